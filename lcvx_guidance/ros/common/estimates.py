"""The subscriptions through which a node learns where the chaser is."""

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter, input_topics
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError


def input_type(rig: RigSettings) -> type:
    """Return the type of the messages that the rig measures with."""
    return PoseStamped if rig.input == "pose" else Odometry


class EstimateInput:
    """Subscribes as the scenario's `rig` section asks, and hands on station-relative estimates.

    Args:
        node: Owns the subscriptions.
        scenario: Gives the rig settings and the station's motion.
        on_estimate: Gets each estimate.
        on_rejected: Gets the code and the cause of each dropped message.
        on_message: Gets the topic and the message of everything that arrives, first.
        qos: By default best-effort, which hears publishers of either reliability.
    """

    _converter_type = EstimateConverter

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        on_estimate: Callable[[Estimate], None],
        on_rejected: Callable[[str, str], None],
        on_message: Callable[[str, Any], None] | None = None,
        qos: QoSProfile = qos_profile_sensor_data,
    ) -> None:
        self._node, self._converter = node, self._converter_type(scenario)
        self._on_estimate, self._on_rejected = on_estimate, on_rejected
        self._on_message = on_message
        kind = input_type(scenario.rig)
        chaser, station = input_topics(scenario.rig, scenario.dynamics)
        # The station comes first, so that it is read first when both are waiting.
        readers = {station: self._converter.note_station, chaser: self._converter.convert}
        self._subscriptions = [
            node.create_subscription(kind, topic, partial(self._receive, topic, read), qos)
            for topic, read in readers.items()
            if topic is not None
        ]
        self.topic: str = self._subscriptions[-1].topic_name

    def note_command(self, command: Command) -> None:
        """Do nothing. Programs for earlier releases call this with each command."""

    def reset(self) -> None:
        """Forget all measurements, as after a jump of the clock."""
        self._converter.reset()

    def destroy(self) -> None:
        """Unsubscribe."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _receive(
        self, topic: str, read: Callable[[Measurement], Estimate | None], message: Any
    ) -> None:
        if self._on_message is not None:
            self._on_message(topic, message)
        try:
            estimate = read(Measurement.from_message(message))
        except MeasurementError as error:
            self._on_rejected(error.code, f"dropped a message on {topic}: {error}")
            return
        if estimate is not None:
            self._on_estimate(estimate)
