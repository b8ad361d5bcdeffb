"""Small operations on rotation matrices, for the tick, where scipy's Rotation is too slow."""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, rotation_matrix


def turned(rotation: FloatArray, turn_in_body: FloatArray) -> FloatArray:
    """Return the attitude after turning by a rotation vector [rad]."""
    half = 0.5 * math.hypot(*turn_in_body)
    vector = 0.5 * turn_in_body * (math.sin(half) / half if half else 1.0)
    return rotation @ rotation_matrix(np.append(vector, math.cos(half)))


def angle_between(first: FloatArray, second: FloatArray) -> float:
    """Return the angle of the turn from one attitude to another [rad]."""
    return math.acos(min(1.0, max(-1.0, 0.5 * (float(np.vdot(first, second)) - 1.0))))


def turn_between(first: FloatArray, second: FloatArray) -> FloatArray:
    """Return the rotation vector, in body axes, that turns the first attitude into the second."""
    relative, angle = first.T @ second, angle_between(first, second)
    axis = (relative - relative.T)[[2, 0, 1], [1, 2, 0]]
    if angle > 3.0:  # Near half a turn the skew part vanishes, but the symmetric part does not.
        columns = relative + relative.T - 2.0 * math.cos(angle) * np.eye(3)
        column = columns[np.argmax(np.diag(columns))]
        axis = column if column @ axis >= 0 else -column
    return np.asarray(axis * (angle / (math.hypot(*axis) or 1.0)))
