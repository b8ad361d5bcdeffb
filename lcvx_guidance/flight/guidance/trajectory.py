"""A checked plan, placed in time and ready to fly."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.flight.navigation.propagation import Motion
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
        passes_station: Whether it crosses the port's plane, clear of the station.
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
    passes_station: bool = False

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
        """Return the mean thrust over a span."""
        return self._mean(self.accelerations, time, span)

    def mean_levels(self, time: float, span: float) -> FloatArray:
        """Return each thruster's mean magnitude over a span."""
        return self._mean(self.levels, time, span)

    def _mean(self, values: FloatArray, time: float, span: float) -> FloatArray:
        first, last = self.interval(time), self.interval(time + span)
        if first == last:
            return np.asarray(values[first])
        edges = self.start + np.arange(first, last + 2) * self.duration / len(values)
        edges[0], edges[-1] = time, time + span
        return np.asarray(np.diff(edges).dot(values[first : last + 1]) / span)
