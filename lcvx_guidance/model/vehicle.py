"""The chaser: its thrusters, valves and mass properties."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Thruster:
    """One thruster: off, or on between two magnitudes. It has a direction or facets.

    Attributes:
        min_acceleration: ρ1 [m/s²].
        max_acceleration: ρ2 [m/s²].
        direction: Unit direction in which a fixed thruster accelerates the vehicle.
        facets: Unit rows of C in a steerable thruster's pointing cone C u ≤ 0.
        position: Where it acts, from the centre of mass, in the body frame [m].
    """

    min_acceleration: float
    max_acceleration: float
    direction: FloatArray | None = None
    facets: FloatArray | None = None
    position: FloatArray | None = None
    name: str = ""

    def rotated(self, rotation: FloatArray) -> "Thruster":
        """Return the thruster in another frame, given the (3, 3) rotation from body to frame."""
        return replace(
            self,
            direction=None if self.direction is None else rotation @ self.direction,
            facets=None if self.facets is None else self.facets @ rotation.T,
            position=None if self.position is None else rotation @ self.position,
        )


@dataclass(frozen=True, eq=False)
class Vehicle:
    """Thrusters in the body frame, of which at most `max_active` (K) are on at once.

    Attributes:
        mass: [kg].
        inertia: (3, 3) about the centre of mass, in the body frame [kg m²].
        min_on_time: Shortest pulse that a valve can give [s].
        min_off_time: Shortest pause between two pulses [s].
        probe: The docking probe's tip, from the centre of mass, in the body frame [m].
    """

    thrusters: tuple[Thruster, ...]
    max_active: int
    mass: float | None = None
    inertia: FloatArray | None = None
    min_on_time: float = 0.0
    min_off_time: float = 0.0
    probe: FloatArray = field(default_factory=lambda: np.zeros(3))

    @cached_property
    def min_accelerations(self) -> FloatArray:
        """(thrusters,) ρ1 of each thruster."""
        return np.array([thruster.min_acceleration for thruster in self.thrusters])

    @cached_property
    def max_accelerations(self) -> FloatArray:
        """(thrusters,) ρ2 of each thruster."""
        return np.array([thruster.max_acceleration for thruster in self.thrusters])

    @property
    def is_rigid_body(self) -> bool:
        """Whether enough is given for the thrusters to turn the body as well as move it."""
        placed = all(thruster.position is not None for thruster in self.thrusters)
        return placed and self.mass is not None and self.inertia is not None

    def rotated(self, rotation: FloatArray) -> "Vehicle":
        """Return the vehicle in another frame, given the (3, 3) rotation from body to frame."""
        return replace(
            self,
            thrusters=tuple(thruster.rotated(rotation) for thruster in self.thrusters),
            inertia=None if self.inertia is None else rotation @ self.inertia @ rotation.T,
            probe=rotation @ self.probe,
        )

    def label(self, index: int) -> str:
        """Return how messages call a thruster: its index from zero, and its name if it has one."""
        name = self.thrusters[index].name
        return f"{index} ({name})" if name else str(index)
