"""Plans under path constraints, flown again by Runge-Kutta and judged between their nodes."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from plan_audit import assert_flyable, integrate
from scipy.interpolate import CubicHermiteSpline

from lcvx_guidance import Planner, Status, load_scenario
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.target import Objective
from lcvx_guidance.planning.constraints import effort
from lcvx_guidance.planning.constraints.effort import Effort

MISSIONS = Path(__file__).parents[2] / "missions"
ANSWERS = json.loads((MISSIONS / "answers.json").read_text())
SLOW = load_scenario(MISSIONS / "slow_approach.yaml")


def changed(scenario, **sections):
    return parse_scenario(yaml.safe_dump(yaml.safe_load(scenario.source) | sections))


def at_rest(*position):
    return {"position": [float(part) for part in position], "velocity": [0, 0, 0]}


def assert_keeps_constraints(scenario, plan):
    assert plan.ok, plan.reason
    assert plan.thrust_share <= 1
    parts = 1 + int(5 * scenario.dynamics.fastest_rate * plan.times[1])
    times = np.linspace(0, plan.time_of_flight, parts * len(plan.shares) + 1)
    flown = integrate(replace(scenario, start=plan.start), times, plan.inputs.repeat(parts, 0))
    assert np.abs(flown[-1] - plan.target.state).max() < 1e-6 * np.abs(flown).max()
    spline = CubicHermiteSpline(times, flown[:, :3], flown[:, 3:])
    times = np.linspace(0, times[-1], 10 * len(times) - 9)
    states = np.hstack([spline(times), spline(times, 1)])
    for constraint in scenario.path_constraints:
        assert constraint.margin(states, times).min() >= 0, constraint.name


@pytest.mark.parametrize("scenario", [SLOW, load_scenario("iss_close")], ids=lambda s: s.name)
def test_the_known_flights_under_a_speed_limit_are_matched(scenario):
    plan = Planner(scenario).plan()
    assert plan.time_of_flight <= ANSWERS[scenario.name]["feasible_time"]
    assert "local optimum" in plan.reason
    assert_flyable(scenario, plan)
    assert_keeps_constraints(scenario, plan)
    assert plan.shares[:, 4:].max() < 1e-5  # Nothing is spent across the orbit's plane.


@pytest.mark.parametrize("name", ["afrl", "art", "freeflyer"])
def test_published_missions_break_no_constraint(name):
    scenario = load_scenario(name)
    plan, free = (
        Planner(each).plan()
        for each in (scenario, replace(scenario, constraints=(), corridor=None))
    )
    assert_keeps_constraints(scenario, plan)
    assert plan.is_routed == (name != "afrl")
    if name == "freeflyer":
        assert free.time_of_flight < plan.time_of_flight < 1.15 * free.time_of_flight
    else:
        assert free.delta_v <= plan.delta_v < 1.05 * free.delta_v


def test_each_leg_to_the_iss_is_passively_safe():
    scenario = load_scenario("iss")
    hop, approach, last = Planner(scenario).plan_mission().legs
    for leg in (hop, approach, last):
        assert_keeps_constraints(scenario, leg)
    assert hop.delta_v == pytest.approx(1.28, abs=0.005)
    assert approach.is_routed


@pytest.mark.parametrize("seed", range(10))
def test_no_feasible_start_from_1_m_to_1_km_is_refused_under_a_speed_limit(seed):
    random = np.random.default_rng(seed)
    distance, limit = 10 ** (seed / 3), 10 ** random.uniform(-1.5, -0.5)
    if seed % 2:
        heading = random.normal(size=3)
        start = at_rest(*distance * heading / np.linalg.norm(heading))
        sections = {"corridor": None, "constraints": {"speed": [{"limit": limit}]}}
    else:
        start = at_rest(0, -distance, 0)
        sections = {"corridor": {"half_angle_deg": 20, "range": 2000, "speed_limit": limit}}
    scenario = changed(SLOW, start=start, nodes=30, **sections)
    plan = Planner(scenario).plan()
    assert_keeps_constraints(scenario, plan)
    # A straight line at the limit, with a ramp of whole intervals at each end, is feasible.
    cruise, ramp = distance / limit, limit / 0.01
    assert cruise < plan.time_of_flight < (cruise + 2 * ramp) * (1 + 2 / 30)


def test_least_fuel_under_a_speed_limit_agrees_with_the_closed_form():
    """In free space it is cheapest to cruise as slowly as the time allows, but not over 0.05."""
    limits = {"speed": [{"limit": 0.05, "within": 2}]}
    scenario = changed(
        SLOW,
        dynamics={"model": "rotating_frame", "angular_velocity": [0, 0, 0]},
        corridor=None,
        constraints=limits,
        nodes=80,
    )
    plan = Planner(scenario).plan_least_fuel(None, 80.0)
    assert_keeps_constraints(scenario, plan)
    # The last 2 m take 40.9 s. The first 3 take 3 / v + v / 2a + (v − 0.05)² / 2av.
    speed = min(np.roots([100, -(39.1 + 5), 3.125]))
    assert plan.delta_v == pytest.approx(2 * speed - 0.02, rel=0.01)


def test_a_budget_and_a_free_time_are_each_the_inverse_of_least_fuel():
    scenario = replace(load_scenario("iss_close"), nodes=30)
    within = Planner(replace(scenario, objective=Objective(max_delta_v=1.5))).plan()
    assert_keeps_constraints(scenario, within)
    assert 1.499 < within.delta_v <= 1.5
    objective = Objective("fuel", max_time=within.time_of_flight)
    cheapest = Planner(replace(scenario, objective=objective)).plan()
    assert cheapest.delta_v == pytest.approx(1.5, rel=0.02)


@pytest.mark.parametrize(
    ("name", "reach", "limit", "solver"),
    [("gimballed", 10, 0.1, "clarabel"), ("envisat", 5, 0.1, "simplex")],
)
def test_steerable_thrusters_and_varying_dynamics_are_routed(name, reach, limit, solver):
    corridor = {"half_angle_deg": 10, "range": reach, "speed_limit": limit, "speed_limit_range": 2}
    scenario = changed(load_scenario(name), corridor=corridor, nodes=24)
    plan = Planner(scenario, solver).plan()
    assert plan.is_routed
    assert_flyable(scenario, plan)
    assert_keeps_constraints(scenario, plan)


def test_a_zone_dead_ahead_and_smaller_than_a_step_is_gone_around():
    zone = {"keep_out": [{"centre": [0, -51.3, 0], "radius": 0.2}]}
    still = {"model": "rotating_frame", "angular_velocity": [0, 0, 0]}
    scenario = changed(
        SLOW, dynamics=still, corridor=None, constraints=zone, start=at_rest(0, -100, 0), nodes=10
    )
    plan = Planner(scenario).plan()
    assert_keeps_constraints(scenario, plan)
    assert plan.is_routed
    assert np.abs(plan.states[:, [0, 2]]).max() > 0.14


def test_a_gap_between_a_zone_and_the_box_is_found():
    zone = [{"centre": [1.5, 1, 0], "radius": 1.3}]
    box = {"low": [0.15, 0.15, None], "high": [3.35, 2.35, None]}
    sections = {"constraints": {"keep_in": box, "keep_out": zone}, "nodes": 30}
    scenario = changed(load_scenario("freeflyer"), start=at_rest(0.2, 0.2, 0), **sections)
    assert_keeps_constraints(scenario, Planner(scenario).plan())


def test_a_start_deep_behind_the_port_backs_out_under_the_speed_limit():
    scenario = changed(load_scenario("iss_close"), start=at_rest(0, 100, 0), nodes=30)
    plan = Planner(scenario).plan()
    assert "first recovers" in plan.reason
    assert plan.time_of_flight < 1000  # 250 s to leave, 400 s down the cone, and the way around.
    cone, limit = (each.margin(plan.states) for each in scenario.path_constraints)
    assert limit.min() >= 0
    assert np.linalg.norm(plan.states[cone < 0, :3], axis=1).min() > 99.9
    assert cone[plan.times > 1.5 * 100 / 0.5 + 2 * plan.times[1]].min() >= 0


@pytest.mark.parametrize(
    "objective", [Objective("fuel", time=80.0), Objective(max_time=80.0)], ids=["time", "max_time"]
)
def test_too_little_time_is_refused_with_a_time_that_works(objective):
    scenario = replace(SLOW, nodes=20)
    plan = Planner(replace(scenario, objective=objective)).plan()
    assert plan.status is Status.UNREACHABLE
    advised = float(plan.reason.split("the fastest found takes ")[1].split()[0])
    assert advised < 110
    assert Planner(scenario).plan_least_fuel(None, advised).ok


def test_giving_up_is_out_of_time_and_keeps_any_route_found(monkeypatch):
    assert Planner(SLOW, effort=Effort(time_limit=0.0)).plan().status is Status.OUT_OF_TIME
    monkeypatch.setattr(effort, "_MOST_SOLVES", 2)
    lines = []
    plan = Planner(SLOW, effort=Effort(progress=lines.append)).plan()
    assert_keeps_constraints(SLOW, plan)
    assert "gave up" in plan.reason
    assert 1 <= len(lines) <= 2
