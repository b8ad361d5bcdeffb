"""Each tick: notice the events that change the phase, keep the plan fresh, and pick the command."""

import math
from dataclasses import replace

from lcvx_guidance.flight import preflight
from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE
from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.guidance.replanner import Replanner
from lcvx_guidance.flight.guidance.solver_watchdog import SolverWatchdog
from lcvx_guidance.flight.navigation.attitude import angle_between
from lcvx_guidance.flight.phases import DOCKING, POWERED, SIGHTED, Phase, Trigger
from lcvx_guidance.flight.signals import Command, Ending, Level
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.retired import contact
from lcvx_guidance.retired.berth import Berth, dodge
from lcvx_guidance.retired.estimator import POSITION
from lcvx_guidance.retired.mission import Intent, Mission
from lcvx_guidance.retired.navigation import Navigation
from lcvx_guidance.retired.pilot import Pilot

_URGENT_SHARE = 0.99  # of the trusted thrust


class Supervisor:
    """Joins the law's parts. `FlightLaw` adds the clock and the operator's calls."""

    def __init__(self, scenario: Scenario, service: SolverService, events: EventLog) -> None:
        self._scenario, self._events = scenario, events
        self.tuning = tuning = tune(scenario)
        layout = Layout(scenario)
        self.berth = berth = Berth(scenario, tuning)
        self.navigation = Navigation(scenario, layout, tuning, events)
        self.pilot = Pilot(scenario, layout, tuning, berth, self.navigation)
        self.watch = SolverWatchdog(service, scenario.guidance.solve_timeout, events)
        self.replanner = Replanner(self.watch, tuning, berth.line_length, events)
        self.mission = Mission(scenario.guidance, events, self._enter)
        self.model = self.navigation.thrust_model()
        self._share = 1.0 - tuning.thrust_reserve
        self._spare_share = 1.0
        if scenario.guidance.survive_dead_thruster:
            self._spare_share = preflight.share_to_survive(self.model, events)
        self._port_problem = preflight.port_problem(berth, self.model, tuning, events)
        preflight.check_pulses(berth, self.model, tuning, events)
        self._entered: Phase | None = None
        self._deadline, self._height = math.inf, -math.inf
        self._hold = berth.on_line(tuning.hold_distance)
        self._dodge: FloatArray | None = None

    def step(self, now: float) -> Command:
        """Return this tick's command."""
        mission = self.mission
        if mission.phase in (Phase.STANDBY, *SIGHTED) and self.navigation.is_lost(now):
            self._events.add(Level.ERROR, "estimates_lost", "the estimates have stopped")
            mission.fire(Trigger.ESTIMATES_LOST)
        if mission.phase is Phase.STANDBY and mission.intent is not Intent.NOTHING:
            mission.fire(Trigger.DOCK if mission.intent is Intent.DOCK else Trigger.ABORT)
        is_cycle = self.replanner.is_due(now)
        # Between two cycles of an approach nothing is decided, which keeps those ticks cheap.
        if mission.phase in POWERED and (is_cycle or mission.phase is not Phase.APPROACH):
            self._supervise(now, is_cycle)
        return self._command(now)

    def time_to_go(self, now: float) -> float:
        """Return the time until contact or until the hold point, or NaN if there is no plan [s]."""
        plan, phase = self.replanner.trajectory, self.mission.phase
        if plan is not None and now < plan.end:
            return plan.end - now + (self.tuning.closing_time if phase in DOCKING else 0.0)
        if phase is Phase.TERMINAL:
            return max(self._height, 0.0) / self.berth.docking.closing_speed
        return math.nan

    def _enter(self, phase: Phase) -> None:
        """Note a new phase. Its set-up needs a time, so it waits for the tick."""
        self._entered = phase
        if phase not in (Phase.APPROACH, Phase.TERMINAL):
            self.replanner.begin(None)
        if phase not in POWERED:
            self._height = -math.inf

    def _supervise(self, now: float, is_cycle: bool) -> None:
        state = self.navigation.state(now)
        if is_cycle:
            self.model = self.navigation.thrust_model()
            self.berth.place_probe(self.model.rotation)
            self.replanner.collect(now, self._wanted_share(state))
            self._watch_corridor(state)
        self._watch_for_contact(now, state)
        self._set_up(now, state)
        self._check(now, state, is_cycle)
        self._set_up(now, state)
        if self.replanner.is_due(now):
            self._replan(now, state)

    def _replan(self, now: float, state: FloatArray) -> None:
        replanner = self.replanner
        if replanner.wants_request(now) and not self._must_brake_first(state):
            self._follow_probe(state)
            start = self.pilot.foresee(now, replanner.lead, replanner.trajectory, self.model)
            replanner.request(now, start, self._wanted_share(state), self.model)

    def _set_up(self, now: float, state: FloatArray) -> None:
        phase, self._entered = self._entered, None
        berth, model = self.berth, self.model
        if phase in (Phase.PLANNING, Phase.RETREAT, Phase.DEAD_RECKONING):
            self._hold = berth.hold_state(state, model)
            self.watch.forgive()
            if phase is Phase.PLANNING:
                self.replanner.begin(berth.leg(state, berth.on_line(berth.line_length), model))
            elif not self.pilot.tracker.is_holding(state - self._hold, model):
                self.replanner.begin(berth.leg(state, self._hold, model))
        if phase is Phase.DEAD_RECKONING:
            stop = berth.travel_time(state, self._hold, model) + 10.0 * self.tuning.response_time
            limit = self._scenario.guidance.dead_reckoning_limit or stop
            self._deadline = now - self.navigation.silence(now) + limit
        elif phase is Phase.TERMINAL:
            self.replanner.leg = None
            self._deadline = now + self.tuning.terminal_time + 8.0 * self.tuning.closing_time
        elif phase is Phase.EVADE:
            self._dodge = dodge(state, berth, model)
            plan = "softening the contact" if self._dodge is None else "steering to miss it"
            self._events.add(Level.ERROR, "cannot_stop", f"cannot stop before the station; {plan}")

    def _check(self, now: float, state: FloatArray, is_cycle: bool) -> None:
        mission, phase = self.mission, self.mission.phase
        if phase in (Phase.PLANNING, Phase.APPROACH):
            self._check_approach(now, state)
        elif phase is Phase.TERMINAL and is_cycle:
            if problem := self._terminal_problem(now, state):
                mission.go_around(problem)
        elif phase in (Phase.RETREAT, Phase.HOLD):
            self._check_retreat(state)
        elif phase is Phase.EVADE and is_cycle:
            self._dodge = dodge(state, self.berth, self.model)
            if self.berth.can_stop(state, self.model, share=0.9):
                mission.fire(Trigger.CLEAR)
        elif phase is Phase.DEAD_RECKONING and now > self._deadline:
            message = f"no estimate for {self.navigation.silence(now):.0f} s; closing the valves"
            self._events.add(Level.ERROR, "adrift", message)
            mission.fire(Trigger.RECKONING_TOO_OLD)

    def _check_approach(self, now: float, state: FloatArray) -> None:
        mission, plan = self.mission, self.replanner.trajectory
        if problem := self._port_problem or self._off_plane(state):
            mission.give_up(Ending.UNREACHABLE, problem)
        elif mission.phase is Phase.PLANNING and contact.is_lined_up(
            state, self._tilt(now), self.berth, self.model
        ):
            mission.fire(Trigger.NEAR_PORT)
        elif self.replanner.dead_end:
            mission.go_around(self.replanner.dead_end)
        elif self.watch.has_given_up(now):
            mission.give_up(Ending.SOLVER_FAILED, "the solver keeps failing")
        elif plan is not None:
            mission.fire(Trigger.PLAN_READY)
            if plan.end - now < self.tuning.terminal_time:
                mission.fire(Trigger.NEAR_PORT)
        elif not self.berth.can_stop(state, self.model):
            mission.go_around("the vehicle is too fast to stop before the port")

    def _check_retreat(self, state: FloatArray) -> None:
        mission = self.mission
        if self.replanner.trajectory is None and not self.berth.can_stop(state, self.model):
            mission.fire(Trigger.CANNOT_STOP)
        elif mission.intent is Intent.DOCK and (
            mission.phase is Phase.HOLD or not mission.must_hold_first
        ):
            mission.must_hold_first = False
            mission.fire(Trigger.DOCK)
        elif self.pilot.tracker.is_holding(state - self._hold, self.model):
            mission.fire(Trigger.ARRIVED)

    def _off_plane(self, state: FloatArray) -> str:
        """Return a complaint if the port is off in a direction in which there is no thrust."""
        offset = state[:3] - self.berth.point
        stray = math.dist(offset, self.model.layout.free.dot(offset))
        allowed = self.berth.docking.limits.lateral_miss
        if stray < allowed or stray < allowed + 5.0 * self.navigation.deviation(POSITION):
            return ""
        return f"the port is {stray:.3g} m off in a direction in which no thruster pushes"

    def _watch_corridor(self, state: FloatArray) -> None:
        corridor = self._scenario.corridor
        if corridor is None or math.dist(state[:3], corridor.point) > corridor.range:
            return
        depth = float(corridor.intrusion(state[:3] + corridor.point - self.berth.point))
        if depth > 3.0 * self.navigation.deviation(POSITION):
            self._events.warn("keep_out", f"the vehicle is {depth:.2g} m inside the keep-out zone")

    def _terminal_problem(self, now: float, state: FloatArray) -> str:
        plan, berth = self.replanner.trajectory, self.berth
        if now > self._deadline:
            return "contact is long overdue"
        if plan is None or now >= plan.end:
            return contact.obstacle(state, self._tilt(now), berth, self.model)
        error = math.hypot(*self.model.layout.free @ self.pilot.error(now, plan, self.model)[:3])
        if error > max(berth.line_length, 2.0 * berth.docking.limits.lateral_miss):
            return f"the vehicle is {error:.3g} m off its plan"
        return ""

    def _watch_for_contact(self, now: float, state: FloatArray) -> None:
        before, self._height = self._height, self.berth.height(state)
        if not self._height <= 0 < before:
            return
        outcome = contact.outcome_of_crossing(self._events.now, state, self._tilt(now), self.berth)
        mission = self.mission
        if outcome is None:
            self._events.add(Level.WARNING, "passed_station", "passed the station without contact")
        elif outcome.ending is Ending.DOCKED:
            mission.close_goal(outcome, Level.INFO, Intent.NOTHING)
            mission.fire(Trigger.SOFT_CONTACT)
        elif mission.phase in SIGHTED:  # Blind, it may not have happened yet: keep braking.
            mission.close_goal(outcome, Level.ERROR, Intent.NOTHING)
            mission.fire(Trigger.HARD_CONTACT)

    def _command(self, now: float) -> Command:
        phase, plan, model = self.mission.phase, self.replanner.trajectory, self.model
        if phase not in POWERED:
            return self.pilot.coast(now, at_once=phase is Phase.KILLED)
        if phase is Phase.EVADE:
            return self.pilot.evade(now, self._dodge, model)
        if plan is not None and now < plan.end - 0.5 * self.tuning.command_period:
            return self.pilot.follow(now, plan, model)
        if phase is Phase.TERMINAL:
            return self.pilot.close_in(now, model)
        if plan is not None:  # A retreat has been flown to its end.
            self.replanner.begin(None)
        if phase is Phase.DEAD_RECKONING:
            return self.pilot.hold_blind(now, self._hold, self._deadline, model)
        return self.pilot.hold(now, self._hold, model)

    def _wanted_share(self, state: FloatArray) -> float:
        """Return the share of thrust to plan with: nearly all, in a retreat short of room."""
        if self._is_short_of_room(state):
            return _URGENT_SHARE
        # The reserve for a dead thruster is there to be spent once one has died.
        return self._share * (self._spare_share if self.model.usable.all() else 1.0)

    def _is_short_of_room(self, state: FloatArray) -> bool:
        """Return whether this is a retreat that will overshoot its hold point towards the port."""
        if self.mission.phase in DOCKING or state[3:] @ self.berth.axis <= 0:
            return False
        room = self.berth.stopping_height(state, self.model, BRAKING_SHARE)
        return room < 0.5 * self.tuning.hold_distance and self.berth.height(state) > 0

    def _must_brake_first(self, state: FloatArray) -> bool:
        """Return whether to put off planning. Unless a corridor binds, full braking is safest."""
        is_free = self._scenario.corridor is None and self.replanner.trajectory is None
        return is_free and self._is_short_of_room(state)

    def _follow_probe(self, state: FloatArray) -> None:
        """Move an approach's goal if the body has turned and taken the probe with it."""
        leg, berth = self.replanner.leg, self.berth
        if leg is None or self.mission.phase not in DOCKING:
            return
        if math.dist(leg.point, berth.point) > 0.2 * berth.docking.limits.lateral_miss:
            moved = berth.leg(state, berth.on_line(berth.line_length), self.model)
            self.replanner.leg = replace(moved, is_fence=leg.is_fence)

    def _tilt(self, now: float) -> float:
        """Return the attitude error of a rigid body. Others dock at whatever attitude they have."""
        if not self._scenario.vehicle.is_rigid_body:
            return 0.0
        return angle_between(self.navigation.attitude(now)[0], self.model.rotation)
