"""Quaternions (x, y, z, w) and Euler's equations in plain floats.

A campaign takes millions of steps, and NumPy's overhead on three-vectors would be most of them.
"""

import math
from collections.abc import Sequence

from lcvx_guidance.model.arrays import FloatArray

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
Floats = Sequence[float]

ZERO: Vector = (0.0, 0.0, 0.0)
NO_TURN: Quaternion = (0.0, 0.0, 0.0, 1.0)


def turn_by(axis: Floats, scale: float = 1.0) -> Quaternion:
    """Return the turn whose rotation vector is `scale` times `axis`."""
    x, y, z = axis
    length = math.hypot(x, y, z)
    sine = math.sin(scale * length / 2) / length if length else 0.0
    return sine * x, sine * y, sine * z, math.cos(scale * length / 2)


def inverse(turn: Floats) -> Quaternion:
    """Return the opposite of a unit quaternion's turn."""
    return -turn[0], -turn[1], -turn[2], turn[3]


def product(first: Floats, second: Floats) -> Quaternion:
    """Return first ⊗ second: the second turn is about the axes that the first has turned."""
    x, y, z, w = first
    a, b, c, d = second
    return (
        w * a + x * d + y * c - z * b,
        w * b + y * d + z * a - x * c,
        w * c + z * d + x * b - y * a,
        w * d - x * a - y * b - z * c,
    )


def rotated(turn: Floats, vector: Floats) -> Vector:
    """Return R v = v + 2 u × (u × v + w v) of the unit quaternion (u, w)."""
    x, y, z, w = turn
    a, b, c = vector
    p, q, r = y * c - z * b + w * a, z * a - x * c + w * b, x * b - y * a + w * c
    return a + 2 * (y * r - z * q), b + 2 * (z * p - x * r), c + 2 * (x * q - y * p)


def normalised(turn: Floats) -> Quaternion:
    """Return the quaternion scaled to length one."""
    x, y, z, w = turn
    length = math.hypot(x, y, z, w)
    return x / length, y / length, z / length, w / length


class EulerEquations:
    """J Ω̇ = τ − Ω × J Ω and q̇ = ½ q ⊗ Ω, where Ω is a body's inertial rate in its own axes.

    Args:
        mobility: J⁻¹, or less where a table bears some of the torque.
    """

    def __init__(self, inertia: FloatArray, mobility: FloatArray) -> None:
        self._inertia, self._mobility = inertia.ravel().tolist(), mobility.ravel().tolist()

    def step(
        self, rate: Floats, torque: Floats, dt: float
    ) -> tuple[Quaternion, Quaternion, Vector]:
        """Return the body's turn in half of dt, its turn in dt, and its rate then."""
        start, half, f = (*NO_TURN, *rate), dt / 2, self._derivative
        k1 = f(start, torque)
        k2 = f(_along(start, k1, half), torque)
        k3 = f(_along(start, k2, half), torque)
        k4 = f(_along(start, k3, dt), torque)
        ends = [(a, b + c, d) for a, b, c, d in zip(k1, k2, k3, k4, strict=True)]
        end = _along(start, [a + 2 * b + c for a, b, c in ends], dt / 6)
        # Runge-Kutta's own continuous extension gives the middle from the same four slopes.
        middle = _along(NO_TURN, [5 * a + 4 * b - c for a, b, c in ends[:4]], dt / 24)
        return normalised(middle), normalised(end[:4]), (end[4], end[5], end[6])

    def _derivative(self, state: Floats, torque: Floats) -> Floats:
        x, y, z, w, p, q, r = state
        a, b, c, d, e, f, g, h, i = self._inertia
        hx, hy, hz = a * p + b * q + c * r, d * p + e * q + f * r, g * p + h * q + i * r
        tx, ty = torque[0] - q * hz + r * hy, torque[1] - r * hx + p * hz
        tz = torque[2] - p * hy + q * hx
        a, b, c, d, e, f, g, h, i = self._mobility
        return (
            (w * p + y * r - z * q) / 2,
            (w * q + z * p - x * r) / 2,
            (w * r + x * q - y * p) / 2,
            -(x * p + y * q + z * r) / 2,
            a * tx + b * ty + c * tz,
            d * tx + e * ty + f * tz,
            g * tx + h * ty + i * tz,
        )


def _along(start: Floats, slope: Floats, dt: float) -> list[float]:
    return [value + dt * rate for value, rate in zip(start, slope, strict=True)]
