"""Lockstep: the simulator asks for each command and waits for it, so load changes no result."""

from collections import deque
from collections.abc import Callable

from builtin_interfaces.msg import Time
from rclpy.node import Node

from lcvx_guidance.msg import Step
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common.qos import LATEST_QOS, LOSSLESS_QOS


class StepFollower:
    """Calls `tick` with the time of each step, once the odometry sent before it has come."""

    def __init__(self, node: Node, tick: Callable[[float], None]) -> None:
        self._node, self._tick = node, tick
        self._step: Step | None = None
        self._stamps_seen: deque[float] = deque(maxlen=LOSSLESS_QOS.depth)
        self._subscription = node.create_subscription(Step, "step", self._on_step, LATEST_QOS)

    def note_odometry(self, stamp: Time) -> None:
        """Note that a message has come, usable or not."""
        self._stamps_seen.append(seconds(stamp))
        if self._step is not None:  # It was overtaken. Tick once it is read, however that ends.
            self._node.executor.create_task(self.tick_if_ready)

    def tick_if_ready(self) -> None:
        """Answer the open step, unless its odometry is still on the way."""
        step = self._step
        if step is None:
            return
        awaited = seconds(step.newest_estimate)
        if awaited == 0 or awaited in self._stamps_seen:
            self._step = None
            self._tick(seconds(step.stamp))

    def destroy(self) -> None:
        """Unsubscribe."""
        self._step = None
        self._node.destroy_subscription(self._subscription)

    def _on_step(self, step: Step) -> None:
        self._step = step
        self.tick_if_ready()
