"""What the mode manager and guidance tell each other."""

import math
from typing import NamedTuple

from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.phases import Phase


class Mode(NamedTuple):
    """What guidance is to do.

    Attributes:
        leg: Counts the changes of phase after which the last plan is of no use.
        go_around: In a go-around, which one of this goal it is. Otherwise zero.
        is_committed: The estimates were lost too near the port to stop, so the docking goes on.
        deadline: When this phase runs out [s].
        stop: The waypoint that is flown to or held at, or their number for the target.
        last_hold: The stop to retreat to, if one has been reached and the goal is given up.
        due: When the present leg should end, if it has a set duration [s].
    """

    phase: Phase
    leg: int = 0
    go_around: int = 0
    is_committed: bool = False
    deadline: float = math.inf
    stop: int = 0
    last_hold: int | None = None
    due: float | None = None


class Progress(NamedTuple):
    """How guidance is getting on.

    Attributes:
        leg: The one that this was true of.
        dead_end: Why the last search found no flight, if it did not.
        plan_error: The distance from the plan, in the terminal phase [m].
    """

    leg: int
    plan: Trajectory | None = None
    dead_end: str = ""
    has_solver_failed: bool = False
    is_holding: bool = False
    plan_error: float = 0.0
