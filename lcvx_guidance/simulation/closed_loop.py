"""Fly the flight law against the truth plant, on simulated time and without ROS."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.signals import Command, Estimate, Status
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.simulation.faults.unreliable_solver import UnreliableSolver
from lcvx_guidance.simulation.flight_record import FAULT_LEVEL, FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT
from lcvx_guidance.simulation.plant.plant import Plant, Seed
from lcvx_guidance.simulation.scoring.aftermath import Aftermath
from lcvx_guidance.simulation.scoring.hold_check import HoldWatch

_LOG_PERIOD = 0.1  # s between logged states and gauges; every command is logged
_LIMIT_IN_MINIMUM_TIMES, _LIMIT_EXTRA = 6.0, 120.0  # room to go around twice, or to retreat

# Acts on a flight while it runs, and yields each time until which it has nothing to do.
Script = Callable[["Flight"], Iterator[float]]
# Turns an estimate into those that the law receives.
Tamper = Callable[[Estimate], list[Estimate]]


def fly(scenario: Scenario, seed: Seed = 0, script: Script | None = None) -> FlightRecord:
    """Fly from the scenario's start until just after contact, a safe hold or the time limit.

    Args:
        seed: Fixes the thrusters' errors and the sensor's noise, and so the whole flight.
        script: Interferes with the flight, as a `Fault` does.
    """
    return Flight(scenario, seed).run(time_limit(scenario), script)


def minimum_time(scenario: Scenario) -> float | None:
    """Return the least flight time on the scenario's own grid [s], or None if there is none."""
    plan = fastest_plan(scenario)
    return plan.time_of_flight if plan.ok else None


def fastest_plan(scenario: Scenario) -> Plan:
    """Return the minimum-time plan from the scenario's start, whatever its objective."""
    docking_of(scenario)
    return Planner(replace(scenario, objective=Objective())).plan()


def typical_time(scenario: Scenario) -> float:
    """Return 2 √(d / ρ2) + v / ρ2 [s]: the scale of a flight that has no minimum time."""
    offset, speed = scenario.start[:3] - docking_of(scenario).point, math.hypot(*scenario.start[3:])
    thrust = float(scenario.vehicle.max_accelerations.max())
    return 2 * math.sqrt(math.hypot(*offset) / thrust) + speed / thrust


def time_limit(scenario: Scenario, duration: float | None = None) -> float:
    """Return when to give up a flight [s]. Pass its minimum time if that is already known."""
    if scenario.simulation.time_limit is not None:
        return scenario.simulation.time_limit
    duration = duration or minimum_time(scenario) or typical_time(scenario)
    return _LIMIT_IN_MINIMUM_TIMES * duration + _LIMIT_EXTRA


class Flight:
    """The law, the plant and the wires between them. A script may change the attributes.

    Attributes:
        pose_only: Whether the estimates lack velocity and rate.
        tamper: Turns each estimate into those that the law receives.
        clock_offset: The law's clock less the plant's [s].
        tick_period: How often the law is asked for a command [s].
    """

    def __init__(self, scenario: Scenario, seed: Seed = 0) -> None:
        self.scenario = scenario
        settings, rig = scenario.simulation, scenario.rig
        rig_gives_poses = rig.input == "pose" or rig.twist == "none"
        self.pose_only = rig_gives_poses if settings.pose_only is None else settings.pose_only
        sensed = replace(scenario, simulation=replace(settings, pose_only=self.pose_only))
        self.plant = Plant(sensed, seed)
        self.solver = UnreliableSolver(scenario, lambda: self.plant.time)
        self.law = self._new_law()
        self.log = FlightLog(scenario)
        self.tamper: Tamper | None = None
        self.clock_offset = 0.0
        self.tick_period = self.law.command_period
        self._command: Command | None = None
        self._hold = HoldWatch(scenario)
        self._aftermath = Aftermath(scenario)

    def run(
        self,
        limit: float,
        script: Script | None = None,
        on_status: Callable[[Status], None] | None = None,
    ) -> FlightRecord:
        """Fly until a few seconds after contact, a safe hold or the time `limit`."""
        plant = self.plant
        steps = script(self) if script else iter(())
        wake = next_log = 0.0
        while plant.time < (limit if plant.contact is None else self._aftermath.end):
            while wake <= plant.time:
                wake = next(steps, math.inf)
            self.tick()
            if plant.time >= next_log:
                next_log = plant.time + _LOG_PERIOD - SAME_INSTANT
                status = self._log_state()
                if on_status:
                    on_status(status)
                if plant.contact is None:
                    self._hold.update(plant.time, status.phase, plant.truth.translation[:3])
                    if self._hold.held and wake == math.inf and self.law.outcome is not None:
                        break
            self._advance()
        failures = self._aftermath.failures(self._log_state().phase)
        summary = plant.summary(holding=self._hold.held and plant.contact is None)
        summary = replace(summary, guidance_failures=failures)
        return self.log.record(summary, truth=plant.true_figures())

    def tick(self) -> None:
        """Ask the law for a command, and pass it on if it is a new one."""
        if self.scenario.simulation.contact_switch:
            touching = self.plant.contact is not None
            self.law.report_contact(touching)
        command = self.law.tick(self.plant.time + self.clock_offset)
        if self.plant.contact is not None and command.on.any():
            self._aftermath.note_firing(self.plant.time)
        if command is not self._command:
            self._command = command
            if self.clock_offset:
                command = replace(command, time=self.plant.time)
            self.plant.apply(command)
            self.log.add_command(command)

    def announce(self, kind: str, description: str) -> None:
        """Log a fault and the state in which it begins, after all that the law has said so far."""
        self._log_events()
        self.log.add_state(self.plant.time, self.plant.truth)
        self.log.add_note(self.plant.time, FAULT_LEVEL, kind, description)

    def restart_law(self) -> None:
        """Put a fresh law in place of the present one, as when its process is restarted."""
        self._log_events()
        self.solver.restart()
        self.law = self._new_law()
        self._aftermath.note_restart(self.plant.time)

    def _new_law(self) -> FlightLaw:
        # No operator is here to send a goal.
        guidance = replace(self.scenario.guidance, auto_start=True)
        return FlightLaw(replace(self.scenario, guidance=guidance), self.solver)

    def _advance(self) -> None:
        """Move the world on to the next tick, and give the law the estimates that arrive."""
        plant, was_free = self.plant, self.plant.contact is None
        # Rounding to whole nanoseconds keeps the sum of periods from drifting.
        estimates = plant.advance_to(round(plant.time + self.tick_period, 9))
        if was_free and plant.contact is not None:
            self._aftermath.begin(plant.contact.time)
            self.log.add_state(plant.contact.time, plant.truth)
        for estimate in estimates:
            for received in self.tamper(estimate) if self.tamper else (estimate,):
                self.law.observe(received, plant.time + self.clock_offset)
                if plant.contact is not None:
                    is_truthful = self._is_truthful(received, estimate)
                    self._aftermath.note_estimate(estimate.time, plant.time, is_truthful)

    def _is_truthful(self, received: Estimate, measured: Estimate) -> bool:
        """Return whether the law got what was measured, in the right axes and on its own clock."""
        parts = ("position", "velocity", "attitude", "angular_velocity")
        return (
            self.scenario.simulation.sensor_axes == "station"
            and abs(received.time - self.clock_offset - measured.time) < SAME_INSTANT
            and all(getattr(received, part) is getattr(measured, part) for part in parts)
        )

    def _log_state(self) -> Status:
        now, status = self.plant.time, self.law.status()
        self.log.add_state(now, self.plant.truth)
        self.log.add_status(now, status)
        self._log_events()
        return status

    def _log_events(self) -> None:
        for event in self.law.drain_events():
            self.log.add_event(event.time - self.clock_offset, event)
