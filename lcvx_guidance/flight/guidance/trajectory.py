"""A checked plan, placed in time and ready to fly."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.flight.navigation.command_history import Motion
from lcvx_guidance.model.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A flight on a zero-order-hold grid.

    Attributes:
        start: The time of the first node [s].
        states: (nodes + 1, 6) in the station frame.
        accelerations: (nodes, 3) the net thrust, in the station frame [m/s²].
        levels: (nodes, thrusters) the magnitudes to command for that thrust [m/s²].
        directions: (nodes, thrusters, 3) in the body frame, or None if no thruster steers.
        usable: (thrusters,) which thrusters the plan could draw on.
        share: The share of the trusted thrust that it needs.
        slope: d ln(share) / d duration [1/s].
    """

    start: float
    duration: float
    states: FloatArray
    accelerations: FloatArray
    levels: FloatArray
    directions: FloatArray | None
    usable: BoolArray
    share: float
    slope: float

    @property
    def end(self) -> float:
        """The time of the last node [s]."""
        return self.start + self.duration

    @property
    def times(self) -> FloatArray:
        """(nodes + 1,) the time of each node [s]."""
        return np.linspace(self.start, self.end, len(self.states))

    def interval(self, time: float) -> int:
        """Return the interval that holds a time, or the nearest one."""
        nodes = len(self.levels)
        return min(max(int((time - self.start) / self.duration * nodes), 0), nodes - 1)

    def state(self, time: float, motion: Motion, bias: FloatArray) -> FloatArray:
        """Return the planned state at a time."""
        node = self.interval(time)
        elapsed = time - self.start - node * self.duration / len(self.levels)
        return motion.advance(self.states[node], self.accelerations[node] + bias, elapsed)

    def mean_acceleration(self, time: float, span: float) -> FloatArray:
        """Return the mean thrust over a span that is not much longer than an interval."""
        first, last = self.interval(time), self.interval(time + span)
        if first == last:
            return np.asarray(self.accelerations[first])
        later = (time + span - self.start - last * self.duration / len(self.levels)) / span
        return np.asarray(
            (1 - later) * self.accelerations[first] + later * self.accelerations[last]
        )
