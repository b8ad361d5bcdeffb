"""Carry a state over a short span, under any step function of thrust."""

import math
from functools import lru_cache

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

_TERMS = 7
_SERIES_ANGLE = 0.2  # [rad] of frame rotation, over which that many terms err by about 1e-8
_POWERS = np.arange(_TERMS + 1.0)
_FACTORIALS = np.array([math.factorial(k) for k in range(_TERMS + 1)], dtype=float)


class Motion:
    """ẋ = A x + B a as a power series in time, which serves any short span at the same small cost.

    Attributes:
        longest_span: Up to which the series holds [s].
        responses: (terms, 6, 3) Aᵏ B.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        powers = np.array([np.linalg.matrix_power(dynamics.A, k) for k in range(_TERMS + 1)])
        series = (powers / _FACTORIALS[:, None, None]).reshape(-1, 36)
        self.responses = powers[:-1] @ dynamics.B
        self._responses = np.hstack(list(self.responses))
        # Steady rates ask for the same few spans again and again.
        self._transition = lru_cache(maxsize=16)(
            lambda span: (span**_POWERS).dot(series).reshape(6, 6)
        )
        rate = float(np.linalg.norm(dynamics.angular_velocity))
        self.longest_span = _SERIES_ANGLE / rate if rate else math.inf

    def transition(self, span: float) -> FloatArray:
        """Return exp(A span)."""
        return self._transition(round(span, 9))

    def response(self, moments: FloatArray) -> FloatArray:
        """Return the change of state from an acceleration's (terms, 3) moments."""
        return self._responses.dot(moments.ravel())

    def advance(
        self, state: FloatArray, acceleration: FloatArray, span: float, time: float = 0.0
    ) -> FloatArray:
        """Return the state after a constant acceleration that begins at a time of the dynamics."""
        steps = max(1, math.ceil(abs(span) / self.longest_span))
        span /= steps
        weights = moment_weights((round(span * 1e9), 0))
        transition, change = self.transition(span), self.response(weights * acceleration)
        for _ in range(steps):
            state = transition.dot(state) + change
        return state


@lru_cache(maxsize=64)
def moment_weights(ages: tuple[int, ...]) -> FloatArray:
    """Return (terms, steps) ∫ τᵏ / k! dτ between successive ages, which fall and are in ns."""
    integrals = (1e-9 * np.array(ages)) ** _POWERS[1:, None] / _FACTORIALS[1:, None]
    return np.asarray(integrals[:, :-1] - integrals[:, 1:])
