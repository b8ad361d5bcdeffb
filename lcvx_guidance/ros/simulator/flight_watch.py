"""What the simulator node keeps of a flight: the truth, and what guidance said meanwhile."""

import math

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import GuidanceEvent, GuidanceStatus
from lcvx_guidance.ros.common.messages import event_from_message, status_from_message
from lcvx_guidance.ros.common.options import SimulatorOptions
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS
from lcvx_guidance.simulation.closed_loop import time_limit
from lcvx_guidance.simulation.flight_record import FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.hold_check import HoldWatch
from lcvx_guidance.simulation.scoring.summary import FlightSummary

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
        self._phase = Phase.WAITING
        self._logged_at = -math.inf
        qos = LOSSLESS_QOS if options.lockstep else qos_profile_sensor_data
        node.create_subscription(GuidanceStatus, "status", self._on_status, qos)
        node.create_subscription(GuidanceEvent, "events", self._on_event, LOSSLESS_QOS)

    def note_state(self) -> None:
        """Look at the plant after a step."""
        plant = self._plant
        if plant.time - self._logged_at >= _STATE_PERIOD and plant.contact is None:
            self._logged_at = plant.time
            self._hold.update(plant.time, self._phase, plant.truth.translation[:3])
            if self._log is not None:
                self._log.add_state(plant.time, plant.truth)

    def note_command(self, command: Command) -> None:
        """Log a command that the plant was given, unless it is malformed."""
        whole = len(command.acceleration) == self._thruster_count
        if self._log is not None and whole and self._plant.contact is None:
            self._log.add_command(command)

    def is_hopeless(self) -> bool:
        """Return whether the flight holds for good, or has run out of time."""
        return self._hold.held or self._plant.time - self._start_time >= self._time_limit

    def progress(self) -> str:
        """Return one line on how far the flight has come."""
        distance = math.dist(self._plant.truth.translation[:3], self._port)
        return f"{self._plant.time - self._start_time:.0f} s flown, {distance:.2f} m from the port"

    def summary(self) -> FlightSummary:
        """Return the figures of the flight so far."""
        return self._plant.summary(holding=self._hold.held)

    def record(self) -> FlightRecord:
        """End the log at the contact, or at the present state, and return it."""
        assert self._log is not None
        summary = self.summary()
        self._log.add_state(self._start_time + summary.duration, self._plant.truth)
        return self._log.record(summary)

    def _on_status(self, message: GuidanceStatus) -> None:
        if message.phase not in _PHASES:
            return  # Other guidance may have other phases.
        status = status_from_message(message)
        self._phase = status.phase
        if self._log is not None:
            self._log.add_status(max(status.time, self._start_time), status)

    def _on_event(self, message: GuidanceEvent) -> None:
        if self._log is not None:
            event = event_from_message(message)
            self._log.add_event(max(event.time, self._start_time), event)
