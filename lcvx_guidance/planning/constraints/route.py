"""What the router returns, or raises."""

import math
from dataclasses import dataclass

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.transcription.discretisation import Grid

LOCAL = "the route that keeps the path constraints is a local optimum"


class NoRouteError(LcvxError):
    """No flight that keeps the path constraints was found.

    Attributes:
        gave_up: The search ran out of time or of solves, and so says nothing about the flight.
    """

    def __init__(self, reason: str, gave_up: bool = False) -> None:
        super().__init__(reason, gave_up)
        self.reason, self.gave_up = reason, gave_up

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True, eq=False)
class Route:
    """A flight within one convex restriction of the path constraints.

    Attributes:
        shares: (nodes, thrusters) of each thruster's full thrust. None is above `share`.
        pushes, gains: As in a `Plan`.
        inputs: (nodes, 3) the net input.
        share: The strain: the share of thrust that it needs, or more if speed is what it lacks.
        slope: d ln(share) / d duration [1/s].
        delta_v: [m/s].
        path: The inputs propagated, and finely sampled.
        is_kept: Whether that path keeps every constraint, once it has recovered from its start.
        breach: The share of their size by which the constraints had to give way.
        gates: The nodes near which it passes from one part of an allowed set to another, and is
            held back by that.
        time_prices: (nodes,) how its cost would change if each interval alone were longer.
        note: A clause on how the answer stands.
    """

    grid: Grid
    start: FloatArray
    shares: FloatArray
    pushes: FloatArray
    gains: FloatArray
    inputs: FloatArray
    share: float
    slope: float
    delta_v: float
    path: Reference
    is_kept: bool
    breach: float
    gates: tuple[int, ...]
    time_prices: FloatArray
    note: str = LOCAL

    @property
    def duration(self) -> float:
        """The flight time [s]."""
        return self.grid.duration

    @property
    def states(self) -> FloatArray:
        """(nodes + 1, 6) the path at the nodes."""
        return self.path.states[:: len(self.path.states) // self.grid.nodes]

    @property
    def is_flyable(self) -> bool:
        """Whether it keeps the constraints within full thrust."""
        return self.is_kept and self.share <= 1.0

    def time_for_full_strain(self) -> float:
        """Return the flight time at which the share would be one, or NaN if time is no help."""
        exponent = self.slope * self.duration  # The share goes nearly as a power of the time.
        if exponent > -0.02:
            return math.nan
        return self.duration * math.exp(min(max(-math.log(self.share) / exponent, -5.0), 5.0))
