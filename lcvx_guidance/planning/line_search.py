"""Exact line search on a sum of upper envelopes of lines, plus a parabola."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Stop:
    """Where a search ends: its length, and the (node, pattern) whose kink it ends on, if any."""

    length: float
    kink: tuple[int, int] | None


def search_line(
    values: FloatArray,
    rates: FloatArray,
    best: IntArray,
    walls: list[int],
    curvature: float,
    limit: float,
    noise: float,
) -> Stop:
    """Minimise Σₖ maxₚ (values + t · rates) plus a parabola over 0 ≤ t ≤ limit.

    Without kinks the slope would be `curvature` · (t − 1). Each kink, where another pattern
    takes the lead at a node, adds to it. One search can pass any number of them.

    Args:
        values: (nodes, patterns), as are `rates`.
        best: Each node's leading pattern. It is updated to the end of the search.
        walls: Nodes whose first kink may not be passed.
        noise: A difference of rates below this is rounding error.
    """
    nodes = np.arange(len(values))
    found = _next_kinks(values, rates, nodes, best, noise)
    found[1][walls] = np.inf
    near = np.flatnonzero(found[0] < limit)
    times, jumps, patterns, nodes = found[0][near], found[1][near], found[2][near], near
    newest = 0
    while True:
        order = times.argsort(kind="stable")
        slopes_after = jumps[order].cumsum() + curvature * (times[order] - 1.0)
        passed = order[: slopes_after.searchsorted(0.0)]
        # A node that has passed one kink may have another before the stop.
        fresh = passed[passed >= newest]
        if not fresh.size:
            break
        newest, again = len(times), nodes[fresh]
        time, jump, pattern = _next_kinks(
            values[again], rates[again], np.arange(len(again)), patterns[fresh], noise
        )
        near = np.flatnonzero(time < limit)
        times = np.concatenate([times, np.maximum(time, times[fresh])[near]])
        jumps = np.concatenate([jumps, jump[near]])
        patterns = np.concatenate([patterns, pattern[near]])
        nodes = np.concatenate([nodes, again[near]])

    best[nodes[passed]] = patterns[passed]
    smooth_minimum = min(limit, 1.0 - float(jumps[passed].sum()) / curvature)
    if len(passed) < len(order) and times[last := order[len(passed)]] <= smooth_minimum:
        return Stop(float(times[last]), (int(nodes[last]), int(patterns[last])))
    return Stop(smooth_minimum, None)


def _next_kinks(
    values: FloatArray, rates: FloatArray, rows: IntArray, leader: IntArray, noise: float
) -> tuple[FloatArray, FloatArray, IntArray]:
    """Return when each node's leader is first overtaken, by how much rate, and by whom."""
    starts = rows * values.shape[1]
    leading = starts + leader
    gaining = rates - (rates.take(leading) + noise)[:, None]
    behind = values.take(leading)[:, None] - values
    urgency = gaining / np.maximum(behind, 1e-150, out=behind)
    patterns = urgency.argmax(axis=1)
    overtaking = starts + patterns
    times = 1.0 / np.maximum(urgency.take(overtaking), 1e-150)
    return times, gaining.take(overtaking) + noise, patterns
