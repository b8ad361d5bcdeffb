"""Carry a state over a short span, under any step function of thrust."""

import math
from functools import cached_property, lru_cache

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

_TERMS = 7
_SERIES_ANGLE = 0.2  # [rad] of frame rotation, over which that many terms err by about 1e-8
_FROZEN_ANGLE = 0.02  # [rad] over which a varying A counts as its value in the middle
_POWERS = np.arange(_TERMS + 1.0)
_FACTORIALS = np.array([math.factorial(k) for k in range(_TERMS + 1)], dtype=float)
_IDENTITY = np.eye(6)
_SPANS_KEPT = 256  # Steady rates ask for the same few spans again and again.


class Motion:
    """ẋ = A x + B a as a power series in time, which serves any short span at the same small cost.

    Only `advance` follows a varying A. The rest holds it at its value at time zero.

    Attributes:
        longest_span: Up to which one A and its series hold [s].
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self._transitions: dict[int, FloatArray] = {}
        rate = dynamics.fastest_rate
        angle = _FROZEN_ANGLE if dynamics.is_varying else _SERIES_ANGLE
        self.longest_span = angle / rate if rate else math.inf

    @cached_property
    def responses(self) -> FloatArray:
        """(6, terms, 3) Aᵏ B."""
        return np.ascontiguousarray((self._powers[:-1] @ self.dynamics.B).swapaxes(0, 1))

    def transition(self, span: float) -> FloatArray:
        """Return exp(A span)."""
        key, known = round(span * 1e9), self._transitions
        if key not in known:
            if len(known) == _SPANS_KEPT:
                known.clear()
            weights = (1e-9 * key) ** _POWERS / _FACTORIALS
            known[key] = weights.dot(self._powers.reshape(-1, 36)).reshape(6, 6)
        return known[key]

    def response(self, moments: FloatArray) -> FloatArray:
        """Return the change of state from an acceleration's (terms, 3) moments."""
        return self._responses.dot(moments.ravel())

    def advance(
        self, state: FloatArray, acceleration: FloatArray, span: float, time: float = 0.0
    ) -> FloatArray:
        """Return the state after a constant acceleration that begins at a time of the dynamics."""
        steps = max(1, math.ceil(abs(span) / self.longest_span))
        span /= steps
        if self.dynamics.is_varying:
            push = self.dynamics.B.dot(acceleration)
            for step in range(steps):
                A = self.dynamics.at(time + (step + 0.5) * span).A
                slope = A.dot(state) + push
                mean = slope + (span / 2.0) * A.dot(slope + (span / 3.0) * A.dot(slope))
                state = state + span * mean
            return state
        weights = moment_weights((round(span * 1e9), 0))
        transition, change = self.transition(span), self.response(weights * acceleration)
        for _ in range(steps):
            state = transition.dot(state) + change
        return state

    @cached_property
    def _powers(self) -> FloatArray:
        powers = [_IDENTITY, self.dynamics.A]
        for _ in range(_TERMS - 1):
            powers.append(powers[1].dot(powers[-1]))
        return np.array(powers)

    @cached_property
    def _responses(self) -> FloatArray:
        return self.responses.reshape(6, -1)


@lru_cache(maxsize=1024)
def moment_weights(ages: tuple[int, ...]) -> FloatArray:
    """Return (terms, steps) ∫ τᵏ / k! dτ between successive ages, which fall and are in ns."""
    integrals = (1e-9 * np.array(ages)) ** _POWERS[1:, None] / _FACTORIALS[1:, None]
    return np.asarray(integrals[:, :-1] - integrals[:, 1:])
