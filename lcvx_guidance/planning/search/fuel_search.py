"""Search over the flight time for the least Δv, or for the first time within a budget.

Δv is not unimodal in the flight time: in orbit it has a valley each period, and in a spinning
frame each turn. So times are sampled closely enough to follow the dynamics, and every valley
that could matter is refined. A valley narrower than the samples' spacing can be missed.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre
from lcvx_guidance.planning.transcription.problem import BURN_TIE_BREAK

_LONGEST_STRIDE, _SHORTEST_STRIDE = 0.12, 0.005  # Of the flight time.
_STRIDES_PER_RADIAN = 3
_FIRST_EASING = 0.1  # The first stride lowers the thrust that is needed by about this share.
_VALLEY_TOLERANCE, _BUDGET_TOLERANCE = 1e-5, 1e-8  # Of the flight time.
_SAME = BURN_TIE_BREAK  # Two Δv this near are equal, and the earlier flight is better.
_TRADE_POINTS, _TRADE_SPAN = 20, 5.0
_NO_FLIGHT = 1e12  # A Δv for SciPy's searches, which cannot take infinity.


class FuelCurve:
    """The least Δv from one state, as a function of the flight time.

    Args:
        solve: Returns the least-fuel manoeuvre of a flight time.
        fastest: The minimum-time manoeuvre, where the curve begins.
        radian: The time in which the dynamics turn by a radian [s].
    """

    def __init__(
        self, solve: Callable[[float], Manoeuvre], fastest: Manoeuvre, radian: float
    ) -> None:
        self._solve, self._first, self._radian = solve, fastest.duration, radian
        self._known = {fastest.duration: fastest.delta_v}
        self._best = self._earliest = fastest
        self._budget = -math.inf
        # A window that opens fast, as on a fly-by, can shut as fast.
        self._first_stride = _FIRST_EASING / max(abs(fastest.slope), 1.0 / fastest.duration)

    def __call__(self, duration: float) -> float:
        """Return the least Δv at one flight time, or infinity if nothing arrives then."""
        if duration not in self._known:
            found = self._solve(duration)
            spent = self._known[duration] = found.delta_v
            if spent < self._best.delta_v * (1.0 - _SAME * (duration > self._best.duration)):
                self._best = found
            is_first = self._earliest.delta_v > self._budget or duration < self._earliest.duration
            if spent <= self._budget and is_first:
                self._earliest = found
        return self._known[duration]

    def _times(self, last: float) -> Iterator[float]:
        """Yield the flight times to sample, from the minimum to `last`."""
        time, gentle = self._first, self._first_stride
        while time < last:
            yield time
            stride = max(self._radian / _STRIDES_PER_RADIAN, _SHORTEST_STRIDE * time)
            time += min(stride, _LONGEST_STRIDE * time, gentle)
            gentle *= 1.5
        yield max(last, self._first)

    def cheapest(self, last: float) -> Manoeuvre:
        """Return the flight of up to `last` seconds that takes the least Δv."""
        times = list(self._times(last))
        if len(times) > 1:  # One more sample shows whether the curve still falls at the end.
            times.insert(-1, max(last * (1.0 - 1e-3), (times[-2] + last) / 2))
        for time in times:
            self(time)
        triples = zip([times[0], *times], times, times[1:], strict=False)
        for floor, triple in sorted((self._floor(*triple), triple) for triple in triples):
            if floor >= self._best.delta_v * (1.0 - _SAME):
                break
            self._descend(*triple)
        return self._best

    def earliest_within(self, budget: float, last: float) -> Manoeuvre | None:
        """Return the first flight up to `last` within a budget that the fastest exceeds."""
        self._budget = budget
        before = middle = self._first
        for time in self._times(last):
            if self(time) > budget and self._floor(before, middle, time) < budget:
                self._descend(before, middle, time)
            elif time == last and self(time) > budget and self(time) < self(middle):
                self._descend(middle, time, time)
            if self._earliest.delta_v <= budget:
                return self._crossing()
            before, middle = middle, time
        return None

    def _floor(self, low: float, middle: float, high: float) -> float:
        """Return how low a convex valley through three samples can go: infinity if it is none."""
        left, value, right = self(low), self(middle), self(high)
        if math.isinf(value) or value > min(left, right) or middle == high:
            return math.inf
        if low == middle:
            return 0.0
        ratio = (high - middle) / (middle - low)
        return value - max((left - value) * ratio, (right - value) / ratio)

    def _descend(self, low: float, middle: float, high: float) -> None:
        """Sample a valley down to its floor."""
        if self(middle) < min(self(low), self(high)):
            search = {"bracket": (low, middle, high), "method": "brent", "tol": _VALLEY_TOLERANCE}
        else:
            options = {"xatol": _VALLEY_TOLERANCE * high}
            search = {"bounds": (low, high), "method": "bounded", "options": options}
        minimize_scalar(lambda time: min(self(float(time)), _NO_FLIGHT), **search)

    def _crossing(self) -> Manoeuvre:
        """Return the flight at which the curve first comes down to the budget."""
        high = self._earliest.duration
        brentq(
            lambda time: min(self(float(time)), _NO_FLIGHT) - self._budget,
            max(time for time in self._known if time < high),
            high,
            xtol=_BUDGET_TOLERANCE * high,
            disp=False,
        )
        return self._earliest


def trade_times(scenario: Scenario, fastest: float) -> list[float]:
    """Return flight times after the minimum that show what more time buys, and the objective's."""
    objective, orbit = scenario.objective, scenario.dynamics.orbit
    usual = max(_TRADE_SPAN * fastest, 2.0 * math.pi / orbit.mean_motion if orbit else 0.0)
    last = objective.max_time or max(usual, 1.5 * (objective.time or 0.0))
    if last <= fastest:
        return []
    # Close together at first, where the curve is steep.
    times = (fastest + (last - fastest) * np.linspace(0.0, 1.0, _TRADE_POINTS)[1:] ** 2).tolist()
    times = [float(f"{time:.4g}") for time in times[:-1]] + [last, objective.time or last]
    return sorted({time for time in times if fastest < time <= last})
