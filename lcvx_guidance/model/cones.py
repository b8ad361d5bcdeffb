"""Geometry of a polytopic pointing cone {u : C u ≤ 0} with unit rows."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

_ROUNDING = 1e-9


def projection_length(facets: FloatArray, vector: FloatArray) -> float:
    """Return the length of the vector's projection on the cone.

    By Moreau's decomposition this is its distance from the polar cone, min ‖v − Cᵀμ‖, μ ≥ 0.
    """
    from scipy.optimize import nnls  # Slow to import, and only steerable thrusters need it.

    return float(nnls(facets.T, vector)[1])


def has_direction(facets: FloatArray) -> bool:
    """Return whether the cone holds more than the origin."""
    axes = np.eye(facets.shape[1])
    return any(projection_length(facets, axis) > _ROUNDING for axis in (*axes, *-axes))
