"""Where a scenario steps outside the theorem, whatever the four conditions say."""

import itertools
from collections.abc import Iterator

import numpy as np

from lcvx_guidance.model import cones
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.vehicle import Thruster
from lcvx_guidance.planning.conditions.observability import TOLERANCE
from lcvx_guidance.planning.conditions.verdict import name_thrusters


def broken_assumptions(scenario: Scenario) -> Iterator[str]:
    """Yield a sentence for each assumption of the theorem that the scenario does not meet."""
    vehicle = scenario.vehicle
    lows, highs = vehicle.min_accelerations, vehicle.max_accelerations
    if max(np.ptp(lows), np.ptp(highs)) > TOLERANCE * highs.max():
        yield (
            "the theorem has one ρ1 and one ρ2 for all thrusters, and these differ; "
            "the tests weigh each gain by its thruster's ρ2"
        )
    if (lows >= highs).any():
        yield "the theorem assumes ρ1 < ρ2, and on/off valves have ρ1 = ρ2"
    pairs = itertools.combinations(enumerate(vehicle.thrusters), 2)
    overlaps = [(i, j) for (i, first), (j, second) in pairs if _overlap(first, second)]
    if overlaps:
        others = f", as can {len(overlaps) - 1} more pairs" if len(overlaps) > 1 else ""
        yield (
            "the theorem assumes no parallel thrusters or overlapping cones, and "
            f"{name_thrusters(vehicle, overlaps[0])} can push the same way{others}"
        )
    if vehicle.min_on_time or vehicle.min_off_time:
        yield "the theorem lets a valve switch at any instant, and these have minimum times"
    if scenario.corridor is not None:
        yield "the theorem has no state constraints, and the corridor is one"
    if scenario.constraints:
        names = ", ".join(constraint.name for constraint in scenario.constraints)
        yield f"the theorem has no state constraints, and these are: {names}"
    if not scenario.dynamics.is_steady:
        yield (
            f"the theorem is for constant dynamics, and the {scenario.dynamics.model} model varies "
            "with time; a plan's lower bound is proved all the same"
        )


def _overlap(first: Thruster, second: Thruster) -> bool:
    facets = [thruster.facets for thruster in (first, second) if thruster.facets is not None]
    rays = [thruster.direction for thruster in (first, second) if thruster.direction is not None]
    if not rays:
        return cones.has_interior(np.vstack(facets))
    if facets:
        return bool((facets[0] @ rays[0]).max() < -TOLERANCE)
    return bool(np.linalg.norm(rays[0] - rays[1]) < TOLERANCE)
