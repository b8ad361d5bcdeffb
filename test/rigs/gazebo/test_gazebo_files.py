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
from lcvx_guidance.rigs.valves import ValveMap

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
    world.command("/chaser/duty_cycles", np.arange(9) == channels[index] + 1)
    run(world, 0.05)
    world.command("/chaser/duty_cycles", np.zeros(9))
    _, _, (velocity, rate) = run(world, 0.02)["/chaser/odometry"]
    # Half a cycle holds none of the step that each cycle loses, and the thrust makes up for.
    change = 0.05 * 100 / 99 * thruster.max_acceleration * thruster.direction
    turn = np.linalg.solve(vehicle.inertia, vehicle.mass * np.cross(thruster.position, change))
    assert_allclose(velocity, change, atol=0.01 * np.linalg.norm(change))
    assert_allclose(rate, turn, atol=0.01 * np.linalg.norm(turn))


@pytest.mark.parametrize("rate", [1.0, 10.0, 30.0, 50.0, 170.0, 1000.0])
def test_gazebos_modulation_gives_the_commanded_impulse_at_any_rate(rate, variant, tmp_path):
    scenario = load_scenario(variant("station", guidance={"command_rate": rate}))
    files = write_gazebo_files(scenario, tmp_path)
    rig = yaml.safe_load(files["parameters"].read_text())["/**"]["ros__parameters"]["rig"]
    valves, world = ValveMap(replace(scenario, rig=RigSettings(**rig))), World(files["world"])
    assert min(thruster.channel for thruster in world.thrusters) == 1  # Number 0 floods the log.
    duty, forces, commands = np.array([1.0, 0.9, 0.12] + [0.0] * 9), [], 0
    for time in 1000.0 + np.arange(0.0, 100 / rate, world.step_size):
        if time - 1000.0 >= commands / rate:
            world.command("/chaser/duty_cycles", valves.duty_cycles(duty > 0, 0.01 * duty))
            commands += 1
        forces.append([thruster.force(time) for thruster in world.thrusters[:4]])
    assert_allclose(np.mean(forces, axis=0), 100.0 * 0.01 * duty[:4], rtol=0.01)


def test_the_stand_in_has_gazebos_wild_rate_at_minus_120_degrees(variant, tmp_path):
    attitude = Rotation.from_euler("z", -119.9, degrees=True).as_quat().tolist()
    scenario = load_scenario(variant("atmos_rigid", simulation={"start_attitude": attitude}))
    world = World(write_gazebo_files(scenario, tmp_path)["world"])
    world.data.joint("chaser/body").qvel[5] = -0.1
    before, at, after = (run(world, span)["/chaser/odometry"] for span in (0.012, 0.01, 0.02))
    assert before[1] @ after[1] < -0.99
    assert_allclose([each[2][1, 2] for each in (before, at, after)], [-0.1, 628.2, -0.1], rtol=1e-3)


def test_the_port_stops_the_probe_just_past_its_plane(variant, tmp_path):
    file = variant(
        "atmos", vehicle={"probe": [-0.2, 0.0, 0.0]}, start={"position": [0.21, 0.0, 0.0]}
    )
    world = World(write_gazebo_files(load_scenario(file), tmp_path)["world"])
    world.data.joint("chaser/body").qvel[0] = -0.02
    position, _, (velocity, _) = run(world, 2.0)["/chaser/odometry"]
    assert 0.19 < position[0] < 0.2
    assert np.linalg.norm(velocity) < 1e-3


def test_a_start_velocity_that_gazebo_cannot_give_is_named(tmp_path, capsys):
    assert main(["gazebo", "station", str(tmp_path), "--json"]) == 0
    assert "at [0.524, -0.524, 0] m/s in the station frame" in capsys.readouterr().err
    assert main(["gazebo", "atmos", str(tmp_path)]) == 0
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("orbit", "basilisk"),
        ("transfer_orbit", "basilisk"),
        ("envisat", "tumble"),
        ("gimballed", "steerable"),
    ],
)
def test_what_gazebo_cannot_simulate_is_refused(name, cause, tmp_path, capsys):
    assert main(["gazebo", name, str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_place_has_no_port_to_run_into(tmp_path):
    port = load_scenario("station")
    place = replace(port, docking=replace(port.docking, contact=False))
    for scenario, solids in ((port, 1), (place, 0)):
        world = ElementTree.parse(write_gazebo_files(scenario, tmp_path)["world"])
        assert len(world.findall(".//model[@name='station']//collision")) == solids
