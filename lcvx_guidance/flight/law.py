"""The flight law: estimates and the operator's wishes in, legal commands out."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.clock import LawClock
from lcvx_guidance.flight.control.controller import Controller
from lcvx_guidance.flight.control.demand import COAST
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.director import Director
from lcvx_guidance.flight.guidance.escape_guard import EscapeGuard
from lcvx_guidance.flight.guidance.flight_margins import FlightMargins
from lcvx_guidance.flight.guidance.plan_service import InProcessSolver, SolverService
from lcvx_guidance.flight.modes.mode_manager import ModeManager
from lcvx_guidance.flight.navigation.navigator import Navigator
from lcvx_guidance.flight.phases import AT_PORT, AT_WAYPOINT, DOCKING, POWERED, Phase
from lcvx_guidance.flight.signals import Command, Ending, Estimate, Event, Level, Outcome, Status
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.scenario import Scenario

_FIRST_WAIT = 2.0  # [s] without any estimate before the first warning


class FlightLaw:
    """Call `observe` with each estimate and `tick` every `command_period`, from one thread.

    The law reads no clock: the same calls give the same commands.

    Args:
        solver_service: Where plans are solved. By default in this process, within `tick`.
        estimate_source: What the warning names if no estimate arrives, such as a topic.
    """

    def __init__(
        self,
        scenario: Scenario,
        solver_service: SolverService | None = None,
        estimate_source: str = "the estimator",
    ) -> None:
        self._estimate_source, self._events = estimate_source, EventLog()
        self._tuning = tuning = tune(scenario)
        self._layout, events = Layout(scenario), self._events
        self._clock = LawClock(tuning.command_period, events)
        self._navigator = Navigator(scenario, self._layout, tuning, events)
        self._margins = FlightMargins(scenario, tuning, self._navigator.thrust_model(), events)
        self._modes = ModeManager(scenario, tuning, self._margins.port_problem, events)
        self._feedback = feedback = Feedback(scenario, tuning, self._margins.geometry)
        self._controller = Controller(self._layout, tuning, feedback)
        service, pending = (
            solver_service or InProcessSolver(scenario),
            self._controller.pending_thrust,
        )
        self._director = Director(scenario, tuning, service, feedback, pending, events)
        self._guard = EscapeGuard(self._margins.geometry, tuning, feedback, events)
        self.command_period = tuning.command_period
        self._next_tick = self._next_cycle = -math.inf
        self._waiting_since, self._demand = math.inf, COAST
        self._command: Command | None = None

    @property
    def phase(self) -> Phase:
        """What the law is doing."""
        return self._modes.phase

    @property
    def outcome(self) -> Outcome | None:
        """How the last goal to dock ended. None while one is open, and before the first."""
        return self._modes.goal.outcome

    @property
    def reported_thrusters(self) -> tuple[int, ...]:
        """The thrusters that stand reported as failed."""
        return self._navigator.fdi.reported

    def observe(self, estimate: Estimate, now: float) -> None:
        """Take an estimate that arrived at `now`. A bad one is dropped, with a warning."""
        now, navigator = self._read_clock(now, self._next_estimate()), self._navigator
        time, step = self._clock.stamp_time(estimate.time, navigator.stamps.latency)
        if time is None:
            self._events.warn("stamp_off_clock", "dropped an estimate that fits neither clock")
            return
        estimate = estimate if time == estimate.time else replace(estimate, time=time)
        if step > 0:
            navigator.allow_gap(step)
        elif step < 0 and navigator.is_elsewhere(estimate):  # A simulator has restarted.
            navigator.forget_motion()
            self._modes.start_afresh()
        navigator.observe(estimate, now, is_free=self.phase not in AT_PORT)

    def reject(self, code: str, message: str, now: float) -> None:
        """Warn, throttled, of an estimate that the caller had to drop."""
        self._read_clock(now, self._next_estimate())
        self._events.warn(code, message)

    def tick(self, now: float) -> Command:
        """Return the command for `now`: the same object again if the next is not yet due."""
        now, period = self._read_clock(now, self._next_tick), self.command_period
        if self._command is not None and now < self._next_tick - 0.25 * period:
            return self._command
        is_on_time = now - self._next_tick < 0.75 * period
        self._next_tick = (self._next_tick if is_on_time else now) + period
        try:
            command = self._fly(now)
        except Exception as error:  # Whatever it is, the vehicle must not be left to coast.
            command = self._brake_after(error, now)
        self._navigator.history.add(command)
        self._warn_if_waiting(now)
        self._command = replace(command, time=self._events.now) if self._clock.offset else command
        return self._command

    def _fly(self, now: float) -> Command:
        """One tick: navigate, update the mode, guide, guard, control.

        On a fresh plan that the guard has passed, only the last step runs at the command rate.
        """
        if now < self._next_cycle and self.phase is Phase.APPROACH:
            return self._controller.follow(now, self._demand)
        self._next_cycle = -math.inf
        solution = self._navigator.update(now)
        geometry, share = self._margins.update(solution)
        self._feedback.follow_frame(geometry.dynamics)
        mode = self._modes.update(solution, geometry, self._director.progress)
        demand = self._director.demand(mode, solution, geometry, share)
        if mode.phase is Phase.UNDO:
            return self._controller.cancel(now, solution.response.net_impulse, self._unreported())
        if mode.phase not in POWERED:
            return self._controller.shut(now, at_once=mode.phase is Phase.KILLED)
        self._demand = demand = self._guard.checked(demand, solution, geometry, mode.phase)
        goes_blind = now + self._navigator.stamps.timeout - solution.silence
        self._next_cycle = min(self._director.next_cycle(demand, now), goes_blind)
        return self._controller.command(demand, solution)

    def all_off(self, now: float) -> Command:
        """Return a command that closes every valve, for a caller that stops ticking."""
        centres, timeout = self._layout.centres, self._tuning.command_timeout
        zeros = np.zeros(len(centres))
        return Command(now, zeros > 0, zeros, centres.copy(), timeout, np.zeros(3))

    def dock(self) -> bool:
        """Set the goal to dock. Returns False if the valves are latched shut, or at the port."""
        return self._modes.dock(self.phase in AT_PORT and self._is_touching())

    def go(self) -> bool:
        """Leave a waypoint that waits for the operator. Returns False if none is waiting."""
        return self._modes.go()

    def abort(self) -> bool:
        """Give up the goal, brake and retreat. Returns False if the valves have to stay shut."""
        return self._modes.give_up(Ending.ABORTED, "aborted on request", Level.WARNING)

    def kill(self) -> None:
        """Close every valve from the next `tick` on, even within a pulse, until `release`."""
        if self.phase is not Phase.KILLED:
            self._modes.kill()
            self._command = None

    def release(self) -> bool:
        """Unlatch a kill or an inhibit, and return whether there was one.

        The valves stay shut until `dock` or `abort`.
        """
        is_released = self._modes.release()
        if is_released:
            self._navigator.forgive()
        return is_released

    def report_thruster(self, index: int, failed: bool = True) -> None:
        """Take a thruster out of use once any minimum pulse is over, or put it back."""
        count = len(self._layout.centres)
        if not 0 <= index < count:
            raise InputError(f"there is no thruster {index}: they count from 0 to {count - 1}")
        self._navigator.report_thruster(index, failed)
        self._next_cycle = -math.inf

    def report_contact(self, touching: bool) -> None:
        """Take the state of a contact switch on the probe or the port."""
        self._modes.contact.note_switch(bool(touching))
        if touching:
            self._next_cycle = -math.inf

    def status(self) -> Status:
        """Return the telemetry as of the last call."""
        now, plan = self._clock.now, self._director.plan
        watchdog, modulator = self._director.watchdog, self._controller.modulator
        return Status(
            time=self._events.now,
            phase=self.phase,
            time_to_go=self._director.time_to_go(now),
            thrust_share=math.nan if plan is None else plan.share,
            solve_time=watchdog.solve_time,
            estimate_age=self._navigator.estimate_age(now),
            deadline_misses=watchdog.deadline_misses,
            delta_v=modulator.delta_v,
            valve_cycles=modulator.valve_cycles,
            failed_thrusters=self._navigator.fdi.failed,
            learnt=self._navigator.learnt(),
            waypoint=self._modes.itinerary.stop,
        )

    def drain_events(self) -> list[Event]:
        """Return the events since the last call."""
        return self._events.drain()

    def planned_path(self) -> tuple[FloatArray, FloatArray]:
        """Return the present plan's (n,) times and (n, 6) states; empty if there is none."""
        plan = self._director.plan
        if plan is None:
            return np.zeros(0), np.zeros((0, 6))
        return plan.times - self._clock.offset, plan.states

    def _read_clock(self, now: float, due: float) -> float:
        return self._clock.read(now, due, is_flying=self.phase in POWERED)

    def _next_estimate(self) -> float:
        """Return when an estimate that comes before the next tick is likely to."""
        return min(self._clock.heard_at + self._navigator.stamps.interval, self._next_tick)

    def _brake_after(self, error: Exception, now: float) -> Command:
        """End the goal, and brake to rest with as little of the law as can do that."""
        cause = f"{type(error).__name__} in the flight law ({error})"
        if self.phase in (*DOCKING, *AT_WAYPOINT):
            self._modes.give_up(Ending.INTERNAL_ERROR, cause)
        action = "the valves are shut, and the vehicle is coasting"
        command = None
        if self.phase in POWERED:
            with suppress(Exception):
                motion = self._navigator.inertial_motion(now)
                command, action = (
                    self._controller.cancel(now, motion, self._unreported()),
                    "braking",
                )
        self._events.warn("internal_error", f"{cause}; {action}", Level.ERROR)
        return command or self._controller.shut(now, at_once=self.phase is Phase.KILLED)

    def _unreported(self) -> BoolArray:
        return ~np.isin(np.arange(len(self._layout.centres)), self.reported_thrusters)

    def _warn_if_waiting(self, now: float) -> None:
        self._waiting_since = min(self._waiting_since, now) if self.phase is Phase.WAITING else now
        is_long = now - self._waiting_since > max(_FIRST_WAIT, 6.0 * self.command_period)
        if is_long and not self._navigator.is_hearing(now):
            message = f"no usable estimate has arrived from {self._estimate_source}"
            self._events.warn("no_estimate", f"{message}; the valves stay shut")

    def _is_touching(self) -> bool:
        now, geometry = self._clock.now, self._margins.geometry
        state = self._navigator.state(now)
        return not self._navigator.is_hearing(now) or (
            geometry.axial_range(state) < self._tuning.capture_tolerance + geometry.port_span[1]
            and math.dist(state[:3], geometry.point) < geometry.docking.station_radius
        )
