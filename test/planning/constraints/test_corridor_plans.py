import math
from dataclasses import replace

import numpy as np
import pytest
from plan_audit import assert_flyable, integrate
from planned import MINIMUM_TIMES, reference

from lcvx_guidance import Planner, Status
from lcvx_guidance.model.docking import Corridor


def with_corridor(scenario, reach, **limits):
    docking = scenario.docking
    corridor = Corridor(docking.point, docking.axis, math.radians(10), reach, 0.01, **limits)
    return replace(scenario, corridor=corridor)


def flown(scenario, plan):
    """Return the path under another integrator, at the nodes and between them."""
    times = np.linspace(0, plan.time_of_flight, 3 * scenario.nodes + 1)
    return integrate(scenario, times, plan.inputs.repeat(3, axis=0))


def test_a_ten_degree_cone_costs_the_station_under_one_percent():
    scenario = with_corridor(reference("station"), 10.0)
    plan = Planner(scenario).plan()
    assert MINIMUM_TIMES["station"] < plan.time_of_flight <= 1.01 * 135.07
    assert_flyable(scenario, plan)
    x, y, z = flown(scenario, plan)[:, :3].T
    near = np.sqrt(x**2 + y**2 + z**2) < 10
    assert (np.hypot(x, y) <= 0.01 + math.tan(math.radians(10)) * z)[near].all()


@pytest.mark.parametrize(
    ("name", "reach", "start"),
    [
        ("station", 10.0, [0, 0, -30, 0, 0, 0]),
        ("station", 10.0, [12, 0, 3, 0, 0, 0]),
        ("apollo", 30.0, [-60, 0, 0, 0, 0, 0]),
        ("apollo", 30.0, [0, 50, 0, 0, 0, 0]),
        ("planar", 1.0, [-2, 0.1, 0, 0, 0, 0]),
    ],
)
def test_a_start_behind_or_beside_the_port_goes_around(name, reach, start):
    free = reference(name, start, nodes=60)
    scenario = with_corridor(free, reach)
    assert scenario.corridor.intrusion(Planner(free).plan().states[:, :3]).max() > 0.1 * reach
    plan = Planner(scenario).plan()
    assert_flyable(scenario, plan)
    assert scenario.corridor.intrusion(plan.states[:, :3]).max() <= 0
    assert scenario.corridor.intrusion(flown(scenario, plan)[:, :3]).max() < 0.002 * reach


def test_a_start_in_the_keep_out_zone_leaves_it_and_stays_out():
    scenario = with_corridor(reference("station", [0, 0, -2, 0, 0, 0], nodes=40), 10.0)
    plan = Planner(scenario).plan()
    assert_flyable(scenario, plan)
    assert np.linalg.norm(plan.states[:20, :3], axis=1).min() > 1.99
    assert scenario.corridor.intrusion(plan.states[-15:, :3]).max() <= 0


def test_a_speed_limit_is_kept_at_close_to_its_least_cost():
    free = reference("no_spin", nodes=80)
    scenario = with_corridor(free, 10.0, speed_limit=0.1, speed_limit_range=3.0)
    plan = Planner(scenario).plan()
    assert_flyable(scenario, plan)
    assert scenario.corridor.overspeed(flown(scenario, plan)).max() <= 0
    # Full thrust up to a peak and down to the limit at 3 m; then 25 s of cruise and 10 s to stop.
    peak = math.sqrt(0.01 * 97 + 0.1**2 / 2)
    least = (2 * peak - 0.1) / 0.01 + 35
    assert least < plan.time_of_flight < 1.03 * least


@pytest.mark.parametrize(("speed", "status"), [(0.3, Status.OPTIMAL), (1.0, Status.UNREACHABLE)])
def test_a_start_too_fast_to_stop_has_no_route(speed, status):
    scenario = with_corridor(reference("station", [0, 0, 5, 0, 0, -speed], nodes=20), 10.0)
    assert Planner(scenario).plan().status is status


def test_warm_plans_follow_the_route():
    scenario = with_corridor(reference("station", nodes=40), 10.0)
    planner = Planner(scenario)
    duration, state = 145.0, scenario.start
    while duration > 5:
        plan = planner.plan_fixed_time(state, duration)
        assert plan.thrust_share < 0.92
        assert scenario.corridor.intrusion(plan.states[:, :3]).max() <= 0
        duration, state = duration - plan.times[1], plan.states[1]
    cold = planner.plan().time_of_flight
    assert planner.plan(0.999 * scenario.start).time_of_flight == pytest.approx(cold, rel=2e-3)
