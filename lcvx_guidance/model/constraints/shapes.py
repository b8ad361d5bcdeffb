"""The ellipsoid and the cone that zones are made of."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, perpendiculars, sphere_points
from lcvx_guidance.model.constraints.restriction import Restriction, bounding, half_spaces, length
from lcvx_guidance.model.docking import Corridor

_TURN = np.linspace(0.0, 2.0 * np.pi, 49)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_TINY = 1e-12
_ASIDE = np.array([0.6, 0.64, 0.48])  # Stands in for the direction of the centre from itself.


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """An ellipsoid with its axes along the frame's. Its own units make it the unit ball."""

    centre: FloatArray
    radii: FloatArray

    @classmethod
    def ball(cls, centre: FloatArray, radius: float) -> "Ellipsoid":
        """Return a sphere."""
        return cls(centre, np.full(3, float(radius)))

    def scaled(self, positions: FloatArray) -> FloatArray:
        """Return (…, 3) positions in the ellipsoid's own units."""
        return np.asarray((positions - self.centre) / self.radii + _TINY * _ASIDE)

    def distance(self, positions: FloatArray) -> FloatArray:
        """Return how far each position is outside [m].

        It is measured to the tangent plane under the position, so it is exact for a sphere and
        near any surface, and otherwise errs on the safe side.
        """
        offsets = self.scaled(positions)
        sizes = length(offsets)
        return np.asarray((sizes - 1.0) * sizes / length(offsets / self.radii))

    def tangent_planes(self, offsets: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return unit n and c in n·r + c ≥ 0: outside, on the side of each scaled offset."""
        normals = offsets / self.radii
        sizes = length(normals)
        normals /= sizes[..., None]
        return normals, np.asarray(-normals @ self.centre - length(offsets) / sizes)

    def outside(self, offsets: FloatArray) -> Restriction:
        """Return one tangent plane for each segment, on the side of its scaled offset."""
        return half_spaces(*self.tangent_planes(offsets), float(self.radii.min()))

    def nearest(self, hulls: FloatArray) -> FloatArray:
        """Return the scaled offset at which each segment's chord is nearest to the centre."""
        first, last = self.scaled(hulls[:, 0, :3]), self.scaled(hulls[:, -1, :3])
        along = nearest_share(first, last)[:, None]
        return np.asarray(first + along * (last - first) + _TINY * _ASIDE)

    def crossing(self, hulls: FloatArray) -> FloatArray:
        """Return the scaled offset at which each chord meets the surface, or else is nearest."""
        first, last = self.scaled(hulls[:, 0, :3]), self.scaled(hulls[:, -1, :3])
        before, after = length(first) - 1.0, length(last) - 1.0
        along = nearest_share(first, last)
        np.divide(before, before - after, out=along, where=before * after < 0.0)
        return np.asarray(first + along[:, None] * (last - first) + _TINY * _ASIDE)

    def grown(self, distance: float) -> "Ellipsoid":
        """Return the ellipsoid with longer radii."""
        return replace(self, radii=self.radii + distance)

    def outline(self) -> list[FloatArray]:
        """Return its sections by the three coordinate planes."""
        planes = (np.eye(3)[[first, second]] for first, second in ((0, 1), (1, 2), (0, 2)))
        return [self.centre + self.radii * (_CIRCLE @ plane) for plane in planes]

    def surroundings(self) -> FloatArray:
        """Return points so far out that the chords between neighbours clear the surface."""
        rings = [ring[:-1:4] for ring in self.outline()]
        surface = np.vstack([*rings, self.centre + self.radii * sphere_points(24)])
        return np.asarray(self.centre + 1.12 * (surface - self.centre))


def nearest_share(first: FloatArray, last: FloatArray) -> FloatArray:
    """Return how far along each (…, 3) chord it is nearest to the origin, from 0 to 1."""
    chord = last - first
    squared = np.einsum("...i,...i->...", chord, chord) + _TINY**2
    return np.asarray((-np.einsum("...i,...i->...", first, chord) / squared).clip(0.0, 1.0))


@dataclass(frozen=True, eq=False)
class Cone:
    """The corridor's cone, without an end. It opens against the docking axis."""

    point: FloatArray
    axis: FloatArray
    half_angle: float
    mouth_radius: float

    @classmethod
    def of(cls, corridor: Corridor) -> "Cone":
        """Return a corridor's cone."""
        return cls(corridor.point, corridor.axis, corridor.half_angle, corridor.mouth_radius)

    @cached_property
    def _across(self) -> FloatArray:
        return perpendiculars(self.axis)

    def radius_at(self, axial_range: FloatArray | float) -> FloatArray:
        """Return the radius of the cone's section [m]."""
        return np.asarray(self.mouth_radius + math.tan(self.half_angle) * axial_range)

    def depth(self, positions: FloatArray) -> FloatArray:
        """Return how far each (…, 3) position is inside the wall [m]."""
        offsets = positions - self.point
        room = self.radius_at(-offsets @ self.axis) - length(offsets @ self._across.T)
        return np.asarray(math.cos(self.half_angle) * room)

    def inside(self, hulls: FloatArray) -> Restriction:
        """Return the cone itself for each segment: it is convex."""
        sine, cosine = math.sin(self.half_angle), math.cos(self.half_angle)
        slope, across = -sine * self.axis, cosine * self._across
        # Near the apex a row is near active even on the axis, as little is needed to leave.
        size = length(hulls[:, 1, :3] - self.point) + length(hulls[:, 2, :3] - hulls[:, 0, :3])
        offset = cosine * self.mouth_radius - slope @ self.point
        rows = half_spaces(np.tile(slope, (len(hulls), 1)), offset, 2.0 * sine * size + _TINY)
        return bounding(rows, np.hstack([across, np.zeros((2, 3))]), -across @ self.point)

    def narrowed(self, distance: float, reach: float) -> "Cone":
        """Return the cone with its wall moved in by `distance` at `reach`, to at most half."""
        turn = min(distance / reach, 0.5 * self.half_angle)
        return replace(self, half_angle=self.half_angle - turn)

    def centre_line(self, reach: float) -> FloatArray:
        """Return points on the axis, out to beyond `reach`."""
        ranges = reach * np.array([0.1, 0.3, 0.6, 0.9, 1.05, 1.3])
        return np.asarray(self.point - ranges[:, None] * self.axis)

    def outline(self, reach: float) -> list[FloatArray]:
        """Return its rim at about `reach` from the port, and four lines along its wall."""
        axial_range = reach * math.cos(self.half_angle)
        ring = _CIRCLE @ self._across
        mouth = self.point + self.mouth_radius * ring
        rim = self.point - axial_range * self.axis + self.radius_at(axial_range) * ring
        return [rim, *(np.array([mouth[at], rim[at]]) for at in range(0, 48, 12))]
