"""Start guidance alone, for a rig or for a simulator of your own."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from lcvx_guidance.ros.launching.actions import checked_arguments, lcvx_node

RVIZ_CONFIGURATION = Path(__file__).parents[1] / "rviz" / "docking.rviz"
ARGUMENTS = (
    ("scenario", "station", "A scenario file, or the name of a bundled one."),
    ("params_file", "", "A ROS parameter file. Key it by /** so that it suits any namespace."),
    ("namespace", "", "Moves every node, topic, service and action."),
    ("record", "", "A new directory to record a bag in."),
    ("adapter", "false", "Also start the adapter, which drives the valves and is their watchdog."),
    ("rviz", "false", "Also start the markers and RViz."),
    ("use_sim_time", "", "Follow /clock. By default, as params_file says."),
    ("lockstep", "", "Step with this package's simulator. By default, as params_file says."),
)


def generate_launch_description() -> LaunchDescription:
    """Return the arguments and the nodes."""
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Node]:
    given = checked_arguments(context)
    record = [f"--record={given.record}"] if given.record else []
    clock = given.parameters("use_sim_time")
    # In lockstep, guidance takes its time from the steps.
    timing = ["lockstep"] if given.lockstep else ["lockstep", "use_sim_time"]
    nodes = [lcvx_node("guidance", given, given.parameters(*timing), *record)]
    if given.adapter:
        nodes.append(lcvx_node("adapter", given, clock, restarts=True))
    if given.rviz:
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            namespace=given.namespace,
            arguments=["-d", str(RVIZ_CONFIGURATION)],
            parameters=clock,
        )
        nodes += [lcvx_node("markers", given, clock, required=False), rviz]
    return nodes
