"""The `calibration` node: a pulse sequence between a rig's estimates and its adapter."""

import time
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import ThrusterCommand
from lcvx_guidance.rigs.calibration.pulse_planner import Limits
from lcvx_guidance.rigs.calibration.sequence import PulseSequence
from lcvx_guidance.rigs.inputs.measurement import Measurement
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common.estimates import input_type
from lcvx_guidance.ros.common.messages import command_message
from lcvx_guidance.ros.common.parameters import declare_settings
from lcvx_guidance.ros.common.running import create_wall_timer

_COMMANDS = "thruster_command"
# Deep enough for all that arrives while a fit runs.
_ESTIMATES_QOS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
_CHECK_PERIOD, _PROGRESS_PERIOD, _PATIENCE = 0.1, 5.0, 15.0  # [s of real time]
_LAST_MESSAGE_GRACE = 0.1  # The adapter listens best-effort, and so acknowledges nothing [s].


class CalibrationNode(Node):
    """Takes guidance's place on `thruster_command` until its sequence ends.

    Raises:
        InputError: The vehicle cannot be calibrated, or the bag cannot be made.
    """

    def __init__(self, scenario: Scenario, limits: Limits, record: str | None = None) -> None:
        super().__init__("calibration")
        self._scenario = scenario = declare_settings(self, scenario, "rig")
        self.sequence = PulseSequence(scenario, limits)
        self._recorder = None
        if record:
            from lcvx_guidance.ros.guidance.recorder import Recorder  # It needs the `record` extra.

            self._recorder = Recorder(self, record)
        self._publisher = self.create_publisher(ThrusterCommand, _COMMANDS, 10)
        kind, topic = input_type(scenario.rig), scenario.rig.input
        estimates = self.create_subscription(kind, topic, self._on_estimate, _ESTIMATES_QOS)
        self._ticked_at = time.monotonic()
        self._started = False
        self.create_timer(self.sequence.period, self._tick)
        create_wall_timer(self, _CHECK_PERIOD, self._check_graph)
        create_wall_timer(self, _PROGRESS_PERIOD, self._log_progress)
        self.get_logger().info(f"listening on {estimates.topic_name}")

    @property
    def finished(self) -> bool:
        """Whether the sequence has ended."""
        return self.sequence.finished

    def close(self) -> None:
        """Shut the valves, whatever has ended the spin."""
        self.sequence.stop("it was interrupted")
        self._publish()
        time.sleep(_LAST_MESSAGE_GRACE)
        if self._recorder is not None:
            self._recorder.close()

    def _now(self) -> float:
        return seconds(self.get_clock().now().to_msg())

    def _on_estimate(self, message: Any) -> None:
        if self._started:
            self._record(self._scenario.rig.input, message)
            self.sequence.observe(Measurement.from_message(message), self._now())

    def _tick(self) -> None:
        if self._started:
            self._publish()
            self.sequence.plan()
            self._ticked_at = time.monotonic()

    def _publish(self) -> None:
        message = command_message(self.sequence.tick(self._now()), self._scenario.vehicle)
        self._publisher.publish(message)
        self._record(_COMMANDS, message)

    def _record(self, topic: str, message: Any) -> None:
        if self._recorder is not None:
            self._recorder.write(topic, message)

    def _check_graph(self) -> None:
        """Run only while the valves have one commander, someone to obey it, and a clock."""
        topic, is_heard = self._publisher.topic_name, self._publisher.get_subscription_count() > 0
        is_overdue = time.monotonic() - self._ticked_at > _PATIENCE
        if self.count_publishers(topic) > 1:
            self.sequence.stop(f"another node publishes on {topic}. Stop guidance first")
        elif not is_heard and (self._started or is_overdue):
            self.sequence.stop(f"nothing listens on {topic}. Start `lcvx adapter`")
        elif is_overdue:
            self.sequence.stop("use_sim_time is set, but /clock does not run")
        self._started = is_heard and self._now() > 0.0

    def _log_progress(self) -> None:
        if self.sequence.log.first_firing is not None:
            self.get_logger().info(self.sequence.planner.progress)
