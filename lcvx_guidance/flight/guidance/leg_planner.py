"""Put a request to a warm planner, with no more constraints than the answer needs."""

from dataclasses import replace
from typing import NamedTuple

from lcvx_guidance.flight.guidance.solve_request import SolveRequest
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective, Target
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.planning.port_matching import PortWindows, plan_into_window, port_windows

_MATCHING_SHARE = 0.85  # for following the port, which leaves the rest to feedback
_THRIFTY_SHARE = 0.9  # Least Δv hardly depends on the thrust, so more of it is left in reserve.
_ECONOMY_SHARE = 1.02  # of the least thrust, where the reserve is already being used


class Found(NamedTuple):
    """A planner's answer.

    Attributes:
        plan: None if no flight arrives while the port can be matched.
        is_thrifty: Whether it is a plan of least Δv.
        windows: When it may arrive, if not at any time.
        drifts_safely: Whether the plan keeps the limits on drift without being made to.
        breaks_drift: Whether it breaks them, and leaves them to the guard.
    """

    plan: Plan | None
    is_thrifty: bool = False
    windows: PortWindows | None = None
    drifts_safely: bool = False
    breaks_drift: bool = False


class LegPlanner:
    """Keeps a planner for each set of constraints that the present leg has needed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._leg_key: object = None
        self._planners: dict[object, tuple[Planner, int]] = {}

    def solve(self, request: SolveRequest, state: FloatArray, is_free: bool) -> Found:
        """Return the plan from a state, without the leg's corridor if it `is_free`.

        Free drift amplifies every error of velocity, so a start is often a little unsafe, and a
        route would mend that at any price. Limits on drift are therefore added only where the
        plan without them is unsafe later on, and the start is not. The guard does the rest.
        """
        found = _solve(self._planner(request, is_free, {}), request, state)
        plan, dynamics = found.plan, request.dynamics or self._scenario.dynamics
        if plan is None or not plan.ok:
            return found
        needed: dict[tuple[int, int], PathConstraint] = {}
        drifts_safely = True
        for index, forms in enumerate(request.leg.drift_limits):
            limits = [form.under(dynamics) for form in forms]
            if limits[-1].margin(plan.states[1:], plan.times[1:]).min(initial=0.0) < 0.0:
                drifts_safely = False
                kept = [rank for rank, limit in enumerate(limits) if limit.margin(state) >= 0.0]
                needed.update({(index, rank): forms[rank] for rank in kept[:1]})
        if not needed:
            return found._replace(drifts_safely=drifts_safely, breaks_drift=not drifts_safely)
        planner = self._planner(request, is_free, needed)
        if found.is_thrifty and request.duration:
            share = min(plan.thrust_share, 1.0)
            routed = Found(planner.plan_least_fuel(state, request.duration, share), True)
        else:
            routed = _solve(planner, request, state)
        dearest = request.detour * max(plan.delta_v, request.delta_v_left)
        is_good = routed.plan is not None and routed.plan.ok
        if routed.plan and is_good and (routed.plan.delta_v <= dearest or not found.is_thrifty):
            return routed
        return found._replace(breaks_drift=True)

    def _planner(
        self, request: SolveRequest, is_free: bool, more: dict[tuple[int, int], PathConstraint]
    ) -> Planner:
        leg, model, scenario = request.leg, request.model, self._scenario
        leg_key, key = (leg.goal.tobytes(), leg.longest, leg.objective is None), (is_free, *more)
        if leg_key != self._leg_key:
            self._leg_key, self._planners = leg_key, {}
        if key not in self._planners:
            scenario = replace(
                scenario,
                target=Target.at(leg.goal),
                corridor=None if is_free else leg.corridor,
                objective=leg.objective or Objective(max_time=leg.longest),
                constraints=(*leg.constraints, *more.values()),
                waypoints=(),
            )
            planner = Planner(scenario, scenario.guidance.solver, Effort(in_flight=True))
            self._planners[key] = planner, -1
        planner, revision = self._planners[key]
        is_news = model.revision != revision
        if is_news or request.dynamics:
            dynamics = request.dynamics or scenario.dynamics
            if model.spin_scale != 1.0 and dynamics.model == "rotating_frame":
                dynamics = rotating_frame(model.spin_scale * dynamics.angular_velocity)
            planner.update(
                vehicle=model.planning_vehicle() if is_news else None,
                dynamics=dynamics.with_disturbance(dynamics.B @ model.bias),
            )
            self._planners[key] = planner, model.revision
        return planner


def _solve(planner: Planner, request: SolveRequest, state: FloatArray) -> Found:
    leg, duration = request.leg, request.duration
    if windows := _windows(planner, request):
        return Found(plan_into_window(planner, state, windows, request.share), False, windows)
    if duration is None:
        is_thrifty = leg.objective is not None
        share = request.share * (_THRIFTY_SHARE if is_thrifty and request.share < 1.0 else 1.0)
        return Found(planner.plan(state, prove=False, thrust_share=share), is_thrifty)
    for share in (_THRIFTY_SHARE * request.share, request.share) if leg.is_thrifty else ():
        plan = planner.plan_least_fuel(state, duration, share)
        if plan.ok or plan.status is Status.FAILED:
            return Found(plan, is_thrifty=True)
    plan = planner.plan_fixed_time(state, duration)
    return Found(_economised(planner, plan) if leg.is_thrifty and plan.ok else plan)


def _economised(planner: Planner, hardest: Plan) -> Plan:
    """Return a cheap flight on a little more than the least thrust, labelled with that least.

    The least thrust would fire every thruster whose misalignment helps at all.
    """
    share = _ECONOMY_SHARE * hardest.thrust_share
    if not 0.0 < share <= 1.0:
        return hardest
    plan = planner.plan_least_fuel(hardest.start, hardest.time_of_flight, share)
    if not plan.ok:
        return hardest
    return replace(plan, thrust_share=hardest.thrust_share, share_slope=hardest.share_slope)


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
