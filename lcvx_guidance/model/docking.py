"""The geometry of a docking: port, axis, contact limits and approach corridor."""

import math
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


@dataclass(frozen=True)
class ContactLimits:
    """What counts as docked when the probe first crosses the port's plane. SI units."""

    lateral_miss: float
    min_closing_speed: float
    max_closing_speed: float
    lateral_speed: float
    attitude_error: float


@dataclass(frozen=True, eq=False)
class Docking:
    """The port and how to meet it, in the station frame.

    Attributes:
        port: Where the probe's tip makes contact [m].
        point: Where the centre of mass is then: the port less the probe's offset [m].
        axis: Unit direction of travel at contact, into the port.
        closing_speed: Nominal speed along the axis at contact; positive [m/s].
        attitude: (x, y, z, w) quaternion of the body at contact.
        station_radius: A crossing of the port's plane farther out passes the station by [m].
        contact: False if the target is a place to reach and hold, not a port.
    """

    port: FloatArray
    point: FloatArray
    axis: FloatArray
    closing_speed: float
    attitude: FloatArray
    limits: ContactLimits
    station_radius: float
    contact: bool = True


@dataclass(frozen=True, eq=False)
class Corridor:
    """Within `range` of the docking point, the centre of mass must be inside a cone.

    The rest of that ball is the keep-out zone.

    Attributes:
        point: The docking point [m].
        axis: Unit direction of travel at contact. The cone opens the other way.
        half_angle: [rad].
        range: [m].
        mouth_radius: The cone's radius at the docking point, which leaves room to dock [m].
        speed_limit: The highest speed within `speed_limit_range` of the docking point [m/s].
    """

    point: FloatArray
    axis: FloatArray
    half_angle: float
    range: float
    mouth_radius: float = 0.0
    speed_limit: float | None = None
    speed_limit_range: float = 0.0

    def intrusion(self, positions: FloatArray) -> FloatArray:
        """Return how deep each (…, 3) position is in the keep-out zone [m]; ≤ 0 is allowed."""
        offset = positions - self.point
        height = -offset @ self.axis
        lateral = np.linalg.norm(offset + height[..., None] * self.axis, axis=-1)
        sine, cosine = math.sin(self.half_angle), math.cos(self.half_angle)
        outside_cone = (lateral - self.mouth_radius) * cosine - height * sine
        return np.asarray(np.minimum(outside_cone, self.range - np.hypot(height, lateral)))

    def overspeed(self, states: FloatArray) -> FloatArray:
        """Return by how much each (…, 6) state breaks the speed limit [m/s]; ≤ 0 is allowed."""
        near = np.linalg.norm(states[..., :3] - self.point, axis=-1) < self.speed_limit_range
        limit = math.inf if self.speed_limit is None else self.speed_limit
        return np.where(near, np.linalg.norm(states[..., 3:], axis=-1) - limit, -math.inf)
