"""Start guidance alone, for a rig or for a simulator of your own."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

RVIZ_CONFIGURATION = Path(__file__).parents[1] / "rviz" / "docking.rviz"
ARGUMENTS = (
    ("scenario", "station", "A scenario file, or the name of a bundled one."),
    ("params_file", "", "A ROS parameter file. Key it by /** so that it suits any namespace."),
    ("namespace", "", "Moves every node, topic, service and action."),
    ("record", "", "A new directory to record a bag in."),
)
SWITCHES = (
    ("adapter", "Also start the adapter, which drives the valves and is their watchdog."),
    ("rviz", "Also start the markers and RViz."),
    ("use_sim_time", "Follow /clock."),
    ("lockstep", "Step with this package's simulator."),
)


def generate_launch_description() -> LaunchDescription:
    """Return the arguments and the nodes."""
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=text)
                for name, default, text in ARGUMENTS
            ),
            *(
                DeclareLaunchArgument(
                    name, default_value="false", description=text, choices=["true", "false"]
                )
                for name, text in SWITCHES
            ),
            OpaqueFunction(function=_nodes),
        ]
    )


def _nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    lockstep = given["lockstep"] == "true"
    files = [given["params_file"]] if given["params_file"] else []
    # A switch that is off leaves the matter to the parameter file.
    clock = {"use_sim_time": True} if given["use_sim_time"] == "true" else {}
    record = [f"--record={given['record']}"] if given["record"] else []

    def lcvx(command: str, parameters: dict, *arguments: str, **options: object) -> Node:
        return Node(
            package="lcvx_guidance",
            executable="lcvx",
            exec_name=command,
            namespace=given["namespace"],
            arguments=[command, given["scenario"], *arguments],
            parameters=[*files, parameters] if parameters else files,
            output="screen",
            **options,
        )

    nodes = [
        lcvx("guidance", {"lockstep": True} if lockstep else clock, *record, on_exit=Shutdown())
    ]
    if given["adapter"] == "true":
        nodes.append(lcvx("adapter", clock, respawn=True))
    if given["rviz"] == "true":
        rviz = Node(
            package="rviz2",
            executable="rviz2",
            namespace=given["namespace"],
            arguments=["-d", str(RVIZ_CONFIGURATION)],
            parameters=[clock] if clock else [],
        )
        nodes += [lcvx("markers", clock), rviz]
    return nodes
