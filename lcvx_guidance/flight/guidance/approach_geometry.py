"""The places of a docking as the law sees them: closing line, hold point and keep-out zones."""

import copy
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.leg import Leg
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, perpendiculars, unit
from lcvx_guidance.model.constraints.speed import SpeedLimit
from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario

BRAKING_SHARE = 0.7  # of the thrust along the axis, with which feedback expects to stop
_CLEARANCE = 1.5  # times the radius of whatever the vehicle has to stay away from
_PATIENCE = 4.0  # times the guessed time of a leg, up to which a flight is searched for
_DEFAULT_CONE = math.radians(80.0)
_DETOUR_RADIUS, _DETOUR_STEP = 1.3, math.radians(35.0)  # of the way around the keep-out zone
_ALONG_THE_WAY = np.linspace(0.0, 1.0, 33)[:, None]


@dataclass(frozen=True)
class Authority:
    """The most acceleration away from the port, towards it, and in the worst direction across."""

    braking: float
    closing: float
    sideways: float


class ApproachGeometry:
    """Geometry about the docking axis, for the centre of mass, in the station frame.

    It never changes. `placed` gives a new one when the attitude or the margins do, and
    `moving` when the dynamics do.

    Attributes:
        point: Where the centre of mass is at contact [m].
        port_span: The axial ranges, least and greatest, at which the port may really be [m].
        line_length: Of the straight line into the port [m].
        keep_out: The corridor about `point` or, if there is none, a wide default approach cone.
        obstacles, speed_limits, drift_limits: The path constraints but the corridor's zone: those
            on position, on speed, and on anything else, such as passive safety.
        thrust, least_pulse: A typical thruster's ρ2, and the coarsest valve's least Δv.
        swept_radius: Of the ball about a tumbling target's centre that its zone can reach [m].
        is_thrifty: Whether the objective counts propellant.
        is_mission: Whether there is more to the flight than to dock as soon as possible.
    """

    def __init__(self, scenario: Scenario, tuning: Tuning) -> None:
        self.docking = docking = docking_of(scenario)
        self.axis, self.point, self.port_span = docking.axis, docking.point, (0.0, 0.0)
        self.line_length = tuning.closing_time * docking.closing_speed
        self.corridor, self._probe = scenario.corridor, scenario.vehicle.probe
        radius = _CLEARANCE * docking.station_radius
        self.keep_out = self.corridor or Corridor(self.point, self.axis, _DEFAULT_CONE, radius)
        self._tuning, self.thrust, self.near = tuning, tuning.acceleration, 2 * tuning.hold_distance
        self.least_pulse = float(scenario.vehicle.min_accelerations.max()) * tuning.pulse
        self._take(scenario.dynamics)
        self.has_zone = docking.contact or self.corridor is not None
        self.swept_radius = math.hypot(*self.point) + max(self.keep_out.range, radius)
        self.obstacles = [item for item in scenario.constraints if item.is_obstacle]
        others = [item for item in scenario.path_constraints if not item.is_obstacle]
        self.speed_limits = [item for item in others if isinstance(item, SpeedLimit)]
        self.drift_limits = [item for item in others if not isinstance(item, SpeedLimit)]
        self.slowest_limit = min((item.limit for item in self.speed_limits), default=math.inf)
        objective = scenario.objective
        self.is_thrifty = objective.minimise == "fuel" or objective.max_delta_v is not None
        has_more = scenario.constraints or scenario.waypoints or not docking.contact
        self.is_mission = self.is_thrifty or bool(has_more)
        angles = np.arange(8) * math.pi / 4
        self.across = np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendiculars(self.axis)
        self.authority = lru_cache(maxsize=1)(self._authority)

    def placed(
        self, rotation: FloatArray, port_span: tuple[float, float], closing_time: float
    ) -> "ApproachGeometry":
        """Return the geometry for a body at this attitude, with the closing line over the span."""
        placed = copy.copy(self)
        placed.point, placed.port_span = self.docking.port - rotation.dot(self._probe), port_span
        placed.line_length = closing_time * self.docking.closing_speed + port_span[1]
        placed.keep_out = replace(self.keep_out, point=placed.point - port_span[0] * self.axis)
        return placed

    def moving(self, dynamics: Dynamics) -> "ApproachGeometry":
        """Return the geometry in a frame that now moves as these dynamics do at their time zero."""
        moved = copy.copy(self)
        moved._take(dynamics)
        return moved

    def clearance(self, position: FloatArray) -> float:
        """Return the distance from the nearest obstacle or the corridor's zone [m]."""
        rooms = [float(item.margin(position)) for item in self.obstacles]
        if self.corridor is not None:
            rooms.append(-float(self.keep_out.intrusion(position)))
        return min(rooms, default=math.inf)

    def split(self, vector: FloatArray) -> tuple[float, FloatArray]:
        """Return a vector's component into the port, and the rest of it."""
        along = float(vector.dot(self.axis))
        return along, vector - along * self.axis

    def axial_range(self, state: FloatArray) -> float:
        """Return how far the probe is short of the port's plane [m]."""
        return float((self.point - state[:3]).dot(self.axis))

    def lateral_offset(self, state: FloatArray) -> float:
        """Return how far the probe is from the docking axis [m]."""
        return math.hypot(*self.split(state[:3] - self.point)[1])

    def is_behind(self, state: FloatArray) -> bool:
        """Return whether the vehicle is behind the station, and not just read as in its face."""
        axial_range, docking = self.axial_range(state), self.docking
        is_deep = axial_range < self.port_span[0] - 10.0 * docking.limits.lateral_miss
        is_past = docking.contact and axial_range <= 0
        return is_past and (is_deep or self.lateral_offset(state) > docking.station_radius)

    def on_line(self, axial_range: float) -> FloatArray:
        """Return the state on the closing line at an axial range."""
        velocity = self.docking.closing_speed * self.axis
        return np.concatenate([self.point - axial_range * self.axis, velocity])

    def feed_forward(self, state: FloatArray, model: ThrustModel) -> FloatArray:
        """Return the thrust that keeps a state's velocity constant [m/s²]."""
        return np.asarray(-(self.free_motion @ state) - model.bias)

    def effort(self, state: FloatArray, model: ThrustModel) -> float:
        """Return the feed-forward of a state as a share of the thrust in its direction."""
        needed = model.layout.free @ self.free_motion @ -state
        size = math.hypot(*needed)
        return size / max(float(model.reach(needed / size)), 1e-9 * size) if size else 0.0

    def stopping_range(self, state: FloatArray, model: ThrustModel, share: float) -> float:
        """Return the axial range at which this share of thrust ends the axial motion [m]."""
        speed, authority = float(state[3:] @ self.axis), self.authority(model)
        deceleration = share * (authority.braking if speed > 0 else authority.closing)
        return self.axial_range(state) - speed * abs(speed) / (2.0 * deceleration)

    def frame_push(self, state: FloatArray) -> float:
        """Return the frame's mean acceleration into the port, while braking to rest there.

        In orbit, a sideways velocity whose Coriolis force helps to brake is kept to the end.
        """
        along = self.axis.dot(self.free_motion)
        push = 0.5 * float(along.dot(state) + along[:3].dot(self.point))
        if self.dynamics.is_orbit:
            push += 0.5 * min(float(along[3:].dot(state[3:])), 0.0)
        return push

    def can_stop(self, state: FloatArray, model: ThrustModel, share: float = 1.0) -> bool:
        """Return whether braking can keep any contact within the limit of closing speed."""
        speed, room = float(state[3:] @ self.axis), self.axial_range(state) - self.port_span[0]
        allowed = self.docking.limits.max_closing_speed
        if room <= 0 or speed <= allowed or not self.docking.contact:
            return True
        braking = share * self.authority(model).braking - self.frame_push(state)
        excess = speed**2 - allowed**2 - 2.0 * braking * room
        is_tumbling = self.dynamics.inertia is not None
        # Beyond a tumbling target's reach, it is the frame that sweeps the vehicle to the plane.
        return excess <= 0 or (is_tumbling and self._drifts_clear(state))

    def hold_state(
        self, state: FloatArray, model: ThrustModel, least: float | None = None
    ) -> FloatArray:
        """Return where to wait: on the docking axis, and no nearer than the vehicle would stop.

        Args:
            least: Its least distance from the port. By default the hold distance [m].
        """
        least = (least or self._tuning.hold_distance) + self.port_span[1]
        axial_range = self.stopping_range(state, model, BRAKING_SHARE)
        zone = self.corridor.range if self.corridor else self.docking.station_radius
        if self.is_behind(state):
            axial_range = min(axial_range, -least, -_CLEARANCE * zone)
        else:
            axial_range = max(axial_range, least)
        if self.corridor and axial_range > 0 and not _in_cone(self.keep_out, state):
            # Back off until the cone is wide enough to come in by.
            wide_enough = self.lateral_offset(state) / math.tan(0.5 * self.corridor.half_angle)
            axial_range = max(axial_range, min(wide_enough, 1.2 * zone))
        hold = np.concatenate([self.point - axial_range * self.axis, np.zeros(3)])
        if not self.dynamics.is_varying and self.effort(hold, model) > 0.3:
            hold[:3] = self._nearest_equilibrium(hold[:3], max(least, _CLEARANCE * zone))
        return hold

    def waypoint(self, position: FloatArray, goal: FloatArray, free: FloatArray) -> FloatArray:
        """Return the goal or, if the keep-out zone is in the way, a place on the way around it."""
        zone = self.keep_out
        depths = zone.intrusion(position + _ALONG_THE_WAY * (goal - position))
        if depths.max() <= max(1.1 * depths[0], 0.0):
            return goal
        outward, wanted = unit(position - zone.point), unit(goal - zone.point)
        turn = wanted - outward * outward.dot(wanted)
        if math.hypot(*turn) < 1e-3:  # Straight behind: any free side will do.
            turn = max(self.across @ free, key=lambda side: side.dot(side))
        angle = min(_DETOUR_STEP, math.acos(min(max(outward.dot(wanted), -1.0), 1.0)))
        if depths[0] > 0:
            angle *= 0.3  # Out first.
        direction = math.cos(angle) * outward + math.sin(angle) * turn / (math.hypot(*turn) or 1.0)
        return np.asarray(zone.point + _DETOUR_RADIUS * zone.range * direction)

    def leg(
        self, state: FloatArray, goal: FloatArray, model: ThrustModel, tightness: float = 1.0
    ) -> Leg:
        """Return the flight to a goal, in a corridor tight enough to leave room for errors."""
        corridor, zone, has_port = self.corridor, self.keep_out, self.docking.contact
        if corridor is not None:
            limit = corridor.speed_limit
            zone = replace(
                corridor,
                half_angle=(1.0 - 0.15 * tightness) * corridor.half_angle,
                range=corridor.range + tightness * (0.05 * corridor.range + self.line_length),
                speed_limit=limit and limit - 0.1 * (limit - self.docking.closing_speed * has_port),
                speed_limit_range=1.05 * corridor.speed_limit_range,
            )
        # The cone comes to a point short of the port, so that no plan can overshoot into it.
        if has_port:
            apex = self.on_line(0.2 * self.line_length + 0.8 * self.port_span[1])[:3]
            zone = replace(zone, point=apex, mouth_radius=0.0)
        longest = self.travel_time(state, goal, model, detour=3.0 * zone.range)
        longest += zone.speed_limit_range / (zone.speed_limit or math.inf)
        # The front of a tumbling target swings round too fast to stay in.
        is_steady = self.dynamics.inertia is None
        if corridor is None and is_steady and _in_cone(zone, state) and _in_cone(zone, goal):
            # A flight that starts in front of the port stays there all the way.
            zone = replace(zone, range=max(zone.range, 2.0 * math.dist(state[:3], self.point)))
        return Leg(goal, self.point, zone, corridor is None, _PATIENCE * longest)

    def travel_time(
        self, state: FloatArray, goal: FloatArray, model: ThrustModel, detour: float = 0.0
    ) -> float:
        """Return a generous guess of the time to stop and then reach a goal [s]."""
        authority = self.authority(model)
        least = min(authority.braking, authority.closing, authority.sideways)
        thrust = BRAKING_SHARE * max(least, 0.2 * self._tuning.acceleration)
        error = state - goal
        speed = math.hypot(*error[3:] + np.cross(self.spin, error[:3]))
        return speed / thrust + 2.0 * math.sqrt((math.hypot(*error[:3]) + detour) / thrust)

    def _take(self, dynamics: Dynamics) -> None:
        self.dynamics, self.free_motion = dynamics, dynamics.A[3:]
        self.spin = dynamics.angular_velocity
        self.spin_matrix = cross_matrix(self.spin)

    def _drifts_clear(self, state: FloatArray) -> bool:
        """Return whether half a thruster keeps the vehicle out of all that a tumble can sweep."""
        distance = math.hypot(*state[:3])
        closing = max(-float(state[:3].dot(state[3:])) / (distance or 1.0), 0.0)
        return distance - closing**2 / self.thrust > self.swept_radius

    def _authority(self, model: ThrustModel) -> Authority:
        across = self.across @ model.layout.free
        lengths = np.linalg.norm(across, axis=1)
        across = across[lengths > 0.5] / lengths[lengths > 0.5, None]
        # The floor keeps the formulas finite for a vehicle that has lost a whole direction.
        floor = 0.01 * self._tuning.acceleration
        braking, closing, *rest = model.reach(np.vstack([-self.axis, self.axis, across])).tolist()
        sideways = min(rest, default=self._tuning.acceleration)
        return Authority(max(braking, floor), max(closing, floor), max(sideways, floor))

    def _nearest_equilibrium(self, position: FloatArray, distance: float) -> FloatArray:
        """Return the nearest place that needs no thrust and is at least so far from the port."""
        basis = null_space(self.free_motion[:, :3], rcond=1e-9)
        place, nearest = basis @ (basis.T @ position), basis @ (basis.T @ self.point)
        if math.dist(place, self.point) >= distance:
            return np.asarray(place)
        away = place - nearest
        return np.asarray(nearest + distance * unit(away if away.any() else basis[:, 0]))


def _in_cone(corridor: Corridor, state: FloatArray) -> bool:
    return bool(replace(corridor, range=math.inf).intrusion(state[:3]) <= 0)
