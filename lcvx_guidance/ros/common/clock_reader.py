"""Read /clock on a thread of its own, so that a fast clock does not keep the executor busy."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

from lcvx_guidance.rigs.messages import seconds

# Between two readings, in real time. The longest is the most by which the node's time lags [s].
_SHORTEST_NAP, _LONGEST_NAP = 0.001, 0.01


class _NeverExecuted(ReentrantCallbackGroup):
    """Keeps an entity out of the executor's wait set."""

    def can_execute(self, entity: object) -> bool:
        return False


@contextmanager
def clock_read_aside(node: Node) -> Iterator[None]:
    """Serve the node's /clock subscription, if it has one, for the length of the block.

    rclpy's executor builds its whole wait set twice for each message, and Gazebo sends a thousand
    a second. This way it wakes only when the new time makes a timer due.
    """
    subscription = next((item for item in node.subscriptions if item.msg_type is Clock), None)
    if subscription is None:
        yield
        return
    # Fast DDS would wake the executor through the event handlers too.
    for entity in (subscription, *subscription.event_handlers):
        entity.callback_group = _NeverExecuted()
    ended = threading.Event()
    thread = threading.Thread(target=_poll, args=(node, subscription, ended), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _poll(node: Node, subscription: Subscription, ended: threading.Event) -> None:
    """Read the newest time, often only when a timer is nearly due: each reading costs the GIL."""
    last, read_at, speed = 0.0, -math.inf, 1.0
    with suppress(InvalidHandle):  # `use_sim_time` has been turned off.
        while not ended.is_set():
            with subscription.handle:
                taken = subscription.handle.take_message(Clock, False)
            # A simulator may start before zero, which ROS time cannot hold.
            if taken is not None and (now := seconds(taken[0].clock)) >= 0:
                subscription.callback(taken[0])
                steady = time.monotonic()
                speed, last, read_at = max(1.0, (now - last) / (steady - read_at)), now, steady
            time.sleep(min(max(_until_next_timer(node) / speed, _SHORTEST_NAP), _LONGEST_NAP))


def _until_next_timer(node: Node) -> float:
    """Return the simulated time until a timer next becomes due [s]."""
    soonest = math.inf
    for timer in list(node.timers):
        with suppress(InvalidHandle):  # It has just been destroyed.
            if timer.clock is node.get_clock() and not timer.is_canceled():
                left = timer.time_until_next_call() or 0
                soonest = min(soonest, (left if left > 0 else timer.timer_period_ns) / 1e9)
    return soonest
