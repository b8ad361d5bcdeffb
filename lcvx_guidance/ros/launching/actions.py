"""The launch actions that run this package's nodes."""

from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import LaunchContext
from launch.actions import Shutdown
from launch_ros.actions import Node

from lcvx_guidance.errors import MissingDependencyError
from lcvx_guidance.ros.launching.arguments import LaunchArguments, read_arguments
from lcvx_guidance.ros.launching.exits import ExitPolicy

_RESTART_DELAY = 0.1  # Lets a decision to end the launch overtake the restart [s].


def checked_arguments(context: LaunchContext) -> LaunchArguments:
    """Return the arguments, or raise if they or a package that they need will not do.

    A launch file calls this before it starts any process.
    """
    arguments = read_arguments(context.launch_configurations)
    if arguments.rviz:
        try:
            get_package_prefix("rviz2")
        except PackageNotFoundError:
            message = "rviz:=true needs RViz. Install ros-$ROS_DISTRO-rviz2."
            raise MissingDependencyError(message) from None
    return arguments


def lcvx_node(
    command: str,
    given: LaunchArguments,
    parameters: list[Any],
    *flags: str,
    restarts: bool = False,
    required: bool = True,
) -> Node:
    """Return the action for `lcvx COMMAND`.

    Args:
        restarts: Start it again when it ends.
        required: End the launch when it has ended for good. A mere display must not end a flight.
    """
    policy = ExitPolicy(command, restarts)

    def on_exit(event: Any, context: LaunchContext) -> list[Shutdown]:
        if context.is_shutdown or not policy.ends_launch(event.returncode):
            return []
        return [Shutdown(reason=f"{command} has ended")]

    return Node(
        package="lcvx_guidance",
        executable="lcvx",
        exec_name=command,
        namespace=given.namespace,
        arguments=[command, given.scenario, *flags],
        parameters=parameters,
        output="screen",
        on_exit=on_exit if required else None,
        respawn=restarts,
        respawn_delay=_RESTART_DELAY,
    )
