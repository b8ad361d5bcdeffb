"""Rotations and 3-vectors in plain floats, for the tick, where NumPy's overhead would rule."""

import math
from collections.abc import Sequence

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

Vector = Sequence[float]


def cross(first: Vector, second: Vector) -> list[float]:
    """Return the cross product."""
    (a, b, c), (x, y, z) = first, second
    return [b * z - c * y, c * x - a * z, a * y - b * x]


def product(rows: Sequence[Vector], vector: Vector) -> list[float]:
    """Return a matrix of three columns times a vector."""
    x, y, z = vector
    return [a * x + b * y + c * z for a, b, c in rows]


def rotation_of(quaternion: Vector) -> FloatArray:
    """Return the rotation matrix of a quaternion (x, y, z, w) of any length but zero."""
    x, y, z, w = quaternion
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            (1.0 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)),
            (s * (x * y + w * z), 1.0 - s * (x * x + z * z), s * (y * z - w * x)),
            (s * (x * z - w * y), s * (y * z + w * x), 1.0 - s * (x * x + y * y)),
        ]
    )


def rotation_by(turn: Vector, share: float = 1.0) -> FloatArray:
    """Return the rotation matrix of a share of a rotation vector [rad]."""
    x, y, z = turn
    angle = math.hypot(x, y, z)
    half = 0.5 * share * angle
    sine = math.sin(half) / angle if angle else 0.0
    return rotation_of((sine * x, sine * y, sine * z, math.cos(half)))


def turned(rotation: FloatArray, turn_in_body: FloatArray) -> FloatArray:
    """Return the attitude after turning by a rotation vector [rad]."""
    return np.asarray(rotation.dot(rotation_by(turn_in_body.tolist())))


def angle_between(first: FloatArray, second: FloatArray) -> float:
    """Return the angle of the turn from one attitude to another [rad]."""
    return math.acos(min(1.0, max(-1.0, 0.5 * (float(np.vdot(first, second)) - 1.0))))


def turn_between(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the rotation vector, in body axes, that turns the first attitude into the second."""
    relative = first.T.dot(second)
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = relative.tolist()
    axis = [zy - yz, xz - zx, yx - xy]
    angle = math.atan2(math.hypot(*axis), xx + yy + zz - 1.0)
    if angle > 3.0:  # Near half a turn the skew part vanishes, but the symmetric part does not.
        columns = relative + relative.T - 2.0 * math.cos(angle) * np.eye(3)
        column = columns[np.argmax(np.diag(columns))]
        axis = (column if column @ axis >= 0 else -column).tolist()
    scale = angle / (math.hypot(*axis) or 1.0)
    return np.array([scale * each for each in axis])
