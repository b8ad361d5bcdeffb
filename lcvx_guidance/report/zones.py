"""A scenario's path constraints as lines to draw, in space and on a plane."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial import ConvexHull

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.keep_out import KeepOut
from lcvx_guidance.model.scenario import Scenario

Role = Literal["keep_out", "way", "keep_in", "boundary"]
_SOLID = ("keep_out", "way")


@dataclass(frozen=True, eq=False)
class Zone:
    """A convex body to stay out of, the way through one, a box to stay in, or another boundary.

    Attributes:
        lines: (points, 3) polylines in the station frame.
    """

    name: str
    role: Role
    lines: list[FloatArray]

    @property
    def is_solid(self) -> bool:
        """Whether it is drawn filled on a plane."""
        return self.role in _SOLID

    @property
    def points(self) -> FloatArray:
        """(points, 3) those of all its lines."""
        return np.vstack(self.lines)

    def on_plane(self, horizontal: int, vertical: int) -> list[FloatArray]:
        """Return (points, 2) polylines on two coordinates. A solid gives its silhouette."""
        lines = [line[:, [horizontal, vertical]] for line in self.lines]
        if not self.is_solid:
            # A closed line that is seen edge on would only strike through the picture.
            return [line for line in lines if len(line) == 2 or np.ptp(line, axis=0).all()]
        points = np.vstack(lines)
        corners = ConvexHull(points, qhull_options="QJ").vertices  # Joggled, as it may be flat.
        return [points[[*corners, corners[0]]]]


def zones_of(scenario: Scenario) -> list[Zone]:
    """Return everything that has an outline, with the ways last: they cut through the rest."""
    zones = []
    for constraint in scenario.path_constraints:
        name, lines = constraint.name, constraint.outline()
        if isinstance(constraint, KeepOut):
            body = len(constraint.zone.outline())
            zones.append(Zone(name, "keep_out", lines[:body]))
            if lines[body:] and (way := constraint.way):
                # The cone's rim stops short of the sphere. Its axis carries it on to the surface.
                axis = way.point - np.outer([0.0, constraint.zone.radii[0]], way.axis)
                zones.append(Zone(name, "way", [*lines[body:], axis]))
        elif constraint.is_obstacle:
            zones.append(
                Zone(name, "keep_in" if constraint.kind == "keep_in" else "boundary", lines)
            )
        else:
            zones.append(Zone(f"where {name} begins", "boundary", lines))
    return sorted((zone for zone in zones if zone.lines), key=lambda zone: zone.role == "way")
