"""The flight law's public face: estimates and the operator's wishes in, legal commands out."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.plan_service import InProcessSolver, SolverService
from lcvx_guidance.flight.modes.goal_state import Intent
from lcvx_guidance.flight.modes.mode_manager import Supervisor
from lcvx_guidance.flight.phases import AT_PORT, Phase, Trigger
from lcvx_guidance.flight.signals import Command, Ending, Estimate, Event, Level, Outcome, Status
from lcvx_guidance.model.arrays import FloatArray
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
        self._scenario, self._estimate_source = scenario, estimate_source
        self._events = EventLog()
        service = solver_service or InProcessSolver(scenario)
        self._supervisor = Supervisor(scenario, service, self._events)
        self._mission, self._navigation = self._supervisor.mission, self._supervisor.navigation
        self.command_period = self._supervisor.tuning.command_period
        self._now = self._next_tick = -math.inf
        self._waiting_since = math.inf
        self._offset, self._has_jumped = 0.0, False  # The law's time less the caller's.
        self._command: Command | None = None

    @property
    def phase(self) -> Phase:
        """What the law is doing."""
        return self._mission.phase

    @property
    def outcome(self) -> Outcome | None:
        """How the last goal to dock ended. None while one is open, and before the first."""
        return self._mission.outcome

    def observe(self, estimate: Estimate, now: float) -> None:
        """Take an estimate that arrived at `now`. A bad one is dropped, with a warning."""
        now = self._set_clock(now)
        # To the law, thrust that comes late is the same as estimates that are older.
        if shift := self._offset - self._scenario.guidance.hidden_latency:
            estimate = replace(estimate, time=estimate.time + shift)
        if self._has_jumped:
            self._rejoin(estimate, now)
        if self._has_jumped:
            self._events.warn("stamp_off_clock", "dropped an estimate from before the clock jumped")
        elif self._navigation.observe(estimate, now, is_free=self.phase not in AT_PORT):
            if self.phase in (Phase.DEAD_RECKONING, Phase.ADRIFT):
                self._events.add(Level.INFO, "estimates_returned", "the estimates are back")
            self._mission.fire(Trigger.ESTIMATE)

    def reject(self, code: str, message: str, now: float) -> None:
        """Warn, throttled, of an estimate that the caller had to drop."""
        self._set_clock(now)
        self._events.warn(code, message)

    def tick(self, now: float) -> Command:
        """Return the command for `now`: the same object again if the next is not yet due."""
        now, period = self._set_clock(now), self.command_period
        if self._command is not None and now < self._next_tick - 0.25 * period:
            return self._command
        self._next_tick = (
            self._next_tick if now - self._next_tick < 0.75 * period else now
        ) + period
        self._waiting_since = min(self._waiting_since, now) if self.phase is Phase.WAITING else now
        if now - self._waiting_since > _FIRST_WAIT:
            message = f"no usable estimate has arrived from {self._estimate_source}"
            self._events.warn("no_estimate", f"{message}; the valves stay shut")
        command = self._supervisor.step(now)
        self._navigation.history.add(command)
        self._command = replace(command, time=self._events.now) if self._offset else command
        return self._command

    def all_off(self, now: float) -> Command:
        """Return a command that closes every valve, for a caller that stops ticking."""
        layout, timeout = self._supervisor.model.layout, self._supervisor.tuning.command_timeout
        zeros = np.zeros(len(layout.centres))
        return Command(now, zeros > 0, zeros, layout.centres.copy(), timeout, np.zeros(3))

    def dock(self) -> bool:
        """Set the goal to dock. Returns False if killed, or still in contact."""
        if self.phase is Phase.KILLED or (self.phase in AT_PORT and self._is_touching()):
            return False
        self._mission.open_goal()
        if self.phase in AT_PORT:
            self._mission.fire(Trigger.DOCK)
        return True

    def abort(self) -> bool:
        """Give up the goal, brake and retreat. Returns False if the valves have to stay shut."""
        if self.phase in (Phase.KILLED, *AT_PORT):
            return False
        self._mission.give_up(Ending.ABORTED, "aborted by the operator", Level.WARNING)
        return True

    def kill(self) -> None:
        """Close every valve from the next `tick` on, even within a pulse, until `release`."""
        if self.phase is not Phase.KILLED:
            outcome = Outcome(self._events.now, Ending.KILLED, "killed: the vehicle is coasting")
            self._mission.close_goal(outcome, Level.ERROR, Intent.NOTHING)
            self._mission.fire(Trigger.KILL)
            self._command = None

    def release(self) -> None:
        """Unlatch a kill. The valves stay shut until `dock` or `abort`."""
        self._mission.fire(Trigger.RELEASE)

    def report_thruster(self, index: int, failed: bool = True) -> None:
        """Take a thruster out of use from the next command on, or put it back."""
        count = len(self._scenario.vehicle.thrusters)
        if not 0 <= index < count:
            raise InputError(f"there is no thruster {index}: they count from 0 to {count - 1}")
        if self._navigation.health.report(index, failed):
            self._supervisor.replanner.hurry()

    def status(self) -> Status:
        """Return the gauges as of the last call."""
        supervisor, now, stamp = self._supervisor, self._now, self._navigation.stamp
        plan, modulator = supervisor.replanner.trajectory, supervisor.pilot.modulator
        return Status(
            time=self._events.now,
            phase=self.phase,
            time_to_go=supervisor.time_to_go(now),
            thrust_share=math.nan if plan is None else plan.share,
            solve_time=supervisor.watch.solve_time,
            estimate_age=math.nan if stamp is None else now - stamp,
            deadline_misses=supervisor.watch.deadline_misses,
            delta_v=modulator.delta_v,
            valve_cycles=modulator.valve_cycles,
            failed_thrusters=self._navigation.health.failed,
        )

    def drain_events(self) -> list[Event]:
        """Return the events since the last call."""
        return self._events.drain()

    def planned_path(self) -> tuple[FloatArray, FloatArray]:
        """Return the present plan's (n,) times and (n, 6) states; empty if there is none."""
        plan = self._supervisor.replanner.trajectory
        if plan is None:
            return np.zeros(0), np.zeros((0, 6))
        return plan.times - self._offset, plan.states

    def _is_touching(self) -> bool:
        berth = self._supervisor.berth
        distance = math.dist(self._navigation.state(self._now)[:3], berth.point)
        return self._navigation.is_lost(self._now) or (
            berth.height(self._navigation.state(self._now)) < berth.docking.limits.lateral_miss
            and distance < berth.docking.station_radius
        )

    def _set_clock(self, now: float) -> float:
        """Return the law's own time, which runs on where the caller's clock jumps back."""
        if not math.isfinite(now):
            raise InputError(f"the time must be a finite number of seconds, not {now}")
        self._events.now = now
        if now + self._offset < self._now - self.command_period:
            jump = self._now - now - self._offset
            self._events.add(Level.WARNING, "clock_reset", f"the clock jumped back by {jump:.3g} s")
            self._offset, self._has_jumped = max(self._now, self._next_tick) - now, True
        self._now = max(now + self._offset, self._now)
        self._navigation.keep_up(self._now)
        return self._now

    def _rejoin(self, estimate: Estimate, now: float) -> None:
        """After a jump of the clock, start afresh if the world has been reset with it."""
        is_elsewhere = self._navigation.is_elsewhere(estimate, now)
        self._has_jumped = is_elsewhere is None
        if is_elsewhere:
            self._navigation.forget_motion()
            if self.phase in AT_PORT and self._scenario.guidance.auto_start:
                self._mission.open_goal()
            self._mission.fire(Trigger.CLOCK_RESET)
