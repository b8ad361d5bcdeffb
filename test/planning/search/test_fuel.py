"""Least fuel, budgets and ties, against published answers and closed forms."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plan_audit import assert_flyable
from planned import reference

from lcvx_guidance import Effort, Planner, ScenarioError, Status, load_scenario
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.target import Objective, Target

MISSIONS = Path(__file__).parents[2] / "missions"
ANSWERS = json.loads((MISSIONS / "answers.json").read_text())
every_solver = pytest.mark.parametrize("solver", ["simplex", "ecos", "clarabel"])
# 100 m on a rail at 1 m/s². In T seconds, from rest to rest, it spends T − √(T² − 400).
RAIL = """
dynamics: {model: linear, A: [[0, 1], [0, 0]], B: [[0], [1]]}
vehicle:
  {max_active: 1, min_acceleration: 1, max_acceleration: 1,
   thrusters: [{direction: [1]}, {direction: [-1]}]}
start: {state: [100, 0]}
target: {state: [0, 0]}
nodes: 100
"""


def mission(name):
    path = MISSIONS / f"{name}.yaml"
    return load_scenario(path if path.exists() else name)


def rail(objective):
    return parse_scenario(f"{RAIL}objective: {objective}")


def figure(pattern, plan):
    return float(re.search(pattern.replace("#", r"(\d[\d.]*)"), plan.reason)[1])


@every_solver
@pytest.mark.parametrize("name", ["station_fuel", "orbit_budget", "atv"])
def test_the_known_answers_are_met_in_a_few_burns(name, solver):
    scenario = mission(name)
    plan = Planner(scenario, solver).plan()
    assert plan.time_of_flight == pytest.approx(ANSWERS[name]["time_of_flight"], rel=1e-5)
    assert plan.delta_v == pytest.approx(ANSWERS[name]["delta_v"], rel=1e-5)
    assert plan.delta_v * (1 - 1e-4) < plan.delta_v_bound <= plan.delta_v
    schedule = plan.schedule()
    spent = np.linalg.norm(schedule.inputs, axis=2).sum(axis=1) @ np.diff(schedule.times)
    assert spent == pytest.approx(plan.delta_v, rel=1e-3)
    assert len(schedule.inputs) <= 30
    if solver == "simplex":
        assert_flyable(scenario, plan)


@pytest.mark.parametrize(
    ("objective", "time", "delta_v"),
    [
        ("{minimise: fuel, time: 25}", 25, 10),
        ("{minimise: fuel, max_time: 25}", 25, 10),
        ("{max_delta_v: 10}", 25, 10),
        ("{max_delta_v: 30}", 20, 20),
    ],
)
def test_a_rail_matches_the_closed_form(objective, time, delta_v):
    plan = Planner(rail(objective)).plan()
    assert (plan.time_of_flight, plan.delta_v) == pytest.approx((time, delta_v), rel=1e-5)
    assert len(plan.schedule().inputs) <= 3


def test_a_share_of_the_thrust_is_kept_in_reserve():
    plan = Planner(rail("{}")).plan_least_fuel(None, 50.0, thrust_share=0.25)
    assert plan.delta_v == pytest.approx(5, rel=1e-5)
    assert plan.shares.max() == pytest.approx(0.25)


def test_the_trade_follows_the_closed_form():
    plans = Planner(rail("{minimise: fuel, time: 33.3}")).trade()
    times = np.array(list(plans))
    assert 33.3 in plans
    assert times[0] == pytest.approx(20)
    exact = times - np.sqrt(np.maximum(times**2 - 400, 0))
    np.testing.assert_allclose([plan.delta_v for plan in plans.values()], exact, rtol=3e-3)


def test_the_best_time_in_orbit_is_in_a_valley_and_not_the_longest():
    # A drift orbit passes the target after one period, and one burn stops it there.
    scenario = reference("orbit", nodes=60)
    rate = scenario.dynamics.angular_velocity[2]
    start = np.array([0, -12 * np.pi * 5, 0, 0, -2 * rate * 5, 0])
    objective = Objective("fuel", max_time=1.4 * 2 * np.pi / rate)
    scenario = replace(scenario, start=start, target=Target.at(np.zeros(6)), objective=objective)
    planner = Planner(scenario)
    plan = planner.plan()
    assert plan.delta_v == pytest.approx(2 * rate * 5, rel=0.01)
    assert plan.time_of_flight < 1.2 * 2 * np.pi / rate
    assert planner.plan_least_fuel(None, objective.max_time).delta_v >= plan.delta_v * (1 - 1e-4)


@every_solver
def test_equally_cheap_flights_give_one_burn(solver):
    # To stop 1 m/s within 12 m and 20 s, every profile with the right centroid costs the same.
    plan = Planner(rail("{}"), solver).plan_least_fuel([12.03, -1], 20.0)
    assert plan.delta_v == pytest.approx(1, rel=1e-6)
    assert len(plan.schedule().inputs) == 3


@every_solver
def test_an_idle_axis_fires_nothing(solver):
    planner = Planner(mission("idle_axis"), solver)
    fastest = planner.plan()
    assert np.abs(fastest.states[:, 2]).max() < 0.01
    for node in (1, 2, 30):
        state = fastest.states[node] + [0, 0, 1.0, 0, 0, 0.002]
        plan = planner.plan_fixed_time(state, 1.02 * fastest.time_of_flight - fastest.times[node])
        assert np.abs(plan.states[:, 2]).max() < 3
        assert np.abs(plan.accelerations[:, 2]).sum() * plan.times[1] < 0.001 * plan.delta_v


@pytest.mark.parametrize("key", ["minimise: fuel, time", "minimise: fuel, max_time", "max_time"])
def test_too_little_time_is_refused_with_a_time_that_works(key):
    plan = Planner(rail(f"{{{key}: 15}}")).plan()
    assert (plan.status, plan.delta_v) == (Status.UNREACHABLE, np.inf)
    enough = figure("fastest flight takes # s", plan)
    assert enough == pytest.approx(20, rel=1e-3)
    assert Planner(rail(f"{{{key}: {enough}}}")).plan().ok


def test_too_small_a_budget_is_refused_with_one_that_works():
    plan = Planner(rail("{max_delta_v: 1, max_time: 25}")).plan()
    assert plan.status is Status.UNREACHABLE
    enough = figure("raise max_delta_v to #", plan)
    assert enough == pytest.approx(10, rel=2e-3)
    assert Planner(rail(f"{{max_delta_v: {enough}, max_time: 25}}")).plan().ok


def test_a_search_reports_its_progress_and_gives_up_at_its_time_limit():
    scenario, lines = rail("{max_delta_v: 10}"), []
    assert Planner(scenario, effort=Effort(progress=lines.append)).plan().ok
    assert "m/s" in lines[0]
    plan = Planner(scenario, effort=Effort(time_limit=1e-9)).plan()
    assert plan.status is Status.OUT_OF_TIME
    assert "time limit" in plan.reason


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("{minimise: fuel}", "max_time"),
        ("{minimise: fuel, time: 30, max_delta_v: 1}", "minimise: time"),
        ("{max_delta_v: 0}", "too small"),
    ],
)
def test_a_contradictory_objective_is_refused(objective, words):
    with pytest.raises(ScenarioError, match=words):
        rail(objective)
