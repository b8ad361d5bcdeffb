"""Say each tick what acceleration the present phase wants, and keep its plan fresh."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.demand import COAST, Backing, Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, ApproachGeometry
from lcvx_guidance.flight.guidance.leg_builder import LegBuilder
from lcvx_guidance.flight.guidance.manoeuvres import close_in, drift_away
from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.guidance.plan_tracking import PendingThrust, PlanTracker
from lcvx_guidance.flight.guidance.replanner import Replanner
from lcvx_guidance.flight.guidance.solver_watchdog import SolverWatchdog
from lcvx_guidance.flight.guidance.station_keeping import Hold, hold_point
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.modes.mode import Mode, Progress
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.phases import AT_STOP, DOCKING, EN_ROUTE, POWERED, Phase
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.scenario import Scenario

_URGENT_SHARE = 0.99  # of the trusted thrust
_BACK_OFF = 3.0  # closing lines, in a first go-around. Each further one doubles it.
_BARRED_SLACK = 1.5  # times a waypoint's box, where passive safety may bar the way back to it
_LEAVING = (Phase.RETREAT, Phase.DEAD_RECKONING)


class Director:
    """The guidance step. It changes no phase, and says in `progress` how it is getting on.

    Args:
        pending_thrust: The controller's method of that name.
    """

    def __init__(
        self,
        scenario: Scenario,
        tuning: Tuning,
        service: SolverService,
        feedback: Feedback,
        pending_thrust: PendingThrust,
        events: EventLog,
    ) -> None:
        self._tuning, self._feedback, self._legs = tuning, feedback, LegBuilder(scenario, tuning)
        self._tracker = PlanTracker(scenario, tuning, feedback, pending_thrust)
        self.watchdog = SolverWatchdog(service, scenario.guidance.solve_timeout, events)
        slack = tuning.closing_time * docking_of(scenario).closing_speed
        self._replanner = Replanner(self.watchdog, tuning, slack, events)
        self._mode, self.progress = Mode(Phase.WAITING), Progress(0)
        self._hold, self._was_behind, self._line_time = Hold(np.zeros(6)), False, 0.0
        self._set_out, self._settle_by, self._is_for_port = math.inf, math.inf, True
        self._last_approach: Trajectory | None = None

    @property
    def plan(self) -> Trajectory | None:
        """The newest checked plan of the present leg."""
        return self._replanner.trajectory

    def time_to_go(self, now: float) -> float:
        """Return the time until contact or the next hold, or NaN if there is no plan [s]."""
        plan, phase = self.plan, self._mode.phase
        if plan is not None and now < plan.end:
            return plan.end - now + self._line_time * (phase in DOCKING and self._is_for_port)
        return self._line_time if phase is Phase.TERMINAL else math.nan

    def demand(
        self, mode: Mode, solution: NavigationSolution, geometry: ApproachGeometry, share: float
    ) -> Demand:
        """Return what this tick wants, given the share of thrust that plans may use."""
        now, state, replanner = solution.time, solution.state, self._replanner
        is_blind = mode.phase is Phase.DEAD_RECKONING and not mode.is_committed
        if mode != self._mode or (is_blind and geometry.is_behind(state) != self._was_behind):
            self._enter(mode, solution, geometry)
        if mode.phase not in POWERED:
            self.progress = Progress(mode.leg)
            return COAST
        replanner.note_thrusters(solution.model.usable)
        if replanner.is_due(now):
            self._replan(solution, geometry, share)
        line_left = min(max(geometry.axial_range(state), 0.0), geometry.line_length)
        self._line_time = line_left / geometry.docking.closing_speed
        plan, is_holding, error = self.plan, False, 0.0
        is_on_plan = plan is not None and now < plan.end - 0.5 * self._tuning.command_period
        if plan is not None and is_on_plan:
            backing = Backing.APPROACH_PLAN if mode.phase in DOCKING else Backing.RETREAT_PLAN
            is_fresh, self._last_approach = replanner.is_fresh(now), None
            demand, error = self._tracker.follow(plan, solution, geometry, backing, is_fresh)
        elif mode.phase is Phase.TERMINAL or mode.is_committed:
            demand = close_in(solution, geometry, self._feedback, self._tuning)
        else:
            demand = self._without_plan(mode, solution, geometry)
        is_at_end = mode.phase in EN_ROUTE and not self._is_for_port and replanner.leg is None
        if mode.phase is Phase.RETREAT or is_at_end:
            is_barred = is_at_end and bool(geometry.drift_limits) and geometry.docking.contact
            slack = _BARRED_SLACK if is_barred else 1.0
            is_holding = self._hold.is_reached(solution, geometry, self._feedback, slack)
        has_failed = self.watchdog.has_given_up(now)
        dead_end = self._stall(solution, geometry) if is_at_end else replanner.dead_end
        self.progress = Progress(mode.leg, self.plan, dead_end, has_failed, is_holding, error)
        return demand

    def next_cycle(self, demand: Demand, now: float) -> float:
        """Return until when the plan of a demand that the guard has passed may be flown unseen."""
        tuning, plan, span = self._tuning, demand.plan, self._tuning.guidance_period
        if plan is None or demand.backing is Backing.NOTHING or demand.barred is not None:
            return -math.inf
        if demand.ripple is not None and span * plan.mean_levels(now, span).sum() > demand.ripple:
            return -math.inf  # Too much would happen in one cycle, so near a limit.
        ends = now + span, self._replanner.due, plan.end - tuning.terminal_time
        return min(ends) - 0.5 * tuning.command_period

    def _stall(self, solution: NavigationSolution, geometry: ApproachGeometry) -> str:
        """Return a complaint once settling at a stop is overdue: the guard may bar the way."""
        if math.isinf(self._settle_by):
            self._settle_by = solution.time + self._hold.patience(solution, geometry, self._tuning)
        if solution.time < self._settle_by:
            return ""
        distance = math.dist(solution.state[:3], self._hold.state[:3])
        return f"the vehicle does not settle at its stop, and is {distance:.3g} m off"

    def _without_plan(
        self, mode: Mode, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> Demand:
        replanner = self._replanner
        if self.plan is not None and not (mode.phase in DOCKING and self._is_for_port):
            replanner.begin(None)  # The leg has been flown, and feedback settles at its end.
        if mode.phase in EN_ROUTE and geometry.is_mission and replanner.leg is not None:
            return Demand(np.zeros(3))  # Braking for the wait would cost more than the leg.
        demand = None
        if mode.phase is Phase.DEAD_RECKONING:
            hold, left = self._hold.state, mode.deadline - solution.time
            demand = drift_away(solution, geometry, self._feedback, self._tuning, hold, left)
        demand = demand or self._hold.demand(solution, geometry, self._feedback)
        if self._last_approach is None:
            return demand
        return replace(demand, fallback=self._fallback(self._last_approach, solution, geometry))

    def _fallback(
        self, plan: Trajectory, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> Demand | None:
        """Return the demand of the approach that was given up, while the vehicle is still on it."""
        backing = Backing.APPROACH_PLAN
        demand, distance = self._tracker.follow(plan, solution, geometry, backing, is_fresh=False)
        is_ending = plan.end - solution.time < self._tuning.terminal_time
        is_sound = demand.backing is not Backing.NOTHING and plan.fits(solution.model.usable)
        if is_ending or not is_sound or distance > plan.clearance:
            self._last_approach = None
            return None
        return demand

    def _enter(self, mode: Mode, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        phase, replanner, legs = mode.phase, self._replanner, self._legs
        before, self._mode, self._was_behind = self._mode, mode, geometry.is_behind(solution.state)
        if phase in EN_ROUTE and mode.leg == before.leg:
            return
        if (phase is Phase.TERMINAL and mode.leg == before.leg) or mode.is_committed:
            replanner.leg = None
            return
        if phase in (*AT_STOP, Phase.STANDBY, Phase.HOLD):
            self._set_out = math.inf
        if phase not in _LEAVING:
            self._last_approach = None
        elif before.phase is Phase.APPROACH and (geometry.corridor or geometry.obstacles):
            self._last_approach = replanner.last_found
        replanner.begin(None)
        self._settle_by = math.inf
        if phase not in (Phase.PLANNING, *AT_STOP, *_LEAVING, Phase.EVADE):
            return
        self._is_for_port = legs.is_port(mode.stop)
        is_for_stop = phase in AT_STOP or (phase is Phase.PLANNING and not self._is_for_port)
        stop = mode.stop if is_for_stop else mode.last_hold
        if phase is Phase.DEAD_RECKONING and stop != mode.stop:
            stop = None  # A long way back is not one to fly blind.
        self._hold = self._choose_hold(stop, mode.go_around, solution, geometry)
        self.watchdog.forgive()
        if phase is Phase.PLANNING:
            self._set_out = solution.time
            if self._is_for_port or self._is_worth_a_plan(solution, geometry):
                replanner.begin(
                    legs.onward(solution, geometry, mode.stop, mode.due, before.go_around > 0)
                )
        elif phase in _LEAVING and self._is_worth_a_plan(solution, geometry):
            flown = 0.0 if stop is None else solution.time - self._set_out
            replanner.begin(legs.back(solution, geometry, self._hold.state, flown))

    def _choose_hold(
        self,
        stop: int | None,
        go_around: int,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
    ) -> Hold:
        state, model = solution.state, solution.model
        if stop is not None:
            return Hold(self._legs.stops[stop], self._legs.box(stop))
        if not go_around:
            return Hold.near_station(hold_point(state, model, geometry), None, geometry, model)
        back_off = _BACK_OFF * 2.0 ** (min(go_around, 10) - 1) * geometry.line_length
        back_off = min(back_off, max(self._tuning.hold_distance, 2.0 * geometry.line_length))
        place = hold_point(state, model, geometry, back_off)
        box = max(0.15 * back_off, 0.03 * math.dist(place[:3], geometry.point))
        return Hold.near_station(place, box, geometry, model)

    def _is_worth_a_plan(self, solution: NavigationSolution, geometry: ApproachGeometry) -> bool:
        """Return whether to plan the way to the hold. From the cone's tip it is straight back."""
        hold, state = self._hold, solution.state
        is_at_tip = math.dist(state[:3], geometry.point) < 2.0 * geometry.line_length
        is_at_tip &= geometry.docking.contact and geometry.lateral_offset(hold.state) < 1e-6
        is_at_tip &= not geometry.obstacles and not geometry.is_behind(hold.state)
        is_there = hold.is_reached(solution, geometry, self._feedback)
        return not (is_at_tip or is_there or hold.stand_off)

    def _replan(
        self, solution: NavigationSolution, geometry: ApproachGeometry, share: float
    ) -> None:
        now, replanner = solution.time, self._replanner
        is_urgent = self._is_short_of_room(solution, geometry)
        share = _URGENT_SHARE if is_urgent else share
        replanner.collect(now, share)
        # Unless a zone is in the way, full braking is the safest start of an urgent retreat.
        is_open = geometry.corridor is None and not geometry.obstacles
        brakes_first = is_urgent and is_open and self.plan is None
        plan = self.plan
        if plan and replanner.is_resting(now) and self._tracker.has_strayed(plan, solution):
            replanner.wake(now)
        if replanner.wants_request(now) and not brakes_first:
            self._follow_goal(solution, geometry)
            state = self._tracker.foresee(plan, solution, replanner.lead)
            dynamics = solution.dynamics if solution.dynamics.is_varying else None
            replanner.request(now, state, share, solution.model, dynamics)

    def _is_short_of_room(self, solution: NavigationSolution, geometry: ApproachGeometry) -> bool:
        """Return whether this is a retreat that will overshoot its hold point towards the port."""
        state = solution.state
        if self._mode.phase in DOCKING or state[3:] @ geometry.axis <= 0:
            return False
        room = geometry.stopping_range(state, solution.model, BRAKING_SHARE)
        nearest = geometry.axial_range(self._hold.state)
        if geometry.is_mission:  # Its hold may be far back, and no reason for haste.
            nearest = min(nearest, 0.5 * geometry.axial_range(state))
        return geometry.docking.contact and geometry.axial_range(state) > 0 and room < 0.5 * nearest

    def _follow_goal(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        """Move an approach's goal if the probe has turned, or the closing line has grown."""
        leg, goal = self._replanner.leg, geometry.on_line(geometry.line_length)
        if leg is None or self._mode.phase not in DOCKING or not self._is_for_port:
            return
        if math.dist(leg.goal[:3], goal[:3]) > 0.2 * geometry.docking.limits.lateral_miss:
            moved = geometry.leg(solution.state, goal, solution.model)
            self._replanner.leg = replace(
                leg, goal=goal, point=moved.point, corridor=moved.corridor
            )
