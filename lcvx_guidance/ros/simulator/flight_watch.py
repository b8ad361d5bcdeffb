"""What the simulator node keeps of a flight: the truth, and what guidance said meanwhile."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Estimate, Learnt, Status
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
from lcvx_guidance.simulation.closed_loop import expected_time, time_limit
from lcvx_guidance.simulation.flight_record import FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.reference import Reference, reference_of
from lcvx_guidance.simulation.scoring.aftermath import Aftermath
from lcvx_guidance.simulation.scoring.referee import Referee
from lcvx_guidance.simulation.scoring.summary import GO_AROUND, FlightSummary

_PHASES = {phase.value for phase in Phase}
_STATE_PERIOD = 0.099  # Between looks at the truth: ten a second, with room for rounding [s].


class FlightWatch:
    """Follows a flight. It keeps a log only if that is to be saved, so memory is otherwise flat."""

    def __init__(
        self, node: Node, scenario: Scenario, plant: Plant, options: SimulatorOptions
    ) -> None:
        self._plant, self._start_time = plant, plant.time
        self._port = docking_of(scenario).point
        self._thruster_count = len(scenario.vehicle.thrusters)
        self._seed, self._reference, self._time_limit = options.seed, Reference(), math.inf
        if options.unattended or options.save:
            self._reference = reference_of(scenario)
        if options.unattended:
            self._time_limit = time_limit(scenario, self._reference.time or expected_time(scenario))
        self._log = FlightLog(scenario, plant.time) if options.save else None
        is_operator = options.unattended and any(w.wait == math.inf for w in scenario.waypoints)
        self._go = node.create_client(Trigger, "go") if is_operator else None
        wait = scenario.simulation.operator_wait if is_operator else None
        self._referee = Referee(scenario, plant, wait)
        self._aftermath = Aftermath(scenario)
        self._has_true_axes = scenario.simulation.sensor_axes == "station"
        self._phase: Phase | None = None  # Other guidance than ours may publish none.
        self._status: Status | None = None
        self._learnt = Learnt()
        self._go_arounds = 0
        self._failures: tuple[str, ...] | None = None
        self._looked_at = -math.inf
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
        if plant.time - self._looked_at >= _STATE_PERIOD:
            self._looked_at = plant.time
            if plant.contact is None and self._referee.look(self._phase) and self._go is not None:
                self._go.call_async(Trigger.Request())
            if self._log is not None and self._log.wants(plant.time, plant.truth, self._phase):
                self._log.add_state(plant.time, *plant.snapshot())
                self._log_status()

    def note_command(self, command: Command) -> None:
        """Note a command that the plant was given, and log it unless it is malformed."""
        if self._plant.contact is not None and command.on.any():
            self._aftermath.note_firing(self._flown)
        whole = len(command.acceleration) == self._thruster_count
        if self._log is not None and whole and not self.is_judged:
            self._log.add_command(command)

    @property
    def has_arrived(self) -> bool:
        """Whether a flight to a place has been judged."""
        return self._referee.has_stopped

    def is_hopeless(self) -> bool:
        """Return whether the flight holds for good, or has run out of time."""
        return self._referee.is_holding or self._flown >= self._time_limit

    def progress(self) -> str:
        """Return one line on how far the flight has come."""
        distance = math.dist(self._plant.truth.translation[:3], self._port)
        return f"{self._flown:.0f} s flown, {distance:.2f} m from the target"

    def summary(self) -> FlightSummary:
        """Return the figures of the flight so far."""
        is_free = self._plant.contact is None
        failures = (
            self._aftermath.failures(self._phase or Phase.WAITING) if is_free else self._failures
        )
        summary = replace(self._referee.summary(failures or ()), go_arounds=self._go_arounds)
        return self._reference.beside(summary)

    def record(self) -> FlightRecord:
        """End the log at the present state, and return it."""
        assert self._log is not None
        if not self.is_judged:
            self._log.add_state(self._plant.time, *self._plant.snapshot())
        self._log_status()
        record = self._log.record(self.summary(), truth=self._plant.true_figures())
        return self._reference.annotate(record, self._seed)

    def _follow_contact(self, contact_time: float, estimates: Sequence[Estimate]) -> None:
        aftermath = self._aftermath
        if aftermath.end == math.inf:
            aftermath.begin(contact_time)
            if self._log is not None:
                self._log.add_state(self._start_time + contact_time, *self._plant.snapshot())
        for estimate in estimates:
            measured = estimate.time - self._start_time
            aftermath.note_estimate(measured, self._flown, self._has_true_axes)
        if self._flown >= aftermath.end:
            # Guidance that tells no phase is judged by its valves alone.
            self._failures = aftermath.failures(self._phase or Phase.CONTACT)

    def _on_status(self, message: GuidanceStatus) -> None:
        if message.phase not in _PHASES:
            return  # Other guidance may have other phases.
        self._status = replace(status_from_message(message), learnt=self._learnt)
        if self._status.phase is not self._phase:
            self._phase = self._status.phase
            self._log_status()

    def _log_status(self) -> None:
        """Log the newest status, once."""
        status, self._status = self._status, None
        if self._log is not None and status is not None:
            self._log.add_status(max(status.time, self._start_time), status)

    def _on_learnt(self, message: LearntMessage) -> None:
        self._learnt = learnt_from_message(message)

    def _on_event(self, message: GuidanceEvent) -> None:
        self._go_arounds += message.code == GO_AROUND
        if self._log is not None:
            event = event_from_message(message)
            self._log.add_event(max(event.time, self._start_time), event)
