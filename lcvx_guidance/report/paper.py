"""The measurements behind `lcvx paper`: the docking example of arXiv:1902.02726."""

import time
from dataclasses import dataclass, replace

import numpy as np

from lcvx_guidance.comparison.mixed_integer import Bisection, bisect_flight_time
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.planning.planner import Planner

PUBLISHED_TIME = 135.0  # [s] To the nearest second.
_BRACKET = (100.0, 300.0)  # [s]
_BISECTION_TOLERANCE = 0.01  # [s]


@dataclass(frozen=True)
class GridComparison:
    """The relaxed and the mixed-integer problem on one grid. Solve times are CPU seconds."""

    nodes: int
    time_of_flight: float
    solve_time: float
    mixed_integer: Bisection


def compare_on_grid(scenario: Scenario, nodes: int, time_cap: float) -> GridComparison:
    """Solve both problems from cold, giving the mixed-integer one at most `time_cap` seconds."""
    scenario = replace(scenario, nodes=nodes)
    started = time.process_time()
    plan = Planner(scenario).plan()
    solve_time = time.process_time() - started
    bisection = bisect_flight_time(scenario, _BRACKET, _BISECTION_TOLERANCE, time_cap)
    return GridComparison(nodes, plan.time_of_flight, solve_time, bisection)


def intervals_that_follow_the_gains(plan: Plan) -> int:
    """Count the intervals in which the K largest positive gains are on at ρ2, and no others."""
    ranks = np.argsort(np.argsort(-plan.gains, axis=1), axis=1)
    expected = (ranks < plan.vehicle.max_active) & (plan.gains > 0)
    return int(np.isclose(plan.shares, expected, atol=1e-3).all(axis=1).sum())
