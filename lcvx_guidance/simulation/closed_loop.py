"""Fly the flight law against the truth plant, on simulated time and without ROS."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.signals import Command, Estimate, Status
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective
from lcvx_guidance.simulation.faults.unreliable_solver import UnreliableSolver
from lcvx_guidance.simulation.flight_record import FAULT_LEVEL, FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT
from lcvx_guidance.simulation.plant.plant import Plant, Seed
from lcvx_guidance.simulation.reference import is_fastest, reference_of
from lcvx_guidance.simulation.scoring.aftermath import Aftermath
from lcvx_guidance.simulation.scoring.referee import Referee
from lcvx_guidance.simulation.scoring.stops import LOOK_PERIOD

_LIMIT_IN_MINIMUM_TIMES, _LIMIT_EXTRA = 6.0, 120.0  # room to go around twice, or to retreat
_LIMIT_IN_PLANNED_TIMES = 3.0  # of a slower flight, which has time in hand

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
    reference = reference_of(scenario)
    limit = time_limit(scenario, reference.time or expected_time(scenario))
    record = Flight(scenario, seed).run(limit, script)
    return reference.annotate(record, seed if isinstance(seed, int) else None)


def minimum_time(scenario: Scenario) -> float | None:
    """Return the least time straight to the target, whatever the objective [s], if there is one."""
    return reference_of(replace(scenario, objective=Objective(), waypoints=())).time


def typical_time(scenario: Scenario) -> float:
    """Return 2 √(d / ρ2) + v / ρ2 [s]: the scale of a flight that has no minimum time."""
    offset, speed = scenario.start[:3] - docking_of(scenario).point, math.hypot(*scenario.start[3:])
    thrust = float(scenario.vehicle.max_accelerations.max())
    return 2 * math.sqrt(math.hypot(*offset) / thrust) + speed / thrust


def time_limit(scenario: Scenario, duration: float | None = None) -> float:
    """Return when to give up a flight [s]. Pass its planned time if that is already known."""
    if scenario.simulation.time_limit is not None:
        return scenario.simulation.time_limit
    duration = duration or reference_of(scenario).time or expected_time(scenario)
    times = _LIMIT_IN_MINIMUM_TIMES if is_fastest(scenario) else _LIMIT_IN_PLANNED_TIMES
    return times * duration + _LIMIT_EXTRA


def expected_time(scenario: Scenario) -> float:
    """Return the scale of a flight that has no plan: at least the times that it states [s]."""
    objective, wait = scenario.objective, scenario.simulation.operator_wait
    stated = objective.time or (objective.max_time if objective.minimise == "fuel" else 0.0)
    for waypoint in scenario.waypoints:
        stated = (stated or 0.0) + (waypoint.time or 0.0)
        stated += waypoint.wait if waypoint.wait < math.inf else wait
    return (stated or 0.0) + typical_time(scenario)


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
        self._referee = Referee(scenario, self.plant, settings.operator_wait)
        self._aftermath = Aftermath(scenario)

    def run(
        self,
        limit: float,
        script: Script | None = None,
        on_status: Callable[[Status], None] | None = None,
    ) -> FlightRecord:
        """Fly until a few seconds after contact, a safe hold, an arrival or the time `limit`."""
        plant, referee, aftermath = self.plant, self._referee, self._aftermath
        steps = script(self) if script else iter(())
        wake = next_look = 0.0
        while (now := plant.time) < (limit if plant.contact is None else aftermath.end):
            while wake <= now:
                wake = next(steps, math.inf)
            self.tick()
            if now >= next_look:
                next_look, phase = now + LOOK_PERIOD - SAME_INSTANT, self.law.phase
                if self.log.wants(now, plant.truth, phase):
                    status = self._log_status()
                    if on_status:
                        on_status(status)
                if plant.contact is None:
                    if referee.look(phase):
                        self.law.go()
                    is_idle = wake == math.inf and self.law.outcome is not None
                    if referee.has_stopped or (is_idle and referee.is_holding):
                        break
            self._advance()
        summary = referee.summary(aftermath.failures(self._log_status().phase))
        return self.log.record(summary, truth=plant.true_figures())

    def tick(self) -> None:
        """Ask the law for a command, and pass it on if it is a new one."""
        plant = self.plant
        touching = plant.contact is not None
        if self.scenario.simulation.contact_switch:
            self.law.report_contact(touching)
        command = self.law.tick(plant.time + self.clock_offset)
        if touching and command.on.any():
            self._aftermath.note_firing(plant.time)
        if command is not self._command:
            self._command = command
            if self.clock_offset:
                command = replace(command, time=plant.time)
            plant.apply(command)
            self.log.add_command(command)

    def announce(self, kind: str, description: str) -> None:
        """Log a fault and the state in which it begins, after all that the law has said so far."""
        self._log_events()
        self.log.add_state(self.plant.time, *self.plant.snapshot())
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
        dynamics = self.scenario.dynamics
        if dynamics.epoch is not None:  # The simulated clock counts from it.
            dynamics = replace(dynamics, epoch=0.0)
        return FlightLaw(replace(self.scenario, guidance=guidance, dynamics=dynamics), self.solver)

    def _advance(self) -> None:
        """Move the world on to the next tick, and give the law the estimates that arrive."""
        plant, was_free = self.plant, self.plant.contact is None
        # Rounding to whole nanoseconds keeps the sum of periods from drifting.
        estimates = plant.advance_to(round(plant.time + self.tick_period, 9))
        if was_free and plant.contact is not None:
            self._aftermath.begin(plant.contact.time)
            self.log.add_state(plant.contact.time, *plant.snapshot())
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

    def _log_status(self) -> Status:
        now, status = self.plant.time, self.law.status()
        self.log.add_state(now, *self.plant.snapshot())
        self.log.add_status(now, status)
        self._log_events()
        return status

    def _log_events(self) -> None:
        for event in self.law.drain_events():
            self.log.add_event(event.time - self.clock_offset, event)
