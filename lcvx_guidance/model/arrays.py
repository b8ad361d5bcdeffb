"""Array types and small vector helpers shared by every layer."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.intp]

_CROSS = np.cross(np.eye(3)[None], np.eye(3)[:, None]).reshape(3, 9)


def cross_matrix(vector: FloatArray) -> FloatArray:
    """Return [v]×, the matrix for which [v]× u = v × u."""
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def cross_matrices(vectors: FloatArray) -> FloatArray:
    """Return (n, 3, 3) [v]× of each of (n, 3) vectors."""
    return np.asarray(vectors.dot(_CROSS).reshape(-1, 3, 3))


def unit(vector: FloatArray) -> FloatArray:
    """Return the vector scaled to length one."""
    return vector / float(np.linalg.norm(vector))


def perpendiculars(axis: FloatArray) -> FloatArray:
    """Return (2, 3) unit rows that complete a unit axis to a right-handed frame."""
    first = unit(cross_matrix(axis)[:, np.argmin(np.abs(axis))])
    return np.array([first, cross_matrix(axis) @ first])


def rotation_matrix(quaternion: FloatArray) -> FloatArray:
    """Return R = I + 2 w [v]× + 2 [v]×² of a unit quaternion (x, y, z, w) = (v, w)."""
    cross = cross_matrix(quaternion[:3])
    return np.asarray(np.eye(3) + 2.0 * (quaternion[3] * cross + cross @ cross))


def sphere_points(count: int) -> FloatArray:
    """Return (count, 3) unit vectors, which the golden angle spreads evenly."""
    height = 1.0 - (2.0 * np.arange(count) + 1.0) / count
    angle, radius = np.pi * (3.0 - np.sqrt(5.0)) * np.arange(count), np.sqrt(1.0 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
