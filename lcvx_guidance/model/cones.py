"""Geometry of a polytopic pointing cone {u : C u ≤ 0} with unit rows."""

import itertools

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

_ROUNDING = 1e-9
_TYPING = 1e-7  # Facets typed with eight digits meet only this well.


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


def has_interior(facets: FloatArray) -> bool:
    """Return whether some u has C u < 0.

    By Gordan's theorem it has unless Cᵀμ = 0 for some μ ≥ 0 with Σ μ = 1.
    """
    lifted = np.column_stack([facets, np.ones(len(facets))])
    return projection_length(lifted, np.eye(lifted.shape[1])[-1]) > _TYPING


def null_space(matrix: FloatArray) -> FloatArray:
    """Return orthonormal rows that span {u : matrix u = 0}, for a matrix with unit rows."""
    _, singular_values, rows = np.linalg.svd(matrix)
    return np.asarray(rows[np.count_nonzero(singular_values > _ROUNDING) :])


def edges(facets: FloatArray) -> FloatArray:
    """Return the unit extreme rays of a cone that holds no whole line, one a row.

    In m dimensions, each is where m − 1 independent facets meet.
    """
    found: list[FloatArray] = []
    for meeting in itertools.combinations(range(len(facets)), facets.shape[1] - 1):
        line = null_space(facets[list(meeting)])
        for edge in (line[0], -line[0]) if len(line) == 1 else ():
            if (facets @ edge).max() < _TYPING and not any(np.allclose(edge, e) for e in found):
                found.append(edge)
    return np.array(found)
