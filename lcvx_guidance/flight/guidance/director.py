"""Say each tick what acceleration the present phase wants, and keep its plan fresh."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.demand import COAST, Backing, Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, ApproachGeometry
from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.guidance.replanner import Replanner
from lcvx_guidance.flight.guidance.solver_watchdog import SolverWatchdog
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.modes.mode import Mode, Progress
from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.phases import DOCKING, POWERED, Phase
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray, cross_matrix
from lcvx_guidance.model.scenario import Scenario

_URGENT_SHARE = 0.99  # of the trusted thrust
_FLYABLE_SHARE = 1.05  # A plan that needs more no longer vouches for anything.
_FRESH_CYCLES = 2.5  # A plan older than this no longer stands in for feedback.
_CALM = 0.12  # of the limit of sideways speed, which corrections may use at contact
_BACK_OFF = 3.0  # closing lines, in a first go-around. Each further one doubles it.

PendingThrust = Callable[[ThrustModel], tuple[FloatArray, FloatArray]]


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
        self._vehicle, self._tuning, self._feedback = scenario.vehicle, tuning, feedback
        self._pending_thrust, self._motion = pending_thrust, Motion(scenario.dynamics)
        self._spin = cross_matrix(scenario.dynamics.angular_velocity)
        self.watchdog = SolverWatchdog(service, scenario.guidance.solve_timeout, events)
        slack = tuning.closing_time * docking_of(scenario).closing_speed
        self._replanner = Replanner(self.watchdog, tuning, slack, events)
        self._mode, self.progress = Mode(Phase.WAITING), Progress(0)
        self._hold, self._was_behind, self._line_time = np.zeros(6), False, 0.0
        self._box: float | None = None
        self._usable = np.zeros(0, dtype=bool)

    @property
    def plan(self) -> Trajectory | None:
        """The newest checked plan of the present leg."""
        return self._replanner.trajectory

    def time_to_go(self, now: float) -> float:
        """Return the time until contact or until the hold point, or NaN if there is no plan [s]."""
        plan, phase = self.plan, self._mode.phase
        if plan is not None and now < plan.end:
            return plan.end - now + (self._line_time if phase in DOCKING else 0.0)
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
        if self.plan is not None and not np.array_equal(self._usable, solution.model.usable):
            replanner.hurry()
        self._usable = solution.model.usable
        if replanner.is_due(now):
            self._replan(solution, geometry, share)
        line_left = min(max(geometry.axial_range(state), 0.0), geometry.line_length)
        self._line_time = line_left / geometry.docking.closing_speed
        plan, is_holding, error = self.plan, False, 0.0
        if plan is not None and now < plan.end - 0.5 * self._tuning.command_period:
            demand, error = self._follow(plan, solution)
        elif mode.phase is Phase.TERMINAL or mode.is_committed:
            demand = self._close_in(solution, geometry)
        else:
            if plan is not None and mode.phase not in DOCKING:  # A retreat has been flown.
                replanner.begin(None)
            drift = self._drift_away(mode, solution, geometry) if is_blind else None
            demand = drift or self._go_to_hold(solution, geometry)
        if mode.phase is Phase.RETREAT:
            is_holding = self._feedback.is_holding(state - self._hold, solution.model, self._box)
        has_failed = self.watchdog.has_given_up(now)
        self.progress = Progress(
            mode.leg, self.plan, replanner.dead_end, has_failed, is_holding, error
        )
        return demand

    def _enter(self, mode: Mode, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        phase, state, model, replanner = mode.phase, solution.state, solution.model, self._replanner
        before, self._mode, self._was_behind = self._mode, mode, geometry.is_behind(state)
        if phase is Phase.APPROACH and mode.leg == before.leg:
            return
        if (phase is Phase.TERMINAL and mode.leg == before.leg) or mode.is_committed:
            replanner.leg = None
            return
        replanner.begin(None)
        if phase not in (Phase.PLANNING, Phase.RETREAT, Phase.DEAD_RECKONING, Phase.EVADE):
            return
        back_off = self._box = None
        if mode.go_around:
            back_off = _BACK_OFF * 2.0 ** (min(mode.go_around, 10) - 1) * geometry.line_length
            back_off = min(back_off, max(self._tuning.hold_distance, 2.0 * geometry.line_length))
            self._box = 0.15 * back_off
        self._hold = geometry.hold_state(state, model, back_off)
        if mode.go_around:
            self._box = max(self._box or 0.0, 0.03 * math.dist(self._hold[:3], geometry.point))
        self.watchdog.forgive()
        if phase is Phase.PLANNING:
            replanner.begin(geometry.leg(state, geometry.on_line(geometry.line_length), model))
        elif phase is not Phase.EVADE and self._is_worth_a_plan(solution, geometry):
            replanner.begin(geometry.leg(state, self._hold, model))

    def _is_worth_a_plan(self, solution: NavigationSolution, geometry: ApproachGeometry) -> bool:
        """Return whether to plan a retreat. At the cone's very tip, straight back is the way."""
        state = solution.state
        is_at_tip = math.dist(state[:3], geometry.point) < 2.0 * geometry.line_length
        is_there = self._feedback.is_holding(state - self._hold, solution.model, self._box)
        return not (is_at_tip or is_there)

    def _replan(
        self, solution: NavigationSolution, geometry: ApproachGeometry, share: float
    ) -> None:
        now, replanner = solution.time, self._replanner
        is_urgent = self._is_short_of_room(solution, geometry)
        share = _URGENT_SHARE if is_urgent else share
        replanner.collect(now, share)
        # Unless a corridor binds, full braking is the safest start of an urgent retreat.
        brakes_first = is_urgent and geometry.corridor is None and self.plan is None
        if replanner.wants_request(now) and not brakes_first:
            self._follow_goal(solution, geometry)
            replanner.request(now, self._foresee(solution, replanner.lead), share, solution.model)

    def _is_short_of_room(self, solution: NavigationSolution, geometry: ApproachGeometry) -> bool:
        """Return whether this is a retreat that will overshoot its hold point towards the port."""
        state = solution.state
        if self._mode.phase in DOCKING or state[3:] @ geometry.axis <= 0:
            return False
        room = geometry.stopping_range(state, solution.model, BRAKING_SHARE)
        return room < 0.5 * geometry.axial_range(self._hold) and geometry.axial_range(state) > 0

    def _follow_goal(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        """Move an approach's goal if the probe has turned, or the closing line has grown."""
        leg, goal = self._replanner.leg, geometry.on_line(geometry.line_length)
        if leg is None or self._mode.phase not in DOCKING:
            return
        if math.dist(leg.goal[:3], goal[:3]) > 0.2 * geometry.docking.limits.lateral_miss:
            moved = geometry.leg(solution.state, goal, solution.model)
            self._replanner.leg = replace(moved, is_fence=leg.is_fence)

    def _foresee(self, solution: NavigationSolution, span: float) -> FloatArray:
        """Return the state a short while from now, with the impulses still owed paid."""
        now, plan, model = solution.time, self.plan, solution.model
        if plan is not None and span > 1.5 * self._tuning.replan_period:
            return plan.state(now + span, self._motion, model.bias) + self._error(plan, solution)
        owed, thrust = self._pending_thrust(model)
        state = solution.state.copy()
        state[3:] += owed
        thrust = thrust if plan is None else plan.mean_acceleration(now, span)
        return self._motion.advance(state, thrust + model.bias, span)

    def _error(self, plan: Trajectory, solution: NavigationSolution) -> FloatArray:
        return solution.state - plan.state(solution.time, self._motion, solution.model.bias)

    def _follow(self, plan: Trajectory, solution: NavigationSolution) -> tuple[Demand, float]:
        """Fly a plan: as it stands while replanning is the feedback, and otherwise tracked."""
        now, model, period = solution.time, solution.model, self._tuning.command_period
        is_whole = plan.usable is model.usable or np.array_equal(plan.usable, model.usable)
        backing = Backing.APPROACH_PLAN if self._mode.phase in DOCKING else Backing.RETREAT_PLAN
        backing = Backing.PASSING_PLAN if plan.passes_station else backing
        backing = (
            backing
            if plan.share < _FLYABLE_SHARE or self._is_near_end(plan, now)
            else Backing.NOTHING
        )
        is_fresh = now - plan.start < _FRESH_CYCLES * self._tuning.replan_period
        if is_fresh and is_whole and not self._vehicle.is_rigid_body:
            return Demand(plan.mean_acceleration(now, period), backing, plan), 0.0
        error = self._error(plan, solution)
        # Far from the end, a position error can wait: chasing it would take braking thrust.
        ease = max(1.0, (plan.end - now) / self._tuning.terminal_time)
        wanted = plan.mean_acceleration(now, period) + self._feedback.track(error, model, ease)
        return Demand(wanted, backing), math.hypot(*model.layout.free @ error[:3])

    def _is_near_end(self, plan: Trajectory, now: float) -> bool:
        return plan.end - now < 2.0 * self._tuning.terminal_time

    def _close_in(self, solution: NavigationSolution, geometry: ApproachGeometry) -> Demand:
        """Fly down the closing line into the port."""
        state, model = solution.state, solution.model
        axial_range, speed = geometry.axial_range(state), geometry.docking.closing_speed
        if axial_range - geometry.port_span[0] < speed * 1.5 * self._vehicle.min_on_time:
            return Demand(None, Backing.CLOSING_LINE)  # A pulse would last beyond contact.
        line = geometry.on_line(axial_range)
        # A correction that is still under way at contact would break the limit of sideways speed.
        spare_time = max(axial_range / speed / self._tuning.response_time - 1.0, 0.0)
        calm = geometry.docking.limits.lateral_speed * (_CALM + spare_time)
        feedback = self._feedback.track(state - line, model, calm=calm)
        return Demand(
            geometry.feed_forward(line, model) + feedback, Backing.CLOSING_LINE, calm=4.0 * calm
        )

    def _go_to_hold(self, solution: NavigationSolution, geometry: ApproachGeometry) -> Demand:
        """Go to the hold point by feedback, around the keep-out zone, and stay there."""
        state, model, hold = solution.state, solution.model, self._hold
        detour = geometry.waypoint(state[:3], hold[:3], model.layout.free) - hold[:3]
        error = state - hold - np.concatenate([detour, -self._spin.dot(detour)])
        feedback = self._feedback.hold(error, model, self._box)
        if feedback is not None:
            return Demand(geometry.feed_forward(hold, model) + feedback, is_easy=True)
        return Demand(np.zeros(3), is_easy=True) if self._vehicle.is_rigid_body else COAST

    def _drift_away(
        self, mode: Mode, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> Demand | None:
        """Just before dead reckoning ends, start a drift that its errors cannot turn back."""
        state, model, corridor = solution.state, solution.model, geometry.corridor
        error = 3.0 * solution.velocity_sigma
        if corridor is not None and 0 < geometry.axial_range(state) < corridor.range:
            error /= math.sin(corridor.half_angle)
        speed = max(geometry.docking.closing_speed + error / 3.0, error)
        burn = speed / (0.5 * geometry.authority(model).braking) + self._tuning.response_time
        if solution.time < mode.deadline - burn or not geometry.can_stop(state, model, 0.5):
            return None
        away = geometry.axis * (-speed if geometry.is_behind(state) else speed)
        inertial = state[3:] + self._spin.dot(state[:3] - self._hold[:3])
        change = np.concatenate([np.zeros(3), inertial + away])
        return Demand(self._feedback.track(change, model) - model.bias, Backing.DEPARTURE)
