"""The subscriptions that gave every estimate its velocities."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.retired.estimates import EstimateConverter
from lcvx_guidance.rigs.inputs.measurement import Measurement
from lcvx_guidance.ros.common import estimates


class EstimateInput(estimates.EstimateInput):
    """An `EstimateInput` that reads through the retired `EstimateConverter`."""

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        on_estimate: Callable[[Estimate], None],
        on_rejected: Callable[[str, str], None],
        on_message: Callable[[str, Any], None] | None = None,
        qos: QoSProfile = qos_profile_sensor_data,
    ) -> None:
        super().__init__(node, scenario, on_estimate, on_rejected, on_message, qos)
        self._converter = EstimateConverter(scenario)

    def note_command(self, command: Command) -> None:
        """Tell the velocity filter, if there is one, what the thrusters are doing."""
        self._converter.note_command(command)

    def _receive(
        self, topic: str, read: Callable[[Measurement], Estimate | None], message: Any
    ) -> None:
        # The subscriptions were bound to the methods of the converter that this one replaced.
        super()._receive(topic, getattr(self._converter, read.__name__), message)
