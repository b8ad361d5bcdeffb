"""The outcome of one condition's test, and the words to report it in."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.summary import name_direction
from lcvx_guidance.model.vehicle import Vehicle

__all__ = ["Verdict", "name_direction", "name_thrusters", "rounded"]


@dataclass(frozen=True)
class Verdict:
    """Whether a condition holds, and why.

    Attributes:
        holds: None where the test is inconclusive.
        thrusters: The indices of those that break the condition, or leave it open.
        direction: The primer direction along which it breaks. For observability, the
            combination of states that no input reaches.
    """

    holds: bool | None
    reason: str
    thrusters: tuple[int, ...] = ()
    direction: tuple[float, ...] | None = None

    @property
    def word(self) -> str:
        """The verdict in a word or two."""
        return {True: "holds", False: "not met", None: "inconclusive"}[self.holds]


def name_thrusters(vehicle: Vehicle, indices: Iterable[int]) -> str:
    """Return "thruster 3" or "thrusters 0, 1 and 2"."""
    *others, last = (vehicle.label(index) for index in indices)
    return f"thrusters {', '.join(others)} and {last}" if others else f"thruster {last}"


def rounded(vector: FloatArray) -> tuple[float, ...]:
    """Return a unit vector's components without rounding noise or negative zeros."""
    return tuple((np.round(vector, 9) + 0.0).tolist())
