"""The matrix exponential of a constant model, for many times."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

# The series of the exponential is exact to rounding with 20 terms while ‖M t‖ ≤ 1.
_ORDERS = np.arange(20.0)


class Flow:
    """Gives exp(M t) for many t, reusing the powers of M."""

    def __init__(self, generator: FloatArray) -> None:
        self._generator = generator
        self._norm = float(np.abs(generator).sum(axis=0).max()) or 1.0
        terms = [np.eye(len(generator))]
        for order in _ORDERS[1:]:
            terms.append(terms[-1] @ generator / (self._norm * order))
        self._terms = np.reshape(terms, (len(_ORDERS), -1))

    def __call__(self, time: float) -> FloatArray:
        """Return exp(M t)."""
        size = abs(time) * self._norm
        squarings = math.ceil(math.log2(size)) if size > 1.0 else 0
        if squarings > 8:  # Each squaring doubles the rounding error; SciPy needs fewer.
            return np.asarray(expm(self._generator * time))
        coefficients = (time * self._norm / 2**squarings) ** _ORDERS
        result: FloatArray = coefficients.dot(self._terms).reshape(self._generator.shape)
        for _ in range(squarings):
            result = result.dot(result)
        return result

    def at_each(self, times: FloatArray) -> FloatArray:
        """Return (times, n, n) exp(M t)."""
        size = float(np.abs(times).max(initial=0.0)) * self._norm
        squarings = math.ceil(math.log2(size)) if size > 1.0 else 0
        powers = np.vander(times * self._norm / 2.0**squarings, len(_ORDERS), increasing=True)
        # Squaring exp − I keeps the digits that a sum with the identity would round away.
        excess = powers[:, 1:].dot(self._terms[1:]).reshape(-1, *self._generator.shape)
        for _ in range(squarings):
            excess = 2.0 * excess + excess @ excess
        return np.asarray(excess + np.eye(len(self._generator)))


@lru_cache(maxsize=16)
def held_flow(dynamics: Dynamics) -> Flow:
    """Return the flow of (x, 1, u), in which the last two stay constant."""
    top = np.column_stack([dynamics.A, dynamics.w, dynamics.B])
    return Flow(np.vstack([top, np.zeros((dynamics.input_size + 1, top.shape[1]))]))
