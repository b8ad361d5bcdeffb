"""A flight by way of waypoints: a leg to each, a hold there, and a last leg to the target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective, Target
from lcvx_guidance.planning.holds import Hold, plan_hold
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.schedule import Schedule
from lcvx_guidance.planning.solvers.conic import Solver, SolverError


@dataclass(frozen=True, eq=False)
class Mission(Plan):
    """A whole flight as one plan, whose intervals differ in length from leg to leg.

    Attributes:
        legs: Each on a clock that starts with it. If the mission fails, those planned so far.
        holds: The stay at each waypoint, which follows the leg of the same index.
    """

    legs: tuple[Plan, ...] = ()
    holds: tuple[Hold, ...] = ()

    @property
    def leg_starts(self) -> list[float]:
        """When each leg begins [s]."""
        return [0.0, *(hold.begin + hold.duration for hold in self.holds)][: len(self.legs)]

    @property
    def hold_delta_v(self) -> float:
        """The part of `delta_v` that goes to holding [m/s]."""
        return sum(hold.delta_v for hold in self.holds)

    @cached_property
    def delta_v(self) -> float:
        """That of the legs and the holds together [m/s]. Infinite if there is no plan."""
        return sum(leg.delta_v for leg in self.legs) + self.hold_delta_v if self.ok else math.inf

    @cached_property
    def times(self) -> FloatArray:
        """(nodes + 1,) the time of each node since the start of the mission [s]."""
        return np.concatenate([[0.0], *(begin + part.times[1:] for begin, part in self._parts)])

    @cached_property
    def states(self) -> FloatArray:
        """(nodes + 1, states) each leg's inputs propagated from its waypoint."""
        return np.vstack([self.start, *(part.states[1:] for _, part in self._parts)])

    def schedule(self) -> Schedule:
        """Return the schedules of the legs and the holds, end to end."""
        if not self._parts:
            return super().schedule()
        parts = [(begin, part.schedule()) for begin, part in self._parts]
        times = np.concatenate([[0.0], *(begin + part.times[1:] for begin, part in parts)])
        inputs = np.concatenate([part.inputs for _, part in parts])
        changes = np.concatenate([[True], (inputs[1:] != inputs[:-1]).any(axis=(1, 2))])
        return Schedule(times[np.append(changes, True)], inputs[changes], parts[-1][1].final_state)

    @cached_property
    def _parts(self) -> list[tuple[float, Plan]]:
        """The legs and holds that take any time, in order, each with its start."""
        parts = list(zip(self.leg_starts, self.legs, strict=True))
        parts += [(hold.begin, hold.plan) for hold in self.holds]
        lasting = (part for part in parts if self.ok and part[1].time_of_flight > 0.0)
        return sorted(lasting, key=lambda part: part[0])


def leg_scenario(scenario: Scenario, index: int, begin: float = 0.0) -> Scenario:
    """Return one leg as a problem of its own, with no waypoints.

    Args:
        index: Of the waypoint that it ends at, or the number of waypoints for the last leg.
        begin: When it starts, which becomes time zero of its dynamics [s].
    """
    waypoints, dynamics = scenario.waypoints, scenario.dynamics.from_time(begin)
    leg = replace(
        scenario,
        dynamics=dynamics,
        constraints=tuple(constraint.under(dynamics) for constraint in scenario.constraints),
        start=waypoints[index - 1].state if index else scenario.start,
        waypoints=(),
    )
    if index == len(waypoints):
        return leg
    objective, waypoint = scenario.objective, waypoints[index]
    if waypoint.time is not None:  # With the time fixed, only the Δv is left to choose.
        objective = Objective("fuel", waypoint.time, max_delta_v=objective.max_delta_v)
    elif objective.minimise == "fuel":
        objective = Objective("fuel", max_time=objective.max_time or objective.time)
    else:
        objective = replace(objective, minimise="time", time=None, weights=None)
    return replace(leg, target=Target.at(waypoint.state), objective=objective)


def plan_mission(
    scenario: Scenario, plan_leg: Callable[[Scenario], Plan], solver: Solver, thrust_share: float
) -> Mission:
    """Plan each leg and hold in turn, and stop at the first that cannot be flown."""
    legs: list[Plan] = []
    holds: list[Hold] = []
    count, now = len(scenario.waypoints), 0.0

    def failed(status: Status, reason: str) -> Mission:
        empty = np.zeros((0, len(scenario.vehicle.thrusters)))
        arrays = (empty, np.zeros((*empty.shape, scenario.dynamics.input_size)), empty)
        return Mission(status, reason, *problem, *arrays, legs=tuple(legs), holds=tuple(holds))

    problem = (scenario.dynamics, scenario.vehicle, scenario.start, scenario.target)
    for index in range(count + 1):
        legs.append(leg := plan_leg(leg_scenario(scenario, index, now)))
        if not leg.ok:
            goal = f"waypoints[{index}]" if index < count else "the target"
            return failed(leg.status, f"leg {index + 1}, to {goal}: {leg.reason}")
        now += leg.time_of_flight
        if index < count:
            try:
                hold = plan_hold(scenario.waypoints[index], now, *problem[:2], solver, thrust_share)
            except SolverError as error:
                return failed(Status.FAILED, f"the hold at waypoints[{index}]: {error}")
            if not hold.plan.ok:
                return failed(hold.plan.status, f"waypoints[{index}]: {hold.plan.reason}")
            holds.append(hold)
            now += hold.duration

    in_order = [legs[0]]
    for hold, leg in zip(holds, legs[1:], strict=True):
        in_order += [hold.plan, leg]
    parts = [part for part in in_order if part.time_of_flight > 0.0] or legs[-1:]
    local = sum(leg.is_routed for leg in legs)
    reason = f"each of {len(legs)} legs is planned on its own" if count else legs[0].reason
    if count and local:
        reason += f"; the path constraints make {local} of them a local optimum"
    return Mission(
        Status.OPTIMAL,
        reason,
        *problem,
        shares=np.concatenate([part.shares for part in parts]),
        pushes=np.concatenate([np.broadcast_to(part.pushes, part.inputs.shape) for part in parts]),
        gains=np.concatenate([part.gains for part in parts]),
        time_of_flight=now,
        lower_bound=None if count else legs[0].lower_bound,
        thrust_share=max(leg.thrust_share for leg in legs),
        is_routed=bool(local),
        legs=tuple(legs),
        holds=tuple(holds),
    )
