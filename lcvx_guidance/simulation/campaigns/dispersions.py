"""Draw the starts of a campaign. The defaults scale with the scenario's own start."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_directions, free_turn_axes, start_attitude
from lcvx_guidance.simulation.reference import is_fastest

# From 100 m up the axis, with ρ2 = 0.01 m/s², these give 40 to 120 m, ±8 m and ±0.05 m/s.
_ALONG, _ACROSS = (0.4, 1.2), 0.08
# A mission's times, budget and waypoints suit its own start, so only the errors of delivery vary.
_MISSION_ALONG, _MISSION_ACROSS = (0.9, 1.1), 0.02
_VELOCITY = 0.05
_HEADING_DEG, _HEADING_ABOUT_GIVEN_DEG = 20.0, 5.0
_DRAWS = 1000
_ROOM_IN_MISSES, _SPEED_ROOM = 5.0, 0.2  # that a start leaves to each constraint, where it can
_COAST_SAMPLES = 16


def disperse(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """Return the scenario with a random start, from which its constraints can be kept.

    Raises:
        InputError: No such start was found.
    """
    starts, broken = _Starts(scenario), Counter[str]()
    for draw in range(_DRAWS):
        position = starts.position(random)
        name = starts.obstacle_at(position)
        if name is None:
            start = np.concatenate([position, starts.velocity(position, random)])
            # A cramped mission gets less room, and at last none.
            name = starts.threat_to(start, max(0.0, 1 - 2 * draw / _DRAWS))
        if name is None:
            turn = _attitude(scenario, starts.free, random)
            simulation = replace(scenario.simulation, start_attitude=tuple(turn.as_quat().tolist()))
            return replace(scenario, start=start, simulation=simulation)
        broken[name] += 1
    raise InputError(
        f"{scenario.name}: the campaign's starts lie in a keep-out zone or break a limit (mostly "
        f"the {broken.most_common(1)[0][0]}). Set simulation.start_position_low and "
        "start_position_high to a box that is clear, or lower start_velocity_dispersion."
    )


class _Starts:
    """The distribution of a scenario's starts, and what makes one unfit."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, docking = scenario, docking_of(scenario)
        self._is_mission = not is_fastest(scenario) or not docking.contact
        self.free = free_directions(scenario)
        self._varied = _varied_directions(scenario, self.free)
        self._thrust = float(scenario.vehicle.max_accelerations.max())
        self._stop = scenario.waypoints[0].position if scenario.waypoints else docking.point
        self._line = scenario.start[:3] - self._stop
        along = self._line @ docking.axis
        near_axis = np.abs(perpendiculars(docking.axis) @ self._line).max() <= _ACROSS * abs(along)
        if near_axis and not self._is_mission:
            self._line = along * docking.axis
        self._length = float(np.linalg.norm(self._line))

    def position(self, random: np.random.Generator) -> FloatArray:
        settings, line, length = self._scenario.simulation, self._line, self._length
        low, high = settings.start_position_low, settings.start_position_high
        if low is not None and high is not None:
            drawn = low + random.uniform(size=3) * np.subtract(high, low)
            free = self.free  # A given box may leave an orbit's plane.
        else:
            along, aside = (
                (_MISSION_ALONG, _MISSION_ACROSS) if self._is_mission else (_ALONG, _ACROSS)
            )
            across = perpendiculars(line / length) if length else np.zeros((2, 3))
            drawn, free = self._stop + random.uniform(*along) * line, self._varied
            drawn += length * random.uniform(-aside, aside, 2) @ across
        return np.asarray(drawn + (np.eye(3) - free) @ (self._scenario.start[:3] - drawn))

    def velocity(self, position: FloatArray, random: np.random.Generator) -> FloatArray:
        """Return v₀ − s ω × r + noise: s = 0 turns with the station, and s = 1 rests in space."""
        dynamics, nominal = self._scenario.dynamics, self._scenario.start
        spread, spin = self._spread(), dynamics.angular_velocity
        velocity = nominal[3:] + self._varied @ random.uniform(-spread, spread, 3)
        if (orbit := dynamics.orbit) is not None:
            if self._is_mission:  # A start that is higher is on the slower orbit of that height.
                up = orbit.to_hill[0]
                velocity -= 1.5 * (up @ (position - nominal[:3])) * np.cross(spin, up)
            return np.asarray(velocity)
        still = -np.cross(spin, nominal[:3])
        own = float(np.clip(nominal[3:] @ still / (still @ still), 0, 1)) if still.any() else 0.0
        keeps_own = self._is_mission or dynamics.is_varying
        share = own if keeps_own else random.uniform()
        return np.asarray(velocity - own * still - share * np.cross(spin, position))

    def obstacle_at(self, position: FloatArray) -> str | None:
        """Return the name of an obstacle that a position is in."""
        state, constraints = np.append(position, np.zeros(3)), self._scenario.path_constraints
        return next((c.name for c in constraints if c.is_obstacle and c.margin(state) < 0), None)

    def threat_to(self, start: FloatArray, room: float) -> str | None:
        """Return a constraint that a start is too near to, or an obstacle that it cannot miss."""
        distance = room * _ROOM_IN_MISSES * docking_of(self._scenario).limits.lateral_miss
        # Its course, as far as twice the distance in which one thruster stops it.
        times = np.linspace(0, room * math.hypot(*start[3:]) / self._thrust, _COAST_SAMPLES)
        course = start + np.outer(times, np.append(start[3:], np.zeros(3)))
        for constraint in self._scenario.path_constraints:
            states = course if constraint.is_obstacle else start
            if constraint.tightened(distance, room * _SPEED_ROOM).margin(states).min() < 0:
                return constraint.name
        return None

    def _spread(self) -> float:
        scenario, objective = self._scenario, self._scenario.objective
        if scenario.simulation.start_velocity_dispersion is not None:
            return scenario.simulation.start_velocity_dispersion
        speeds = [math.sqrt(self._thrust * self._length)]
        time = scenario.waypoints[0].time if scenario.waypoints else objective.time
        if objective.minimise == "fuel":
            time = time or objective.max_time
        if time and self._is_mission:
            speeds.append(self._length / time)
        if objective.max_delta_v is not None:
            speeds.append(objective.max_delta_v / 2)  # Half of it is for stopping.
        return _VELOCITY * min(speeds)


def _varied_directions(scenario: Scenario, free: FloatArray) -> FloatArray:
    """Return the projector on the directions in which starts vary: a planar mission's stay so."""
    orbit = scenario.dynamics.orbit
    if orbit is None:
        return free
    normal, docking = orbit.to_hill[2], docking_of(scenario)
    places = [*scenario.start.reshape(2, 3), docking.point, docking.axis]
    if any(place @ normal for place in places + [stop.position for stop in scenario.waypoints]):
        return free
    return np.asarray((np.eye(3) - np.outer(normal, normal)) @ free)


def _attitude(scenario: Scenario, free: FloatArray, random: np.random.Generator) -> Rotation:
    spread = scenario.simulation.start_heading_dispersion_deg
    if spread is None and scenario.vehicle.is_rigid_body:
        given = scenario.simulation.start_attitude is not None
        spread = _HEADING_ABOUT_GIVEN_DEG if given else _HEADING_DEG
    axis = free_turn_axes(free) @ random.normal(size=3)
    if not spread or not axis.any():
        return start_attitude(scenario)
    angle = math.radians(random.uniform(-spread, spread))
    return Rotation.from_rotvec(angle * unit(axis)) * start_attitude(scenario)
