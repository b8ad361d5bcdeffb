"""Guidance's entry on /diagnostics."""

import time
from dataclasses import asdict

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Event, Level, Status
from lcvx_guidance.ros.common.messages import stamp

_FAULT_LIFETIME = 10.0  # How long a fault is shown after its last event, in real time [s].
_GAUGES = (
    "thrust_share",
    "solve_time",
    "estimate_age",
    "deadline_misses",
    "time_to_go",
    "waypoint",
)
_PHASE_LEVELS = {
    Phase.WAITING: Level.WARNING,
    Phase.DEAD_RECKONING: Level.WARNING,
    Phase.EVADE: Level.ERROR,
    Phase.ADRIFT: Level.ERROR,
    Phase.CONTACT: Level.ERROR,
    Phase.KILLED: Level.ERROR,
    Phase.UNDO: Level.ERROR,
    Phase.INHIBITED: Level.ERROR,
}


class Diagnostics:
    """Publishes the gauges, what was learnt, and each recent fault under its event's code."""

    def __init__(self, node: Node, hardware_id: str) -> None:
        self._name = f"{node.get_fully_qualified_name().removeprefix('/')}: docking"
        self._hardware_id = hardware_id
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._faults: dict[str, tuple[float, Event]] = {}

    def note(self, event: Event) -> None:
        """Show an event for a while, if it is a warning or an error."""
        if event.level > Level.INFO:
            self._faults[event.code] = time.monotonic(), event

    def publish(self, now: float, status: Status | None) -> None:
        """Publish the present state. There is no status while the node is not active."""
        oldest = time.monotonic() - _FAULT_LIFETIME
        faults = [event for noted, event in self._faults.values() if noted > oldest]
        values, levels, summary = {}, [event.level for event in faults], "not active"
        if status is not None:
            summary = values["phase"] = status.phase.value
            values |= {name: f"{getattr(status, name):.6g}" for name in _GAUGES}
            values |= {name: f"{value:.6g}" for name, value in asdict(status.learnt).items()}
            values["failed_thrusters"] = ", ".join(map(str, status.failed_thrusters))
            levels.append(_PHASE_LEVELS.get(status.phase, Level.INFO))
            levels.append(Level.WARNING if status.failed_thrusters else Level.INFO)
        if faults:
            summary += f": {max(faults, key=lambda event: (event.level, event.time)).message}"
        values |= {event.code: event.message for event in faults}
        entry = DiagnosticStatus(
            level=bytes([max(levels, default=Level.INFO)]),
            name=self._name,
            message=summary,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[entry])
        message.header.stamp = stamp(now)
        self._publisher.publish(message)
