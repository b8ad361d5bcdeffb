"""Read /clock on a thread of its own, so that a fast clock does not keep the executor busy."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

_POLL_PERIOD = 0.002  # The most by which the node's time lags [s of real time].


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
    thread = threading.Thread(target=_poll, args=(subscription, ended), name="clock", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _poll(subscription: Subscription, ended: threading.Event) -> None:
    with suppress(InvalidHandle):  # `use_sim_time` has been turned off.
        while not ended.is_set():
            with subscription.handle:
                taken = subscription.handle.take_message(Clock, False)
            # A simulator may start before zero, which ROS time cannot hold.
            if taken is not None and taken[0].clock.sec >= 0:
                subscription.callback(taken[0])
            time.sleep(_POLL_PERIOD)
