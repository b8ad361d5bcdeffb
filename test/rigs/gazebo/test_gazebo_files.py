"""The generated files: valid to Gazebo's own parser, and the scenario's physics in MuJoCo."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from mujoco_world import World
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from lcvx_guidance.cli import main
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.gazebo.files import write_gazebo_files

SHIPPED = Path(__file__).parents[3] / "gazebo"
TILTED_SPIN = np.array([0.03, -0.05, 0.08])
TURNED = Rotation.from_rotvec([0.5, -1.0, 0.3])


def tilted_station():
    scenario = load_scenario("station")
    return replace(
        scenario,
        dynamics=rotating_frame(TILTED_SPIN),
        vehicle=replace(scenario.vehicle, probe=np.array([0.1, 0.0, -0.5])),
        simulation=replace(scenario.simulation, start_attitude=tuple(TURNED.as_quat())),
    )


def run(world, seconds):
    """Return each odometry topic's position, attitude and twist after that time."""
    for _ in range(round(seconds / world.step_size)):
        world.step()
    return {each.topic: each.read(world.step_size) for each in world.odometers}


def validate(path):
    tool = shutil.which("ign") or shutil.which("gz")
    assert tool, "The SDF validator is missing: apt-get install libsdformat-dev ignition-tools"
    return subprocess.run([tool, "sdf", "-k", path], capture_output=True, text=True, check=False)


def test_the_shipped_files_are_those_of_the_station_scenario(tmp_path):
    assert main(["gazebo", "station", str(tmp_path)]) == 0
    written = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert written == {file.name: file.read_text() for file in SHIPPED.iterdir()}


@pytest.mark.parametrize("name", ["station", "atmos_rigid", "apollo", "tilted"])
def test_sdformat_accepts_the_world(name, tmp_path):
    scenario = tilted_station() if name == "tilted" else load_scenario(name)
    verdict = validate(write_gazebo_files(scenario, tmp_path)["world"])
    assert verdict.stdout.strip() == "Valid.", verdict.stderr
    assert "Warning" not in verdict.stderr


def test_sdformat_would_refuse_a_broken_world(tmp_path):
    broken = tmp_path / "world.sdf"
    broken.write_text((SHIPPED / "world.sdf").read_text().replace(">hub</child>", ">none</child>"))
    assert validate(broken).returncode != 0


def test_the_bridge_carries_every_topic_of_the_world():
    topics = ElementTree.parse(SHIPPED / "world.sdf").iterfind(".//plugin/*")
    used = {element.text for element in topics if element.tag.endswith("topic")}
    bridged = yaml.safe_load((SHIPPED / "bridge.yaml").read_text())
    assert {bridge["gz_topic_name"] for bridge in bridged} == used | {"/clock"}


def test_station_and_chaser_turn_together_about_a_tilted_axis(tmp_path):
    odometry = run(World(write_gazebo_files(tilted_station(), tmp_path)["world"]), 2.0)
    station, chaser = (
        Rotation.from_quat(odometry[f"/{name}/odometry"][1]) for name in ("station", "chaser")
    )
    assert_allclose(station.as_rotvec(), 2.0 * TILTED_SPIN, atol=1e-5)
    assert ((station * TURNED).inv() * chaser).magnitude() < 1e-4


@pytest.mark.parametrize("index", range(8))
def test_each_channel_gives_its_thrusters_force_and_torque(index, tmp_path):
    channels = (7, 2, 0, 1, 6, 3, 5, 4)
    scenario = replace(load_scenario("atmos_rigid"), rig=RigSettings(channels=channels))
    vehicle, thruster = scenario.vehicle, scenario.vehicle.thrusters[index]
    world = World(write_gazebo_files(scenario, tmp_path)["world"])
    world.command("/chaser/duty_cycles", np.arange(8) == channels[index])
    run(world, 0.05)
    world.command("/chaser/duty_cycles", np.zeros(8))
    _, _, (velocity, rate) = run(world, 0.02)["/chaser/odometry"]
    change = 0.05 * thruster.max_acceleration * thruster.direction
    turn = np.linalg.solve(vehicle.inertia, vehicle.mass * np.cross(thruster.position, change))
    assert_allclose(velocity, change, atol=0.01 * np.linalg.norm(change))
    assert_allclose(rate, turn, atol=0.01 * np.linalg.norm(turn))


@pytest.mark.parametrize(("name", "cause"), [("orbit", "basilisk"), ("gimballed", "steerable")])
def test_what_gazebo_cannot_simulate_is_refused(name, cause, tmp_path, capsys):
    assert main(["gazebo", name, str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
