"""The relaxation against the real mixed-integer problem in HiGHS, on small grids."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.comparison.mixed_integer import bisect_flight_time, is_feasible
from lcvx_guidance.comparison.whole_problem import margin
from lcvx_guidance.errors import InputError

REFERENCE = Path(__file__).parents[1] / "reference"
MINIMUM_TIMES = json.loads((REFERENCE / "minimum_times.json").read_text())
TIME_CAP = 300.0  # [s] Far above need, so that a loaded machine gives the same answers.


def reference(name, **changes):
    return replace(load_scenario(REFERENCE / f"{name}.yaml"), **changes)


@pytest.mark.parametrize("name", MINIMUM_TIMES)
def test_the_comparison_itself_matches_the_reference_times(name):
    assert margin(reference(name), MINIMUM_TIMES[name]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "nodes", "gap"),
    [("no_spin", 10, 0.001), ("planar", 12, 0.005), ("orbit", 12, 0.01), ("station", 10, 0.02)],
)
def test_the_integer_optimum_is_just_above_the_relaxed_one(name, nodes, gap):
    scenario = reference(name, nodes=nodes)
    relaxed = Planner(scenario).plan().time_of_flight
    assert is_feasible(scenario, relaxed * (1 - 1e-4), TIME_CAP) is False
    assert is_feasible(scenario, relaxed * (1 + gap), TIME_CAP) is True


def test_integrality_is_really_enforced():
    # On so coarse a grid, switching only at the nodes costs 2%.
    scenario = reference("station", nodes=6)
    later = 1.005 * Planner(scenario).plan().time_of_flight
    assert margin(scenario, later) > 1
    assert is_feasible(scenario, later, TIME_CAP) is False


def test_bisection_finds_the_closed_form_or_says_that_it_ran_out_of_time():
    scenario = reference("no_spin", nodes=4)
    found = bisect_flight_time(scenario, (150, 270), 0.1, TIME_CAP)
    assert found.finished
    assert found.infeasible < 200 <= found.feasible <= 200.1
    capped = bisect_flight_time(scenario, (150, 270), 0.1, 0.0)
    assert (capped.finished, capped.feasible) == (False, None)


def test_cones_are_refused():
    with pytest.raises(InputError, match="fixed thrusters"):
        is_feasible(reference("gimballed"), 200.0, TIME_CAP)
