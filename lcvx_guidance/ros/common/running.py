"""Run one node in this process, from start-up to its last words."""

import gc
from collections.abc import Callable, Sequence
from typing import TypeVar

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from lcvx_guidance.errors import InputError
from lcvx_guidance.ros.common.clock_reader import clock_read_aside
from lcvx_guidance.ros.common.process import stop_requested

AnyNode = TypeVar("AnyNode", bound=Node)

_STOP_CHECK_PERIOD = 0.05  # [s]


def run_node(factory: Callable[[], AnyNode], ros_args: Sequence[str]) -> AnyNode:
    """Spin a node until a signal stops it, or until its `finished` is true, and return it.

    If the node has a `close` method, that runs last, however the spin ends, while the node can
    still publish. If it has `recover`, that gets any exception from a callback, and the spin goes
    on. Call `prepare_node_process` first.
    """
    try:
        rclpy.init(args=["lcvx", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start with these --ros-args: {error}") from error
    try:
        node = factory()
        # One thread needs no locks, and a multi-threaded executor lets a fast /clock starve timers.
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # A full collection over all that was imported would take several ticks.
        try:
            with clock_read_aside(node):
                _spin(node, executor)
        finally:
            if hasattr(node, "close"):
                node.close()
            executor.spin_once(timeout_sec=0.0)  # Sends the result of a goal that was just ended.
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.shutdown()
    return node


def _spin(node: Node, executor: SingleThreadedExecutor) -> None:
    while not (stop_requested() or getattr(node, "finished", False)):
        try:
            executor.spin_once(timeout_sec=_STOP_CHECK_PERIOD)
        except Exception as error:
            if not (hasattr(node, "recover") and rclpy.ok()):
                raise
            node.recover(error)


def create_wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Return a timer that runs in real time, whatever /clock does."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
