"""Collect the blocks of a sparse conic program."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.solvers.conic import ConicProgram

ABSENT = -1
"""The column of a variable that is known to be zero."""
Cone = Literal["zero", "nonnegative", "second_order"]
_ORDER = ("zero", "nonnegative", "second_order")


class Assembly:
    """Takes rows b + Σ coefficient × variable, in the order of the cones that they must lie in."""

    def __init__(self) -> None:
        self._entries: list[tuple[IntArray, IntArray, FloatArray]] = []
        self._constants: list[FloatArray] = []
        self._heights = dict.fromkeys(_ORDER, 0)
        self._cones: list[int] = []
        self._height = 0

    def add(self, cone: Cone, constants: FloatArray, *terms: tuple[ArrayLike, ArrayLike]) -> slice:
        """Add rows of any shape, and return where they are. Second-order cones are the last axis.

        Args:
            terms: Pairs of columns and coefficients, which broadcast to the rows' shape and one
                more axis, along which they are summed.
        """
        assert not any(self._heights[later] for later in _ORDER[_ORDER.index(cone) + 1 :])
        first, count = self._height, constants.size
        for columns, coefficients in terms if count else ():
            shape = (*constants.shape, np.shape(columns)[-1])
            at, values = np.empty(shape, np.intp), np.empty(shape)
            at[...], values[...] = columns, coefficients
            kept = np.flatnonzero((values != 0.0) & (at != ABSENT))
            self._entries.append((first + kept // shape[-1], at.take(kept), values.take(kept)))
        self._constants.append(constants.ravel())
        self._height += count
        self._heights[cone] += count
        if cone == "second_order":
            self._cones += [constants.shape[-1]] * (count // constants.shape[-1])
        return slice(first, first + count)

    def program(self, costs: FloatArray, tolerance: float) -> ConicProgram:
        """Return the program that minimises `costs` over the rows."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        order = (columns * self._height + rows).argsort()
        starts = np.concatenate([[0], np.bincount(columns, minlength=len(costs)).cumsum()])
        A = sparse.csc_matrix((-values[order], rows[order], starts), (self._height, len(costs)))
        b, heights = np.concatenate(self._constants), self._heights
        zero, nonnegative = heights["zero"], heights["nonnegative"]
        return ConicProgram(costs, A, b, zero, nonnegative, self._cones, tolerance)
