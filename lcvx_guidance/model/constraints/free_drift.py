"""Where the vehicle goes if all thrust is lost, and how near that brings it to the station."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.constraints.restriction import length
from lcvx_guidance.model.constraints.shapes import Ellipsoid, nearest_share
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.transitions import steps_between, transitions

_TURN_PER_SAMPLE = 0.08  # [rad]
_FEWEST_SAMPLES, _MOST_SAMPLES = 8, 4000
_NEARBY = np.array([-1, -0.6, -0.35, -0.18, -0.06, 0, 0.06, 0.18, 0.35, 0.6, 1])  # samples
_BATCH = 40_000  # samples at once, which keeps a long path's arcs in the cache


@dataclass(frozen=True, eq=False)
class FreeDrift:
    """Coasting arcs of `horizon` seconds. A disturbance w is left out: it is no sure help."""

    dynamics: Dynamics
    horizon: float

    @cached_property
    def lags(self) -> FloatArray:
        """The times after the loss of thrust at which an arc is sampled [s]."""
        wanted = math.ceil(self.horizon * self.dynamics.fastest_rate / _TURN_PER_SAMPLE)
        return np.linspace(0.0, self.horizon, min(max(wanted, _FEWEST_SAMPLES), _MOST_SAMPLES) + 1)

    def maps(self, times: FloatArray) -> FloatArray:
        """Return (times, lags, 6, 6): Φ(t + lag, t)."""
        if not self.dynamics.is_varying:
            return np.broadcast_to(self._constant_maps, (len(times), len(self.lags), 6, 6))
        begins, ends = times.repeat(len(self.lags)), np.add.outer(times, self.lags).ravel()
        return steps_between(self.dynamics, begins, ends)[0].reshape(len(times), -1, 6, 6)

    def arcs(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return (…, lags, 6): the drift from each (…, 6) state, which it has at its time."""
        shape = (*states.shape[:-1], len(self.lags), 6)
        if not self.dynamics.is_varying:
            return np.asarray(states @ self._constant_maps.reshape(-1, 6).T).reshape(shape)
        instants, which = np.unique(np.broadcast_to(times, shape[:-2]).ravel(), return_inverse=True)
        maps = self.maps(instants)[which]
        return np.asarray(maps @ states.reshape(-1, 1, 6, 1)).reshape(shape)

    def nearest(self, arcs: FloatArray, zone: Ellipsoid) -> tuple[FloatArray, IntArray, FloatArray]:
        """Return where each of (n, lags, 6) arcs is nearest to a zone, also between samples.

        Returns:
            (n, 3) the position, (n,) the sample before it, and (n,) the share of the next step.
        """
        offsets = zone.scaled(arcs[..., :3])
        shares = nearest_share(offsets[:, :-1], offsets[:, 1:])
        places = self.between(arcs[:, :-1], arcs[:, 1:], shares[..., None])
        rows, best = np.arange(len(arcs)), length(zone.scaled(places)).argmin(axis=1)
        # An arc that curves is not nearest quite where its chord is.
        trials = ((best + shares[rows, best])[:, None] + _NEARBY).clip(0.0, len(self.lags) - 1.0)
        samples = np.minimum(trials.astype(np.intp), len(self.lags) - 2)
        before, after = arcs[rows[:, None], samples], arcs[rows[:, None], samples + 1]
        places = self.between(before, after, (trials - samples)[..., None])
        best = length(zone.scaled(places)).argmin(axis=1)
        return places[rows, best], samples[rows, best], (trials - samples)[rows, best]

    def between(self, before: FloatArray, after: FloatArray, share: FloatArray) -> FloatArray:
        """Return the position at a share of the way between two (…, 6) samples, on their cubic."""
        chord, step = after[..., :3] - before[..., :3], self.lags[1]
        early, late = step * before[..., 3:] - chord, chord - step * after[..., 3:]
        bulge = (1.0 - share) * (early + share * (late - early))
        return np.asarray(before[..., :3] + share * (chord + bulge))

    def clearance(
        self, states: FloatArray, times: FloatArray | float, zones: tuple[Ellipsoid, ...]
    ) -> FloatArray:
        """Return by how much the drift from each (n, 6) state misses all the zones [m]."""
        times, batch = np.broadcast_to(times, len(states)), max(_BATCH // len(self.lags), 1)
        least = np.empty(len(states))
        for first in range(0, len(states), batch):
            part = slice(first, first + batch)
            arcs = self.arcs(states[part], times[part])
            least[part] = np.min([zone.distance(self.nearest(arcs, zone)[0]) for zone in zones], 0)
        return least

    @cached_property
    def _constant_maps(self) -> FloatArray:
        return np.ascontiguousarray(transitions(self.dynamics, self.lags))


@dataclass(frozen=True)
class DriftApproach:
    """The closest that a loss of thrust anywhere on a path would bring the vehicle to a point.

    Attributes:
        distance: [m].
        time: When the thrust would have to be lost for that [s].
    """

    distance: float
    time: float


def closest_drift_approach(
    drift: FreeDrift, states: FloatArray, times: FloatArray, point: FloatArray, beyond: float = 0.0
) -> DriftApproach | None:
    """Return the worst drift from the (n, 6) states farther than `beyond` from a point, if any."""
    far = np.flatnonzero(length(states[:, :3] - point) > beyond)
    if not far.size:
        return None
    distances = 1.0 + drift.clearance(states[far], times[far], (Ellipsoid.ball(point, 1.0),))
    worst = int(distances.argmin())
    return DriftApproach(max(float(distances[worst]), 0.0), float(times[far[worst]]))
