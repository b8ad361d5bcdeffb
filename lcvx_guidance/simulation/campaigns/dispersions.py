"""Draw the starts of a campaign. The defaults scale with the scenario's own start."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import (
    free_directions,
    free_turn_axes,
    start_attitude,
)

# From 100 m up the axis, with ρ2 = 0.01 m/s², these give 40 to 120 m, ±8 m and ±0.05 m/s.
_ALONG = (0.4, 1.2)
_ACROSS = 0.08
_VELOCITY = 0.05
_HEADING_DEG, _HEADING_ABOUT_GIVEN_DEG = 20.0, 5.0
_DRAWS = 1000


def disperse(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """Return the scenario with a random start, outside any keep-out zone."""
    free = free_directions(scenario)
    position = _position(scenario, free, random)
    velocity = _velocity(scenario, position, free, random)
    attitude = tuple(_attitude(scenario, free, random).as_quat().tolist())
    return replace(
        scenario,
        start=np.concatenate([position, velocity]),
        simulation=replace(scenario.simulation, start_attitude=attitude),
    )


def _position(scenario: Scenario, free: FloatArray, random: np.random.Generator) -> FloatArray:
    low, high = scenario.simulation.start_position_low, scenario.simulation.start_position_high
    nominal, line = scenario.start[:3], _approach_line(scenario)
    length = float(np.linalg.norm(line))
    across = perpendiculars(line / length) if length else np.zeros((2, 3))
    for _ in range(_DRAWS):
        if low is not None and high is not None:
            drawn = low + random.uniform(size=3) * np.subtract(high, low)
        else:
            drawn = docking_of(scenario).point + random.uniform(*_ALONG) * line
            drawn += length * random.uniform(-_ACROSS, _ACROSS, 2) @ across
        position = drawn + (np.eye(3) - free) @ (nominal - drawn)
        if scenario.corridor is None or scenario.corridor.intrusion(position) <= 0:
            return np.asarray(position)
    raise InputError(
        f"{scenario.name}: the campaign's starts lie in the keep-out zone. Set "
        "simulation.start_position_low and start_position_high to a box outside it."
    )


def _approach_line(scenario: Scenario) -> FloatArray:
    """Return the vector from the docking point to the start, on the axis if it is nearly so."""
    docking = docking_of(scenario)
    offset = scenario.start[:3] - docking.point
    along = offset @ docking.axis
    near_axis = np.abs(perpendiculars(docking.axis) @ offset).max() <= _ACROSS * abs(along)
    return np.asarray(along * docking.axis if near_axis else offset)


def _velocity(
    scenario: Scenario, position: FloatArray, free: FloatArray, random: np.random.Generator
) -> FloatArray:
    """Return v₀ − s ω × r + noise: s = 0 turns with the station, and s = 1 is at rest in space."""
    spread = scenario.simulation.start_velocity_dispersion
    if spread is None:
        distance = np.linalg.norm(_approach_line(scenario))
        spread = _VELOCITY * math.sqrt(scenario.vehicle.max_accelerations.max() * distance)
    velocity = scenario.start[3:] + free @ random.uniform(-spread, spread, 3)
    if scenario.dynamics.model == "rotating_frame":
        spin = scenario.dynamics.angular_velocity
        still = -np.cross(spin, scenario.start[:3])
        if still.any():  # Take out the scenario's own s, which the drawn one replaces.
            velocity -= np.clip(scenario.start[3:] @ still / (still @ still), 0, 1) * still
        velocity -= random.uniform() * np.cross(spin, position)
    return np.asarray(velocity)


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
