"""Decide whether a hold is a safe one, from the truth and not from the law's word alone."""

import math
from collections.abc import Sequence

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.docking import Docking
from lcvx_guidance.model.scenario import Scenario

HOLD_TIME = 30.0  # s
_WANDER = 0.25  # of the distance to the docking point
_SPEED_PER_RANGE = 2e-4  # 1/s; far out, navigation is too coarse for the limits of a contact
_SPEED_SPAN = 1.0  # s over which speed is averaged, so that one pulse of a valve does not count


def rest_speed(docking: Docking, position: Sequence[float]) -> float:
    """Return the speed under which a chaser is at rest: near the port, the fastest contact's."""
    far = _SPEED_PER_RANGE * math.dist(position, docking.point)
    return max(docking.limits.max_closing_speed, far)


class HoldWatch:
    """Watches for how long the law has claimed to hold, and the chaser has really stayed put.

    To stay put is to keep near one place, and to move no faster than `rest_speed`. Beyond the
    reach of a tumbling station, only the distance from its centre counts.

    Attributes:
        held: Whether both have been so for `HOLD_TIME`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._point = docking_of(scenario).point.tolist()
        self._docking = docking_of(scenario)
        self._reach = math.inf
        if scenario.dynamics.inertia is not None:
            zone = scenario.corridor.range if scenario.corridor else 0.0
            self._reach = math.hypot(*self._point) + max(zone, self._docking.station_radius)
        self._mark: tuple[float, Sequence[float]] | None = None
        self._anchor: Sequence[float] | None = None
        self._since = 0.0
        self.held = False

    def update(self, time: float, phase: Phase, position: Sequence[float]) -> None:
        """Take the law's phase and the true position, in the station frame."""
        if (distance := math.hypot(*position)) > self._reach:
            position = [distance, 0.0, 0.0]
        room = _WANDER * math.dist(position, self._point)
        if self._is_too_fast(time, position) or phase is not Phase.HOLD:
            self._anchor = None
        elif self._anchor is None or math.dist(position, self._anchor) > room:
            self._anchor, self._since = position, time
        self.held = self._anchor is not None and time - self._since >= HOLD_TIME

    def _is_too_fast(self, time: float, position: Sequence[float]) -> bool:
        then, there = self._mark = self._mark or (time, position)
        if time - then < _SPEED_SPAN:
            return False
        self._mark = time, position
        return math.dist(position, there) > rest_speed(self._docking, position) * (time - then)
