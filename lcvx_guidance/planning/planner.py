"""The planner: minimum time, least thrust at a fixed time, and minimum terminal error."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Target
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning.constraints.routing import Router
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.search import time_search
from lcvx_guidance.planning.search.closest_approach import closest_at, closest_ever
from lcvx_guidance.planning.search.explanations import what_is_proved, why_unreachable
from lcvx_guidance.planning.search.fuel_search import FuelCurve
from lcvx_guidance.planning.solvers.conic import SolverError, solver_named
from lcvx_guidance.planning.solvers.gathering import gathered
from lcvx_guidance.planning.transcription.discretisation import Grid, longest_followed, radian_time
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre, Steering
from lcvx_guidance.planning.transcription.thrusters import Thrusters

# In flight, noise can put the first nodes across a corridor's edge, too soon to steer back.
_SOFT_NODES = 3
_ARRIVAL_TOLERANCE = 1e-4  # Beside the largest state on the path.


class Planner:
    """Plans flights for one scenario. Each call is warm-started from the one before.

    Args:
        solver: "simplex", "ecos" or "clarabel". One certificate judges the answers of all three.
    """

    def __init__(self, scenario: Scenario, solver: str = "simplex") -> None:
        self.scenario = scenario = scenario.in_station_axes()
        dynamics = scenario.dynamics
        thrusters = Thrusters(scenario.vehicle, dynamics.input_size)
        self._steering = Steering(
            dynamics,
            thrusters,
            scenario.target,
            scenario.nodes,
            solver_named(solver),
            solver == "simplex",
        )
        self._router = Router(self._steering, scenario.corridor) if scenario.corridor else None
        self._thrust_share = 1.0
        self._last: Manoeuvre | None = None

    def update(
        self,
        *,
        vehicle: Vehicle | None = None,
        target: Target | None = None,
        dynamics: Dynamics | None = None,
    ) -> None:
        """Change parts of the scenario, and keep the warm start."""
        old = self.scenario
        self.scenario = replace(
            old,
            vehicle=vehicle or old.vehicle,
            target=target or old.target,
            dynamics=dynamics or old.dynamics,
        )
        self._configure(self._thrust_share)

    def plan(
        self, state: ArrayLike | None = None, prove: bool = False, thrust_share: float = 1.0
    ) -> Plan:
        """Return the best flight for the scenario's objective: by default, the fastest.

        Args:
            state: Where to start. By default, the scenario's start.
            prove: Whether a warm plan too must prove a lower bound, as a cold one does.
            thrust_share: The share of each thruster's ρ2 to plan with.
        """
        objective = self.scenario.objective
        if objective.minimise == "error":
            return self._closest(self._start(state, thrust_share), objective.time)
        start = self._start(state, thrust_share)
        if objective.minimise == "fuel" and objective.time:
            return self._least_fuel(start, objective.time)
        if objective.minimise == "time" and objective.max_delta_v is None:
            return self._fastest(start, prove)
        fastest = self._fastest(start, prove=True)
        if not fastest.ok or fastest.delta_v <= (objective.max_delta_v or 0.0):
            return fastest
        steering = self._steering
        curve = FuelCurve(
            lambda duration: steering.least_fuel(start, steering.grid(duration)).delta_v,
            (fastest.time_of_flight, fastest.delta_v),
            radian_time(steering.dynamics),
        )
        last = self._max_time(start)
        if objective.max_delta_v is None:
            return self._least_fuel(start, curve.cheapest(last))
        if (duration := curve.earliest_within(objective.max_delta_v, last)) is None:
            return self._no_plan(start, Status.UNREACHABLE, "no flight is within the budget")
        return self._least_fuel(start, duration)

    def plan_least_fuel(
        self, state: ArrayLike | None, duration: float, thrust_share: float = 1.0
    ) -> Plan:
        """Return the flight of exactly `duration` seconds that spends the least Δv."""
        return self._least_fuel(self._start(state, thrust_share), _checked_duration(duration))

    def _least_fuel(self, start: FloatArray, duration: float) -> Plan:
        try:
            found = self._steering.least_fuel(start, self._steering.grid(duration))
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        if found.share > 1.0:
            return self._no_plan(start, Status.UNREACHABLE, "no flight arrives then")
        if self._router and not self._router.is_clear(found):
            return self._no_plan(start, Status.FAILED, "the cheapest flight breaks the corridor")
        return self._plan_of(self._gathered(found), "the least Δv that arrives at this time")

    def plan_fixed_time(self, state: ArrayLike | None, duration: float) -> Plan:
        """Return the flight of exactly `duration` seconds that needs the least thrust.

        Its `thrust_share` may exceed one. The inputs then exceed their bounds by that factor.
        """
        start = self._start(state, 1.0)
        grid = self._steering.grid(_checked_duration(duration))
        try:
            manoeuvre = self._least_thrust(start, grid, _SOFT_NODES)
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        if math.isinf(manoeuvre.share):
            return self._no_plan(
                start, Status.UNREACHABLE, "no thrust, however large, arrives then"
            )
        return self._plan_of(manoeuvre, "the least thrust that arrives at this time")

    def closest_approach(
        self, state: ArrayLike | None = None, duration: float | None = None
    ) -> Plan:
        """Return the flight that ends nearest to the target, after `duration` or at any time."""
        return self._closest(self._start(state, 1.0), duration)

    def _fastest(self, start: FloatArray, prove: bool) -> Plan:
        target, steering = self.scenario.target, self._steering
        if np.array_equal(target.H.dot(start), target.b):
            shares = np.zeros((steering.nodes, steering.thrusters.count))
            plan = self._no_plan(start, Status.OPTIMAL, "already at the target", 0.0)
            return replace(plan, shares=shares, gains=shares, time_of_flight=0.0, thrust_share=0.0)
        try:
            found = None if prove else self._resolve(start)
            if found is None:
                return self._search(start)
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        self._last = found
        return self._plan_of(found, "warm re-solve: the lower bound was not proved again")

    def _search(self, start: FloatArray) -> Plan:
        """Return the minimum time with its proof, assuming nothing about where it lies."""
        self._last, max_time = None, self._max_time(start)
        search = time_search.search_from_zero(self._steering, start, max_time)
        found, bound = search.last, search.lower_bound
        if found.share > 1.0:
            status = Status.UNREACHABLE if found.duration >= max_time else Status.OUT_OF_TIME
            return self._no_plan(start, status, why_unreachable(search), bound)
        reason = what_is_proved(search)
        if self._router and not self._router.is_clear(found):
            found = self._router.fastest(start, found.duration, max_time)
            if found.share > 1.0:
                reason = "the target can be reached, but no route that keeps the corridor was found"
                return self._no_plan(start, Status.UNREACHABLE, reason, bound)
            reason += ", even without the corridor; the route through it is a local optimum"
            if not self._router.is_clear(found):
                reason += ", and first recovers from a start that breaks the corridor"
        plan = self._plan_of(self._gathered(found), reason, bound)
        if not plan.terminal_error <= _ARRIVAL_TOLERANCE * np.abs(plan.states).max():
            reason = f"the inputs found miss the target by {plan.terminal_error:.3g}"
            return self._no_plan(start, Status.INACCURATE, reason, bound)
        self._last = found
        return plan

    def _resolve(self, start: FloatArray) -> Manoeuvre | None:
        """Return the minimum time near the last one, unless an earlier window may exist."""
        steering, router, last = self._steering, self._router, self._last
        if last is None:
            return None
        duration = last.duration
        longest = self.scenario.objective.max_time or math.inf
        if router and router.continues(start, duration):
            routed = router.fastest(start, duration, min(2.0 * duration, longest))
            return routed if routed.share <= 1.0 and routed.duration <= longest else None
        found = time_search.search_near(steering, last, start)
        if found is None or found.duration > longest or (router and not router.is_clear(found)):
            return None
        return found

    def _least_thrust(self, start: FloatArray, grid: Grid, soft_nodes: int) -> Manoeuvre:
        if self._router:
            return self._router.least_thrust(start, grid, soft_nodes)
        return self._steering.solve(start, grid)

    def _closest(self, start: FloatArray, duration: float | None) -> Plan:
        steering, weights = self._steering, self.scenario.objective.weights
        if weights is None:
            weights = np.ones(len(self.scenario.target.b))
        try:
            if duration is None:
                if (fastest := self._fastest(start, prove=True)).ok:
                    return fastest
                approach = closest_ever(steering, start, weights, self._max_time(start))
            else:
                grid = steering.grid(_checked_duration(duration))
                if (exact := self._least_thrust(start, grid, 0)).share <= 1.0:
                    return self._plan_of(exact, "the target is met, with the least thrust")
                approach = closest_at(steering, start, weights, grid)
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        reason = f"the closest approach, with a weighted terminal error of {approach.error:.6g}"
        return replace(
            self._no_plan(start, Status.OPTIMAL, reason),
            shares=self._thrust_share * approach.shares,
            pushes=approach.pushes / self._thrust_share,
            gains=approach.gains,
            time_of_flight=approach.duration,
            thrust_share=self._thrust_share,
        )

    def _start(self, state: ArrayLike | None, thrust_share: float) -> FloatArray:
        """Check the arguments of a call, and set the thrusters to its share."""
        if not 0.0 < thrust_share <= 1.0:
            raise InputError(f"thrust_share must be above 0 and at most 1, not {thrust_share}")
        if thrust_share != self._thrust_share:
            self._configure(thrust_share)
        size = self.scenario.dynamics.state_size
        try:
            start = np.array(self.scenario.start if state is None else state, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"the state must be {size} numbers, not {state!r}") from error
        if start.shape != (size,) or not math.isfinite(start.dot(start)):
            raise InputError(f"the state must be {size} finite numbers, not {start.tolist()}")
        return start

    def _configure(self, thrust_share: float) -> None:
        scenario, self._thrust_share = self.scenario, thrust_share
        thrusters = Thrusters(scenario.vehicle, scenario.dynamics.input_size, thrust_share)
        self._steering.update(scenario.dynamics, thrusters, scenario.target)

    def _gathered(self, found: Manoeuvre) -> Manoeuvre:
        return found if found.pulls else gathered(found, self._steering.thrusters)

    def _max_time(self, start: FloatArray) -> float:
        dynamics, given = self.scenario.dynamics, self.scenario.objective.max_time
        if given is None:
            return time_search.longest_time(self._steering, start)
        return min(given, longest_followed(dynamics)) if dynamics.is_varying else given

    def _plan_of(self, found: Manoeuvre, reason: str, lower_bound: float | None = None) -> Plan:
        scenario, solution, level = self.scenario, found.solution, self._thrust_share
        thrusters = self._steering.thrusters
        if solution is None:
            shares = gains = np.zeros((scenario.nodes, thrusters.count))
            pushes = thrusters.fixed_pushes
        else:
            shares, pushes, gains = solution.shares, solution.pushes, solution.prices.gains
        return Plan(
            Status.OPTIMAL,
            reason,
            scenario.dynamics,
            scenario.vehicle,
            found.start,
            scenario.target,
            shares=level * found.share * shares,
            pushes=pushes / level,
            gains=gains,
            time_of_flight=found.duration,
            lower_bound=lower_bound,
            thrust_share=level * found.share,
            share_slope=found.slope,
            _grid=found.grid,
            delta_v_bound=found.delta_v_bound,
            is_routed=bool(found.pulls),
        )

    def _no_plan(
        self, start: FloatArray, status: Status, reason: str, lower_bound: float | None = None
    ) -> Plan:
        scenario, thrusters = self.scenario, self._steering.thrusters
        empty = np.zeros((0, thrusters.count))
        problem = (scenario.dynamics, scenario.vehicle, start, scenario.target)
        pushes = thrusters.fixed_pushes
        return Plan(status, reason, *problem, empty, pushes, empty, lower_bound=lower_bound)


def _checked_duration(duration: float) -> float:
    if not 0.0 < duration < math.inf:
        raise InputError(f"the duration must be a positive number of seconds, not {duration}")
    return duration
