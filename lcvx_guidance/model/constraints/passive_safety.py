"""`constraints.passive_safety`: far from the port, a loss of thrust must lead into no zone."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.constraints.base import Context, PathConstraint
from lcvx_guidance.model.constraints.free_drift import FreeDrift
from lcvx_guidance.model.constraints.keep_out import KeepOut
from lcvx_guidance.model.constraints.restriction import (
    Restriction,
    bounding_distance,
    either,
    half_spaces,
    length,
)
from lcvx_guidance.model.constraints.shapes import Ellipsoid
from lcvx_guidance.model.dynamics import Dynamics

if TYPE_CHECKING:
    from lcvx_guidance.model.reader.entry import Entry

_MOST_RADIANS = 300.0  # of the frame's turn in a horizon: about 48 orbits
_MOST_PLANES = 80  # along one arc
_AROUND_CLOSEST = np.array([0, 1])  # samples, to which the closest point may move
_BULGE = 1e-3  # of the radius: room for the arc between the planes
_EDGE = 0.01  # The share of `beyond` that is worth as much room as a zone's whole radius.


@dataclass(frozen=True, eq=False)
class PassiveSafety(PathConstraint):
    """From each state farther than `beyond` from `point`, free drift stays out of whole zones."""

    drift: FreeDrift
    zones: tuple[Ellipsoid, ...]
    point: FloatArray
    beyond: float
    name: str = "passive safety"
    kind = "passive_safety"
    has_safe_rows = False  # They hold at some instants of the drift, not at all.

    @property
    def horizon(self) -> float:
        """For how long the drift must stay out [s]."""
        return self.drift.horizon

    def margin(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return by how much the drift misses the nearest zone [m]."""
        far = np.asarray(length(states[..., :3] - self.point) > self.beyond)
        margins = np.full(far.shape, math.inf)
        when = np.broadcast_to(times, far.shape)[far]
        margins[far] = self.drift.clearance(states[far], when, self.zones)
        return margins

    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return tangent planes for the drift at its closest, and at times along the horizon."""
        ranges = length(hulls[..., :3] - self.point)
        exempt = np.flatnonzero(ranges.max(axis=1) <= self.beyond)
        watched = np.flatnonzero(ranges.max(axis=1) > self.beyond)
        rows = self._near_port(exempt)
        if not watched.size:
            return rows
        maps = self.drift.maps(times[watched])
        for zone in self.zones:
            planes = self._planes(zone, hulls[watched], maps)
            planes = replace(planes, segment=watched[planes.segment])
            rate = zone.radii.min() / (_EDGE * self.beyond + 1e-9)
            rows = rows.joined(either(planes, self._near_port(planes.segment), hulls, rate))
        return rows

    def tightened(self, distance: float, speed_share: float) -> "PassiveSafety":
        """Return larger zones, which must be missed from nearer in."""
        zones = tuple(zone.grown(distance) for zone in self.zones)
        # Whatever lies between `beyond` and a zone around the port could never be crossed.
        room = self.beyond - _reach_around(self.point, zones)
        beyond = self.beyond - min(distance, 0.25 * room) if room > 0.0 else self.beyond
        return replace(self, zones=zones if room > 0.0 else self.zones, beyond=beyond)

    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return how deep the drift goes, and the `beyond` that would exempt the state."""
        depth, distance = -float(self.margin(state)), float(length(state[:3] - self.point))
        problem = f"is not passively safe: its free drift goes {depth:.4g} m into a keep-out zone"
        return problem, f"Move it, shorten `horizon`, or raise `beyond` to over {distance:.4g} m"

    def outline(self) -> list[FloatArray]:
        """Return the sphere inside which it does not apply."""
        return Ellipsoid.ball(self.point, self.beyond).outline() if self.beyond else []

    def under(self, dynamics: Dynamics) -> "PassiveSafety":
        """Return the constraint with the drift of other dynamics."""
        own = self.drift.dynamics
        if own is dynamics or (not dynamics.is_varying and np.array_equal(own.A, dynamics.A)):
            return self
        return replace(self, drift=FreeDrift(dynamics, self.horizon))

    def _near_port(self, segments: IntArray) -> Restriction:
        rows = half_spaces(np.zeros((len(segments), 6)), np.array(self.beyond), 0.0, segments)
        rows = replace(rows, size=rows.size + 0.1 * self.beyond + 1e-9)
        return replace(bounding_distance(rows, self.point), blend=np.ones(len(segments)))

    def _planes(self, zone: Ellipsoid, hulls: FloatArray, maps: FloatArray) -> Restriction:
        """Return the rows that keep each segment's drift behind planes tangent to a zone."""
        count, drift = len(hulls), self.drift
        arcs = (maps.reshape(count, -1, 6) @ hulls.swapaxes(1, 2)).swapaxes(1, 2)
        places, sample, share = drift.nearest(arcs.reshape(3 * count, -1, 6), zone)
        own, last = np.arange(count)[:, None], maps.shape[1] - 1
        before, after = (maps[own.repeat(3), sample + step].swapaxes(1, 2) for step in (0, 1))
        closest = drift.between(before, after, share[:, None, None]).swapaxes(1, 2)
        spread = (
            np.linspace(0, last, min(last // 2 + 1, _MOST_PLANES)).round().astype(int) + 0 * own
        )
        lags = np.hstack([spread, (sample[1::3, None] + _AROUND_CLOSEST).clip(0, last)])
        to_position = np.concatenate([closest.reshape(count, 3, 3, 6), maps[own, lags, :3]], axis=1)
        segment = own.repeat(to_position.shape[1])
        to_position = to_position.reshape(-1, 3, 6)
        # An arc through the zone is first moved out to one side, or its planes would disagree.
        deepest = zone.scaled(places[1::3])
        aside = deepest * (1.0 / length(deepest) - 1.0).clip(0.0, None)[:, None]
        offsets = zone.nearest(hulls[segment] @ to_position.swapaxes(1, 2)) + aside[segment]
        normals, offsets = zone.grown(_BULGE * zone.radii.min()).tangent_planes(offsets)
        slopes = (normals[:, None] @ to_position)[:, 0]
        return half_spaces(slopes, offsets, 0.3 * float(zone.radii.min()), segment)


def read(entry: "Entry", context: Context) -> list[PathConstraint]:
    """Return the constraint of a `horizon` and an optional `beyond`."""
    entry.allow(("horizon", "beyond"))
    rate, point = context.dynamics.fastest_rate, context.docking.point
    horizon = entry["horizon"].number(low=1e-6, high=_MOST_RADIANS / rate if rate else math.inf)
    beyond = entry["beyond"].number(low=0) if entry["beyond"].given else 0.0
    zones = tuple(each.zone for each in context.earlier if isinstance(each, KeepOut))
    if context.corridor is not None:
        zones += (Ellipsoid.ball(context.corridor.point, context.corridor.range),)
    if not zones:
        mend = "Add constraints.keep_out or a corridor"
        raise entry.error("has no keep-out zone for the drift to stay out of", mend)
    if beyond <= (reach := _reach_around(point, zones)) and reach:
        problem = "must reach out of the zone that the flight ends in"
        raise entry["beyond"].error(problem, f"Give more than {reach:.4g} m")
    return [PassiveSafety(FreeDrift(context.dynamics, horizon), zones, point, beyond)]


def _reach_around(point: FloatArray, zones: tuple[Ellipsoid, ...]) -> float:
    """Return how far a point is from leaving the zones that hold it [m]."""
    return max(0.0, *(-float(zone.distance(point)) for zone in zones))
