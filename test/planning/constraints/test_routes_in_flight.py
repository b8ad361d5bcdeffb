"""The router as the law calls it: again and again, from states that are not quite right."""

from dataclasses import replace

import numpy as np
import pytest

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.planning.transcription.discretisation import Grid


def in_flight(name, lines=None):
    scenario = replace(load_scenario(name), nodes=30)
    progress = None if lines is None else lines.append
    return Planner(scenario, effort=Effort(time_limit=0.0, progress=progress, in_flight=True))


def margins(planner, plan, index):
    """Return a constraint's margin at four instants of each interval."""
    fine = Grid(plan.dynamics, plan.time_of_flight, 4 * len(plan.shares))
    states = fine.propagate(plan.start, plan.accelerations.repeat(4, axis=0))
    return planner.scenario.path_constraints[index].margin(states)


@pytest.mark.parametrize("name", ["station_corridor", "iss_close"])
def test_a_noisy_flight_keeps_its_share_at_about_one_solve_a_call(name):
    lines, random = [], np.random.default_rng(0)
    planner = in_flight(name, lines)
    plan = planner.plan(thrust_share=0.85)
    lines.clear()
    for _ in range(25):
        state, goal = plan.states[1], planner.scenario.target.state
        noisy = state + 2e-4 * np.abs(state - goal) * random.normal(size=6)
        plan = planner.plan_fixed_time(noisy, plan.time_of_flight - plan.times[1])
        assert 0.75 < plan.thrust_share < 0.92
        assert plan.terminal_error < 1e-3
        assert margins(planner, plan, 0).min() > -1e-3
    assert len(lines) <= 28


@pytest.mark.parametrize(("name", "duration"), [("station_corridor", 150.0), ("iss_close", 440.0)])
def test_the_slope_is_the_derivative_of_the_share(name, duration):
    planner = in_flight(name)
    first, second = (planner.plan_fixed_time(None, time) for time in (duration, 1.002 * duration))
    assert (first.thrust_share > 1) == (name == "iss_close")
    change = np.log(second.thrust_share / first.thrust_share) / (0.002 * duration)
    assert first.share_slope == pytest.approx(change, rel=0.15)


def test_a_start_over_the_limit_brakes_at_once():
    planner = in_flight("iss_close")
    plan = planner.plan_fixed_time([0, -40, 0, 0, 1.2, 0], 90.0)
    room = margins(planner, plan, 1)
    assert plan.thrust_share < 1
    assert room.argmin() == 0
    recovery = np.argmax(room > -0.005) * plan.times[1] / 4
    assert recovery < 1.5 * 0.7 / (800 / 12000)


def test_a_start_too_late_to_miss_the_wall_goes_little_deeper_than_it_must():
    planner, push = in_flight("iss_close"), 800 / 12000
    plan = planner.plan_fixed_time([17.5, -100, 0, 0.3, 0, 0], 260.0)
    room = margins(planner, plan, 0)
    # Within one interval the thrust is constant, so the wall is met at the best such thrust.
    assert room.min() > room[0] - 0.5 * 0.3 * plan.times[1]
    assert room[0] - 0.3**2 / (2 * push) < 0
    assert room[16:].min() >= 0


def test_a_thrifty_flight_pays_little_for_a_start_a_hair_inside_the_wall():
    costs = []
    for lateral in (17.6, 17.9):
        planner = in_flight("iss_close")
        plan = planner.plan_least_fuel([lateral, -100, 0, 0, 0.1, 0], 500.0)
        room = margins(planner, plan, 0)
        assert room.min() > min(room[0], 0) - 0.25
        costs.append(plan.delta_v)
    assert room[0] < 0
    assert costs[1] < 1.03 * costs[0]


def test_a_fast_flight_does_not_swerve_out_of_a_shallow_breach_near_the_port():
    shares = []
    for lateral in (0.0866, 0.0906):  # The cone's wall is at 0.0876 m.
        planner = in_flight("station_corridor")
        plan = planner.plan_fixed_time([lateral, 0, 0.44, -0.02, 0, -0.125], 6.5)
        shares.append(plan.thrust_share)
    room = margins(planner, plan, 0)
    assert room[0] - 2e-4 < room.min() < -0.002  # It starts with a slight drift outwards.
    assert room[len(room) // 2 :].min() > -1e-6
    assert shares[1] < 1.06 * shares[0]
