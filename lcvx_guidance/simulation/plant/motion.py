"""The true equations of motion, integrated by Runge-Kutta.

They are written from the physics and share nothing with the planner's matrices, so that a
mistake in either shows as a miss. The point mass uses plain floats: a campaign takes ten million
steps, and numpy's overhead on three-vectors would be most of their cost.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, cross_matrix, rotation_matrix, unit
from lcvx_guidance.model.dynamics import Dynamics

Vector = tuple[float, float, float]

SAME_INSTANT = 1e-6  # s; a float holds a Unix time to a quarter of a microsecond

# Runge-Kutta's error per step is about θ⁵/120 of the state, for a turn of θ in that step.
_FRAME_TURN_PER_STEP = 0.01  # rad
_RIGID_BODY_STEP = 0.025  # s; under 1e-9 rad of error per step at 90°/s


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
    """A body that keeps its attitude in the station frame: r̈ = g(r) − ω × (ω × r) − 2 ω × ṙ + a.

    In orbit, g = n² (2x, −y, −z) is the tide. Otherwise it is zero.

    Args:
        stray: A steady acceleration in station axes, as from a table's tilt [m/s²].
    """

    def __init__(self, dynamics: Dynamics, stray: Vector = (0.0, 0.0, 0.0)) -> None:
        self._stray = stray
        self._spin = dynamics.angular_velocity.tolist()
        rate = math.hypot(*self._spin)
        self._tide = rate**2 if dynamics.model == "clohessy_wiltshire" else 0.0
        self.longest_step = _FRAME_TURN_PER_STEP / rate if rate else math.inf

    def acceleration(
        self, x: float, y: float, z: float, u: float, v: float, w: float, thrust: Vector
    ) -> Vector:
        """Return r̈ at position (x, y, z) and velocity (u, v, w), all in station axes [m/s²]."""
        p, q, r = self._spin
        tide, stray = self._tide, self._stray
        # Both inertial terms at once: −ω × (ω × r + 2 ṙ).
        a, b, c = q * z - r * y + 2 * u, r * x - p * z + 2 * v, p * y - q * x + 2 * w
        return (
            thrust[0] + stray[0] + 2 * tide * x - q * c + r * b,
            thrust[1] + stray[1] - tide * y - r * a + p * c,
            thrust[2] + stray[2] - tide * z - p * b + q * a,
        )

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt, where `wrench` opens with the thrust in station axes."""
        x, y, z, u, v, w = truth.translation
        thrust, f, h = (wrench[0], wrench[1], wrench[2]), self.acceleration, dt / 2
        a1, b1, c1 = f(x, y, z, u, v, w, thrust)
        u2, v2, w2 = u + h * a1, v + h * b1, w + h * c1
        a2, b2, c2 = f(x + h * u, y + h * v, z + h * w, u2, v2, w2, thrust)
        u3, v3, w3 = u + h * a2, v + h * b2, w + h * c2
        a3, b3, c3 = f(x + h * u2, y + h * v2, z + h * w2, u3, v3, w3, thrust)
        u4, v4, w4 = u + dt * a3, v + dt * b3, w + dt * c3
        a4, b4, c4 = f(x + dt * u3, y + dt * v3, z + dt * w3, u4, v4, w4, thrust)
        s = dt / 6
        translation = (
            x + s * (u + 2 * (u2 + u3) + u4),
            y + s * (v + 2 * (v2 + v3) + v4),
            z + s * (w + 2 * (w2 + w3) + w4),
            u + s * (a1 + 2 * (a2 + a3) + a4),
            v + s * (b1 + 2 * (b2 + b3) + b4),
            w + s * (c1 + 2 * (c2 + c3) + c4),
        )
        return Truth(translation, truth.attitude, truth.angular_velocity)


class RigidBody:
    """A body that its thrusters also turn: J Ω̇ = τ − Ω × J Ω, and q̇ = ½ q ⊗ (Ω − Rᵀ ω).

    Ω is the body's inertial rate in its own axes, and ω the station frame's.

    Args:
        free_axes: Projects a body-axes vector on the axes that the body can turn about. A table
            bears the torque about the others.
        stray: As for `PointMass`.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        inertia: FloatArray,
        free_axes: FloatArray,
        stray: Vector = (0.0, 0.0, 0.0),
    ) -> None:
        self._centre = PointMass(dynamics, stray)
        self._spin = dynamics.angular_velocity
        self._inertia = inertia
        self._mobility = np.linalg.pinv(free_axes @ inertia @ free_axes, rcond=1e-12)
        self.longest_step = min(_RIGID_BODY_STEP, self._centre.longest_step)

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Return the state after dt, under an acceleration and a torque, both in body axes."""
        thrust, torque = np.array(wrench[:3]), np.array(wrench[3:])
        rate = truth.angular_velocity + self._spin @ rotation_matrix(truth.attitude)
        state = np.concatenate([truth.translation, truth.attitude, rate])
        k1 = self._derivative(state, thrust, torque)
        k2 = self._derivative(state + dt / 2 * k1, thrust, torque)
        k3 = self._derivative(state + dt / 2 * k2, thrust, torque)
        k4 = self._derivative(state + dt * k3, thrust, torque)
        state += dt / 6 * (k1 + 2 * (k2 + k3) + k4)
        attitude = unit(state[6:10])
        return Truth(
            tuple(state[:6].tolist()), attitude, state[10:] - self._spin @ rotation_matrix(attitude)
        )

    def _derivative(self, state: FloatArray, thrust: FloatArray, torque: FloatArray) -> FloatArray:
        x, y, z, u, v, w = state[:6].tolist()
        attitude, rate = state[6:10], state[10:]
        station_from_body = rotation_matrix(unit(attitude))
        turn = rate - self._spin @ station_from_body
        return np.concatenate(
            [
                state[3:6],
                self._centre.acceleration(x, y, z, u, v, w, tuple(station_from_body @ thrust)),
                (attitude[3] * turn + cross_matrix(attitude[:3]) @ turn) / 2,
                [-(attitude[:3] @ turn) / 2],
                self._mobility @ (torque - cross_matrix(rate) @ (self._inertia @ rate)),
            ]
        )
