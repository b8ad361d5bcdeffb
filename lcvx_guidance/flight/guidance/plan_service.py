"""How the law asks for plans without waiting for them. Requests and results can be pickled."""

import math
import time
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import Leg
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics, rotating_frame
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective, Target
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.planning.port_matching import PortWindows, plan_into_window, port_windows

_MATCHING_SHARE = 0.85  # for following the port, which leaves the rest to feedback
_THRIFTY_SHARE = 0.9  # Least Δv hardly depends on the thrust, so more of it is left in reserve.


class SolverDiedError(LcvxError):
    """Raised by a service whose solver has gone. The law then restarts it."""


@dataclass(frozen=True, eq=False)
class SolveRequest:
    """One complete planning problem, so that a restarted solver needs no history.

    Attributes:
        time: When the flight starts [s].
        state: (6,) where it starts.
        duration: Of a flight with the least thrust or Δv [s]. None leaves it to the leg.
        share: The share of thrust to plan with. If that cannot arrive, all is used.
        dynamics: With their time zero at `time`, if they vary.
    """

    serial: int
    time: float
    state: FloatArray
    duration: float | None
    share: float
    leg: Leg
    model: ThrustModel
    dynamics: Dynamics | None = None


@dataclass(frozen=True, eq=False)
class SolveResult:
    """The answer to the request with the same serial number.

    Attributes:
        trajectory: None if there is no safe flight, or if the solve failed.
        is_dead_end: The solver worked, and found no safe flight.
        fenced: The leg's fence turned out to be needed.
        solve_time: On the wall clock; it steers nothing [s].
    """

    serial: int
    trajectory: Trajectory | None = None
    reason: str = "no answer"
    is_dead_end: bool = False
    fenced: bool = False
    solve_time: float = 0.0

    @property
    def failed(self) -> bool:
        """Whether the solver broke down, which says nothing about the flight."""
        return self.trajectory is None and not self.is_dead_end


class PlanSolver:
    """Turns requests into results, in whichever process it lives."""

    def __init__(self, scenario: Scenario) -> None:
        self._docking = docking_of(scenario)
        nodes = scenario.guidance.flight_nodes
        self._scenario = replace(scenario, nodes=nodes)
        self._planner: Planner | None = None
        self._leg_key: object = None
        self._revision = -1

    def solve(self, request: SolveRequest) -> SolveResult:
        """Return the answer. A failure is a result, never an exception."""
        began = time.perf_counter()
        try:
            result = self._answer(request, fenced=False)
            if result.is_dead_end and request.duration is None:
                result = self._answer(replace(request, share=1.0), fenced=False)
        except Exception as error:  # Whatever went wrong, the law must hear of it and fly on.
            self._planner = None
            reason = f"{type(error).__name__}: {error}"
            result = SolveResult(request.serial, reason=reason)
        return replace(result, solve_time=time.perf_counter() - began)

    def _answer(self, request: SolveRequest, fenced: bool) -> SolveResult:
        leg, free = request.leg, request.model.layout.free
        if not request.model.usable.any():
            return _dead_end(request, "no thruster is left")
        # Along a direction that the vehicle cannot move in, an offset is only noise.
        state = leg.goal + (request.state - leg.goal).reshape(2, 3).dot(free).ravel()
        planner = self._planner_for(request, state, leg.is_fence and not fenced)
        windows = _windows(planner, request)
        if windows is None:
            plan, is_thrifty = _solve(planner, request, state)
        elif waiting := plan_into_window(planner, state, windows, request.share):
            plan, is_thrifty = waiting, False
        else:
            return _dead_end(request, "no flight arrives while the port's motion can be matched")
        if plan.status is Status.FAILED:
            return SolveResult(request.serial, reason=plan.reason)
        if not plan.ok:
            return _dead_end(request, plan.reason)
        allowed = 0.1 * self._docking.limits.lateral_miss + 1e-6 * math.hypot(*state)
        if not (error := plan.terminal_error) < allowed:
            return _dead_end(request, f"the plan misses its goal by {error:.3g} when propagated")
        miss = _nearest_crossing(plan, leg) if self._docking.contact else math.inf
        if miss < leg.corridor.range and leg.is_fence and not fenced:
            return self._answer(request, fenced=True)
        if miss <= self._docking.station_radius:
            return _dead_end(request, "the only plan found hits the station")
        if self._enters_keep_out(plan, leg):
            return _dead_end(request, "the only plan found enters a keep-out zone")
        trajectory = _trajectory(plan, request, math.isfinite(miss), is_thrifty)
        if windows is not None:
            opens, closes = next(w for w in windows.windows if w[1] >= plan.time_of_flight)
            trajectory = replace(trajectory, window=(request.time + opens, request.time + closes))
        return SolveResult(request.serial, trajectory, "", fenced=fenced)

    def _enters_keep_out(self, plan: Plan, leg: Leg) -> bool:
        """Return whether a plan goes deeper into a real zone than it starts."""
        corridor = self._scenario.corridor
        obstacles = [item for item in self._scenario.constraints if item.is_obstacle]
        if corridor is None and not obstacles:
            return False
        positions, velocities = np.hsplit(plan.states, 2)
        bulges = (velocities[:-1] - velocities[1:]) * plan.times[1] / 8.0
        middles = 0.5 * (positions[:-1] + positions[1:]) + bulges
        path = np.vstack([positions, middles])
        depths = [-item.margin(path) for item in obstacles]
        if corridor is not None:
            depths.append(replace(corridor, point=leg.point).intrusion(path))
        return any(depth.max() > max(1.1 * depth[0], 0.0) for depth in depths)

    def _planner_for(self, request: SolveRequest, state: FloatArray, is_free: bool) -> Planner:
        """Return a planner for the request: the last one, warm, wherever it can serve."""
        leg, model, scenario = request.leg, request.model, self._scenario
        # From a state whose drift is unsafe, a plan would recover at any price. The guard trims.
        dynamics = request.dynamics or scenario.dynamics
        kept = [
            next(
                (i for i, item in enumerate(forms) if item.under(dynamics).margin(state) >= 0), None
            )
            for forms in leg.drift_limits
        ]
        drift_limits = [
            forms[i] for forms, i in zip(leg.drift_limits, kept, strict=True) if i is not None
        ]
        key = leg.goal.tobytes(), leg.longest, leg.objective is None, is_free, kept
        if self._planner is None or key != self._leg_key:
            corridor = None if is_free else leg.corridor
            scenario = replace(
                scenario,
                target=Target.at(leg.goal),
                corridor=corridor,
                objective=leg.objective or Objective(max_time=leg.longest),
                constraints=(*leg.constraints, *drift_limits),
                waypoints=(),
            )
            self._planner = Planner(scenario, scenario.guidance.solver, Effort(in_flight=True))
            self._leg_key, self._revision = key, -1
        is_news = model.revision != self._revision
        if is_news or request.dynamics:
            if model.spin_scale != 1.0 and dynamics.model == "rotating_frame":
                dynamics = rotating_frame(model.spin_scale * dynamics.angular_velocity)
            self._planner.update(
                vehicle=model.planning_vehicle() if is_news else None,
                dynamics=dynamics.with_disturbance(dynamics.B @ model.bias),
            )
            self._revision = model.revision
        return self._planner


def _windows(planner: Planner, request: SolveRequest) -> PortWindows | None:
    """Return when a search may arrive, if the port can be matched only at times."""
    leg, scenario = request.leg, planner.scenario
    if request.duration is not None or request.dynamics is None or not leg.line_time:
        return None
    share = _MATCHING_SHARE * request.share
    windows = port_windows(scenario.dynamics, scenario.vehicle, leg.goal, leg.line_time, share)
    if not windows.windows:
        windows = port_windows(scenario.dynamics, scenario.vehicle, leg.goal, leg.line_time, 1.0)
    return None if windows.always else windows


def _solve(planner: Planner, request: SolveRequest, state: FloatArray) -> tuple[Plan, bool]:
    """Return the plan, and whether it is one of least Δv."""
    leg, duration = request.leg, request.duration
    if duration is None:
        is_thrifty = leg.objective is not None
        share = request.share * (_THRIFTY_SHARE if is_thrifty and request.share < 1.0 else 1.0)
        return planner.plan(state, prove=False, thrust_share=share), is_thrifty
    for share in (_THRIFTY_SHARE * request.share, request.share) if leg.is_thrifty else ():
        plan = planner.plan_least_fuel(state, duration, share)
        if plan.ok or plan.status is Status.FAILED:
            return plan, True
    return planner.plan_fixed_time(state, duration), False


def _nearest_crossing(plan: Plan, leg: Leg) -> float:
    """Return the least distance from the port at which a plan crosses the port's plane [m]."""
    offsets = plan.states[:, :3] - leg.point
    depths, rates = offsets.dot(leg.corridor.axis), plan.states[:, 3:].dot(leg.corridor.axis)
    # A path that turns back between two nodes goes deeper than either.
    for node in np.flatnonzero((rates[:-1] > 0) & (rates[1:] < 0) & (depths[:-1] < 0)):
        turning = plan.times[1] * rates[node] / (rates[node] - rates[node + 1])
        depths[node + 1] = depths[node] + 0.5 * rates[node] * turning
    if depths.max() < 0:
        return math.inf
    before = np.flatnonzero(depths[:-1] * depths[1:] <= 0)
    fractions = depths[before] / (depths[before] - depths[before + 1] + 1e-300)
    crossings = offsets[before] + fractions[:, None] * np.diff(offsets, axis=0)[before]
    return float(np.linalg.norm(crossings, axis=1).min(initial=math.inf))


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
