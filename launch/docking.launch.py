"""Start guidance and the simulator in lockstep, and exit after contact.

It also takes the arguments of guidance.launch.py, such as scenario, params_file and namespace.
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from lcvx_guidance.ros.launching.actions import checked_arguments, lcvx_node
from lcvx_guidance.ros.launching.arguments import read_speed


def generate_launch_description() -> LaunchDescription:
    """Return the arguments and the nodes."""
    guidance = PythonLaunchDescriptionSource(str(Path(__file__).with_name("guidance.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "speed",
                default_value="",
                description="Simulated seconds per real second, at most. "
                "By default as params_file says, or 1.",
            ),
            OpaqueFunction(function=_check_speed),
            IncludeLaunchDescription(
                guidance, launch_arguments=[("lockstep", "true"), ("use_sim_time", "true")]
            ),
            OpaqueFunction(function=_simulator),
        ]
    )


def _check_speed(context: LaunchContext) -> None:
    """Refuse a bad speed before guidance has been started."""
    read_speed(context.launch_configurations["speed"])


def _simulator(context: LaunchContext) -> list[Node]:
    given = checked_arguments(context)
    speed = read_speed(context.launch_configurations["speed"])
    return [lcvx_node("simulator", given, given.parameters(lockstep=True, **speed))]
