"""The three files that put a scenario in Gazebo: world, bridge and node parameters."""

from pathlib import Path
from typing import Any

import yaml

from lcvx_guidance.files import write_atomically
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.gazebo import world

_BRIDGE_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
_ODOMETRY = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
_ACTUATORS = ("actuator_msgs/msg/Actuators", "gz.msgs.Actuators", "ROS_TO_GZ")
_BRIDGES = (
    ("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
    ("odometry", world.CHASER_ODOMETRY, *_ODOMETRY),
    ("station_odometry", world.STATION_ODOMETRY, *_ODOMETRY),
    ("actuators", world.DUTY_CYCLES, *_ACTUATORS),
)

# These replace whatever the scenario says about the real rig.
_RIG = {
    "input": "odometry",
    "frame": "world",
    "world_frame": world.WORLD_FRAME,
    "child_frame": "chaser",
    "station_child_frame": "station",
    "axes": "ros",
    "length_unit": "m",
    "quaternion_order": "xyzw",
    "twist": "child",
    "centre_of_mass": [0.0, 0.0, 0.0],
    "station_motion": "topic",
    "output": "actuators",
}


def write_gazebo_files(scenario: Scenario, directory: Path) -> dict[str, Path]:
    """Write the files, and return the paths of `world`, `bridge` and `parameters`."""
    bridges = [dict(zip(_BRIDGE_KEYS, bridge, strict=True)) for bridge in _BRIDGES]
    sdf, channels = world.world_sdf(scenario), world.gazebo_channels(scenario)
    valves = {
        "channels": channels,
        "channel_count": max(channels) + 1,
        "duty_steps": world.modulation_of(scenario).duty_steps,
    }
    parameters = {"/**": {"ros__parameters": {"use_sim_time": True, "rig": _RIG | valves}}}
    texts = {
        "world.sdf": sdf,
        "bridge.yaml": _yaml("Topics for ros_gz_bridge", bridges),
        "parameters.yaml": _yaml(
            "Parameters for the guidance, adapter and marker nodes", parameters
        ),
    }
    for name, text in texts.items():
        write_atomically(directory / name, text)
    return {Path(name).stem: directory / name for name in texts}


def _yaml(title: str, content: Any) -> str:
    return f"# {title}, written by `lcvx gazebo`.\n{yaml.safe_dump(content, sort_keys=False)}"
