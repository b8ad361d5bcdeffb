"""What a process does before it starts ROS. This module imports neither ROS nor NumPy."""

import importlib.util
import os
import signal
import sys

from lcvx_guidance.errors import MissingDependencyError

_ROS_MODULES = (
    "rclpy",
    "diagnostic_msgs",
    "nav_msgs",
    "std_srvs",
    "lcvx_guidance.msg",
    "lcvx_guidance.action",
)


def require_ros() -> None:
    """Raise a MissingDependencyError that names what this installation lacks, if anything."""
    missing = [name for name in _ROS_MODULES if importlib.util.find_spec(name) is None]
    if missing:
        raise MissingDependencyError(
            f"this command needs ROS 2, and these modules are missing: {', '.join(missing)}. "
            "pip provides them only on x86-64 Linux; elsewhere, build the package with colcon "
            "in a ROS 2 workspace (docs/install.md). `lcvx simulate` flies without ROS."
        )


def prepare_node_process() -> None:
    """Check for ROS, and hold back the signals to stop until `stop_requested` looks for them.

    A handler would not do: ECOS and OSQP swap in their own while they solve. Threads inherit
    the signal mask, so call this before any import that starts one.
    """
    require_ros()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As `nohup` leaves it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    # The matrices are tiny, and BLAS threads only compete with the other nodes for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)  # Nothing sets it after a pip install.


def stop_requested() -> bool:
    """Return whether SIGINT, SIGTERM or SIGHUP has come since `prepare_node_process`."""
    return bool(signal.sigpending() & {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
