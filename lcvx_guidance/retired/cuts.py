"""A linear constraint on the state at one instant of the flight."""

from dataclasses import dataclass

from lcvx_guidance.model.arrays import FloatArray


@dataclass(eq=False)
class Cut:
    """normalᵀ x(at) ≤ bound. A cut keeps its multiplier from solve to solve, also when moved.

    Attributes:
        at: The instant, in intervals from the start; at least 1. Between nodes, the state is
            interpolated linearly.
        soft: Whether the bound yields when meeting it would take much of the thrust.
    """

    at: float
    normal: FloatArray
    bound: float
    soft: bool = False

    def nodes(self) -> tuple[tuple[int, float], ...]:
        """Return the nodes that the instant lies between, with their weights."""
        node = int(self.at)
        part = self.at - node
        return ((node, 1.0 - part), (node + 1, part)) if part else ((node, 1.0),)
