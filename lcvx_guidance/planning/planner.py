"""The planner: minimum time, least fuel, least thrust, and minimum terminal error."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective, Target
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning import mission
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.search.answers import Answer, NoFlightError, plan_of
from lcvx_guidance.planning.search.closest_approach import closest_at, closest_ever
from lcvx_guidance.planning.search.explanations import rounded_up
from lcvx_guidance.planning.search.flights import Flights
from lcvx_guidance.planning.search.fuel_search import trade_times
from lcvx_guidance.planning.solvers.conic import SolverError, solver_named
from lcvx_guidance.planning.transcription.fixed_time import Steering
from lcvx_guidance.planning.transcription.thrusters import Thrusters


class Planner:
    """Plans flights for one scenario. Each call is warm-started from the one before.

    Args:
        solver: "simplex", "ecos" or "clarabel". One certificate judges the answers of all three.
        effort: The time limit of each search, and where it reports its progress.
    """

    def __init__(
        self, scenario: Scenario, solver: str = "simplex", effort: Effort | None = None
    ) -> None:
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
        self._solver, self._effort, self._thrust_share = solver, effort or Effort(), 1.0
        self._flights = Flights(
            self._steering, scenario.path_constraints, scenario.objective.max_time, self._effort
        )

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
            state: Where to start, straight for the target. By default, the scenario's start,
                by way of its waypoints.
            prove: Whether a warm plan too must prove a lower bound, as a cold one does.
            thrust_share: The share of each thruster's ρ2 to plan with.
        """
        if state is None and self.scenario.waypoints:
            return self.plan_mission(None, thrust_share)
        objective, start = self.scenario.objective, self._start(state, thrust_share)
        if objective.minimise == "error":
            return self._closest(start, objective.time)
        if objective.minimise == "fuel" and objective.time:
            return self._on_time(start, objective.time, objective.max_delta_v)
        if arrived := self._already_there(start):
            return arrived
        if objective.minimise == "fuel":
            plan = self._plan(start, self._flights.cheapest)
        elif objective.max_delta_v is None:
            plan = self._plan(start, self._flights.fastest, thrust_share, prove)
        else:
            plan = self._plan(
                start, self._flights.within_budget, thrust_share, objective.max_delta_v
            )
        if not plan.ok and objective.max_time and (plan.lower_bound or 0.0) >= objective.max_time:
            return self._with_time_that_works(plan)
        return plan

    def plan_mission(
        self, state: ArrayLike | None = None, thrust_share: float = 1.0
    ) -> mission.Mission:
        """Return the whole flight by way of the waypoints, with the objective on each leg."""
        scenario = replace(self.scenario, start=self._start(state, thrust_share))

        def plan_leg(leg: Scenario) -> Plan:
            return Planner(leg, self._solver, self._effort).plan(thrust_share=thrust_share)

        return mission.plan_mission(scenario, plan_leg, self._steering.solver, thrust_share)

    def plan_fixed_time(self, state: ArrayLike | None, duration: float) -> Plan:
        """Return the flight of exactly `duration` seconds that needs the least thrust.

        Its `thrust_share` may exceed one. The inputs then exceed their bounds by that factor.
        """
        start = self._start(state, 1.0)
        return self._plan(start, self._flights.least_thrust, _checked(duration))

    def plan_least_fuel(
        self, state: ArrayLike | None, duration: float, thrust_share: float = 1.0
    ) -> Plan:
        """Return the flight of exactly `duration` seconds that spends the least Δv."""
        start = self._start(state, thrust_share)
        return self._plan(start, self._flights.least_fuel, _checked(duration))

    def trade(
        self, state: ArrayLike | None = None, durations: Iterable[float] | None = None
    ) -> dict[float, Plan]:
        """Return the least-fuel plan straight to the target, for each of several flight times.

        By default they run from the minimum time to well past the objective's, and there are
        none if the target cannot be reached.
        """
        start, plans = self._start(state, 1.0), {}
        if durations is None:
            fastest = self._proved_fastest(start)
            if not fastest.ok:
                return {}
            plans[fastest.time_of_flight] = fastest
            durations = trade_times(self.scenario, fastest.time_of_flight)
        return plans | {time: self.plan_least_fuel(start, time) for time in durations}

    def closest_approach(
        self, state: ArrayLike | None = None, duration: float | None = None
    ) -> Plan:
        """Return the flight that ends nearest to the target, after `duration` or at any time."""
        return self._closest(self._start(state, 1.0), duration)

    def _on_time(self, start: FloatArray, duration: float, budget: float | None) -> Plan:
        plan = self._plan(start, self._flights.least_fuel, duration)
        if plan.ok and budget is not None and plan.delta_v > budget:
            reason = f"arriving in {duration:.6g} s costs more than {budget:.6g} m/s"
            reason += f": raise max_delta_v to {rounded_up(plan.delta_v)}, or allow more time"
            return self._no_plan(start, Status.UNREACHABLE, reason)
        return self._with_time_that_works(plan)

    def _with_time_that_works(self, plan: Plan) -> Plan:
        """Add the minimum time to the reason why there is no flight in the time allowed."""
        if plan.status is not Status.UNREACHABLE or plan.is_routed or self._effort.in_flight:
            return plan
        unlimited = Planner(
            replace(self.scenario, objective=Objective()), self._solver, self._effort
        )
        fastest = unlimited.plan(plan.start, thrust_share=self._thrust_share)
        if fastest.ok and fastest.time_of_flight:
            advice = f"The fastest flight takes {rounded_up(fastest.time_of_flight)} s"
        elif fastest.is_routed and fastest.lower_bound:
            advice = f"Even without the path constraints, it takes {fastest.lower_bound:.4g} s"
        else:
            return plan
        return replace(plan, reason=f"{plan.reason}. {advice}")

    def _proved_fastest(self, start: FloatArray) -> Plan:
        search = self._flights.fastest
        return self._already_there(start) or self._plan(start, search, self._thrust_share, True)

    def _already_there(self, start: FloatArray) -> Plan | None:
        target, steering = self.scenario.target, self._steering
        if target.H.dot(start).tolist() != target.b.tolist():
            return None
        shares = np.zeros((steering.nodes, steering.thrusters.count))
        plan = self._no_plan(start, Status.OPTIMAL, "already at the target", 0.0)
        return replace(plan, shares=shares, gains=shares, time_of_flight=0.0, thrust_share=0.0)

    def _closest(self, start: FloatArray, duration: float | None) -> Plan:
        steering, flights, weights = self._steering, self._flights, self.scenario.objective.weights
        if weights is None:
            weights = np.ones(len(self.scenario.target.b))
        if duration is None:
            exact = self._proved_fastest(start)
        else:
            exact = self._plan(start, flights.least_thrust, _checked(duration))
            if exact.ok:
                exact = replace(exact, reason=f"the target is met, with {exact.reason}")
        # A target that only the path constraints keep away is not approached by ignoring them.
        if exact.thrust_share <= self._thrust_share or (exact.is_routed and not exact.ok):
            return exact
        try:
            if duration is None:
                approach = closest_ever(steering, start, weights, flights.max_time(start))
            else:
                approach = closest_at(steering, start, weights, steering.grid(duration))
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        reason = f"the closest approach, with a weighted terminal error of {approach.error:.6g}"
        if self.scenario.path_constraints:
            reason += "; it ignores the path constraints"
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

    def _plan(self, start: FloatArray, search: Callable[..., Answer], *arguments: float) -> Plan:
        """Run one of the searches from a state, and return its answer or its failure as a plan."""
        try:
            answer = search(start, *arguments)
        except NoFlightError as error:
            plan = self._no_plan(start, error.status, str(error), error.lower_bound)
            return replace(plan, is_routed=error.is_routed)
        except SolverError as error:
            return self._no_plan(start, Status.FAILED, str(error))
        return plan_of(answer, self.scenario, self._steering.thrusters, self._thrust_share)

    def _no_plan(
        self, start: FloatArray, status: Status, reason: str, lower_bound: float | None = None
    ) -> Plan:
        scenario, thrusters = self.scenario, self._steering.thrusters
        empty = np.zeros((0, thrusters.count))
        problem = (scenario.dynamics, scenario.vehicle, start, scenario.target)
        pushes = thrusters.fixed_pushes
        return Plan(status, reason, *problem, empty, pushes, empty, lower_bound=lower_bound)


def _checked(duration: float) -> float:
    if not 0.0 < duration < math.inf:
        raise InputError(f"the duration must be a positive number of seconds, not {duration}")
    return duration
