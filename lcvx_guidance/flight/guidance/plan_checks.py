"""Checks of a propagated plan against the real station and zones, apart from the solver."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.guidance.leg import Leg
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan


def nearest_crossing(plan: Plan, leg: Leg) -> float:
    """Return the least distance from the port at which a plan crosses the port's plane [m]."""
    offsets = plan.states[:, :3] - leg.point
    depths, rates = offsets.dot(leg.corridor.axis), plan.states[:, 3:].dot(leg.corridor.axis)
    # A path that turns back between two nodes goes deeper than either.
    for node in np.flatnonzero((rates[:-1] > 0) & (rates[1:] < 0) & (depths[:-1] < 0)):
        turning = plan.times[1] * rates[node] / (rates[node] - rates[node + 1])
        depths[node + 1] = depths[node] + 0.5 * rates[node] * turning
    if depths.max() < 0:
        return math.inf
    before = np.flatnonzero(depths[:-1] * depths[1:] <= 0)
    fractions = depths[before] / (depths[before] - depths[before + 1] + 1e-300)
    crossings = offsets[before] + fractions[:, None] * np.diff(offsets, axis=0)[before]
    return float(np.linalg.norm(crossings, axis=1).min(initial=math.inf))


def enters_keep_out(plan: Plan, leg: Leg, scenario: Scenario) -> bool:
    """Return whether a plan goes deeper into a real zone than it starts."""
    corridor = scenario.corridor
    obstacles = [item for item in scenario.constraints if item.is_obstacle]
    if corridor is None and not obstacles:
        return False
    positions, velocities = np.hsplit(plan.states, 2)
    bulges = (velocities[:-1] - velocities[1:]) * plan.times[1] / 8.0
    middles = 0.5 * (positions[:-1] + positions[1:]) + bulges
    path = np.vstack([positions, middles])
    depths = [-item.margin(path) for item in obstacles]
    if corridor is not None:
        depths.append(replace(corridor, point=leg.point).intrusion(path))
    return any(depth.max() > max(1.1 * depth[0], 0.0) for depth in depths)
