"""The `corridor` as path constraints: a keep-out sphere with a cone through it, and a limit."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.constraints.keep_out import KeepOut
from lcvx_guidance.model.constraints.restriction import Restriction, half_spaces
from lcvx_guidance.model.constraints.shapes import Cone, Ellipsoid
from lcvx_guidance.model.constraints.speed import SpeedLimit
from lcvx_guidance.model.docking import Corridor


@dataclass(frozen=True, eq=False)
class ApproachCone(KeepOut):
    """A keep-out sphere about the port, which is reached through the cone."""

    way: Cone
    name: str = "corridor"
    kind = "corridor"

    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return the zone's rows and, as a cone with a mouth goes on past the port, its plane."""
        rows, way = super().restriction(hulls, times), self.way
        if not way.mouth_radius:
            return rows
        inside = np.flatnonzero(rows.blend == 1.0)
        normals = np.tile(-way.axis, (len(inside), 1))
        return rows.joined(half_spaces(normals, way.axis @ way.point, rows.size[inside], inside))

    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return the depth, and the range that would leave the state outside."""
        problem, _ = super().objection(state)
        distance = np.linalg.norm(state[:3] - self.zone.centre)
        mend = f"Move it into the cone, or shrink corridor.range to under {distance:.4g} m"
        return f"{problem}'s keep-out zone", mend

    def outline(self) -> list[FloatArray]:
        """Return three sections of the sphere, and the cone inside it."""
        return self.zone.outline() + self.way.outline(float(self.zone.radii[0]))


def corridor_constraints(corridor: Corridor, end_speed: float = 0.0) -> list[PathConstraint]:
    """Return the cone and, if the corridor has one, its speed limit."""
    cone = ApproachCone(Ellipsoid.ball(corridor.point, corridor.range), Cone.of(corridor))
    if corridor.speed_limit is None:
        return [cone]
    limit, within = corridor.speed_limit, corridor.speed_limit_range
    return [cone, SpeedLimit(corridor.point, limit, 0.0, within, end_speed, "corridor speed limit")]
