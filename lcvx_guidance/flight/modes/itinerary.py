"""The stops of a mission: its waypoints in order, and then the target."""

import math

from lcvx_guidance.flight.phases import Trigger
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_SETBACK = 10.0  # The most time that a leg is given for each second in which it was broken off.


class Itinerary:
    """Where the mission has got to. It changes no phase.

    Attributes:
        stop: The one that is flown to, or held at. The target comes after the last waypoint.
        last_hold: The last stop that was reached, if any. −1 is a start at rest before waypoints.
        due: When the present leg should end, if it has a set duration [s].
        under_way_at: When a leg was last being flown [s].
    """

    def __init__(self, scenario: Scenario) -> None:
        docking, objective, waypoints = docking_of(scenario), scenario.objective, scenario.waypoints
        self._places = [scenario.start[:3], *(stop.position for stop in waypoints), docking.point]
        last_time = objective.time if objective.minimise == "fuel" else None
        self._durations = [*(stop.time for stop in waypoints), last_time]
        self._waits, self._has_port = [stop.wait for stop in waypoints], docking.contact
        self._starts_in_hold = bool(waypoints) and not scenario.start[3:].any()
        self.restart()

    def restart(self) -> None:
        """Go back to the first leg."""
        self.stop, self._leave_at, self.under_way_at = 0, math.inf, -math.inf
        self.last_hold = -1 if self._starts_in_hold else None
        self.due: float | None = None

    @property
    def is_bound_for_port(self) -> bool:
        """Whether the present leg ends in contact."""
        return self._has_port and self.stop == len(self._waits)

    def set_out(self, now: float, position: FloatArray) -> None:
        """Start the leg's clock. A leg that is taken up again gets time for what is left of it."""
        duration = self._durations[self.stop]
        if duration is None or self.due is None:
            self.due = duration and now + duration
            return
        origin, goal = self._places[self.stop : self.stop + 2]
        left = math.dist(position, goal) / (math.dist(origin, goal) or 1.0)
        afresh = now + duration * min(math.sqrt(left), 1.0)
        # After a moment's break the vehicle is still on its way, and another time would be dear.
        self.due = max(self.due, min(afresh, self.due + _SETBACK * (now - self.under_way_at)))

    def arrive(self, now: float) -> Trigger:
        """Note that the stop is reached, and return the kind of hold that begins."""
        self.last_hold = self.stop
        if self.stop == len(self._waits):
            return Trigger.AT_PLACE
        self._leave_at = max(now, self.due or now) + self._waits[self.stop]
        return Trigger.AT_WAYPOINT if math.isfinite(self._leave_at) else Trigger.NEEDS_GO

    def has_waited(self, now: float) -> bool:
        """Return whether a timed hold is over."""
        return now >= self._leave_at

    def move_on(self) -> None:
        """Make the next stop the one to fly to."""
        self.stop, self.due = self.stop + 1, None
