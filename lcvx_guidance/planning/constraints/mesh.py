"""The segments of a grid, and the three control points whose convex hull holds each.

A segment is a parabola through its ends and its middle, but for a cubic term that is tiny while
the frame turns little. So a convex constraint that holds at its control points holds throughout.
"""

import math
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.transitions import steps_between
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.transcription.discretisation import Grid

TURN_PER_SEGMENT = 0.4  # [rad]
_MOST_SEGMENTS_PER_INTERVAL = 8
_SAMPLES = 4  # of a path, for each segment


class Mesh:
    """A grid whose intervals are each cut into `split` segments.

    Control points are numbered along the whole path: segment s has 2s, 2s + 1 and 2s + 2.

    Attributes:
        times: (samples,) the instants at which a path is sampled [s].
    """

    def __init__(self, dynamics: Dynamics, duration: float, nodes: int) -> None:
        self.grid, self.nodes, self.step = Grid(dynamics, duration, nodes), nodes, duration / nodes
        turns = math.ceil(dynamics.fastest_rate * self.step / TURN_PER_SEGMENT)
        self.split = min(max(turns, 1), _MOST_SEGMENTS_PER_INTERVAL)
        self.segments = nodes * self.split
        self.times = np.linspace(0.0, duration, _SAMPLES * self.segments + 1)

        count = _SAMPLES * self.split
        begins = self.grid.times[:-1] if dynamics.is_varying else np.zeros(1)
        ends = np.add.outer(begins, self.times[: count + 1]).ravel()
        Ad, Bd, wd = steps_between(dynamics, begins.repeat(count + 1), ends)
        maps = np.concatenate([Ad, Bd, wd[..., None]], axis=-1).reshape(-1, count + 1, 6, 10)
        maps[:, 0] = np.eye(6, 10)
        self._maps = maps

    @property
    def middles(self) -> FloatArray:
        """(segments,) the time at the middle of each segment [s]."""
        return self.times[_SAMPLES // 2 :: _SAMPLES]

    @property
    def steps(self) -> FloatArray:
        """(nodes or 1, 6, 10) from an interval's (x, u, 1) to the state at its end."""
        return self._maps[:, -1]

    @cached_property
    def controls(self) -> FloatArray:
        """(nodes or 1, 2 split, 6, 10) from an interval's (x, u, 1) to its control points."""
        points = self._maps[:, :: _SAMPLES // 2].copy()
        points[:, 1::2] = 2.0 * points[:, 1::2] - 0.5 * (points[:, :-1:2] + points[:, 2::2])
        return points[:, :-1]

    def sampled(self, start: FloatArray, inputs: FloatArray) -> FloatArray:
        """Return (samples, 6): the exact path under (nodes, 3) net inputs."""
        states = self.grid.propagate(start, inputs)
        held = np.column_stack([states[:-1], inputs, np.ones(self.nodes)])
        maps = self._maps[:, :-1].reshape(len(self._maps), -1, 10)
        return np.vstack([(maps @ held[..., None]).reshape(-1, 6), states[-1]])

    def hulls_of(self, reference: Reference) -> FloatArray:
        """Return (segments, 3, 6) the control points of a path of the same duration."""
        return _hulls(reference.at(self.times[:: _SAMPLES // 2]))

    def hulls(self, samples: FloatArray) -> FloatArray:
        """Return (segments, 3, 6) the control points of a path that is sampled at `times`."""
        return _hulls(samples[:: _SAMPLES // 2])


def _hulls(states: FloatArray) -> FloatArray:
    first, middle, last = states[:-1:2], states[1::2], states[2::2]
    return np.stack([first, 2.0 * middle - 0.5 * (first + last), last], axis=1)
