"""Seeded random problems, against the whole problem in Clarabel and another integrator.

LCVX_RANDOM_CASES=200 draws more of each kind.
"""

import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from plan_audit import (
    assert_earliest,
    assert_flyable,
    integrate,
    least_error,
    magnitudes_within_cones,
)
from random_scenarios import random_docking, random_flyby, random_linear

from lcvx_guidance import Planner, Status
from lcvx_guidance.comparison.whole_problem import LARGEST_MARGIN, margin
from lcvx_guidance.model.target import Objective

CASES = int(os.environ.get("LCVX_RANDOM_CASES", "6"))
KINDS = {
    "fixed": random_docking,
    "steerable": partial(random_docking, steerable=True),
    "flyby": random_flyby,
    "linear": random_linear,
}
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@pytest.mark.parametrize("seed", range(CASES))
def test_a_cold_plan_is_the_earliest_and_flies(kind, seed):
    scenario = KINDS[kind](seed)
    plan = Planner(scenario, solver=("clarabel", "simplex", "ecos")[seed % 3]).plan()
    assert plan.lower_bound is not None
    assert_flyable(scenario, plan)
    assert_earliest(scenario, plan)


@pytest.mark.parametrize("kind", ["fixed", "steerable", "flyby"])
@pytest.mark.parametrize("seed", range(CASES, CASES + CASES // 2))
def test_warm_plans_along_a_disturbed_flight_are_the_earliest(kind, seed):
    scenario, rng = KINDS[kind](seed), np.random.default_rng(seed)
    planner = Planner(scenario)
    path = planner.plan().states
    for node, noise in ((1, 1e-3), (len(path) // 2, 1e-2), (0, 0.5)):
        state = path[node] + noise * np.abs(path).max(axis=0) * rng.normal(size=6)
        moved, plan = replace(scenario, start=state), planner.plan(state)
        assert plan.time_of_flight == pytest.approx(Planner(moved).plan().time_of_flight, rel=1e-4)
        assert_earliest(moved, plan, samples=2)
    assert_flyable(moved, plan)


@every_kind
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_the_least_thrust_at_a_fixed_time_is_the_inverse_margin(kind, seed):
    scenario = KINDS[kind](seed)
    planner = Planner(scenario)
    fastest = planner.plan().time_of_flight
    for duration in fastest * np.array([1.1, 0.8, 2.0]):
        share = planner.plan_fixed_time(scenario.start, duration).thrust_share
        assert 1 / max(share, 1 / LARGEST_MARGIN) == pytest.approx(
            margin(scenario, duration), rel=1e-4, abs=1e-6
        )


@every_kind
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_too_short_a_flight_is_unreachable_and_ends_as_close_as_it_can(kind, seed):
    scenario, rng = KINDS[kind](seed), np.random.default_rng(seed)
    duration = rng.uniform(0.3, 0.9) * Planner(scenario).plan().time_of_flight
    weights = rng.uniform(0.2, 5, len(scenario.target.b))
    planner = Planner(replace(scenario, objective=Objective(max_time=duration, weights=weights)))
    assert planner.plan().status is Status.UNREACHABLE

    def error(plan):
        assert plan.ok, plan.reason
        assert plan.time_of_flight <= duration
        magnitudes_within_cones(scenario.vehicle, plan.inputs)
        end = integrate(scenario, plan.times, plan.inputs)[-1]
        return np.linalg.norm(weights * (scenario.target.H @ end - scenario.target.b))

    least = [
        least_error(scenario, time, weights) for time in np.linspace(duration, 0, 4, endpoint=False)
    ]
    assert error(planner.closest_approach(duration=duration)) == pytest.approx(least[0], rel=1e-4)
    assert error(planner.closest_approach()) <= min(least) * (1 + 1e-3)
