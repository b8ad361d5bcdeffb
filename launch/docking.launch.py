"""Start guidance and the simulator in lockstep, and exit after contact.

It also takes the arguments of guidance.launch.py, such as scenario, params_file and namespace.
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node


def generate_launch_description() -> LaunchDescription:
    """Return the arguments and the nodes."""
    guidance = PythonLaunchDescriptionSource(str(Path(__file__).with_name("guidance.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "speed",
                default_value="1",
                description="Simulated seconds per real second, at most.",
            ),
            IncludeLaunchDescription(
                guidance, launch_arguments=[("lockstep", "true"), ("use_sim_time", "true")]
            ),
            OpaqueFunction(function=_simulator),
        ]
    )


def _simulator(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    files = [given["params_file"]] if given["params_file"] else []
    return [
        Node(
            package="lcvx_guidance",
            executable="lcvx",
            exec_name="simulator",
            namespace=given["namespace"],
            arguments=["simulator", given["scenario"]],
            parameters=[*files, {"lockstep": True, "speed": float(given["speed"])}],
            output="screen",
            on_exit=Shutdown(),
        )
    ]
