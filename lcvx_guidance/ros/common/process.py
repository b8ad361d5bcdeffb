"""What a process does before it starts ROS. This module imports neither ROS nor NumPy."""

import importlib.util
import os
import signal
import sys

from lcvx_guidance.errors import (
    LEAST_VERSIONS,
    MissingDependencyError,
    installed_version,
    require_version,
)

_ROS_MODULES = (
    "rclpy",
    "diagnostic_msgs",
    "nav_msgs",
    "std_srvs",
    "lcvx_guidance.msg",
    "lcvx_guidance.action",
)
_KILTED_RCLPY = "9."


def require_ros() -> None:
    """Raise a MissingDependencyError that names what this installation lacks, if anything."""
    missing = [name for name in _ROS_MODULES if importlib.util.find_spec(name) is None]
    if missing:
        raise MissingDependencyError(
            f"this command needs ROS 2, and these modules are missing: {', '.join(missing)}. "
            "pip provides them only on x86-64 Linux; elsewhere, build the package with colcon "
            "in a ROS 2 workspace (docs/install.md). `lcvx simulate` flies without ROS."
        )
    sourced = os.environ.get("ROS_DISTRO") or "kilted"
    if sourced != "kilted" and (installed_version("ros-rclpy") or "").startswith(_KILTED_RCLPY):
        raise MissingDependencyError(
            f"this Python has ROS 2 Kilted from pip, but the shell has sourced {sourced}, and the "
            "two do not mix. Use a shell that has not, or build the package with colcon in an "
            "environment without the ros-* wheels (docs/install.md)."
        )
    for package in LEAST_VERSIONS:
        require_version(package)


def prepare_node_process() -> None:
    """Check for ROS, and hold back the signals to stop until `stop_requested` looks for them.

    A handler would not do: ECOS and OSQP swap in their own while they solve. Threads inherit
    the signal mask, so call this before any import that starts one.
    """
    require_ros()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    # A background job inherits SIGINT as ignored. OSQP would put that back after each solve,
    # and ignoring a signal discards one that is waiting.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As `nohup` leaves it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    # The matrices are tiny, and BLAS threads only compete with the other nodes for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)  # Nothing sets it after a pip install.


def stop_requested() -> bool:
    """Return whether SIGINT, SIGTERM or SIGHUP has come since `prepare_node_process`."""
    return bool(signal.sigpending() & {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
