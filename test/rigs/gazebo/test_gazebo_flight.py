"""Guidance and the adapter, set up as gazebo.launch.py sets them up, dock the SDF in MuJoCo."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from lcvx_guidance.cli import main

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def actuator_paths(tmp_path_factory):
    """The search paths that give a process actuator_msgs."""
    if importlib.util.find_spec("actuator_msgs"):
        return {}
    build, prefix = tmp_path_factory.mktemp("build"), tmp_path_factory.mktemp("install")
    tools = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": tools, "CMAKE_PREFIX_PATH": sys.prefix}
    options = ["-GNinja", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    for arguments in (
        ["-S", HERE / "actuators_stand_in", "-B", build, "--install-prefix", prefix, *options],
        ["--build", build, "--target", "install"],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)
    return {"PYTHONPATH": next(prefix.glob("**/*-packages")), "LD_LIBRARY_PATH": prefix / "lib"}


def fly(ros, paths, scenario):
    for name, path in paths.items():
        ros.environment[name] = ":".join(filter(None, [str(path), ros.environment.get(name)]))
    files = ros.folder / "gazebo"
    assert main(["gazebo", str(scenario), str(files)]) == 0
    ros_args = ["--params-file", files / "parameters.yaml"]
    ros.start("guidance", scenario, ros_args=ros_args)
    ros.start("adapter", scenario, ros_args=ros_args)
    gazebo = ros.start_python(HERE / "gazebo_stand_in.py", files, scenario, 400)
    assert ros.wait(gazebo, timeout=550) == 0
    contact = json.loads(gazebo.output)
    print(contact)
    assert contact is not None
    assert contact["broken_limits"] == []


def test_it_docks_in_the_shipped_world_from_nearer(ros, actuator_paths, variant):
    fly(ros, actuator_paths, variant("station", start={"position": [0.3, 0.2, 3.0]}))
    flown = (ros.folder / "gazebo/world.sdf").read_text()
    shipped = (HERE.parents[2] / "gazebo/world.sdf").read_text()
    assert flown == shipped.replace(">5 5 100 ", ">0.3 0.2 3 ")


def test_a_rigid_chaser_docks_through_its_channel_map(ros, actuator_paths, variant):
    fly(ros, actuator_paths, variant("atmos_rigid", rig={"channels": [7, 2, 0, 1, 6, 3, 5, 4]}))


@pytest.mark.skipif(importlib.util.find_spec("actuator_msgs") is not None, reason="it is installed")
def test_the_adapter_says_when_actuator_msgs_is_missing(ros):
    adapter = ros.start("adapter", "station", parameters={"rig.output": "actuators"})
    assert ros.wait(adapter) == 2
    assert "actuator_msgs is not installed" in adapter.log
