"""What guidance asks of control for one tick."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.model.arrays import BoolArray, FloatArray


class Backing(Enum):
    """What vouches for a demand's way past the keep-out zone, as the escape guard sees it."""

    NOTHING = auto()
    APPROACH_PLAN = auto()
    RETREAT_PLAN = auto()
    CLOSING_LINE = auto()
    DEPARTURE = auto()  # Blind, rest is no escape: only a drift that outruns the errors is.
    PASSING_PLAN = auto()  # It also crosses the port's plane, clear of the station.


@dataclass(frozen=True, eq=False)
class Demand:
    """A wanted acceleration.

    Attributes:
        acceleration: (3,) in the station frame. None shuts the valves [m/s²].
        plan: A fresh plan whose own firings give that acceleration.
        is_easy: A rigid body may hold its attitude loosely.
        calm: The most speed that turning the body may give the probe's tip [m/s].
        ripple: The error of velocity that the valves may leave in following `plan` [m/s].
        barred: (thrusters,) which of them must not follow `plan` for now.
        fallback: The approach that was given up. It is the way out where no escape is clear.
    """

    acceleration: FloatArray | None
    backing: Backing = Backing.NOTHING
    plan: Trajectory | None = None
    is_easy: bool = False
    calm: float = math.inf
    ripple: float | None = None
    barred: BoolArray | None = None
    fallback: "Demand | None" = None


COAST = Demand(None)
