import math
from dataclasses import replace

import numpy as np
import pytest
from planned import reference
from scipy.optimize import linprog

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.planning.port_matching import plan_into_window, port_windows, thrust_shares


def least_share(vehicle, acceleration):
    """The same question as a linear programme in the thrusters' levels and the share."""
    pushes = np.array([t.max_acceleration * t.direction for t in vehicle.thrusters]).T
    count = pushes.shape[1]
    limits = np.column_stack(
        [np.vstack([np.eye(count), np.ones(count)]), -np.append(np.ones(count), vehicle.max_active)]
    )
    equations = np.column_stack([pushes, np.zeros(3)])
    result = linprog(
        np.eye(count + 1)[-1], limits, np.zeros(count + 1), equations, acceleration, method="highs"
    )
    return result.fun if result.success else math.inf


def weakened(acceleration, extra=""):
    text = load_scenario("envisat").source + extra
    return parse_scenario(
        text.replace("max_acceleration: 0.05", f"max_acceleration: {acceleration}")
    )


@pytest.mark.parametrize("name", ["station", "orbit", "planar", "one way"])
def test_shares_match_a_linear_programme(name):
    if name == "one way":
        vehicle = Vehicle(tuple(Thruster(0.0, 0.1, axis) for axis in np.eye(3)), 2)
    else:
        vehicle = reference(name).vehicle
    needs = 0.01 * np.random.default_rng(2).normal(size=(12, 3))
    needs[:4, 2], needs[4:7] = 0.0, np.abs(needs[4:7])
    expected = [least_share(vehicle, need) for need in needs]
    assert thrust_shares(vehicle, needs) == pytest.approx(expected, rel=1e-3)


def test_a_steady_spin_needs_its_centripetal_thrust_always_or_never():
    scenario = load_scenario("envisat")
    entry = np.array([5.0, 0, 0, 0, 0, 0])
    for rate, matched in ((0.09, True), (0.11, False)):
        found = port_windows(scenario.dynamics.with_tumble([0, 0, rate]), scenario.vehicle, entry)
        assert found.least_share == pytest.approx(5.0 * rate**2 / 0.05)
        assert found.always == bool(found.windows) == matched


def test_windows_hold_just_the_times_at_which_the_whole_run_is_within_reach():
    scenario = weakened(0.0085)
    dynamics, entry = scenario.dynamics, np.array([0, 0, -5.2, 0, 0, 0.02])
    found = port_windows(dynamics, scenario.vehicle, entry, 10.0, share=0.9)
    assert len(found.windows) > 1 and found.least_share < 0.9 < found.worst_share
    for time in np.linspace(0.0, found.horizon, 60):
        run = [(lag, entry + lag * np.array([0, 0, 0.02, 0, 0, 0])) for lag in range(11)]
        # With K = 3, each axis has its own thruster.
        share = max(np.abs(dynamics.at(time + lag).A[3:] @ x).max() for lag, x in run) / 0.0085
        if abs(share - 0.9) > 0.01:
            assert any(opens <= time <= closes for opens, closes in found.windows) == (share < 0.9)


def test_a_plan_waits_for_a_window_outside_the_keep_out_zone():
    scenario = weakened(0.05, "constraints: {keep_out: [{centre: [0, 0, 0], radius: 4.5}]}\n")
    scenario = replace(scenario, nodes=40)
    goal, planner = scenario.target.state, Planner(scenario)
    found = port_windows(scenario.dynamics, scenario.vehicle, goal)
    assert found.always
    soonest = plan_into_window(planner, scenario.start, found).time_of_flight
    found = port_windows(scenario.dynamics, scenario.vehicle, goal, share=1.1 * found.least_share)
    plan = plan_into_window(planner, scenario.start, found)
    assert plan.time_of_flight > 1.2 * soonest
    assert any(opens < plan.time_of_flight < closes for opens, closes in found.windows)
    assert plan.thrust_share <= 1.0 and plan.terminal_error < 1e-6
    assert np.linalg.norm(plan.states[:, :3], axis=1).min() > 4.5 - 1e-6
    assert plan_into_window(planner, scenario.start, replace(found, windows=())) is None
