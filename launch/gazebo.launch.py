"""Start Gazebo on a world made from the scenario, with its bridge, the adapter and guidance.

It also takes the arguments of guidance.launch.py: params_file, namespace, record, rviz.
"""

import atexit
import shlex
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, SetParametersFromFile

from lcvx_guidance.errors import MissingDependencyError
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.rigs.gazebo.files import write_gazebo_files
from lcvx_guidance.rigs.gazebo.world import start_warning
from lcvx_guidance.ros.launching.actions import checked_arguments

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
    given, gz_args = checked_arguments(context), context.launch_configurations["gz_args"]
    try:
        gz_share, _ = map(get_package_share_path, ("ros_gz_sim", "ros_gz_bridge"))
    except PackageNotFoundError:
        message = "This launch needs Gazebo and its bridge. Install ros-$ROS_DISTRO-ros-gz."
        raise MissingDependencyError(message) from None
    scenario = load_scenario(given.scenario)
    directory = Path(tempfile.mkdtemp(prefix="lcvx-gazebo-"))
    # Unlike a shutdown event, this also comes after an error, and after the last process has ended.
    atexit.register(shutil.rmtree, directory, ignore_errors=True)
    files, warning = write_gazebo_files(scenario, directory), start_warning(scenario)
    return [
        *([LogInfo(msg=warning)] if warning else []),
        _include(
            gz_share / "launch" / "gz_sim.launch.py",
            gz_args=f"{gz_args} {shlex.quote(str(files['world']))}",
            on_exit_shutdown="true",
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=given.namespace,
            parameters=[{"config_file": str(files["bridge"])}],
        ),
        SetParametersFromFile(str(files["parameters"])),
        _include(Path(__file__).with_name("guidance.launch.py"), adapter="true"),
    ]


def _include(path: Path, **arguments: str) -> IncludeLaunchDescription:
    source = PythonLaunchDescriptionSource(str(path))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())
