import numpy as np
import pytest
from plan_audit import assert_flyable
from planned import reference

from lcvx_guidance import InputError, Planner, Status
from lcvx_guidance.model.target import Objective, Target


@pytest.mark.parametrize("duration", [100.0, 200.0, 400.0])
def test_the_thrust_share_of_a_double_integrator(duration):
    plan = Planner(reference("no_spin")).plan_fixed_time(None, duration)
    assert plan.thrust_share == pytest.approx((200 / duration) ** 2)
    assert plan.share_slope == pytest.approx(-2 / duration)


@pytest.mark.parametrize("name", ["station", "orbit", "gimballed"])
def test_the_slope_is_the_derivative_of_the_share(name):
    planner = Planner(reference(name))
    low, middle, high = (planner.plan_fixed_time(None, 150 + step) for step in (-0.05, 0, 0.05))
    slope = np.log(high.thrust_share / low.thrust_share) / 0.1
    assert middle.share_slope == pytest.approx(slope, rel=2e-3)


def test_a_coast_needs_no_thrust():
    plan = Planner(reference("early_window")).plan_fixed_time(None, 1 / 0.3)
    assert plan.thrust_share < 1e-9
    assert plan.terminal_error < 1e-9


def test_too_much_thrust_has_no_schedule_and_no_authority_has_no_plan():
    with pytest.raises(InputError, match="within full thrust"):
        Planner(reference("no_spin")).plan_fixed_time(None, 100.0).schedule()
    plan = Planner(reference("planar")).plan_fixed_time([2, 1, 1, 0, 0, 0], 20.0)
    assert plan.status is Status.UNREACHABLE


def test_the_least_error_at_a_fixed_time_matches_a_closed_form():
    scenario = reference(
        "no_spin", target=Target(np.eye(3, 6), np.zeros(3)), objective=Objective("error", 100.0)
    )
    assert Planner(scenario).plan().terminal_error == pytest.approx(100 - 0.01 * 100**2 / 2)


def test_a_reachable_least_error_is_zero_and_soonest():
    scenario = reference("no_spin", objective=Objective("error"))
    plan = Planner(scenario).plan()
    assert plan.time_of_flight == pytest.approx(200.0)
    assert_flyable(scenario, plan)


def test_the_closest_approach_waits_for_a_drift_that_it_cannot_steer():
    # Off the table by 1 m and sinking at 2 cm/s: level after 50 s, and still sinking.
    plan = Planner(reference("planar", [2, 1, 1, 0, 0, -0.02], nodes=30)).closest_approach()
    assert plan.time_of_flight == pytest.approx(50.0, rel=1e-3)
    assert plan.terminal_error == pytest.approx(0.02, rel=1e-3)
