"""What every kind of path constraint offers to the planner, the guard and the reports."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.restriction import Restriction
from lcvx_guidance.model.docking import Corridor, Docking
from lcvx_guidance.model.dynamics import Dynamics


class PathConstraint(ABC):
    """A set of states that the centre of mass must stay in, in the station frame.

    Attributes:
        name: For people. No two constraints of a scenario have the same.
        kind: Its key in a scenario file.
        unit: Of its margin.
        is_obstacle: Whether it depends on the position alone, and so decides which way to go.
        has_safe_rows: Whether its `restriction` is sure to lie within the allowed set.
    """

    name: str
    kind: ClassVar[str]
    unit: ClassVar[str] = "m"
    is_obstacle: ClassVar[bool] = False
    has_safe_rows: ClassVar[bool] = True

    @abstractmethod
    def margin(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return the room that each (…, 6) state has: ≥ 0 is allowed, +inf is out of reach.

        Args:
            times: Of the states, since the time zero of the dynamics [s].
        """

    @abstractmethod
    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return a convex part of the allowed set for each segment of a reference path.

        Args:
            hulls: (segments, 3, 6) the control points, in whose convex hull a segment lies.
            times: (segments,) of the middle of each segment [s].
        """

    @abstractmethod
    def tightened(self, distance: float, speed_share: float) -> "PathConstraint":
        """Return the constraint with room left for errors.

        Args:
            distance: By which each boundary moves [m].
            speed_share: The share of a speed limit that is given up: 0.1 keeps 90% of it.
        """

    @abstractmethod
    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return what is wrong with a state that breaks this, and a figure that would mend it."""

    def outline(self) -> list[FloatArray]:
        """Return (points, 3) polylines that draw it."""
        return []

    def detours(self) -> FloatArray:
        """Return (points, 3) places by which a path may get around or through an obstacle."""
        return np.zeros((0, 3))

    def under(self, dynamics: Dynamics) -> "PathConstraint":
        """Return the constraint for other dynamics, such as the same from a later time zero."""
        return self


@dataclass(frozen=True, eq=False)
class Context:
    """The parts of a scenario that a constraint is read against.

    Attributes:
        end: (6,) the target state of the centre of mass.
        earlier: The constraints that have been read so far.
    """

    dynamics: Dynamics
    docking: Docking
    corridor: Corridor | None
    end: FloatArray
    earlier: tuple[PathConstraint, ...] = ()


def numbered(name: str, index: int, count: int) -> str:
    """Return the name of one of `count` things of a kind, counted from one if there are several."""
    return name if count == 1 else f"{name} {index + 1}"
