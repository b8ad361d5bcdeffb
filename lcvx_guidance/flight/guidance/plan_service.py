"""How the law asks for plans without waiting for them."""

import math
import time
from dataclasses import replace
from typing import Protocol

import numpy as np

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.flight.guidance.leg_planner import LegPlanner
from lcvx_guidance.flight.guidance.plan_checks import enters_keep_out, nearest_crossing
from lcvx_guidance.flight.guidance.solve_request import SolveRequest as SolveRequest
from lcvx_guidance.flight.guidance.solve_request import SolveResult as SolveResult
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan, Status


class SolverDiedError(LcvxError):
    """Raised by a service whose solver has gone. The law then restarts it."""


class PlanSolver:
    """Turns requests into results, in whichever process it lives."""

    def __init__(self, scenario: Scenario) -> None:
        self._docking = docking_of(scenario)
        nodes = scenario.guidance.flight_nodes
        self._scenario = replace(scenario, nodes=nodes)
        self._planner = LegPlanner(self._scenario)

    def solve(self, request: SolveRequest) -> SolveResult:
        """Return the answer. A failure is a result, never an exception."""
        began = time.perf_counter()
        try:
            result = self._answer(request, fenced=False)
            if result.is_dead_end and request.duration is None:
                result = self._answer(replace(request, share=1.0), fenced=False)
        except Exception as error:  # Whatever went wrong, the law must hear of it and fly on.
            self._planner = LegPlanner(self._scenario)
            reason = f"{type(error).__name__}: {error}"
            result = SolveResult(request.serial, reason=reason)
        return replace(result, solve_time=time.perf_counter() - began)

    def _answer(self, request: SolveRequest, fenced: bool) -> SolveResult:
        leg, free = request.leg, request.model.layout.free
        if not request.model.usable.any():
            return _dead_end(request, "no thruster is left")
        # Along a direction that the vehicle cannot move in, an offset is only noise.
        state = leg.goal + (request.state - leg.goal).reshape(2, 3).dot(free).ravel()
        found = self._planner.solve(request, state, leg.is_fence and not fenced)
        plan, is_thrifty, windows, drifts_safely, breaks_drift = found
        if plan is None:
            return _dead_end(request, "no flight arrives while the port's motion can be matched")
        if plan.status is Status.FAILED:
            return SolveResult(request.serial, reason=plan.reason)
        if not plan.ok:
            return _dead_end(request, plan.reason)
        allowed = 0.1 * self._docking.limits.lateral_miss + 1e-6 * math.hypot(*state)
        if not (error := plan.terminal_error) < allowed:
            return _dead_end(request, f"the plan misses its goal by {error:.3g} when propagated")
        miss = nearest_crossing(plan, leg) if self._docking.contact else math.inf
        if miss < leg.corridor.range and leg.is_fence and not fenced:
            return self._answer(request, fenced=True)
        if miss <= self._docking.station_radius:
            return _dead_end(request, "the only plan found hits the station")
        if enters_keep_out(plan, leg, self._scenario):
            return _dead_end(request, "the only plan found enters a keep-out zone")
        trajectory = _trajectory(plan, request, math.isfinite(miss), is_thrifty)
        if breaks_drift:  # Each further try at a safe route is dear.
            trajectory = replace(trajectory, is_routed=True)
        if windows is not None:
            opens, closes = next(w for w in windows.windows if w[1] >= plan.time_of_flight)
            trajectory = replace(trajectory, window=(request.time + opens, request.time + closes))
        return SolveResult(
            request.serial,
            trajectory,
            "",
            fenced=fenced,
            drifts_safely=drifts_safely,
            breaks_drift=breaks_drift,
        )


def _dead_end(request: SolveRequest, reason: str) -> SolveResult:
    return SolveResult(request.serial, reason=reason, is_dead_end=True)


def _trajectory(
    plan: Plan, request: SolveRequest, passes_station: bool, is_thrifty: bool
) -> Trajectory:
    """Return the plan in terms of the commands that fly it."""
    model, layout = request.model, request.model.layout
    levels = np.zeros((len(plan.shares), len(model.usable)))
    levels[:, model.usable] = plan.shares
    levels *= layout.vehicle.max_accelerations * (1.0 - model.doubts)
    directions = None
    if layout.steerable:
        directions = np.tile(layout.centres, (len(levels), 1, 1))
        inputs = np.zeros_like(directions)
        inputs[:, model.usable] = plan.inputs @ model.rotation
        sizes = np.linalg.norm(inputs, axis=-1, keepdims=True)
        np.divide(inputs, sizes, out=directions, where=sizes > 0)
    return Trajectory(
        start=request.time,
        duration=max(plan.time_of_flight, 1e-3),
        states=plan.states,
        accelerations=plan.accelerations,
        levels=levels,
        directions=directions,
        usable=model.usable,
        share=plan.thrust_share,
        slope=plan.share_slope,
        passes_station=passes_station,
        is_thrifty=is_thrifty,
        is_routed=plan.is_routed,
        clearance=request.leg.clearance,
        tolerance=request.leg.tolerance,
        dynamics=request.dynamics,
    )


class SolverService(Protocol):
    """A `PlanSolver` somewhere. The law has at most one request open."""

    def submit(self, request: SolveRequest) -> None:
        """Start on a request, and return at once."""

    def poll(self) -> SolveResult | None:
        """Return the result once, if it is ready. The law first asks when it is due."""

    def restart(self) -> None:
        """Drop the open request and start a fresh solver."""


class InProcessSolver:
    """A service that solves on the spot: for simulations, where time can wait."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.restart()

    def submit(self, request: SolveRequest) -> None:
        """Solve now, and keep the result until it is asked for."""
        self._result: SolveResult | None = self._solver.solve(request)

    def poll(self) -> SolveResult | None:
        """Return the kept result once."""
        result, self._result = self._result, None
        return result

    def restart(self) -> None:
        """Forget the result and the warm start."""
        self._solver = PlanSolver(self._scenario)
        self._result = None
