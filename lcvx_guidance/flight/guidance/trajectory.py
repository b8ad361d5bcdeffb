"""A checked plan, placed in time and ready to fly."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.dynamics import Dynamics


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
        is_thrifty: Whether it is the flight of least Δv, and not that of least thrust.
        is_routed: Whether path constraints shaped it, which makes a solve dear.
        clearance: How far off it the vehicle may be, and still keep clear of obstacles [m].
        tolerance: How far off it the vehicle may be left [m].
        dynamics: With their time zero at `start`, if they vary.
        window: Between which times it may end, where the port cannot always be matched [s].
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
    is_thrifty: bool = False
    is_routed: bool = False
    clearance: float = 0.0
    tolerance: float = 0.0
    dynamics: Dynamics | None = None
    window: tuple[float, float] = (-math.inf, math.inf)

    @cached_property
    def delta_v(self) -> float:
        """The sum of its impulses [m/s]."""
        return float(self.levels.sum()) * self.duration / len(self.levels)

    @property
    def end(self) -> float:
        """The time of the last node [s]."""
        return self.start + self.duration

    @property
    def times(self) -> FloatArray:
        """(nodes + 1,) the time of each node [s]."""
        return np.linspace(self.start, self.end, len(self.states))

    def fits(self, usable: BoolArray) -> bool:
        """Return whether it was planned for just these thrusters."""
        return usable is self.usable or np.array_equal(usable, self.usable)

    def delta_v_after(self, time: float) -> float:
        """Return the sum of its impulses from the interval that holds a time [m/s]."""
        return float(self.levels[self.interval(time) :].sum()) * self.duration / len(self.levels)

    def impulse_ahead(self, time: float) -> float:
        """Return the Δv that is left of the present interval [m/s]."""
        node = self.interval(time)
        left = self.start + (node + 1) * self.duration / len(self.levels) - time
        return float(self.levels[node].max()) * max(left, 0.0)

    def interval(self, time: float) -> int:
        """Return the interval that holds a time, or the nearest one."""
        nodes = len(self.levels)
        return min(max(int((time - self.start) / self.duration * nodes), 0), nodes - 1)

    def state(self, time: float, motion: Motion, bias: FloatArray) -> FloatArray:
        """Return the planned state at a time."""
        node = self.interval(time)
        begins = node * self.duration / len(self.levels)
        thrust = self.accelerations[node] + bias
        return motion.advance(self.states[node], thrust, time - self.start - begins, begins)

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
