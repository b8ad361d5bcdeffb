"""Pointing cones C u ≤ 0, and the projection of the primer vector on them."""

from functools import lru_cache
from itertools import combinations
from math import comb

import numpy as np
from scipy.linalg import null_space

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray

_TOLERANCE = 1e-9
_MAX_FACES = 20_000


class PointingCone:
    """A polytopic cone, held as the projectors on its faces and its edge directions.

    The projection of y is the longest of its projections on a face that lies in the cone.

    Attributes:
        counts: Of its facets, its faces of two or more dimensions, and its edges.
        rows: The facets, those faces' projectors and the edges, stacked for the core.
    """

    def __init__(self, facets: FloatArray) -> None:
        count, size = facets.shape
        if sum(comb(count, tight) for tight in range(size)) > _MAX_FACES:
            raise InputError(f"a cone of {count} facets in {size} dimensions has too many faces")
        projectors, edges = [], []
        for tight in range(min(size, count + 1)):
            for rows in combinations(range(count), tight):
                span = null_space(facets[list(rows)]) if rows else np.eye(size)
                if span.shape[1] != size - tight:
                    continue
                if span.shape[1] > 1:
                    projectors.append(span @ span.T)
                else:
                    edges += [ray for ray in (span[:, 0], -span[:, 0]) if _inside(facets, ray)]
        self.facets = facets
        self._edges = np.reshape(edges, (-1, size))
        self._projectors = np.array(
            projectors + [np.outer(edge, edge) for edge in edges] + [np.zeros((size, size))]
        )
        self._faces = len(projectors)
        self.counts = count, len(projectors), len(edges)
        self.rows = np.vstack([facets, *projectors, self._edges])

    def project(self, primer: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the best unit direction in the cone for each row of `primer`.

        Returns:
            The gains n · y, which are negative where no direction helps; the directions n;
            and the projector on the face that holds each n.
        """
        count, size = primer.shape
        faces = self._faces
        candidates = np.zeros((len(self._projectors), count, size))
        candidates[:faces] = primer @ self._projectors[:faces]
        lengths = np.sqrt(np.einsum("fki,fki->fk", candidates[:faces], candidates[:faces]))
        candidates[:faces] /= np.maximum(lengths, 1e-300)[..., None]
        candidates[faces:-1] = self._edges[:, None]
        outside = (self.facets @ candidates[:faces].swapaxes(1, 2) > _TOLERANCE).any(axis=1)
        # The zero direction comes last, and wins only in a cone that holds nothing else.
        nothing = np.full((1, count), -1e150)
        gains = np.vstack([np.where(outside, -np.inf, lengths), self._edges @ primer.T, nothing])
        best, rows = gains.argmax(axis=0), np.arange(count)
        return gains[best, rows], candidates[best, rows], self._projectors[best]


def pointing_cone(facets: FloatArray) -> PointingCone:
    """Return the cone with these facets, without finding its faces twice."""
    return _cached_cone(np.ascontiguousarray(facets, dtype=float).tobytes(), facets.shape[1])


@lru_cache(maxsize=256)
def _cached_cone(facets: bytes, size: int) -> PointingCone:
    return PointingCone(np.frombuffer(facets).reshape(-1, size))


def _inside(facets: FloatArray, direction: FloatArray) -> bool:
    return bool(np.all(facets @ direction <= _TOLERANCE))
