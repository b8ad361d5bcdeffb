"""State each flight of a mission for the planner: its goal, objective and tightened limits."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.leg import Leg
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.constraints.speed import SpeedLimit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective

_CLEARANCE = 0.01  # of a leg's length, by which plans keep away from obstacles
_DRIFT_CLEARANCE = 0.04  # of the range, for a constraint that amplifies errors of velocity
_DRIFT_PARTS = (1.0, 0.3, 0.08)  # of that, for a start that has used some up
_STOP_BOX = 0.006  # of a stop's range from the port
_SPEED_RESERVE = 0.05  # of a limit, or more beside coarse pulses
_BUDGET_RESERVE = 0.15  # of a Δv budget, left for corrections
_MISSION_SLIP, _LEG_SLIP = 0.024, 0.15  # of their times: the most that each may be late
_TIGHTNESS = (1.0, 0.5, 0.25, 0.1, 0.0)  # A margin shrinks until it leaves room for the goal.


class LegBuilder:
    """Builds the legs of one scenario.

    Attributes:
        stops: (6,) states at rest: the waypoints, the target, and last, as index −1, the start.
    """

    def __init__(self, scenario: Scenario, tuning: Tuning) -> None:
        self._scenario, self._tuning = scenario, tuning
        self._docking, objective = docking_of(scenario), scenario.objective
        places = [stop.position for stop in scenario.waypoints]
        places += [self._docking.point, scenario.start[:3]]
        self.stops = [np.concatenate([place, np.zeros(3)]) for place in places]
        self._slips = _slips([stop.time for stop in scenario.waypoints], objective.time)
        motion = scenario.dynamics.motion
        self._longest_wait = 2.0 * motion.period if scenario.dynamics.is_varying and motion else 0.0
        self._longest_wait = min(
            self._longest_wait, 100.0 / (scenario.dynamics.fastest_rate or 1.0)
        )
        self._objective: Objective | None = None
        if objective.minimise == "fuel":
            self._objective = replace(
                objective, time=None, max_time=objective.max_time or objective.time
            )
        elif objective.max_delta_v is not None:
            budget = (1.0 - _BUDGET_RESERVE) * objective.max_delta_v
            self._objective = replace(objective, max_delta_v=budget)

    def is_port(self, stop: int) -> bool:
        """Return whether a stop is met by contact."""
        return self._docking.contact and stop == len(self._scenario.waypoints)

    def box(self, stop: int) -> float:
        """Return the distance from a stop that is not worth correcting [m]."""
        box = _STOP_BOX * math.dist(self.stops[stop][:3], self._docking.point)
        return max(box, 0.3 * self._docking.limits.lateral_miss)

    def onward(
        self,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        stop: int,
        due: float | None,
        is_retry: bool,
    ) -> Leg:
        """Return the flight to a stop, which at the port is to the start of the closing line."""
        goal, line_time = self.stops[stop], 0.0
        if self.is_port(stop):
            goal = geometry.on_line(geometry.line_length)
            line_time = geometry.line_length / self._docking.closing_speed
        leg, due = self.fastest(solution, geometry, goal), due and due - line_time
        leg = replace(leg, line_time=line_time, longest=leg.longest + self._longest_wait)
        if not line_time:
            leg = replace(leg, tolerance=0.5 * min(self.box(stop), leg.clearance))
        # What is left after a go-around is too short to save much on.
        if is_retry and math.dist(solution.state[:3], goal[:3]) < 10.0 * geometry.line_length:
            return leg
        if due is not None:
            slip = min(self._slips[stop], _LEG_SLIP * (due - solution.time))
            latest = due + slip if leg.drift_limits else due
            return replace(leg, arrival=due, latest=latest, is_thrifty=True)
        return replace(leg, objective=self._objective, is_thrifty=self._objective is not None)

    def back(
        self,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        goal: FloatArray,
        flown: float,
    ) -> Leg:
        """Return a retreat. To save propellant it takes as long as the way out, `flown` [s]."""
        leg = self.fastest(solution, geometry, goal)
        if self._objective is None or flown < 2.0 * self._tuning.terminal_time:
            return leg
        tolerance = min(_STOP_BOX * math.dist(goal[:3], geometry.point), 0.5 * leg.clearance)
        return replace(leg, arrival=solution.time + flown, is_thrifty=True, tolerance=tolerance)

    def fastest(
        self, solution: NavigationSolution, geometry: ApproachGeometry, goal: FloatArray
    ) -> Leg:
        """Return the minimum-time flight to a goal."""
        state, model = solution.state, solution.model
        for tightness in _TIGHTNESS:
            leg = geometry.leg(state, goal, model, tightness)
            if leg.is_fence or leg.corridor.intrusion(goal[:3]) <= 0.0:
                break
        if leg.is_fence and leg.corridor.intrusion(goal[:3]) > 0.0:  # A stop beside the station.
            room = 0.9 * math.dist(goal[:3], leg.corridor.point)
            leg = replace(leg, corridor=replace(leg.corridor, range=room))
        length = math.dist(state[:3], goal[:3])
        clearance = max(2.0 * self._docking.limits.lateral_miss, _CLEARANCE * length)
        for_drift = max(clearance, _DRIFT_CLEARANCE * math.dist(state[:3], geometry.point))
        pulse = geometry.least_pulse
        steady = [item for item in self._scenario.constraints if item not in geometry.drift_limits]
        return replace(
            leg,
            longest=leg.longest + 4.0 * length / geometry.slowest_limit,
            constraints=tuple(_tightened(item, clearance, goal, pulse) for item in steady),
            drift_limits=tuple(
                tuple(_tightened(item, part * for_drift, goal, pulse) for part in _DRIFT_PARTS)
                for item in geometry.drift_limits
            ),
            clearance=clearance,
        )


def _slips(times: list[float | None], last_time: float | None) -> list[float]:
    """Return how late each stop may be. A short leg gets most, as a second saves most there [s]."""
    timed = [time for time in times if time]
    whole = _MISSION_SLIP * (sum(timed) + (last_time or 0.0))
    haste = sum(1.0 / time for time in timed)
    return [*(whole / (haste * time) if time else 0.0 for time in times), 0.0]


def _tightened(
    constraint: PathConstraint, distance: float, goal: FloatArray, pulse: float
) -> PathConstraint:
    """Return the constraint with a margin that takes at most half of the goal's own room."""
    for tightness in _TIGHTNESS:
        if constraint.tightened(2.0 * tightness * distance, 0.0).margin(goal) >= 0.0:
            break
    share = _SPEED_RESERVE
    if isinstance(constraint, SpeedLimit):
        share = min(max(share, 1.5 * pulse / constraint.limit), 0.3)
        if (room := math.dist(goal[:3], constraint.point) - constraint.within) > 0.0:
            distance = min(distance, 0.5 * room)  # Or a stop just outside would fall within it.
    return constraint.tightened(tightness * distance, share)
