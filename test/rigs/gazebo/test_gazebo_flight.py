"""Guidance and the adapter, set up as gazebo.launch.py sets them up, dock the SDF in MuJoCo."""

import importlib.util
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy")

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.msg import GuidanceStatus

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
    status = ros.collect(GuidanceStatus, "status")
    ros.start("guidance", scenario, ros_args=ros_args)
    adapter = ros.start("adapter", scenario, ros_args=ros_args)
    # Time must not start before the adapter hears guidance, whose all-off commands expire there.
    ros.spin_until(lambda: "/clock stood still" in adapter.log)
    gazebo = ros.start_python(HERE / "gazebo_stand_in.py", files, scenario, 90)
    assert ros.wait(gazebo, timeout=550) == 0
    ending, docking = json.loads(gazebo.output), load_scenario(scenario).docking
    print(ending)
    assert ending["contact"] is not None
    assert ending["contact"]["broken_limits"] == []
    # Three seconds later, the port has stopped the chaser and guidance is quiet.
    assert math.dist(ending["position"], docking.point) < docking.limits.lateral_miss
    assert (status[-1].phase, any(ending["duty_cycles"])) == ("docked", False)
    return ending


def test_it_docks_in_the_shipped_world_from_nearer(ros, actuator_paths, variant):
    fly(ros, actuator_paths, variant("station", start={"position": [0.1, 0.05, 0.7]}))
    flown = (ros.folder / "gazebo/world.sdf").read_text()
    shipped = (HERE.parents[2] / "gazebo/world.sdf").read_text()
    assert flown == shipped.replace(">5 5 100 ", ">0.1 0.05 0.7 ")


def test_a_rigid_chaser_docks_at_the_yaw_where_gazebos_rate_goes_wild(ros, actuator_paths, variant):
    docked, start = (Rotation.from_euler("z", yaw, degrees=True).as_quat() for yaw in (-120, -110))
    scenario = variant(
        "atmos_rigid",
        start={"position": [1.2, -0.4, 0.0]},
        docking={"attitude": docked.tolist()},
        simulation={"start_attitude": start.tolist()},
        rig={"channels": [7, 2, 0, 1, 6, 3, 5, 4]},
    )
    assert fly(ros, actuator_paths, scenario)["fastest_rate"] > 600


@pytest.mark.skipif(importlib.util.find_spec("actuator_msgs") is not None, reason="it is installed")
def test_the_adapter_says_when_actuator_msgs_is_missing(ros):
    adapter = ros.start("adapter", "station", parameters={"rig.output": "actuators"})
    assert ros.wait(adapter) == 2
    assert "actuator_msgs is not installed" in adapter.log
