"""The adapter: thruster commands in, a rig's numbers out, and zeros whenever in doubt."""

import math
import time

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64MultiArray

from lcvx_guidance.errors import InputError, MissingDependencyError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import ThrusterCommand
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.rigs.valves import ValveMap, on_times
from lcvx_guidance.ros.common.parameters import SettingsParameters, declare_settings
from lcvx_guidance.ros.common.running import create_wall_timer

WATCHDOG_PERIOD = 0.01  # [s of real time]
# Zeros are repeated, for a driver that starts late or has missed one.
ZEROS_PERIOD = 0.1  # [s]
WARNING_PERIOD = 5.0  # [s]
# A publisher that goes at once can take its last message with it.
LAST_MESSAGE_GRACE = 0.1  # [s]


class AdapterNode(Node):
    """Publishes each command as duty cycles or on-times, and is the watchdog.

    It is a process of its own, so it closes the valves however guidance ends.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("adapter")
        scenario = declare_settings(self, scenario, "rig")
        self._valves, self._output = ValveMap(scenario), scenario.rig.output
        rate = SettingsParameters(self, scenario.guidance, "guidance.", only=["command_rate"])
        self._period = 1.0 / rate.read().command_rate
        self._kind = _actuators_type() if self._output == "actuators" else Float64MultiArray
        self._publisher = self.create_publisher(self._kind, self._output, 1)
        self._commands = self.create_subscription(
            ThrusterCommand, "thruster_command", self._on_command, qos_profile_sensor_data
        )
        # When the command in force came and when it expires, or None while sending zeros.
        self._validity: tuple[float, float] | None = None
        self._zeros_sent = -math.inf
        create_wall_timer(self, WATCHDOG_PERIOD, self._watch)

    def close(self) -> None:
        """Close the valves for good."""
        self._close_valves()
        time.sleep(LAST_MESSAGE_GRACE)

    def _now(self) -> float:
        return seconds(self.get_clock().now().to_msg())

    def _on_command(self, command: ThrusterCommand) -> None:
        now = self._now()
        # A stamp from a clock that runs ahead must not lengthen a command's life.
        age = max(0.0, now - seconds(command.header.stamp))
        life = seconds(command.valid_for) - age
        try:
            values = self._valves.duty_cycles(command.on, command.acceleration)
            if life <= 0.0 and values.any():
                raise InputError(
                    f"it had expired on arrival, {age:.3g} s after its stamp. Guidance and the "
                    "adapter need the same use_sim_time, and clocks that agree"
                )
        except InputError as error:
            self._close_valves()
            self.get_logger().warning(
                f"Refused a command, and closed the valves: {error}.",
                throttle_duration_sec=WARNING_PERIOD,
            )
            return
        self._validity = (now, now + life) if life > 0.0 else None
        if self._output == "on_times":
            values = on_times(values, self._period, max(life, 0.0))
        self._publish(values, command.header.stamp)

    def _watch(self) -> None:
        if self._validity is None:
            if time.monotonic() - self._zeros_sent >= ZEROS_PERIOD:
                self._close_valves()
        elif not self._validity[0] <= self._now() < self._validity[1]:
            self._close_valves()
            self.get_logger().warning(
                f"The last command on {self._commands.topic_name} has expired: valves closed.",
                throttle_duration_sec=WARNING_PERIOD,
            )

    def _close_valves(self) -> None:
        self._validity, self._zeros_sent = None, time.monotonic()
        self._publish(self._valves.closed(), self.get_clock().now().to_msg())

    def _publish(self, values: FloatArray, stamp: Time) -> None:
        message = self._kind()
        if self._output == "actuators":
            message.header.stamp, message.normalized = stamp, values.tolist()
        else:
            message.data = values.tolist()
        self._publisher.publish(message)


def _actuators_type() -> type:
    try:
        from actuator_msgs.msg import Actuators
    except ImportError as error:
        raise MissingDependencyError(
            "rig.output is actuators, but actuator_msgs is not installed. "
            "Install ros-$ROS_DISTRO-actuator-msgs, or set rig.output to duty_cycles."
        ) from error
    return Actuators
