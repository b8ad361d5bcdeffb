"""`constraints.keep_out`: spheres and ellipsoids. The corridor's cone is a way through them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import Context, PathConstraint, numbered
from lcvx_guidance.model.constraints.restriction import Restriction, either, length
from lcvx_guidance.model.constraints.shapes import Cone, Ellipsoid

if TYPE_CHECKING:
    from lcvx_guidance.model.reader.entry import Entry

_MOST_ZONES = 32
_BEHIND = 0.05  # of the radius, past the port's plane


@dataclass(frozen=True, eq=False)
class KeepOut(PathConstraint):
    """Stay outside an ellipsoid, or else inside the cone that is the `way` through it."""

    zone: Ellipsoid
    way: Cone | None = None
    name: str = "keep-out zone"
    kind = "keep_out"
    is_obstacle = True

    def margin(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return the distance from the forbidden part [m]."""
        distance = self.zone.distance(states[..., :3])
        if self.way is None:
            return distance
        return np.asarray(np.maximum(distance, self.way.depth(states[..., :3])))

    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return a tangent plane, the cone, or a wider cone through the rim where they meet."""
        offsets = self.zone.nearest(hulls)
        if self.way is None:
            return self.zone.outside(offsets)
        enters = self.way.depth(self.zone.centre + self.zone.radii * offsets) > 0.0
        offsets[enters] = self.zone.crossing(hulls[enters])
        # From behind the port the cone may be the nearer way out, but it leads through the station.
        behind = (
            hulls[:, 1, :3] - self.way.point
        ) @ self.way.axis > _BEHIND * self.zone.radii.min()
        rate = np.where(behind, 1e3, 1.0)
        return either(self.zone.outside(offsets), self.way.inside(hulls), hulls, rate)

    def tightened(self, distance: float, speed_share: float) -> "KeepOut":
        """Return a larger zone, with a narrower way through."""
        way = self.way and self.way.narrowed(distance, self._reach(self.way))
        return replace(self, zone=self.zone.grown(distance), way=way)

    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return the depth, and the radii that would leave the state outside."""
        radii = self.zone.radii * length(self.zone.scaled(state[:3]))
        size = f"radius to under {radii[0]:.4g} m"
        if np.ptp(self.zone.radii):
            size = f"radii to under [{', '.join(f'{radius:.4g}' for radius in radii)}] m"
        problem = f"is {-float(self.margin(state)):.4g} m inside the {self.name}"
        return problem, f"Move it out, or shrink the zone's {size}"

    def outline(self) -> list[FloatArray]:
        """Return three sections of the zone."""
        return self.zone.outline()

    def detours(self) -> FloatArray:
        """Return places around the zone, and along the way through it."""
        way = [] if self.way is None else [self.way.centre_line(self._reach(self.way))]
        return np.vstack([self.zone.surroundings(), *way])

    def _reach(self, way: Cone) -> float:
        """Return about how far from the port the cone leaves the zone [m]."""
        farthest = (way.point - self.zone.centre) @ way.axis + length(self.zone.radii * way.axis)
        return max(float(farthest), 0.1 * float(self.zone.radii.min()))


def read(entry: "Entry", context: Context) -> list[PathConstraint]:
    """Return the zones of a list of `centre`, with `radius` or `radii`."""
    items = entry.items("zones", _MOST_ZONES)
    way = None if context.corridor is None else Cone.of(context.corridor)
    return [
        KeepOut(_ellipsoid(item), way, numbered("keep-out zone", index, len(items)))
        for index, item in enumerate(items)
    ]


def _ellipsoid(entry: "Entry") -> Ellipsoid:
    entry.allow(("centre", "radius", "radii"))
    centre, radii = entry["centre"].vector(3), entry["radii"]
    if not radii.given:
        entry["radius"].require("a sphere's radius, or an ellipsoid's three radii")
        return Ellipsoid.ball(centre, entry["radius"].number(low=1e-6))
    if entry["radius"].given:
        raise radii.error("is given beside radius", "Keep only one of the two")
    return Ellipsoid(centre, np.array([item.number(low=1e-6) for item in radii.components(3)]))
