"""Missions by way of waypoints, against closed forms and another integrator."""

import re

import numpy as np
import pytest
from plan_audit import integrate, magnitudes_within_cones

from lcvx_guidance import Mission, Planner, Status
from lcvx_guidance.model.reader import parse_scenario

STILL = "{model: rotating_frame, angular_velocity: [0, 0, 0]}"
SPINNING = "{model: rotating_frame, angular_velocity: [0, 0, 0.1]}"
ELLIPTIC = (
    "{model: elliptic_orbit, semi_major_axis: 9.0e6, eccentricity: 0.2, true_anomaly_deg: 30}"
)


def scenario_of(dynamics, waypoints, objective="{}"):
    directions = ", ".join(
        f"{{direction: {way}}}" for way in np.vstack([np.eye(3), -np.eye(3)]).tolist()
    )
    return parse_scenario(f"""
dynamics: {dynamics}
vehicle: {{max_active: 3, min_acceleration: 1, max_acceleration: 1, thrusters: [{directions}]}}
start: {{position: [225, 0, 0], velocity: [0, 0, 0]}}
target: {{position: [0, 0, 0], velocity: [0, 0, 0]}}
nodes: 20
docking: {{contact: false}}
waypoints: {waypoints}
objective: {objective}
""")


def test_the_objective_applies_to_each_leg_that_has_no_time():
    waypoints = "[{position: [125, 0, 0], time: 25, wait: 7}, {position: [25, 0, 0], wait: go}]"
    planner = Planner(scenario_of(STILL, waypoints))
    mission = planner.plan()
    assert isinstance(mission, Mission)
    assert [leg.time_of_flight for leg in mission.legs] == pytest.approx([25, 20, 10])
    assert [leg.delta_v for leg in mission.legs] == pytest.approx([10, 20, 10], rel=1e-5)
    assert mission.leg_starts == pytest.approx([0, 32, 52])
    assert [hold.awaits_go for hold in mission.holds] == [False, True]
    assert (mission.time_of_flight, mission.delta_v) == pytest.approx((62, 40), rel=1e-5)
    assert planner.plan(planner.scenario.start).time_of_flight == pytest.approx(30)


def test_the_objectives_time_is_that_of_the_last_leg():
    waypoints, objective = "[{position: [100, 0, 0]}]", "{minimise: fuel, time: 25, max_time: 60}"
    legs = Planner(scenario_of(STILL, waypoints, objective)).plan_mission().legs
    assert [leg.time_of_flight for leg in legs] == pytest.approx([60, 25])


def test_a_hold_costs_what_cancels_the_centrifugal_acceleration():
    waypoints = "[{position: [0, 0, 30], wait: 5}, {position: [20, -10, 0], wait: 40}]"
    scenario = scenario_of(SPINNING, waypoints)
    mission = Planner(scenario).plan_mission([0, 0, 60, 0, 0, 0])
    assert [hold.delta_v for hold in mission.holds] == pytest.approx(
        [0, 0.1**2 * 30 * 40], rel=1e-6
    )
    assert mission.delta_v == pytest.approx(12 + sum(leg.delta_v for leg in mission.legs))


def test_the_whole_flight_and_its_schedule_arrive_in_varying_dynamics():
    waypoints = (
        "[{position: [100, 50, 5], time: 900, wait: 300}, {position: [0, 30, 0], time: 600}]"
    )
    scenario = scenario_of(ELLIPTIC, waypoints, "{minimise: fuel, time: 400}")
    mission = Planner(scenario).plan()
    assert mission.times[-1] == pytest.approx(2200)
    flown = integrate(scenario, mission.times, mission.inputs)
    np.testing.assert_allclose(flown, mission.states, atol=0.01)
    spent = np.linalg.norm(mission.inputs, axis=2).sum(axis=1) @ np.diff(mission.times)
    assert spent == pytest.approx(mission.delta_v)
    schedule = mission.schedule()
    assert set(magnitudes_within_cones(scenario.vehicle, schedule.inputs).ravel()) == {0, 1}
    assert np.abs(integrate(scenario, schedule.times, schedule.inputs)[-1]).max() < 0.05


@pytest.mark.parametrize(
    ("dynamics", "waypoint", "objective", "words"),
    [
        (STILL, "[125, 0, 0], time: 10", "{}", r"leg 1, to waypoints\[0\].*takes 20.0\d s"),
        (STILL, "[125, 0, 0], time: 25", "{max_delta_v: 9}", "raise max_delta_v to 10"),
        (STILL, "[100, 0, 0], time: 40", "{minimise: fuel, time: 5}", "leg 2, to the target"),
        (SPINNING, "[200, 0, 0], wait: 1", "{}", r"takes 2 m/s², and the thrusters give 1 m/s²"),
    ],
)
def test_what_cannot_be_flown_is_named_with_its_figure(dynamics, waypoint, objective, words):
    mission = Planner(scenario_of(dynamics, f"[{{position: {waypoint}}}]", objective)).plan()
    assert (mission.status, mission.delta_v) == (Status.UNREACHABLE, np.inf)
    assert re.search(words, mission.reason), mission.reason
