"""Judge the stops of a mission from the truth: its waypoints, and a target that is a place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.scoring.hold_check import HOLD_TIME, rest_speed

LOOK_PERIOD = 0.1  # s between looks at the truth
_MISSES, _SHARE_OF_RANGE = 5.0, 0.02  # a waypoint's radius is the larger
_LEAST_WAIT = 0.9  # of the stated one: guidance starts its clock on estimates
_PATIENCE = 10 * HOLD_TIME  # s for which a claim to have arrived is given to come true


@dataclass(frozen=True)
class Visit:
    """What the chaser did at a waypoint. Times are None if it was never at rest there.

    Attributes:
        reached, left: When it was first and last at rest there [s].
        held: For how long it was, in all [s].
        miss: Its least distance from the waypoint [m].
    """

    reached: float | None
    left: float | None
    held: float
    miss: float


@dataclass(frozen=True)
class Arrival:
    """A target that is a place was reached, and held for `HOLD_TIME`.

    Attributes:
        time: When that hold began [s].
        distance, speed: The greatest during it, from the place [m, m/s].
    """

    time: float
    distance: float
    speed: float


class _Stop:
    """A ball in which the chaser is to be at rest."""

    def __init__(self, scenario: Scenario, centre: FloatArray, radius: float) -> None:
        docking, vehicle = docking_of(scenario), scenario.vehicle
        self.centre, self.radius = centre.tolist(), radius
        pulse = max(LOOK_PERIOD, 1 / scenario.guidance.command_rate, vehicle.min_on_time)
        slow = rest_speed(docking, self.centre)
        self._speed_bound = slow + pulse * float(vehicle.max_accelerations.max())
        self.visit = Visit(None, None, 0.0, math.inf)

    def holds(self, state: Sequence[float]) -> bool:
        is_near = math.dist(state[:3], self.centre) <= self.radius
        return is_near and math.hypot(*state[3:]) <= self._speed_bound

    def look(self, time: float, dt: float, state: Sequence[float]) -> bool:
        """Update `visit`, and return whether the chaser is at rest here."""
        visit, distance = self.visit, math.dist(state[:3], self.centre)
        miss = min(visit.miss, distance)
        if distance <= self.radius and self.holds(state):
            is_first = visit.reached is None
            reached, held = (time, 0.0) if is_first else (visit.reached, visit.held + dt)
            self.visit = Visit(reached, time, held, miss)
            return True
        if miss < visit.miss:
            self.visit = Visit(visit.reached, visit.left, visit.held, miss)
        return False


class StopWatch:
    """Follows the chaser through its waypoints, in their order, and to a place.

    Args:
        operator_wait: How long the operator takes to give a go [s].

    Attributes:
        arrival: Set once a target that is a place has been held.
    """

    def __init__(self, scenario: Scenario, operator_wait: float = 0.0) -> None:
        docking = docking_of(scenario)
        miss, self._stops, self._waits = docking.limits.lateral_miss, [], []
        for waypoint in scenario.waypoints:
            far = _SHARE_OF_RANGE * math.dist(waypoint.position, docking.point)
            self._stops.append(_Stop(scenario, waypoint.position, max(_MISSES * miss, far)))
            self._waits.append(waypoint.wait if waypoint.wait < math.inf else operator_wait)
        self._place = None if docking.contact else _Stop(scenario, docking.point, miss)
        self._reached, self._time, self._distance = 0, 0.0, math.inf
        self._stay: Arrival | None = None
        self._claimed_at = math.inf
        self.arrival: Arrival | None = None

    def update(self, time: float, phase: Phase | None, state: Sequence[float]) -> None:
        """Take the true state, and the law's phase if it tells one."""
        dt, self._time, reached = time - self._time, time, self._reached
        if reached:
            self._stops[reached - 1].look(time, dt, state)
        if reached < len(self._stops):
            self._reached += self._stops[reached].look(time, dt, state)
        if self._place is not None and self.arrival is None:
            self._watch_place(self._place, time, phase, state)

    @property
    def is_over(self) -> bool:
        """Whether the place has been held, or guidance has long claimed so in vain."""
        return self.arrival is not None or self._time - self._claimed_at >= _PATIENCE

    @property
    def visits(self) -> tuple[Visit, ...]:
        """One for each waypoint that the chaser set out for."""
        return tuple(stop.visit for stop in self._stops if stop.visit.miss < math.inf)

    def failures(self, has_finished: bool) -> tuple[str, ...]:
        """Return what went wrong. Only a flight that finished had to keep every waypoint."""
        failures = []
        if self._claimed_at < math.inf and self.arrival is None:
            failures.append(
                f"guidance said arrived, but did not hold the place: it ended "
                f"{self._distance:.3g} m from it"
            )
        for index, stop in enumerate(self._stops[: self._reached + 1] if has_finished else ()):
            visit, wait = stop.visit, self._waits[index]
            if visit.reached is None:
                nearest = f"it came within {visit.miss:.3g} m"
                failures.append(f"it did not stop at waypoint {index + 1}: {nearest}")
            elif visit.held < _LEAST_WAIT * wait - 2 * LOOK_PERIOD:
                failures.append(
                    f"it held waypoint {index + 1} for {visit.held:.1f} s of {wait:g} s"
                )
        return tuple(failures)

    def _watch_place(
        self, place: _Stop, time: float, phase: Phase | None, state: Sequence[float]
    ) -> None:
        is_claimed = phase is Phase.ARRIVED
        self._claimed_at = min(self._claimed_at, time) if is_claimed else math.inf
        self._distance, speed = math.dist(state[:3], place.centre), math.hypot(*state[3:])
        if not place.holds(state):
            self._stay = None
            return
        stay = self._stay or Arrival(time, 0.0, 0.0)
        self._stay = Arrival(stay.time, max(stay.distance, self._distance), max(stay.speed, speed))
        if time - stay.time >= HOLD_TIME and (is_claimed or phase is None):
            self.arrival = self._stay
