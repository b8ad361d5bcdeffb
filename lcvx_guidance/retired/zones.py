"""The corridor's two zones. Each is a ball, and a convex rule that holds inside the ball.

Cuts are set a little inside a rule, and a state counts as breaking it halfway there, so that
a few flat cuts keep the path strictly within a round boundary.
"""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from scipy.spatial import ConvexHull

from lcvx_guidance.model.arrays import FloatArray, perpendiculars
from lcvx_guidance.model.docking import Corridor

_CONE_MARGIN = 0.02
_SPEED_MARGIN = 0.008
_BALL_MARGIN = 0.004
_CRUISE = 0.95  # The share of the speed limit that a crossing counts on.
_NO_VELOCITY = np.zeros(3)

HalfSpace = tuple[FloatArray, float]
"""(normal, bound) in normalᵀ x ≤ bound."""


class Zone(ABC):
    """A ball about the docking point, with a rule for the states in it.

    Attributes:
        sets_the_pace: Whether the rule fixes the time from the ball's edge to the port.
    """

    sets_the_pace = False

    def __init__(self, corridor: Corridor, radius: float) -> None:
        self.centre, self.axis, self.radius = corridor.point, corridor.axis, radius
        self._corridor = corridor

    @abstractmethod
    def excess(self, states: FloatArray) -> FloatArray:
        """Return by what share each (…, 6) state breaks the rule, in the ball or not."""

    @abstractmethod
    def rule_cut(self, state: FloatArray) -> HalfSpace:
        """Return the tangent plane of the rule that cuts this state off."""

    def time_to_cross(self, braking: float, goal: FloatArray) -> float:
        """Return the time from the ball's edge to the goal, down the axis at full braking [s]."""
        corridor, limit = self._corridor, self._corridor.speed_limit or math.inf
        distance = self.radius - math.dist(goal[:3], self.centre)
        speed = float(np.linalg.norm(goal[3:]))
        slow = min(distance, corridor.speed_limit_range)
        top = max(speed, min(_CRUISE * limit, math.sqrt(speed**2 + 2.0 * braking * slow)))
        cruise = (slow - (top**2 - speed**2) / (2.0 * braking)) / top if top else 0.0
        return cruise + (math.sqrt(top**2 + 2.0 * braking * (distance - slow)) - speed) / braking

    def depth(self, states: FloatArray) -> FloatArray:
        """Return how far each (…, 6) state is inside the ball, as a share of its radius."""
        offset = states[..., :3] - self.centre
        distance = np.sqrt((offset * offset).sum(axis=-1))
        return np.asarray(1.0 + _BALL_MARGIN / 2 - distance / self.radius)

    def ball_cut(self, offset: FloatArray) -> HalfSpace:
        """Return the tangent plane that keeps a state out of the ball, on the offset's side."""
        distance = math.sqrt(offset.dot(offset))
        inward = -offset / distance if distance else self.axis
        bound = inward.dot(self.centre) - self.radius * (1.0 + _BALL_MARGIN)
        return np.concatenate([inward, _NO_VELOCITY]), float(bound)


class ConeZone(Zone):
    """Within range, stay in the approach cone and in front of the port."""

    def __init__(self, corridor: Corridor) -> None:
        super().__init__(corridor, corridor.range)
        self._axes = np.vstack([perpendiculars(corridor.axis), -corridor.axis])
        self._slope, self._mouth = math.tan(corridor.half_angle), corridor.mouth_radius
        self._speck = 1e-7 * corridor.range

    def excess(self, states: FloatArray) -> FloatArray:
        """Return the lateral offset beyond the cone's radius, as a share of that radius."""
        first, second, height = (states[..., :3] - self.centre).dot(self._axes.T).T
        radius = (1.0 - _CONE_MARGIN / 2) * (self._mouth + self._slope * height)
        beyond = np.maximum(np.hypot(first, second) - radius, -height) - self._speck
        return np.asarray(beyond / (np.abs(radius) + self._speck))

    def rule_cut(self, state: FloatArray) -> HalfSpace:
        """Return the cone's tangent plane on the state's side, or the port's plane."""
        first, second, height = self._axes.dot(state[:3] - self.centre).tolist()
        lateral, narrowed = math.hypot(first, second), 1.0 - _CONE_MARGIN
        if -height > lateral - narrowed * (self._mouth + self._slope * height) or not lateral:
            normal, bound = -self._axes[2], 0.0
        else:
            local = np.array([first / lateral, second / lateral, -narrowed * self._slope])
            normal, bound = local.dot(self._axes), narrowed * self._mouth
        return np.concatenate([normal, _NO_VELOCITY]), float(bound + normal.dot(self.centre))


class SpeedZone(Zone):
    """Within range, stay under a speed.

    The velocity is held in a fixed polytope inside the ball of allowed velocities. It reaches
    98% of the limit along the docking axis. A path rides this limit for many nodes, where
    tangent planes would tempt it to weave between them without end.
    """

    sets_the_pace = True

    def __init__(self, corridor: Corridor, limit: float) -> None:
        super().__init__(corridor, corridor.speed_limit_range)
        self._limit = limit
        axes = np.vstack([perpendiculars(corridor.axis), corridor.axis])
        self._facets = _sphere_facets() @ axes

    def excess(self, states: FloatArray) -> FloatArray:
        """Return how far the velocity is outside the polytope, as a share of its size."""
        return np.asarray(states[..., 3:].dot(self._facets.T).max(axis=-1) / self._limit - 1.0)

    def rule_cut(self, state: FloatArray) -> HalfSpace:
        """Return the facet that the velocity is farthest beyond."""
        facet = self._facets[self._facets.dot(state[3:]).argmax()]
        return np.concatenate([np.zeros(3), facet]), (1.0 - _SPEED_MARGIN) * self._limit


def zones_of(corridor: Corridor) -> list[Zone]:
    """Return the zones that a corridor consists of."""
    zones: list[Zone] = [ConeZone(corridor)]
    if corridor.speed_limit is not None:
        zones.append(SpeedZone(corridor, corridor.speed_limit))
    return zones


@cache
def _sphere_facets() -> FloatArray:
    """Return the rows of F in F v ≤ 1: a polytope in the unit ball, with flat caps on ±z."""
    polar, azimuth = np.radians(np.meshgrid([8, 45, 90, 135, 172], np.arange(0, 360, 60)))
    ring = np.sin(polar)
    corners = np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)], axis=-1)
    planes = ConvexHull(corners.reshape(-1, 3)).equations
    return np.unique((planes[:, :3] / -planes[:, 3:]).round(12), axis=0)
