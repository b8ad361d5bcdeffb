"""The starts of a campaign."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation
from simulated import scenario_with

from lcvx_guidance.errors import InputError, ScenarioError
from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.campaigns.dispersions import disperse


def draws(scenario, count):
    random = np.random.default_rng(0)
    return [disperse(scenario, random) for _ in range(count)]


def starts(scenario, count=100):
    return np.array([drawn.start for drawn in draws(scenario, count)])


def assert_uniform(values, low, high):
    margin = 0.02 * (high - low)
    assert low - 1e-9 <= min(values) < low + margin
    assert high - margin < max(values) <= high + 1e-9
    assert stats.kstest(values, stats.uniform(low, high - low).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["station", "station_inertially_still"])
def test_the_station_campaign_has_its_stated_dispersions(name):
    drawn = starts(scenario_with(name), 600)
    for values, (low, high) in zip(drawn.T, [(-8, 8), (-8, 8), (40, 120)], strict=False):
        assert_uniform(values, low, high)
    assert_uniform(drawn[:, 5], -0.05, 0.05)

    drawn = starts(scenario_with(name, start_velocity_dispersion=0.0), 400)
    still = -np.cross([0, 0, 2 * math.pi / 60], drawn[:, :3])
    shares = np.sum(drawn[:, 3:] * still, axis=1) / np.sum(still**2, axis=1)
    assert_uniform(shares, 0, 1)
    assert drawn[:, 3:] == pytest.approx(shares[:, None] * still, abs=1e-8)


def test_a_planar_vehicle_starts_in_its_plane_about_its_own_start():
    drawn = starts(scenario_with("planar"))
    assert drawn[:, 2::3] == pytest.approx(0, abs=1e-12)
    assert drawn[:, :2].mean(axis=0) == pytest.approx([1.6, 0.8], abs=0.15)
    assert np.ptp(drawn[:, [0, 1, 3, 4]], axis=0).min() > 0.03


def test_a_rigid_body_on_a_table_gets_a_heading_error():
    scenario = scenario_with("atmos")
    thrusters = tuple(replace(t, position=np.zeros(3)) for t in scenario.vehicle.thrusters)
    vehicle = replace(scenario.vehicle, thrusters=thrusters, mass=17.8, inertia=np.eye(3))
    attitudes = [
        s.simulation.start_attitude for s in draws(replace(scenario, vehicle=vehicle), 400)
    ]
    turns = Rotation.from_quat(attitudes).as_rotvec(degrees=True)
    assert turns[:, :2] == pytest.approx(0, abs=1e-9)
    assert_uniform(turns[:, 2], -20, 20)
    assert {s.simulation.start_attitude for s in draws(scenario, 5)} == {(0, 0, 0, 1)}


def test_a_box_overrides_the_default_and_the_keep_out_zone_is_avoided():
    corridor = Corridor(np.zeros(3), np.array([0, 0, -1.0]), math.radians(10), 10.0)
    box = scenario_with("station", start_position_low=(5, 0, 1), start_position_high=(15, 0, 2))
    assert_uniform(starts(box, 400)[:, 0], 5, 15)
    assert np.linalg.norm(starts(replace(box, corridor=corridor))[:, :3], axis=1).min() >= 10
    with pytest.raises(InputError, match="keep-out zone"):
        starts(replace(box, corridor=replace(corridor, range=20.0)))


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"start_position_low": (0, 0, 1)}, "start_position_high"),
        ({"start_attitude": (0,) * 4}, "start_attitude"),
    ],
)
def test_settings_that_make_no_sense_are_named(settings, key):
    with pytest.raises(ScenarioError, match=key):
        scenario_with("station", **settings)


@pytest.mark.parametrize("name", ["afrl", "art", "atv", "freeflyer", "iss", "iss_close"])
def test_a_missions_starts_keep_its_constraints_with_room(name):
    scenario = load_scenario(name)
    drawn = starts(scenario, 40)
    assert np.ptp(drawn[:, [0, 1, 3, 4]], axis=0).min() > 0
    for constraint in scenario.path_constraints:
        assert constraint.margin(drawn).min() > 0.01
    assert drawn[:, 2::3].any() == (name == "art")  # The others are planar.


def test_a_start_never_heads_into_an_obstacle_too_fast_to_stop():
    scenario = load_scenario("freeflyer")
    settings = replace(scenario.simulation, start_velocity_dispersion=0.08)
    drawn = starts(replace(scenario, simulation=settings), 60)
    speeds = np.linalg.norm(drawn[:, 3:], axis=1, keepdims=True)
    drawn[:, :3] += drawn[:, 3:] * speeds / (2 * 0.2 / 16)
    assert speeds.max() > 0.07
    assert min(constraint.margin(drawn).min() for constraint in scenario.path_constraints) > 0


def test_a_far_start_is_dispersed_as_a_delivery_and_stays_on_a_near_circular_orbit():
    drawn = starts(load_scenario("iss"), 200)
    assert_uniform(drawn[:, 1], -2725, -2275)
    assert np.abs(drawn[:, 0]).max() <= 45
    off_circular = drawn[:, 4] + 1.5 * 0.0011289 * drawn[:, 0]
    assert_uniform(off_circular, -0.05 * 2250 / 2800, 0.05 * 2250 / 2800)


def test_a_start_at_rest_beside_a_tumbling_target_stays_nearly_so():
    scenario = load_scenario("envisat")
    drawn = starts(scenario)
    inertial = drawn[:, 3:] + np.cross(scenario.dynamics.angular_velocity, drawn[:, :3])
    assert 0.04 < np.abs(inertial).max() < 0.045
