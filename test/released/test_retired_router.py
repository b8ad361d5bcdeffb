"""The corridor router of the first release still finds its routes."""

from dataclasses import replace

import pytest

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.planning.solvers.conic import solver_named
from lcvx_guidance.planning.transcription.thrusters import Thrusters
from lcvx_guidance.retired.routing import Router
from lcvx_guidance.retired.steering import Steering


def test_it_agrees_with_the_router_that_replaced_it():
    scenario = replace(load_scenario("station_corridor"), nodes=30)
    thrusters, solver = Thrusters(scenario.vehicle, 3), solver_named("ecos")
    steering = Steering(scenario.dynamics, thrusters, scenario.target, scenario.nodes, solver)
    router, grid = Router(steering, scenario.corridor), steering.grid(145.0)
    assert not router.is_clear(steering.solve(scenario.start, grid))
    found = router.least_thrust(scenario.start, grid, 0)
    assert router.is_clear(found)
    expected = Planner(scenario).plan_fixed_time(None, 145.0)
    assert found.share == pytest.approx(expected.thrust_share, rel=0.01)
    assert found.slope == pytest.approx(expected.share_slope, rel=0.2)
