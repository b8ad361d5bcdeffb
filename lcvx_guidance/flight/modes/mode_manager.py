"""The one place where the phase changes: on the operator's word, or on what a tick finds."""

import math

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.manoeuvres import way_out
from lcvx_guidance.flight.guidance.station_keeping import hold_point
from lcvx_guidance.flight.modes import approach_checks
from lcvx_guidance.flight.modes.contact_detection import ContactDetector, Departure
from lcvx_guidance.flight.modes.contact_limits import is_lined_up
from lcvx_guidance.flight.modes.goal_state import GoalState, Intent
from lcvx_guidance.flight.modes.itinerary import Itinerary
from lcvx_guidance.flight.modes.mode import Mode, Progress
from lcvx_guidance.flight.navigation.attitude import angle_between
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.phases import (
    AT_PORT,
    AT_STOP,
    BLIND,
    EN_ROUTE,
    FREE,
    LATCHED,
    NAVIGATING,
    POWERED,
    Phase,
    Trigger,
    next_phase,
)
from lcvx_guidance.flight.signals import Ending, Level, Outcome
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.scenario import Scenario

_MOST_TRANSITIONS = 4  # in one tick
_LONGEST_UNDO = 3.0  # [s]
_REVISION_TIME = 5.0  # [s] after which leaving a port that was surely touched is an undocking


class ModeManager:
    """Moves through the table of phases.

    Args:
        port_problem: Why this vehicle can never dock, if it cannot.
    """

    def __init__(
        self, scenario: Scenario, tuning: Tuning, port_problem: str, events: EventLog
    ) -> None:
        self._settings, self._tuning, self._events = scenario.guidance, tuning, events
        self._is_rigid, self._port_problem = scenario.vehicle.is_rigid_body, port_problem
        self.phase, self.goal = Phase.WAITING, GoalState(events)
        self.contact, self.itinerary = ContactDetector(tuning, events), Itinerary(scenario)
        self._is_committed, self._deadline, self._touched_at = False, math.inf, 0.0
        self._leg, self._timed_leg = 0, -1
        if scenario.guidance.auto_start:
            self.goal.open()

    def dock(self, is_touching: bool) -> bool:
        """Open a goal. Return False if latched, or still at the port."""
        if self.phase in LATCHED or (self.phase in AT_PORT and is_touching):
            return False
        self.goal.open()
        if self.phase in AT_PORT:
            self.itinerary.restart()
            self._fire(Trigger.DOCK)
        return True

    def go(self) -> bool:
        """Leave a waypoint that waits for the operator. Return whether there was one."""
        if self.phase is not Phase.AWAITING_GO:
            return False
        self._leave_waypoint()
        return True

    def give_up(self, ending: Ending, reason: str, level: Level = Level.ERROR) -> bool:
        """End the goal, and retreat. Return False if the valves have to stay shut."""
        if self.phase in (*LATCHED, *AT_PORT):
            return False
        outcome = Outcome(self._events.now, ending, f"{reason}; retreating to the hold point")
        self.goal.close(outcome, level, Intent.HOLD)
        self._is_committed &= self.phase is Phase.ADRIFT
        self._fire(Trigger.ABORT)
        return True

    def kill(self) -> None:
        """Latch the valves shut."""
        if self.phase is not Phase.KILLED:
            outcome = Outcome(self._events.now, Ending.KILLED, "killed: the vehicle is coasting")
            self.goal.close(outcome, Level.ERROR, Intent.NOTHING)
            self._fire(Trigger.KILL)

    def release(self) -> bool:
        """Unlatch, and return whether there was a latch."""
        return self._fire(Trigger.RELEASE)

    def start_afresh(self) -> None:
        """Begin again in a world that has been reset."""
        if self.phase in (*AT_PORT, Phase.ARRIVED) and self._settings.auto_start:
            self.goal.open()
        self.itinerary.restart()
        self._fire(Trigger.CLOCK_RESET)

    def update(
        self, solution: NavigationSolution, geometry: ApproachGeometry, progress: Progress
    ) -> Mode:
        """Fire whatever this tick's findings call for, and return what guidance is to do."""
        self._watch_the_port(solution, geometry)
        for _ in range(_MOST_TRANSITIONS):
            before = self.phase
            is_current = progress.leg == self._leg
            self._check(solution, geometry, progress if is_current else Progress(self._leg))
            if self.phase is before:
                break
        go_around = self.goal.go_arounds * self.goal.is_going_around
        is_committed = self._is_committed and self.phase in BLIND
        route, is_given_up = self.itinerary, self.goal.intent is Intent.HOLD
        is_there = route.last_hold == route.stop
        stops = route.stop, route.last_hold if is_given_up or is_there else None, route.due
        return Mode(self.phase, self._leg, go_around, is_committed, self._deadline, *stops)

    def _fire(self, trigger: Trigger) -> bool:
        before, self.phase = self.phase, next_phase(self.phase, trigger)
        if self.phase is before:
            return False
        self._leg += trigger not in (Trigger.PLAN_READY, Trigger.NEAR_PORT)
        cause = trigger.name.lower().replace("_", " ")
        self._events.add(Level.INFO, "phase", f"{before.value} → {self.phase.value} ({cause})")
        if self.phase is Phase.WAITING:
            self.contact.reset()
        return True

    def _watch_the_port(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        if self.phase in AT_PORT:
            if departure := self.contact.departure(solution, geometry):
                self._leave_port(solution.time, departure)
        elif self.phase in FREE and geometry.docking.contact:
            error = self._attitude_error(solution)
            if outcome := self.contact.touch(solution, geometry, error):
                self._touch(solution.time, outcome)

    def _touch(self, now: float, outcome: Outcome) -> None:
        is_good, self._touched_at = outcome.ending is Ending.DOCKED, now
        self.goal.close(outcome, Level.INFO if is_good else Level.ERROR, Intent.NOTHING)
        self._fire(Trigger.SOFT_CONTACT if is_good else Trigger.HARD_CONTACT)

    def _leave_port(self, now: float, departure: Departure) -> None:
        where = f"{departure.distance:.3g} m {'past' if departure.axial_range < 0 else 'from'} it"
        if departure.was_confirmed and now - self._touched_at > _REVISION_TIME:
            message = f"the vehicle has left the port, and is {where}; the valves stay shut"
            self._events.add(Level.WARNING, "left_port", message)
            self.itinerary.restart()
        else:
            # Thrust must not surprise whoever pulls a vehicle off the port.
            then = Intent.NOTHING if departure.was_confirmed else Intent.HOLD
            action = "the valves stay shut" if departure.was_confirmed else "retreating"
            message = f"not at the port after all, but {where}; is the range biased? Now {action}"
            outcome = Outcome(self._events.now, Ending.CONTACT_WITHDRAWN, message)
            self.goal.close(outcome, Level.ERROR, then, revises=True)
        self._fire(Trigger.LEFT_PORT)

    def _check(
        self, solution: NavigationSolution, geometry: ApproachGeometry, progress: Progress
    ) -> None:
        phase, now = self.phase, solution.time
        if phase in POWERED and solution.response.complaint:
            outcome = Outcome(self._events.now, Ending.WRONG_RESPONSE, solution.response.complaint)
            self.goal.close(outcome, Level.ERROR, Intent.NOTHING)
            self._deadline = now + _LONGEST_UNDO
            self._fire(Trigger.WRONG_RESPONSE)
        elif phase is Phase.UNDO:
            if now > self._deadline or not solution.response.can_undo:
                message = "the valves stay shut until `release`, and the vehicle is coasting"
                self._events.add(Level.ERROR, "inhibited", message)
                self._fire(Trigger.UNDONE)
        elif phase in (Phase.STANDBY, *NAVIGATING) and not solution.is_valid:
            self._lose_estimates(solution, geometry)
        elif phase in (Phase.WAITING, *BLIND) and solution.is_valid:
            if phase in BLIND:
                self._events.add(Level.INFO, "estimates_returned", "the estimates are back")
            if phase in BLIND and self._is_committed:
                self._begin_terminal(now, geometry, Trigger.RESUME)
            self._fire(Trigger.ESTIMATE)
        elif phase is Phase.STANDBY:
            self._check_standby(solution, geometry)
        elif phase in EN_ROUTE:
            self._check_approach(solution, geometry, progress)
        elif phase is Phase.TERMINAL:
            error = self._attitude_error(solution)
            if now > self._deadline:
                self._go_around("contact is long overdue")
            elif problem := approach_checks.terminal_problem(solution, geometry, progress, error):
                self._go_around(problem)
        elif phase in AT_STOP:
            if phase is Phase.ARRIVED and self.goal.intent is Intent.DOCK:
                self._fire(Trigger.DOCK)
            elif phase is Phase.WAYPOINT_HOLD and self.itinerary.has_waited(now):
                self._leave_waypoint()
        elif phase in (Phase.RETREAT, Phase.HOLD):
            self._check_retreat(solution, geometry, progress)
        elif phase is Phase.EVADE and geometry.can_stop(solution.state, solution.model, share=0.9):
            self._fire(Trigger.CLEAR)
        elif phase is Phase.DEAD_RECKONING and now > self._deadline:
            news = "contact is likely, but unconfirmed"
            if not self._is_committed:
                news = _fate_adrift(solution, geometry)
            message = f"no estimate for {solution.silence:.1f} s; closing the valves: {news}"
            self._events.add(Level.ERROR, "adrift", message)
            self._fire(Trigger.RECKONING_TOO_OLD)

    def _lose_estimates(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        state, model, tuning = solution.state, solution.model, self._tuning
        self._is_committed = self.phase is Phase.TERMINAL and approach_checks.is_committed(
            solution, geometry, self._attitude_error(solution), tuning.capture_tolerance
        )
        if self._is_committed:
            left = max(geometry.axial_range(state) - geometry.port_span[0], 0.0)
            self._deadline = solution.time + left / geometry.docking.closing_speed
        else:
            travel = geometry.travel_time(state, hold_point(state, model, geometry), model)
            limit = self._settings.dead_reckoning_limit or travel + 10.0 * tuning.response_time
            self._deadline = solution.time - solution.silence + limit
        news = "; too near to stop, so docking by dead reckoning" * self._is_committed
        self._events.add(Level.ERROR, "estimates_lost", f"no usable estimate is arriving{news}")
        self._fire(Trigger.ESTIMATES_LOST)

    def _check_standby(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        intent = self.goal.intent
        wants_port = intent is Intent.DOCK and geometry.docking.contact
        if wants_port and self.contact.is_resting_at_port(solution, geometry):
            miss = geometry.lateral_offset(solution.state)
            allowed = geometry.docking.limits.lateral_miss + 3.0 * solution.position_sigma
            ending = Ending.DOCKED if miss <= allowed else Ending.CONTACT_OUT_OF_LIMITS
            message = f"already at rest at the port's plane, {miss:.2g} m off; the valves stay shut"
            self._touch(solution.time, Outcome(self._events.now, ending, message, miss))
        elif intent is not Intent.NOTHING:
            self._fire(Trigger.DOCK if intent is Intent.DOCK else Trigger.ABORT)

    def _check_approach(
        self, solution: NavigationSolution, geometry: ApproachGeometry, progress: Progress
    ) -> None:
        now, state, model, plan = solution.time, solution.state, solution.model, progress.plan
        is_for_port, error = self.itinerary.is_bound_for_port, self._attitude_error(solution)
        if self._timed_leg != self._leg:
            self._timed_leg = self._leg
            self.itinerary.set_out(now, state[:3])
        self.itinerary.under_way_at = now
        if problem := self._port_problem or approach_checks.off_plane(solution, geometry):
            self.give_up(Ending.UNREACHABLE, problem)
        elif progress.is_holding:
            self._reach_stop(now)
        elif (
            is_for_port
            and self.phase is Phase.PLANNING
            and is_lined_up(state, error, geometry, model)
        ):
            self._begin_terminal(now, geometry, Trigger.NEAR_PORT)
        elif progress.dead_end:
            self._go_around(progress.dead_end)
        elif progress.has_solver_failed:
            self.give_up(Ending.SOLVER_FAILED, "the solver keeps failing")
        elif problem := approach_checks.approach_problem(solution, geometry, progress, error):
            self._go_around(problem)
        elif plan is not None:
            self._fire(Trigger.PLAN_READY)
            if is_for_port and plan.end - now < self._tuning.terminal_time:
                self._begin_terminal(now, geometry, Trigger.NEAR_PORT)

    def _reach_stop(self, now: float) -> None:
        trigger = self.itinerary.arrive(now)
        if trigger is Trigger.AT_PLACE:
            outcome = Outcome(self._events.now, Ending.ARRIVED, "at the target, and holding there")
            self.goal.close(outcome, Level.INFO, Intent.HOLD)
        self._fire(trigger)

    def _leave_waypoint(self) -> None:
        self.itinerary.move_on()
        self.goal.go_arounds = 0
        self._fire(Trigger.GO)

    def _begin_terminal(self, now: float, geometry: ApproachGeometry, trigger: Trigger) -> None:
        line = geometry.line_length - geometry.port_span[0]
        self._deadline = (
            now + self._tuning.terminal_time + 8.0 * line / geometry.docking.closing_speed
        )
        self._fire(trigger)

    def _check_retreat(
        self, solution: NavigationSolution, geometry: ApproachGeometry, progress: Progress
    ) -> None:
        goal = self.goal
        if progress.plan is None and not geometry.can_stop(solution.state, solution.model):
            self._fire(Trigger.CANNOT_STOP)
        elif goal.intent is Intent.DOCK and (self.phase is Phase.HOLD or not goal.is_going_around):
            goal.is_going_around = False
            self._fire(Trigger.DOCK)
        elif progress.is_holding:
            self._fire(Trigger.ARRIVED)

    def _go_around(self, reason: str) -> None:
        """Retreat and try again, unless that has been tried too often."""
        self.goal.go_arounds += 1
        if self.goal.go_arounds > self._settings.max_go_arounds:
            self.give_up(Ending.UNREACHABLE, f"cannot dock within the limits: {reason}")
            return
        message = f"cannot dock within the limits on this approach: {reason}; going around"
        self._events.add(Level.ERROR, "go_around", message)
        self.goal.is_going_around = True
        self._fire(Trigger.ABORT)

    def _attitude_error(self, solution: NavigationSolution) -> float:
        """Return that of a rigid body. Others dock at whatever attitude they have."""
        return angle_between(solution.rotation, solution.model.rotation) if self._is_rigid else 0.0


def _fate_adrift(solution: NavigationSolution, geometry: ApproachGeometry) -> str:
    if way_out(solution.state, geometry.docking.closing_speed, geometry) is None:
        return "nearly at rest, with no clear way out: catch it"
    if geometry.split(solution.model.bias)[0] > 3.0 * solution.bias_sigma:
        return "drifting away, but a stray force will bring the vehicle back: catch it"
    return "drifting away"
