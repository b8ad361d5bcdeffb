"""The chaser's true equations of motion, integrated by Runge-Kutta.

They are written from the physics and share nothing with the planner's matrices, so that a
mistake in either shows as a miss.
"""

from functools import lru_cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.simulation.plant.rotations import (
    ZERO,
    EulerEquations,
    Floats,
    Quaternion,
    Vector,
    inverse,
    normalised,
    product,
    rotated,
)
from lcvx_guidance.simulation.plant.stations import Station, SteadyStation, station_of

SAME_INSTANT = 1e-6  # s; a float holds a Unix time to a quarter of a microsecond

_RIGID_BODY_STEP = 0.025  # s; under 1e-9 rad of error per step at 90°/s
_STEP_LENGTHS = 256  # whose matrices are kept; rounding makes several of each nominal one


class Truth(NamedTuple):
    """The chaser's true state, relative to the station frame.

    Attributes:
        translation: Position [m] and velocity [m/s] of the centre of mass, in station axes.
        attitude: (x, y, z, w) quaternion of the body in the station frame.
        angular_velocity: The body's rate against the station frame, in body axes [rad/s].
    """

    translation: tuple[float, ...]
    attitude: FloatArray
    angular_velocity: FloatArray


class Body(Protocol):
    """Something that moves under a wrench, in steps of at most `longest_step` seconds."""

    longest_step: float

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt under a constant `TrueThrusters.wrench`."""


class PointMass:
    """A body that keeps its attitude in a steady frame: r̈ = g(r) − ω × (ω × r) − 2 ω × ṙ + a.

    In a circular orbit g is the tide, and otherwise zero. A step is linear in the state and the
    thrust, so it is worked out once for each length of step.

    Args:
        stray: A steady acceleration in station axes, as from a table's tilt [m/s²].
    """

    def __init__(self, dynamics: Dynamics, stray: Vector = ZERO) -> None:
        self.station, self._stray = SteadyStation(dynamics), stray
        self._transition = lru_cache(_STEP_LENGTHS)(self._runge_kutta)
        self.longest_step = self.station.longest_step

    def acceleration(
        self, x: float, y: float, z: float, u: float, v: float, w: float, thrust: Vector
    ) -> Vector:
        """Return r̈ at position (x, y, z) and velocity (u, v, w), all in station axes [m/s²]."""
        (p, q, r), tide = self.station.rate, self.station.gravity(0, x, y, z)
        # Both inertial terms at once: −ω × (ω × r + 2 ṙ).
        a, b, c = q * z - r * y + 2 * u, r * x - p * z + 2 * v, p * y - q * x + 2 * w
        return (
            thrust[0] + tide[0] - q * c + r * b,
            thrust[1] + tide[1] - r * a + p * c,
            thrust[2] + tide[2] - p * b + q * a,
        )

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt, where `wrench` opens with the thrust in station axes."""
        translation, attitude, rate = truth
        before = np.array((*translation, wrench[0], wrench[1], wrench[2], 1.0))
        return Truth(tuple(self._transition(dt).dot(before).tolist()), attitude, rate)

    def _runge_kutta(self, dt: float) -> FloatArray:
        """Return the (6, 10) matrix of one step, on the state, the thrust and a constant 1."""
        start, thrust = np.eye(6, 10), np.column_stack([np.eye(3, 9, 6), self._stray])

        def slope(state: Any) -> Any:
            return np.array([*state[3:], *self.acceleration(*state, thrust)])  # type: ignore

        k1 = slope(start)
        k2 = slope(start + dt / 2 * k1)
        k3 = slope(start + dt / 2 * k2)
        return np.asarray(start + dt / 6 * (k1 + 2 * (k2 + k3) + slope(start + dt * k3)))


class InertialPointMass:
    """A body that keeps its attitude in any station's frame, and is flown in inertial space."""

    def __init__(self, dynamics: Dynamics, stray: Vector = ZERO) -> None:
        self.station, self._stray = station_of(dynamics), stray
        self.longest_step = self.station.longest_step

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt, where `wrench` opens with the thrust in station axes."""
        station, (a, b, c) = self.station, self._stray
        rate, thrust = station.rate, (wrench[0] + a, wrench[1] + b, wrench[2] + c)
        half, whole = station.advance(dt)
        thrusts = (thrust, rotated(half, thrust), rotated(whole, thrust)) if any(thrust) else _COAST
        translation = _fall(truth.translation, thrusts, station, rate, whole, dt)
        return Truth(translation, truth.attitude, truth.angular_velocity)


class RigidBody:
    """A body that its thrusters also turn, by Euler's equations. It is flown in inertial space.

    Args:
        free_axes: Projects a body-axes vector on the axes that the body can turn about. A table
            bears the torque about the others.
        stray: As for `PointMass`.
    """

    def __init__(
        self, dynamics: Dynamics, inertia: FloatArray, free_axes: FloatArray, stray: Vector = ZERO
    ) -> None:
        self.station, self._stray = station_of(dynamics), stray
        mobility = np.linalg.pinv(free_axes @ inertia @ free_axes, rcond=1e-12)
        self._equations = EulerEquations(inertia, np.asarray(mobility, float))
        self.longest_step = min(_RIGID_BODY_STEP, self.station.longest_step)

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt, under an acceleration and a torque, both in body axes."""
        station, stray, start = self.station, self._stray, truth.attitude.tolist()
        frame_rate = station.rate
        frame_half, frame_whole = station.advance(dt)
        rate = _sum(truth.angular_velocity.tolist(), rotated(inverse(start), frame_rate))
        half, whole, rate = self._equations.step(rate, wrench[3:], dt)
        end, thrust = product(start, whole), wrench[:3]
        thrusts = (
            _sum(rotated(start, thrust), stray),
            _sum(rotated(product(start, half), thrust), rotated(frame_half, stray)),
            _sum(rotated(end, thrust), rotated(frame_whole, stray)),
        )
        translation = _fall(truth.translation, thrusts, station, frame_rate, frame_whole, dt)
        attitude = normalised(product(inverse(frame_whole), end))
        p, q, r = rotated(inverse(attitude), station.rate)
        return Truth(translation, np.array(attitude), np.array(_sum(rate, (-p, -q, -r))))


_COAST = (ZERO, ZERO, ZERO)


def _sum(first: Floats, second: Floats) -> Vector:
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]


def _fall(
    translation: Floats,
    thrusts: tuple[Vector, Vector, Vector],
    station: Station,
    rate: Floats,
    turn: Quaternion,
    dt: float,
) -> tuple[float, ...]:
    """Step r̈ = g(r, t) + a(t) in inertial axes, by Runge-Kutta-Nyström of the fourth order.

    Args:
        translation: In the station frame as the step began. The result is in it as the step ends.
        thrusts: At the start, the middle and the end, in the inertial axes.
        station, rate, turn: The station after the step, its rate before, and its turn meanwhile.
    """
    (x, y, z, u, v, w), (p, q, r), gravity = translation, rate, station.gravity
    u, v, w = u + q * z - r * y, v + r * x - p * z, w + p * y - q * x
    a0, b0, c0 = _sum(thrusts[0], gravity(0, x, y, z))
    h, k = dt / 2, dt * dt / 8
    middle = gravity(1, x + h * u + k * a0, y + h * v + k * b0, z + h * w + k * c0)
    a1, b1, c1 = _sum(thrusts[1], middle)
    x, y, z, k = x + dt * u, y + dt * v, z + dt * w, dt * dt / 2
    a2, b2, c2 = _sum(thrusts[2], gravity(2, x + k * a1, y + k * b1, z + k * c1))
    h, k, back = dt / 6, dt * dt / 6, inverse(turn)
    x, y, z = rotated(back, (x + k * (a0 + 2 * a1), y + k * (b0 + 2 * b1), z + k * (c0 + 2 * c1)))
    u, v, w = rotated(
        back, (u + h * (a0 + 4 * a1 + a2), v + h * (b0 + 4 * b1 + b2), w + h * (c0 + 4 * c1 + c2))
    )
    p, q, r = station.rate
    return x, y, z, u - q * z + r * y, v - r * x + p * z, w - p * y + q * x
