"""The closest free-drift approach that plans, flights and reports in orbit all quote."""

import math
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.free_drift import (
    DriftApproach,
    FreeDrift,
    closest_drift_approach,
)
from lcvx_guidance.model.constraints.passive_safety import PassiveSafety
from lcvx_guidance.model.scenario import Scenario

_FINAL_APPROACH = 0.1  # of the start's range: a flight to a port must end on a collision course


@dataclass(frozen=True, eq=False)
class DriftWatch:
    """Which drift to follow, from the states farther than `beyond` from `point`."""

    drift: FreeDrift
    point: FloatArray
    beyond: float

    def closest(self, states: FloatArray, times: FloatArray) -> DriftApproach | None:
        """Return the closest approach from a path's (n, 6) states, or None if all are near."""
        return closest_drift_approach(self.drift, states, times, self.point, self.beyond)


def drift_watch(scenario: Scenario) -> DriftWatch | None:
    """Return the terms of passive safety if it is stated, and otherwise one orbit's drift.

    That is taken from outside the corridor, or the last tenth of the range, to a port. For a
    target that is a place, it is taken from everywhere to the frame's origin.
    """
    for constraint in scenario.constraints:
        if isinstance(constraint, PassiveSafety):
            return DriftWatch(constraint.drift, constraint.point, constraint.beyond)
    orbit, docking = scenario.dynamics.orbit, scenario.docking
    if orbit is None or not orbit.mean_motion:
        return None
    drift = FreeDrift(scenario.dynamics, 2.0 * math.pi / orbit.mean_motion)
    if docking is None or not docking.contact:
        return DriftWatch(drift, np.zeros(3), 0.0)
    final = _FINAL_APPROACH * math.dist(scenario.start[:3], docking.point)
    return DriftWatch(drift, docking.point, scenario.corridor.range if scenario.corridor else final)
