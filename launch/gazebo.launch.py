"""Start Gazebo on a world made from the scenario, with its bridge, the adapter and guidance.

It also takes the arguments of guidance.launch.py: params_file, namespace, record, rviz.
"""

import shlex
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, SetParametersFromFile

from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.rigs.gazebo.files import write_gazebo_files

ARGUMENTS = (
    ("scenario", "station", "A scenario file, or the name of a bundled one."),
    ("gz_args", "-r", "Arguments of `gz sim`. Add -s to run without a window."),
)


def generate_launch_description() -> LaunchDescription:
    """Return the arguments and the processes."""
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_processes)])


def _processes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    directory = Path(tempfile.mkdtemp(prefix="lcvx-gazebo-"))
    files = write_gazebo_files(load_scenario(given["scenario"]), directory)
    return [
        _include(
            get_package_share_path("ros_gz_sim") / "launch" / "gz_sim.launch.py",
            gz_args=f"{given['gz_args']} {shlex.quote(str(files['world']))}",
            on_exit_shutdown="true",
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=given.get("namespace", ""),
            parameters=[{"config_file": str(files["bridge"])}],
        ),
        SetParametersFromFile(str(files["parameters"])),
        _include(Path(__file__).with_name("guidance.launch.py"), adapter="true"),
    ]


def _include(path: Path, **arguments: str) -> IncludeLaunchDescription:
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())
