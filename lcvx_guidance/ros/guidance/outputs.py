"""Everything that the guidance node publishes, logs and records."""

from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import AccelStamped
from nav_msgs.msg import Path
from rclpy.duration import Duration
from rclpy.node import Node

from lcvx_guidance.flight.signals import Event, Level
from lcvx_guidance.msg import GuidanceEvent, GuidanceStatus, Learnt, ThrusterCommand
from lcvx_guidance.ros.common.messages import event_message
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS
from lcvx_guidance.ros.guidance.diagnostics import Diagnostics

if TYPE_CHECKING:  # It needs the `record` extra.
    from lcvx_guidance.ros.guidance.recorder import Recorder

_DELIVERY_TIMEOUT = Duration(seconds=1)


class Outputs:
    """The publishers, by topic. They outlive the active state, so as to say how it ended."""

    def __init__(
        self, node: Node, scenario_name: str, lockstep: bool, recorder: "Recorder | None"
    ) -> None:
        self.recorder = recorder
        self.diagnostics = Diagnostics(node, scenario_name)
        self._logger = node.get_logger()
        self._publishers = {
            topic: node.create_publisher(kind, topic, qos)
            for topic, kind, qos in (
                ("thruster_command", ThrusterCommand, LOSSLESS_QOS if lockstep else 10),
                ("acceleration_setpoint", AccelStamped, 10),
                ("plan", Path, 1),
                ("status", GuidanceStatus, LOSSLESS_QOS if lockstep else 10),
                ("learnt", Learnt, LOSSLESS_QOS if lockstep else 10),
                ("events", GuidanceEvent, LOSSLESS_QOS),
            )
        }

    def wanted(self, topic: str) -> bool:
        """Return whether anyone would get a message, which is otherwise not worth building."""
        return self.recorder is not None or self._publishers[topic].get_subscription_count() > 0

    def publish(self, topic: str, message: Any) -> None:
        """Publish and record a message."""
        self._publishers[topic].publish(message)
        self.record(topic, message)

    def record(self, topic: str, message: Any) -> None:
        """Add a message to the recording, if there is one."""
        if self.recorder is not None:
            self.recorder.write(topic, message)

    def announce(self, event: Event) -> None:
        """Send an event to the log, the `events` topic and the diagnostics."""
        # rclpy ties a severity to the line that logs, so each needs its own.
        if event.level is Level.INFO:
            self._logger.info(event.message)
        elif event.level is Level.WARNING:
            self._logger.warning(event.message)
        else:
            self._logger.error(event.message)
        self.publish("events", event_message(event))
        self.diagnostics.note(event)

    def close(self) -> None:
        """Wait briefly for the last command to be received, and finish the recording."""
        self._publishers["thruster_command"].wait_for_all_acked(_DELIVERY_TIMEOUT)
        if self.recorder is not None:
            self.recorder.close()
