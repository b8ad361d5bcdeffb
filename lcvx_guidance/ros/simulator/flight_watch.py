"""What the simulator node keeps of a flight: the truth, and what guidance said meanwhile."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Estimate, Learnt
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import GuidanceEvent, GuidanceStatus
from lcvx_guidance.msg import Learnt as LearntMessage
from lcvx_guidance.ros.common.messages import (
    event_from_message,
    learnt_from_message,
    status_from_message,
)
from lcvx_guidance.ros.common.options import SimulatorOptions
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS
from lcvx_guidance.simulation.closed_loop import time_limit
from lcvx_guidance.simulation.flight_record import FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.aftermath import Aftermath
from lcvx_guidance.simulation.scoring.hold_check import HoldWatch
from lcvx_guidance.simulation.scoring.summary import GO_AROUND, FlightSummary

_PHASES = {phase.value for phase in Phase}
_STATE_PERIOD = 0.099  # Between logged states: ten a second, with room for rounding [s].


class FlightWatch:
    """Follows a flight. It keeps a log only if that is to be saved, so memory is otherwise flat."""

    def __init__(
        self, node: Node, scenario: Scenario, plant: Plant, options: SimulatorOptions
    ) -> None:
        self._plant, self._start_time = plant, plant.time
        self._port = docking_of(scenario).point
        self._thruster_count = len(scenario.vehicle.thrusters)
        self._time_limit = time_limit(scenario) if options.unattended else math.inf
        self._log = FlightLog(scenario, plant.time) if options.save else None
        self._hold = HoldWatch(scenario)
        self._aftermath = Aftermath(scenario)
        self._has_true_axes = scenario.simulation.sensor_axes == "station"
        self._phase: Phase | None = None  # Other guidance than ours may publish none.
        self._learnt = Learnt()
        self._go_arounds = 0
        self._failures: tuple[str, ...] | None = None
        self._logged_at = -math.inf
        qos = LOSSLESS_QOS if options.lockstep else qos_profile_sensor_data
        node.create_subscription(GuidanceStatus, "status", self._on_status, qos)
        node.create_subscription(GuidanceEvent, "events", self._on_event, LOSSLESS_QOS)
        if self._log is not None:
            node.create_subscription(LearntMessage, "learnt", self._on_learnt, qos)

    @property
    def is_judged(self) -> bool:
        """Whether the seconds after contact, in which guidance must notice it, are over."""
        return self._failures is not None

    @property
    def _flown(self) -> float:
        return self._plant.time - self._start_time

    def note_state(self, estimates: Sequence[Estimate] = ()) -> None:
        """Look at the plant after a step, in which these estimates went out."""
        plant = self._plant
        if self.is_judged:
            return
        if plant.contact is not None:
            self._follow_contact(plant.contact.time, estimates)
        if plant.time - self._logged_at >= _STATE_PERIOD:
            self._logged_at = plant.time
            if plant.contact is None:
                phase = self._phase or Phase.WAITING
                self._hold.update(plant.time, phase, plant.truth.translation[:3])
            if self._log is not None:
                self._log.add_state(plant.time, plant.truth)

    def note_command(self, command: Command) -> None:
        """Note a command that the plant was given, and log it unless it is malformed."""
        if self._plant.contact is not None and command.on.any():
            self._aftermath.note_firing(self._flown)
        whole = len(command.acceleration) == self._thruster_count
        if self._log is not None and whole and not self.is_judged:
            self._log.add_command(command)

    def is_hopeless(self) -> bool:
        """Return whether the flight holds for good, or has run out of time."""
        return self._hold.held or self._flown >= self._time_limit

    def progress(self) -> str:
        """Return one line on how far the flight has come."""
        distance = math.dist(self._plant.truth.translation[:3], self._port)
        return f"{self._flown:.0f} s flown, {distance:.2f} m from the port"

    def summary(self) -> FlightSummary:
        """Return the figures of the flight so far."""
        is_free = self._plant.contact is None
        summary = self._plant.summary(holding=self._hold.held and is_free)
        failures = (
            self._aftermath.failures(self._phase or Phase.WAITING) if is_free else self._failures
        )
        return replace(summary, go_arounds=self._go_arounds, guidance_failures=failures or ())

    def record(self) -> FlightRecord:
        """End the log at the present state, and return it."""
        assert self._log is not None
        if not self.is_judged:
            self._log.add_state(self._plant.time, self._plant.truth)
        return self._log.record(self.summary(), truth=self._plant.true_figures())

    def _follow_contact(self, contact_time: float, estimates: Sequence[Estimate]) -> None:
        aftermath = self._aftermath
        if aftermath.end == math.inf:
            aftermath.begin(contact_time)
            if self._log is not None:
                self._log.add_state(self._start_time + contact_time, self._plant.truth)
        for estimate in estimates:
            measured = estimate.time - self._start_time
            aftermath.note_estimate(measured, self._flown, self._has_true_axes)
        if self._flown >= aftermath.end:
            # Guidance that tells no phase is judged by its valves alone.
            self._failures = aftermath.failures(self._phase or Phase.CONTACT)

    def _on_status(self, message: GuidanceStatus) -> None:
        if message.phase not in _PHASES:
            return  # Other guidance may have other phases.
        status = replace(status_from_message(message), learnt=self._learnt)
        self._phase = status.phase
        if self._log is not None:
            self._log.add_status(max(status.time, self._start_time), status)

    def _on_learnt(self, message: LearntMessage) -> None:
        self._learnt = learnt_from_message(message)

    def _on_event(self, message: GuidanceEvent) -> None:
        self._go_arounds += message.code == GO_AROUND
        if self._log is not None:
            event = event_from_message(message)
            self._log.add_event(max(event.time, self._start_time), event)
