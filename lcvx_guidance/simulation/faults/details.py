"""When a fault strikes, and how hard."""

from collections.abc import Iterator
from dataclasses import dataclass

Steps = Iterator[float]  # A fault's script yields each time until which it has nothing to do.


@dataclass(frozen=True)
class FaultDetails:
    """Each kind of fault uses those of the details that it needs.

    Attributes:
        time: When it begins [s].
        duration: How long it lasts, if it passes [s].
        direction: A unit vector in the station frame.
        severity: From 0 to 1, across the kind's range of sizes.
        minimum_time: That of the flight, which sets the scale [s].
    """

    kind: str
    time: float
    duration: float
    thruster: int
    direction: tuple[float, ...]
    severity: float
    minimum_time: float

    def size(self, sizes: tuple[float, float]) -> float:
        """Return the size between two that this fault's severity selects."""
        return sizes[0] + self.severity * (sizes[1] - sizes[0])
