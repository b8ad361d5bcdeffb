"""Places to stop on the way to the target."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Waypoint:
    """A place at which the vehicle comes to rest in the station frame.

    Attributes:
        position: Of the centre of mass [m].
        time: The duration of the leg that ends here [s]. None leaves it to the objective.
        wait: How long to hold here [s]. Infinite to wait for the operator's go.
    """

    position: FloatArray
    time: float | None = None
    wait: float = 0.0

    @property
    def state(self) -> FloatArray:
        """(6,) at rest here."""
        return np.concatenate([self.position, np.zeros(3)])
