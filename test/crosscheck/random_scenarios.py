"""Seeded random problems, over many orders of magnitude and with every kind of thruster."""

from dataclasses import replace

import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import perpendiculars, unit
from lcvx_guidance.model.dynamics import (
    Dynamics,
    clohessy_wiltshire,
    elliptic_orbit,
    rotating_frame,
    tumbling,
)
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Target
from lcvx_guidance.model.vehicle import Thruster, Vehicle

AXES = np.vstack([np.eye(3), -np.eye(3)])
TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(3)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pyramid(rng, axis):
    angles = np.linspace(0, 2 * np.pi, rng.integers(3, 7), endpoint=False)
    outward = np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendiculars(axis)
    half_angle = rng.uniform(0.05, 0.7)
    return np.cos(half_angle) * outward - np.sin(half_angle) * axis


def random_vehicle(rng, thrust, steerable):
    """It can push in every direction. Some have tied, parallel or unequal thrusters."""
    directions = AXES if rng.random() < 0.6 else TETRAHEDRON
    if rng.random() < 0.5:
        directions = Rotation.from_rotvec(rng.normal(size=3)).apply(directions.copy())
    extras = [unit(rng.normal(size=3)) for _ in range(rng.integers(0, 5))]
    twins = directions[: rng.integers(1, 4)] if rng.random() < 0.25 else []
    unequal, floor = rng.random() < 0.3, rng.choice([0.0, 0.1, 0.5, 1.0])
    thrusters = []
    for direction in (*directions, *extras, *twins):
        highest = thrust * (rng.uniform(0.3, 3) if unequal else 1.0)
        if steerable and (not thrusters or rng.random() < 0.5):
            thrusters.append(Thruster(floor * highest, highest, facets=pyramid(rng, direction)))
        else:
            thrusters.append(Thruster(floor * highest, highest, direction))
    return Vehicle(tuple(thrusters), int(rng.integers(1, 5)))


def random_docking(seed, steerable=False):
    """A start from 1 cm to 10 km, in a frame that turns up to twice in a flight."""
    rng = np.random.default_rng([seed, steerable])
    distance, thrust = log_uniform(rng, 0.01, 1e4), log_uniform(rng, 1e-3, 1.0)
    time, speed = 2 * np.sqrt(distance / thrust), np.sqrt(distance * thrust)
    axis = AXES[2] if rng.random() < 0.5 else unit(rng.normal(size=3))
    dynamics = [
        rotating_frame(np.zeros(3)),
        rotating_frame(axis * log_uniform(rng, 0.01, 6) / time),
        clohessy_wiltshire(log_uniform(rng, 0.01, 2) / time),
    ][rng.choice(3, p=[0.2, 0.55, 0.25])]
    position = distance * (axis if rng.random() < 0.15 else unit(rng.normal(size=3)))
    velocity = speed * rng.choice([0, 0.3, 1]) * rng.normal(size=3)
    port = distance * rng.choice([0, 0, 0.3]) * rng.normal(size=3)
    arrival = speed * rng.choice([0, 0.01, 0.5]) * unit(port - position)
    target = Target.at(np.concatenate([port, arrival]))
    if rng.random() < 0.2:
        farthest = np.argmax(np.abs(position - port))  # Keeps the start off the target.
        rows = sorted({farthest, *rng.choice(6, rng.integers(1, 5), replace=False)})
        target = Target(target.H[rows], target.b[rows])
    vehicle, nodes = random_vehicle(rng, thrust, steerable), int(rng.integers(8, 50))
    return Scenario(dynamics, vehicle, np.concatenate([position, velocity]), target, nodes)


def random_flyby(seed):
    """The chaser almost coasts onto a moving target, so an early window opens and closes."""
    scenario, rng = random_docking(seed), np.random.default_rng(seed)
    position, thrust = scenario.start[:3], scenario.vehicle.max_accelerations.min()
    distance = np.linalg.norm(position)
    time = np.sqrt(distance / thrust) / rng.uniform(1.5, 10)
    start = np.concatenate([position, -position / time])
    nudge = (
        thrust
        * time
        * np.repeat([time, 1.0], 3)
        * rng.normal(size=6)
        * log_uniform(rng, 0.003, 0.1)
    )
    end = expm(scenario.dynamics.A * time) @ start + nudge
    return replace(scenario, start=start, target=Target.at(end))


def random_linear(seed):
    """Any size, with a disturbance and an affine target that some legal input is known to meet."""
    rng = np.random.default_rng(seed)
    states, inputs = int(rng.integers(1, 8)), int(rng.integers(1, 5))
    time = log_uniform(rng, 0.1, 1000)
    A = rng.normal(size=(states, states)) / np.sqrt(states) / time
    dynamics = Dynamics(
        A, rng.normal(size=(states, inputs)) / time, rng.normal(size=states) * 0.3 / time
    )
    directions = [*np.eye(inputs), *-np.eye(inputs), unit(rng.normal(size=inputs))]
    thrusters = tuple(Thruster(0.2, 1.0, direction) for direction in directions)
    start, push = rng.normal(size=states), 0.5 * directions[-1]
    generator = np.zeros((states + 1, states + 1))
    generator[:states] = np.column_stack([A, dynamics.B @ push + dynamics.w])
    end = (expm(generator * time) @ np.append(start, 1.0))[:-1]
    H = rng.normal(size=(rng.integers(1, min(states, 4) + 1), states))
    vehicle = Vehicle(thrusters, int(rng.integers(1, 3)))
    return Scenario(dynamics, vehicle, start, Target(H, H @ end), int(rng.integers(10, 40)))


def random_varying(seed):
    """An elliptic orbit or a tumbling target, which turns by up to a few radians in a flight."""
    scenario, rng = random_docking(seed), np.random.default_rng([seed, 2])
    distance = np.linalg.norm(scenario.start[:3])
    rate = log_uniform(rng, 0.05, 1) * np.sqrt(scenario.vehicle.max_accelerations.min() / distance)
    if rng.random() < 0.5:
        orbit = Orbit(rate / 2, eccentricity=rng.uniform(0, 0.5), true_anomaly=rng.uniform(0, 6))
        return replace(scenario, dynamics=elliptic_orbit(orbit))
    inertia = np.diag(rng.uniform(1, 1.9, 3))
    return replace(scenario, dynamics=tumbling(inertia, rate * unit(rng.normal(size=3))))
