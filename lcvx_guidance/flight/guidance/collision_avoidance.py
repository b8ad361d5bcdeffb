"""Find the escape that best keeps clear of the station and every zone. No solver is used.

An escape is a burn in one direction, and then braking in a straight line to rest. Both are drawn in
a frame that does not share the station's spin about the docking axis. The station and the zone are
round about that axis, so they look the same there, and rest is free.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, perpendiculars, sphere_points

_TILTS = np.radians([6.0, 15.0, 30.0, 50.0, 70.0, 90.0, 115.0])  # from braking towards a side
_BURNS = np.array([0.1, 0.3, 0.6, 1.0, 1.6])  # as shares of the time to brake
_STEPS = np.linspace(0.0, 1.0, 13)[1:, None]
_PASSING_DISTANCE = 1.6  # station radii by which a dodge should pass
_STEERING_ERROR = 0.04  # [rad] within which on/off valves follow an escape
_STATION_WEIGHT = 20.0  # A near miss of the station counts this much more than one of the zone.
_CUBE = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
COLLISION = 1e6  # [m] The shortfall of a collision, to which its speed is added.


class Margins(NamedTuple):
    """How pessimistic to be: the share of thrust to count on, and errors of the state.

    Attributes:
        at_any_turn: Count only on thrust that a spinning vehicle has all the way round.
    """

    thrust_share: float = 1.0
    position: float = 0.0
    velocity: float = 0.0
    at_any_turn: bool = True


class Escape(NamedTuple):
    """The first acceleration of an escape, and how far it falls short of keeping clear.

    Attributes:
        acceleration: (3,) of the thrusters, in the station frame [m/s²].
        shortfall: Zero if it keeps every margin, and over `COLLISION` if it hits the station [m].
    """

    acceleration: FloatArray
    shortfall: float


class EscapeFinder:
    """Tries braking, and if that falls short, a fan of dodges."""

    def __init__(self, geometry: ApproachGeometry, burn_time: float) -> None:
        self._burn_time = burn_time
        # Obstacles are not round about the axis, so among them the frame is the station's own.
        self._is_round = not geometry.obstacles
        is_spinning = geometry.dynamics.is_varying or geometry.axis.dot(geometry.spin)
        angles = np.arange(5 if is_spinning and self._is_round else 1) * 0.4 * math.pi
        self._turns = Rotation.from_rotvec(np.outer(angles, geometry.axis)).as_matrix()
        self._model: ThrustModel | None = None

    def best(
        self, state: FloatArray, model: ThrustModel, geometry: ApproachGeometry, margins: Margins
    ) -> Escape:
        """Return the gentlest escape with no shortfall or, failing that, the one with the least."""
        free, offset = model.layout.free, state[:3] - geometry.point
        spin = cross_matrix(geometry.axis * (geometry.axis.dot(geometry.spin) * self._is_round))
        velocity = free.dot(state[3:] + spin.dot(offset))
        frame = geometry.free_motion.dot(state) + spin.dot(2.0 * state[3:] + spin.dot(offset))
        self._load(model, frame, margins.at_any_turn)
        speed = math.hypot(*velocity)
        back = -velocity / speed if speed else -geometry.axis
        braking = float(self._along(back[None])[0])
        duration = speed / (margins.thrust_share * braking)
        pushes, burns = braking * back[None], np.array([0.5 * duration])
        shortfalls = self._shortfalls(offset, velocity, pushes, burns, geometry, margins)
        if shortfalls[0] > 0 and duration > self._burn_time:
            dodges, lengths = self._dodges(offset, velocity, duration, model, geometry, margins)
            more = self._shortfalls(offset, velocity, dodges, lengths, geometry, margins)
            pushes, shortfalls = np.vstack([pushes, dodges]), np.append(shortfalls, more)
        index = int(np.argmin(shortfalls))
        push = pushes[index] if index else back * min(1.2 * braking, speed / self._burn_time)
        return Escape((1.2 if index else 1.0) * push - frame - model.bias, float(shortfalls[index]))

    def _load(self, model: ThrustModel, frame: FloatArray, at_any_turn: bool) -> None:
        """Tabulate the faces of the set of accelerations that the vehicle has throughout a turn."""
        if model is not self._model:
            if self._model is None or not np.array_equal(model.usable, self._model.usable):
                self._faces = _faces(model)
            self._model, normals = model, self._faces @ model.rotation.T @ model.layout.free
            self._reaches = np.tile(model.reach(normals), len(self._turns))
            self._normals = np.concatenate(normals @ self._turns)
        floor = 0.01 * float(model.layout.vehicle.max_accelerations.max())
        self._limits = np.maximum(self._reaches + np.minimum(self._normals.dot(frame), 0.0), floor)
        if not at_any_turn:
            self._limits[len(self._faces) :] = math.inf

    def _along(self, directions: FloatArray) -> FloatArray:
        """Return the most acceleration exactly along each of (n, 3) unit directions [m/s²]."""
        loads = (directions.dot(self._normals.T) / self._limits).max(axis=1)
        return np.asarray(1.0 / np.maximum(loads, 0.1 / self._reaches.max()))

    def _dodges(
        self,
        offset: FloatArray,
        velocity: FloatArray,
        duration: float,
        model: ThrustModel,
        geometry: ApproachGeometry,
        margins: Margins,
    ) -> tuple[FloatArray, FloatArray]:
        """Return (n, 3) accelerations, and for how long to hold each."""
        back, free = -velocity / math.hypot(*velocity), model.layout.free
        outward = geometry.split(offset + 0.5 * duration * velocity)[1]
        outward -= back * back.dot(outward)
        if math.hypot(*free.dot(outward)) < 1e-9:
            outward = max(perpendiculars(back) @ free, key=lambda side: side.dot(side))
        sides = np.array([outward, cross_matrix(back).dot(outward)]) @ free
        lengths = np.linalg.norm(sides, axis=1)
        is_free = lengths > 0.1 * lengths.max()
        sides = sides[is_free] / lengths[is_free, None]
        sides = np.vstack([sides, -sides])
        directions = np.cos(_TILTS)[:, None, None] * back + np.sin(_TILTS)[:, None, None] * sides
        directions = directions.reshape(-1, 3)
        pushes = np.repeat(self._along(directions)[:, None] * directions, len(_BURNS), axis=0)
        burns = np.tile(duration * _BURNS, len(directions))
        # All thrust against the closing speed, whatever it does sideways.
        closing = float(velocity.dot(geometry.axis))
        hardest = free.dot(model.strongest(-math.copysign(1.0, closing) * geometry.axis))
        slowing = margins.thrust_share * abs(hardest.dot(geometry.axis))
        burn = min(abs(closing) / (slowing or math.inf), 2.0 * duration)
        return np.vstack([hardest, pushes]), np.append(burn, burns)

    def _shortfalls(
        self,
        offset: FloatArray,
        velocity: FloatArray,
        pushes: FloatArray,
        burns: FloatArray,
        geometry: ApproachGeometry,
        margins: Margins,
    ) -> FloatArray:
        """Return by how much each escape falls short."""
        pushes = margins.thrust_share * pushes
        first = burns[:, None, None] * _STEPS
        burning = offset + first * (velocity + 0.5 * first * pushes[:, None])
        after = velocity + burns[:, None] * pushes
        speeds = np.linalg.norm(after, axis=1)
        slowing = margins.thrust_share * self._along(-after / np.maximum(speeds, 1e-12)[:, None])
        second = (speeds / slowing)[:, None, None] * _STEPS
        braking = burning[:, -1:] + second * (1.0 - 0.5 * _STEPS) * after[:, None]
        start = np.broadcast_to(offset, (len(burns), 1, 3))
        paths = np.concatenate([start, burning, braking], axis=1)
        times = np.concatenate([0.0 * first[:, :1], first, first[:, -1:] + second], axis=1)[..., 0]
        room = margins.position + margins.velocity * times
        room += _STEERING_ERROR * np.linalg.norm(paths - offset, axis=-1)
        shortfalls = np.zeros(len(burns))
        if geometry.docking.contact:
            shortfalls += _station_shortfalls(paths, times, room, geometry)
        for limit in geometry.speed_limits if len(burns) > 1 else ():
            ripple = margins.velocity + geometry.thrust * self._burn_time
            ends = np.hstack([burning[:, -1] + geometry.point, after])
            shortfalls += np.maximum(ripple - limit.margin(ends), 0.0) * burns
        for obstacle in geometry.obstacles:
            depths = room - obstacle.margin(paths + geometry.point)
            shortfalls += np.maximum(depths.max(axis=1), 0.0)
        if geometry.corridor is not None:
            depths = geometry.keep_out.intrusion(paths + geometry.point) + room
            shortfalls += np.maximum(depths.max(axis=1), 0.0)
        return shortfalls


def _station_shortfalls(
    paths: FloatArray, times: FloatArray, room: FloatArray, geometry: ApproachGeometry
) -> FloatArray:
    """Return how near (n, steps, 3) paths come to the station's disc, or how fast they hit it."""
    ranges, radius = -paths.dot(geometry.axis), geometry.docking.station_radius
    lateral = np.linalg.norm(paths + ranges[..., None] * geometry.axis, axis=-1)
    start = paths[0, 0] + geometry.point
    side = -1.0 if geometry.is_behind(start) else 1.0
    # A start that is read as inside the station's face is in front of it all the same.
    ranges = side * ranges - min(geometry.port_span[1] * (side > 0), side * ranges[0, 0] - 1e-9)
    distances = np.hypot(ranges, np.maximum(lateral - radius, 0.0))
    shortfalls = np.maximum((room - distances).max(axis=1), 0.0)
    before, after = ranges[:, :-1], ranges[:, 1:]
    crosses = (before > 0) != (after > 0)
    if crosses.any():
        drops = np.where(crosses, before - after, 1.0)
        misses = lateral[:, :-1] + before / drops * np.diff(lateral)
        near = (_PASSING_DISTANCE * radius + room[:, 1:] - misses) * crosses
        shortfalls = np.maximum(shortfalls, near.max(axis=1))
        speeds = np.abs(drops) / np.maximum(np.diff(times), 1e-9)
        impacts = np.where(crosses & (misses < radius), COLLISION + speeds, 0.0).max(axis=1)
        return np.asarray(np.where(impacts > 0, impacts, _STATION_WEIGHT * shortfalls))
    return _STATION_WEIGHT * shortfalls


def _faces(model: ThrustModel) -> FloatArray:
    """Return (n, 3) unit normals, in the body frame, of the faces of the set of accelerations.

    They are those of the stated thrusters that are usable, and fit the measured ones closely.
    """
    errors, bias = np.zeros_like(model.errors), np.zeros(3)
    stated = replace(model, errors=errors, bias=bias, rotation=np.eye(3))
    corners = np.array([stated.strongest(direction) for direction in sphere_points(200)])
    corners /= np.abs(corners).max() or 1.0
    # A table's set is flat. A slight thickness gives it a hull.
    thick = (np.unique(corners.round(9), axis=0)[:, None] + 1e-3 * _CUBE).reshape(-1, 3)
    return np.unique(ConvexHull(thick).equations[:, :3].round(3), axis=0)
