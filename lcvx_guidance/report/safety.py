"""How near a path comes to its limits: margins, the speed limit by range, and free drift."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.constraints.drift_watch import drift_watch
from lcvx_guidance.model.constraints.speed import SpeedLimit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.transitions import steps_between

_ARCS = 14
_FEWEST_POINTS, _MOST_POINTS = 120, 500  # on an arc


@dataclass(frozen=True, eq=False)
class DriftArc:
    """The (points, 3) positions that follow a loss of all thrust at a time."""

    time: float
    positions: FloatArray
    closest: bool


def range_and_rate(states: FloatArray, point: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the distance of each state from a point [m], and its rate; closing is negative."""
    offsets = states[:, :3] - point
    ranges = np.linalg.norm(offsets, axis=1)
    rates = -np.linalg.norm(states[:, 3:], axis=1)  # At the point itself, it has just come in.
    along = np.einsum("ki,ki->k", offsets, states[:, 3:])
    return ranges, np.divide(along, ranges, out=rates, where=ranges > 1e-6 * ranges.max())


def speed_limit_by_range(
    scenario: Scenario, nearest: float, farthest: float
) -> tuple[FloatArray, FloatArray] | None:
    """Return ranges, and the lowest speed limit at each; infinite where none applies."""
    limits = [each for each in scenario.path_constraints if isinstance(each, SpeedLimit)]
    if not limits:
        return None
    edges = [each.within * side for each in limits for side in (1 - 1e-5, 1 + 1e-5)]
    ranges = np.union1d(np.geomspace(nearest, farthest, 80), [x for x in edges if x < farthest])
    at_rest = np.zeros((len(ranges), 6))
    at_rest[:, :3] = limits[0].point + np.outer(ranges, [1.0, 0.0, 0.0])
    return ranges, np.min([limit.margin(at_rest) for limit in limits], axis=0)


def least_margins(
    scenario: Scenario, times: FloatArray, states: FloatArray, kept: IntArray
) -> list[tuple[FloatArray, int]]:
    """Return each constraint's least margin from one kept sample to the next, and its worst one."""
    margins = [each.margin(states, times) for each in scenario.path_constraints]
    return [(np.minimum.reduceat(margin, kept), int(margin.argmin())) for margin in margins]


def drift_arcs(
    scenario: Scenario, times: FloatArray, states: FloatArray, closest_at: float | None = None
) -> tuple[float, list[DriftArc]]:
    """Return a horizon [s], and the drift from points spread along a path in orbit.

    Args:
        closest_at: A time whose arc is added, and marked as the closest.
    """
    if (watch := drift_watch(scenario)) is None:
        return 0.0, []
    drift, ranges = watch.drift, np.linalg.norm(states[:, :3] - watch.point, axis=1)
    watched = np.flatnonzero(ranges > watch.beyond)
    chosen = watched[_spread(states[watched])].tolist() if len(watched) else []
    if closest_at is not None:
        chosen.append(int(np.abs(times - closest_at).argmin()))
    # Denser at first, where an arc is in sight beside the path.
    count = min(max(_FEWEST_POINTS, len(drift.lags)), _MOST_POINTS)
    arcs, lags = [], drift.horizon * np.linspace(0.0, 1.0, count) ** 1.5
    for order, index in enumerate(chosen, start=1):
        now = times[index : index + 1]
        positions = steps_between(scenario.dynamics, now, now + lags)[0][:, :3] @ states[index]
        is_closest = closest_at is not None and order == len(chosen)
        arcs.append(DriftArc(float(times[index]), positions, is_closest))
    return drift.horizon, arcs


def _spread(states: FloatArray) -> IntArray:
    """Return indices spread by the change of velocity and position: a burn changes the drift."""
    steps = np.linalg.norm(np.diff(states, axis=0).reshape(-1, 2, 3), axis=2)
    progress = np.append(0.0, (steps / np.maximum(steps.sum(axis=0), 1e-300)).sum(axis=1).cumsum())
    return np.unique(np.searchsorted(progress, np.linspace(0.0, progress[-1], _ARCS)))
