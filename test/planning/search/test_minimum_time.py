import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from plan_audit import assert_earliest, assert_flyable
from planned import MINIMUM_TIMES, reference, with_vehicle

from lcvx_guidance import InputError, Planner, Status
from lcvx_guidance.model.target import Objective, Target


@pytest.mark.parametrize("solver", ["simplex", "ecos", "clarabel"])
@pytest.mark.parametrize("name", MINIMUM_TIMES)
def test_reference_times_are_matched_proved_and_flown(name, solver):
    scenario = reference(name)
    plan = Planner(scenario, solver).plan()
    assert plan.time_of_flight == pytest.approx(MINIMUM_TIMES[name], rel=1e-4)
    assert 0.995 * plan.time_of_flight <= plan.lower_bound <= plan.time_of_flight
    assert plan.fractional_intervals <= 6
    assert_flyable(scenario, plan)


@pytest.mark.parametrize("distance", [0.01, 1.0, 100.0, 10_000.0])
def test_a_double_integrator_matches_its_closed_form_at_any_distance(distance):
    plan = Planner(reference("no_spin", [0, 0, distance, 0, 0, 0])).plan()
    exact = 2 * math.sqrt(distance / 0.01)
    assert plan.time_of_flight == pytest.approx(exact, rel=1e-6)
    assert 0.999 * exact < plan.lower_bound <= exact


@pytest.mark.parametrize("distance", [0.01, 10_000.0])
def test_the_station_needs_no_guess(distance):
    scenario = reference("station", [0.01, 0.005, distance, 0, 0, 0], nodes=100)
    plan = Planner(scenario).plan()
    assert_flyable(scenario, plan)
    assert_earliest(scenario, plan, samples=2)


def test_a_free_final_velocity_and_a_thrust_reserve_match_closed_forms():
    planner = Planner(reference("no_spin", target=Target(np.eye(3, 6), np.zeros(3))))
    assert planner.plan().time_of_flight == pytest.approx(math.sqrt(2e4), rel=1e-6)
    reserved = planner.plan(thrust_share=0.25)
    assert reserved.time_of_flight == pytest.approx(math.sqrt(8e4), rel=1e-4)
    assert np.linalg.norm(reserved.inputs, axis=2).max() == pytest.approx(0.0025, rel=2e-4)


def test_the_top_gains_are_the_thrusters_that_fire():
    plan = Planner(reference("station")).plan()
    threshold = np.maximum(np.sort(plan.gains, axis=1)[:, [-4]], 0)
    clear = 1e-5 * plan.gains.max()
    assert plan.shares[plan.gains > threshold + clear].min() > 0.9999
    assert plan.shares[plan.gains < threshold - clear].max() < 1e-6


def test_a_singular_problem_still_has_a_legal_schedule():
    scenario = with_vehicle(reference("station", [0, 0, 100, 0, 0, 0], nodes=60), max_active=1)
    assert_flyable(scenario, Planner(scenario).plan())


def test_an_axis_with_time_to_spare_burns_the_least_propellant():
    plan = Planner(reference("atmos")).plan()
    # One metre sideways by two short burns at the ends: t (T − t) a = 1 m, and Δv = 2 a t.
    push, time = 2 * 0.0843, plan.time_of_flight
    burn = (time - math.sqrt(time**2 - 4 / push)) / 2
    spent = np.abs(plan.inputs[:, :, 1]).sum() * time / 100
    assert spent == pytest.approx(2 * push * burn, rel=0.02)


@pytest.mark.parametrize("name", ["station", "gimballed", "atmos", "off_axis_port"])
def test_a_warm_plan_is_the_cold_one(name):
    scenario, rng = reference(name), np.random.default_rng(1)
    planner = Planner(scenario)
    path = planner.plan().states
    for state in path[: len(path) // 2 : len(path) // 10]:
        state = state * rng.uniform(0.98, 1.0, 6) * [1, 1, 1, 0.9, 0.9, 0.9]
        warm, cold = planner.plan(state), Planner(scenario).plan(state)
        assert warm.time_of_flight == pytest.approx(cold.time_of_flight, rel=1e-4)
        assert warm.terminal_error < 1e-5


def test_a_warm_plan_says_that_it_has_no_proof_unless_asked():
    planner = Planner(reference("station"))
    planner.plan()
    warm = planner.plan([5, 5, 99.9, 0, 0, 0])
    assert warm.lower_bound is None
    assert "not proved" in warm.reason
    assert planner.plan([5, 5, 99.9, 0, 0, 0], prove=True).lower_bound > 134.9


def test_a_warm_plan_does_not_stay_in_a_late_window():
    planner = Planner(reference("early_window"))
    assert planner.plan([0.2, 0, 1, 0, 0, -0.3]).time_of_flight > 30
    assert planner.plan().time_of_flight == pytest.approx(MINIMUM_TIMES["early_window"], rel=1e-4)


def test_no_authority_is_an_answer_with_a_direction():
    plan = Planner(reference("planar", [2, 1, 0.5, 0, 0, 0])).plan()
    assert plan.status is Status.UNREACHABLE
    assert "[0.0, 0.0, -1.0" in plan.reason
    assert plan.inputs.size == 0


def test_thrusters_that_cannot_brake_cannot_arrive():
    scenario = reference("no_spin")
    scenario = with_vehicle(scenario, thrusters=scenario.vehicle.thrusters[3:])
    assert Planner(scenario).plan().status is Status.UNREACHABLE


@pytest.mark.parametrize(("max_time", "ok"), [(199.0, False), (201.0, True)])
def test_a_time_limit_is_kept(max_time, ok):
    assert Planner(reference("no_spin", objective=Objective(max_time=max_time))).plan().ok is ok


def test_a_grid_too_coarse_for_the_spin_says_so():
    assert "raise nodes" in Planner(reference("station", nodes=3)).plan().reason


def test_a_start_on_the_target_takes_no_time():
    plan = Planner(reference("no_spin", np.zeros(6))).plan()
    assert (plan.ok, plan.time_of_flight, plan.terminal_error) == (True, 0.0, 0.0)


@pytest.mark.parametrize("state", [[1, 2, 3], [0, 0, math.nan, 0, 0, 0], "here"])
def test_a_bad_state_is_refused(state):
    with pytest.raises(InputError, match="state must be 6"):
        Planner(reference("no_spin")).plan(state)


def test_an_update_gives_the_plan_of_the_changed_scenario():
    scenario = reference("station", nodes=60)
    planner = Planner(scenario)
    planner.plan()
    vehicle = replace(scenario.vehicle, thrusters=scenario.vehicle.thrusters[1:])
    target = Target.at(np.array([0, 0, 5.0, 0, 0, 0]))
    planner.update(vehicle=vehicle, target=target)
    plan = pickle.loads(pickle.dumps(planner.plan()))
    changed = replace(scenario, vehicle=vehicle, target=target)
    assert_flyable(changed, plan)
    assert_earliest(changed, plan, samples=2)
