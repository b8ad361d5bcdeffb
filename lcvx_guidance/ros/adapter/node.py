"""The adapter: thruster commands in, a rig's numbers out, and zeros whenever in doubt."""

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
from lcvx_guidance.ros.adapter.watchdog import Watchdog
from lcvx_guidance.ros.common.parameters import SettingsParameters, declare_settings
from lcvx_guidance.ros.common.running import create_wall_timer

WATCHDOG_PERIOD = 0.01  # [s of real time]
# Each command puts the next check off by this, so a steady stream of them needs none [s].
_FIRST_CHECK = 0.03
# Zeros are repeated, for a driver that starts late or has missed one.
ZEROS_PERIOD = 0.1  # [s]
WARNING_PERIOD = 5.0  # [s]
# A publisher that goes at once can take its last message with it.
LAST_MESSAGE_GRACE = 0.1  # [s]
_ROUNDING = 1e-9  # Of a duration in a message [s].


class AdapterNode(Node):
    """Publishes each command as duty cycles or on-times, and is the watchdog.

    It is a process of its own, so it closes the valves however guidance ends.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("adapter")
        scenario = declare_settings(self, scenario, "rig")
        self._valves, self._output = ValveMap(scenario), scenario.rig.output
        shared = ["command_rate", "command_timeout"]
        timing = SettingsParameters(self, scenario.guidance, "guidance.", only=shared).read()
        self._period, self._watchdog = 1.0 / timing.command_rate, Watchdog(timing.command_timeout)
        self._kind = _actuators_type() if self._output == "actuators" else Float64MultiArray
        self._publisher = self.create_publisher(self._kind, self._output, 1)
        self._commands = self.create_subscription(
            ThrusterCommand, "thruster_command", self._on_command, qos_profile_sensor_data
        )
        self._timer = create_wall_timer(self, WATCHDOG_PERIOD, self._watch)

    def close(self) -> None:
        """Close the valves for good."""
        self._close_valves()
        time.sleep(LAST_MESSAGE_GRACE)

    def _now(self) -> float:
        return seconds(self.get_clock().now().to_msg())

    def _on_command(self, command: ThrusterCommand) -> None:
        stamp, valid_for = seconds(command.header.stamp), seconds(command.valid_for)
        try:
            values = self._valves.duty_cycles(command.on, command.acceleration)
            life = self._watchdog.arm(stamp, valid_for, self._now(), time.monotonic())
        except InputError as error:
            self._close_valves()
            if any(command.on) or len(command.on) != len(self._valves.channels):
                self.get_logger().warning(
                    f"Refused a command, and closed the valves: {error}.",
                    throttle_duration_sec=WARNING_PERIOD,
                )
            return
        if self._output == "on_times":
            values = on_times(values, self._period, life)
        self._publish(values, command.header.stamp)
        self._watch_in(min(life, _FIRST_CHECK))
        if valid_for > self._watchdog.longest_life + _ROUNDING:
            self.get_logger().warning(
                f"Cut a command's valid_for from {valid_for:.3g} s to "
                f"{self._watchdog.longest_life:.3g} s. To allow more, give the adapter a longer "
                "guidance.command_timeout.",
                once=True,
            )

    def _watch(self) -> None:
        if not self._watchdog.armed:
            self._close_valves()
        elif expiry := self._watchdog.expiry(self._now(), time.monotonic()):
            self._close_valves()
            self.get_logger().warning(
                f"The last command on {self._commands.topic_name} {expiry}: valves closed.",
                throttle_duration_sec=WARNING_PERIOD,
            )
        else:
            self._watch_in(WATCHDOG_PERIOD)

    def _watch_in(self, delay: float) -> None:
        self._timer.timer_period_ns = round(delay * 1e9)
        self._timer.reset()

    def _close_valves(self) -> None:
        self._watchdog.armed = False
        self._publish(self._valves.closed(), self.get_clock().now().to_msg())
        self._watch_in(ZEROS_PERIOD)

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
