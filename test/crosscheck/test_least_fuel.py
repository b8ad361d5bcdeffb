"""Seeded random least-fuel problems, against the whole problem in Clarabel.

LCVX_RANDOM_CASES=200 draws more of each kind.
"""

import math
import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from plan_audit import assert_flyable
from random_scenarios import random_docking, random_flyby, random_linear, random_varying

from lcvx_guidance import Planner, Status
from lcvx_guidance.comparison.whole_problem import least_delta_v, margin
from lcvx_guidance.model.target import Objective

CASES = int(os.environ.get("LCVX_RANDOM_CASES", "6"))
SOLVERS = ("simplex", "ecos", "clarabel")
KINDS = {
    "fixed": random_docking,
    "steerable": partial(random_docking, steerable=True),
    "flyby": random_flyby,
    "linear": random_linear,
    "varying": random_varying,
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def spent(scenario, duration):
    least = least_delta_v(scenario, duration)
    return math.inf if math.isnan(least) else least


@every_kind
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_the_least_fuel_at_a_fixed_time_matches_and_flies(kind, seed):
    scenario = KINDS[kind](seed)
    planner = Planner(scenario, SOLVERS[seed % 3])
    fastest = planner.plan()
    easier = 1 - 0.05 / (fastest.share_slope * fastest.time_of_flight)
    for duration in fastest.time_of_flight * np.array([easier, 0.9, 3.0, 1.4]):
        plan = planner.plan_least_fuel(None, duration)
        if margin(scenario, duration) < 1:
            assert plan.status is Status.UNREACHABLE
            continue
        least = least_delta_v(scenario, duration)
        assert plan.delta_v == pytest.approx(least, rel=5e-5)
        assert least * (1 - 1e-4) <= plan.delta_v_bound <= least * (1 + 1e-6)
        flown = plan
    assert_flyable(scenario, flown)


@every_kind
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_a_least_thrust_plan_is_the_cheapest_with_that_thrust(kind, seed):
    scenario = KINDS[kind](seed + 1000)
    planner = Planner(scenario, SOLVERS[seed % 3])
    fastest = planner.plan()
    for plan in (fastest, planner.plan_fixed_time(None, 1.1 * fastest.time_of_flight)):
        # A hair more thrust gives Clarabel an interior. The saving goes as its square root.
        share = plan.thrust_share * (1 + 1e-7)
        thrusters = tuple(
            replace(each, max_acceleration=share * each.max_acceleration)
            for each in scenario.vehicle.thrusters
        )
        weaker = replace(scenario, vehicle=replace(scenario.vehicle, thrusters=thrusters))
        assert plan.delta_v == pytest.approx(least_delta_v(weaker, plan.time_of_flight), rel=0.01)


@pytest.mark.parametrize("kind", ["fixed", "flyby", "varying"])
@pytest.mark.parametrize("seed", range(CASES // 3))
def test_the_best_time_and_the_budget_beat_every_sampled_time(kind, seed):
    scenario, solver = KINDS[kind](seed + 2000), SOLVERS[seed % 3]
    fastest = Planner(scenario).plan()
    times = fastest.time_of_flight * np.linspace(1.01, 4.0, 10)
    curve = np.array([spent(scenario, time) for time in times])

    cheap = replace(scenario, objective=Objective("fuel", max_time=times[-1]))
    best = Planner(cheap, solver).plan()
    assert best.time_of_flight <= times[-1]
    assert best.delta_v <= curve.min() * (1 + 1e-4)
    assert_flyable(cheap, best)

    budget = (fastest.delta_v + 2 * best.delta_v) / 3 * (1 + 1e-4)
    plan = Planner(replace(scenario, objective=Objective(max_delta_v=budget)), solver).plan()
    assert plan.delta_v <= budget * (1 + 1e-7)
    earlier = curve[times < plan.time_of_flight]
    assert (earlier > budget * (1 - 1e-4)).all()
    assert spent(scenario, plan.time_of_flight * (1 - 1e-3)) > budget * (1 - 1e-4)
