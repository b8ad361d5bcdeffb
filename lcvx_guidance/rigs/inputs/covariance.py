"""The uncertainty that an odometry message states. A variance of zero means not stated."""

from typing import Any

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

# A turned axis has no stated variance if more than this share of it lies along unstated ones.
_MOST_UNSTATED = 0.01


def stated_covariances(odometry: Any) -> FloatArray | None:
    """Return the (4, 3, 3) blocks of position, velocity, attitude and rate, or None for none.

    An axis whose variance is not a positive number gets zeros, as do impossible correlations.
    """
    pose, twist = (np.reshape(part.covariance, (6, 6)) for part in (odometry.pose, odometry.twist))
    if not (pose.any() or twist.any()):
        return None
    blocks = np.array([pose[:3, :3], twist[:3, :3], pose[3:, 3:], twist[3:, 3:]])
    blocks[~np.isfinite(blocks)] = 0.0
    stated = blocks.diagonal(axis1=1, axis2=2) > 0.0
    blocks = (blocks / 2 + blocks.swapaxes(1, 2) / 2) * stated[:, :, None] * stated[:, None, :]
    impossible = np.linalg.eigvalsh(blocks)[:, 0] < 0.0
    blocks[impossible] *= np.eye(3)
    return blocks if stated.any() else None


def turned_variances(covariances: FloatArray, rotations: FloatArray) -> FloatArray:
    """Return the (n, 3) diagonals of R P Rᵀ, for (n, 3, 3) covariances P and rotations R."""
    variances = np.einsum("pij,pjk,pik->pi", rotations, covariances, rotations)
    unstated = covariances.diagonal(axis1=1, axis2=2) <= 0.0
    share_unstated = np.einsum("pij,pj->pi", rotations**2, unstated)
    return np.where(share_unstated > _MOST_UNSTATED, 0.0, variances)
