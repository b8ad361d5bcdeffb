"""Where a flight must end, and what it minimises."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Target:
    """The terminal condition H x(tf) = b, with independent rows."""

    H: FloatArray
    b: FloatArray

    @classmethod
    def at(cls, state: FloatArray) -> "Target":
        """Return the condition x(tf) = state."""
        return cls(np.eye(len(state)), np.array(state, dtype=float))

    @cached_property
    def state(self) -> FloatArray | None:
        """The one state that meets the condition, or None if it is partly free."""
        rows, columns = self.H.shape
        return np.asarray(np.linalg.solve(self.H, self.b), float) if rows == columns else None


@dataclass(frozen=True, eq=False)
class Objective:
    """What to minimise: the flight time, Δv, or the terminal error ‖weights · (H x(tf) − b)‖.

    Δv is the sum of every thruster's impulse per unit mass.

    Attributes:
        time: The fixed flight time, for least fuel or least error [s]. None leaves it free.
        max_time: The longest flight to consider [s]. None takes it from the problem's scale.
        weights: One per row of the terminal condition. None weighs all by one.
        max_delta_v: The most that a minimum-time flight may spend [m/s]. None sets no limit.
    """

    minimise: Literal["time", "fuel", "error"] = "time"
    time: float | None = None
    max_time: float | None = None
    weights: FloatArray | None = None
    max_delta_v: float | None = None
