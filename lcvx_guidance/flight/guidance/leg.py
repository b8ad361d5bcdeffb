"""One flight to plan, as guidance states it for the solver."""

import math
from dataclasses import dataclass

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.model.target import Objective


@dataclass(frozen=True, eq=False)
class Leg:
    """One flight to plan.

    Attributes:
        goal: (6,) the state in which it ends.
        point: (3,) where the centre of mass would touch the port.
        corridor: The zone to respect.
        is_fence: It is the default approach cone, needed only if a free plan meets the station.
        longest: No slower flight is worth searching for [s].
        constraints: The scenario's, tightened by about `clearance` [m].
        drift_limits: Each constraint on free drift, from its tightest form to its loosest.
        arrival: When to end, if the leg has a set duration [s].
        latest: Until when that may slip, while passive safety holds the vehicle back [s].
        objective: What decides the duration otherwise. None asks for the fastest flight.
        is_thrifty: Whether, at a given arrival, to spend the least Δv.
        tolerance: By how much it may miss its goal, which saves correcting every error [m].
        line_time: On the closing line that follows, if one does [s].
    """

    goal: FloatArray
    point: FloatArray
    corridor: Corridor
    is_fence: bool
    longest: float
    constraints: tuple[PathConstraint, ...] = ()
    drift_limits: tuple[tuple[PathConstraint, ...], ...] = ()
    clearance: float = math.inf
    arrival: float | None = None
    objective: Objective | None = None
    is_thrifty: bool = False
    tolerance: float = 0.0
    line_time: float = 0.0
    latest: float = -math.inf
