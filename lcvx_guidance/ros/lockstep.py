"""Lockstep: the simulator asks for each command and waits for it, so load changes no result."""

from collections.abc import Callable

from rclpy.node import Node

from lcvx_guidance.msg import Step
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.qos import LATEST_QOS


class StepFollower:
    """Calls `tick` with the time of each step, once the odometry sent before it has come."""

    def __init__(self, node: Node, tick: Callable[[float], None]) -> None:
        self._node, self._tick = node, tick
        self._step: Step | None = None
        self._newest_estimate = 0.0
        self._subscription = node.create_subscription(Step, "step", self._on_step, LATEST_QOS)

    def note_estimate(self, time: float) -> None:
        """Note that the odometry with this stamp has been dealt with."""
        self._newest_estimate = time
        self._tick_if_ready()

    def destroy(self) -> None:
        """Unsubscribe."""
        self._node.destroy_subscription(self._subscription)

    def _on_step(self, step: Step) -> None:
        self._step = step
        self._tick_if_ready()

    def _tick_if_ready(self) -> None:
        step = self._step
        if step is not None and seconds(step.newest_estimate) <= self._newest_estimate:
            self._step = None
            self._tick(seconds(step.stamp))
