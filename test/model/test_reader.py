"""What a valid scenario file means."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.reader import bundled_scenarios, load_scenario, parse_scenario
from lcvx_guidance.model.reader.declared import checked_setting
from lcvx_guidance.model.settings import Declaration

REFERENCE = Path(__file__).parents[1] / "reference"


def station(**sections):
    document = yaml.safe_load((REFERENCE / "station.yaml").read_text())
    return parse_scenario(yaml.safe_dump(document | sections))


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*.yaml")), ids=lambda path: path.stem)
def test_reference_files_load_as_pyyaml_reads_them(path):
    scenario, document = load_scenario(path), yaml.safe_load(path.read_text())
    start, target, vehicle = document["start"], document["target"], document["vehicle"]
    assert scenario.start.tolist() == start["position"] + start["velocity"]
    assert scenario.target.state.tolist() == target["position"] + target["velocity"]
    assert scenario.nodes == document["nodes"]
    assert scenario.vehicle.max_active == vehicle["max_active"]
    for thruster, given in zip(scenario.vehicle.thrusters, vehicle["thrusters"], strict=True):
        rows = np.atleast_2d(given.get("facets") or given["direction"])
        loaded = thruster.facets if "facets" in given else [thruster.direction]
        assert_allclose(loaded, rows / np.linalg.norm(rows, axis=1, keepdims=True))
        assert thruster.max_acceleration == vehicle["max_acceleration"]


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_load_by_name_and_from_their_own_source(name):
    scenario = load_scenario(name)
    assert scenario.name == load_scenario(f"{name}.yaml").name == name
    assert repr(parse_scenario(scenario.source, name)) == repr(scenario)


def test_a_local_file_wins_over_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("station.yaml").write_bytes((REFERENCE / "planar.yaml").read_bytes())
    assert len(load_scenario("station.yaml").vehicle.thrusters) == 4
    with pytest.raises(ScenarioError, match="no such file"):
        load_scenario("elsewhere/station.yaml")


def test_the_station_docks_within_a_centimetre_at_5_to_15_mm_per_second():
    docking = station().docking
    assert docking.axis.tolist() == [0, 0, -1]
    assert_allclose(
        list(asdict(docking.limits).values()), [0.01, 0.005, 0.015, 0.005, math.pi / 90]
    )


def test_a_target_at_rest_is_approached_along_the_nearest_axis():
    docking = station(target={"position": [300, 0, 0], "velocity": [0, 0, 0]}).docking
    assert (docking.axis.tolist(), docking.closing_speed) == ([1, 0, 0], 0.01)


def test_forces_become_accelerations_and_a_thruster_overrides_the_vehicle():
    thrusters = [{"direction": [2, 0, 0]}, {"direction": [0, 1, 0], "max_acceleration": 3}]
    section = {"mass": 20, "min_force": 1, "max_force": 4, "max_active": 9, "thrusters": thrusters}
    vehicle = station(vehicle=section).vehicle
    assert_allclose(vehicle.min_accelerations, [0.05, 0.05])
    assert_allclose(vehicle.max_accelerations, [0.2, 3])
    assert vehicle.max_active == 2


def test_the_probe_and_the_thrusters_turn_with_the_docking_attitude():
    vehicle = {"max_active": 1, "min_acceleration": 0, "max_acceleration": 1, "probe": [0.5, 0, 0]}
    scenario = station(
        vehicle=vehicle | {"thrusters": [{"direction": [1, 0, 0]}]},
        target={"position": [1, 2, 3], "velocity": [0, 0.1, 0]},
        docking={"attitude": [0, 0, 1, 1]},  # 90° about z takes the body's x to the station's y.
    )
    assert_allclose(scenario.docking.port, [1, 2, 3])
    assert_allclose(scenario.docking.point, [1, 1.5, 3])
    assert_allclose(scenario.target.state[:3], [1, 1.5, 3])
    turned = scenario.in_station_axes().in_station_axes().vehicle
    assert_allclose(turned.thrusters[0].direction, [0, 1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("target", "rows", "values"),
    [
        ({"position": [1, 2, 3]}, [0, 1, 2], [1, 2, 3]),
        ({"position": [None, 2, None], "velocity": [4, None, 0]}, [1, 3, 5], [2, 4, 0]),
        ({"state": [None] * 5 + [7]}, [5], [7]),
        ({"H": [[0, 0, 1, 0, 0, 0]], "b": [9]}, [2], [9]),
    ],
)
def test_partly_free_targets(target, rows, values):
    scenario = station(target=target)
    assert scenario.target.H.tolist() == np.eye(6)[rows].tolist()
    assert scenario.target.b.tolist() == values
    assert scenario.docking is None


def test_a_corridor_takes_its_defaults_from_the_docking():
    corridor = station(corridor={"half_angle_deg": 10, "range": 8, "speed_limit": 0.2}).corridor
    assert corridor.half_angle == pytest.approx(math.pi / 18)
    assert (corridor.mouth_radius, corridor.speed_limit_range) == (0.01, 8)


def test_aliases_and_merges_share_values():
    scenario = parse_scenario("""
        dynamics: {model: linear, A: [[0, 1], [0, 0]], B: [[0], [1]], w: [0, -1]}
        vehicle:
          max_active: 1
          thrusters:
          - &main {direction: [1], min_acceleration: 1, max_acceleration: 2}
          - {<<: *main, direction: [-1]}
        start: {state: &origin [0, 0]}
        target: {state: *origin}
        nodes: 010
    """)
    assert scenario.vehicle.thrusters[1].direction.tolist() == [-1]
    assert scenario.vehicle.max_accelerations.tolist() == [2, 2]
    assert scenario.dynamics.w.tolist() == [0, -1]
    assert scenario.nodes == 10


def test_a_setting_from_elsewhere_meets_the_same_checks():
    rate = Declaration(float, 1.0, "", low=0.5)
    assert repr(checked_setting("rate", 10, rate)) == "10.0"
    assert checked_setting("map", [1, 2], Declaration(tuple, (), "")) == (1.0, 2.0)
    assert checked_setting("on", False, Declaration(bool, True, "")) is False
    for bad in (0.1, math.nan, True, "fast"):
        with pytest.raises(ScenarioError, match="rate"):
            checked_setting("rate", bad, rate)
