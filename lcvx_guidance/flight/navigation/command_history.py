"""The commands already sent, and the motion that they cause."""

import bisect
import math
from functools import lru_cache

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

# A row of the history: angular acceleration, acceleration, each thruster's magnitude, and a one.
TURN, PUSH, LEVELS = slice(0, 3), slice(3, 6), slice(6, None)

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

    def advance(self, state: FloatArray, acceleration: FloatArray, span: float) -> FloatArray:
        """Return the state after a constant acceleration."""
        steps = max(1, math.ceil(abs(span) / self.longest_span))
        span /= steps
        weights = _weights((round(span * 1e9), 0))
        transition, change = self.transition(span), self.response(weights * acceleration)
        for _ in range(steps):
            state = transition.dot(state) + change
        return state


class CommandHistory:
    """What the valves were told, as a step function of time. An expired command counts as off."""

    def __init__(self, layout: Layout) -> None:
        self._turning = layout.turning if layout.vehicle.is_rigid_body else None
        self._off = np.zeros(LEVELS.start + len(layout.centres) + 1)
        self._off[-1] = 1.0
        self._times, self._rows = [-math.inf], [self._off]
        self._expiry = math.inf

    def add(self, command: Command) -> None:
        """Record a command, which is no older than the last."""
        self.expire(command.time)
        row, levels = self._off.copy(), command.acceleration
        row[PUSH] = levels.dot(command.directions)
        row[LEVELS.start : -1] = levels
        if self._turning is not None:
            row[TURN] = np.einsum("i,ijk,ik->j", levels, self._turning, command.directions)
        self._times.append(command.time)
        self._rows.append(row)
        self._expiry = command.time + command.valid_for

    def expire(self, now: float) -> None:
        """Close the valves in the record if the last command has run out."""
        if now > self._expiry:
            self._times.append(self._expiry)
            self._rows.append(self._off)
            self._expiry = math.inf

    def forget(self, time: float) -> None:
        """Drop what ended before `time`."""
        first = bisect.bisect_right(self._times, time) - 1
        del self._times[:first], self._rows[:first]
        self._times[0] = -math.inf

    def moments(self, start: float, end: float) -> FloatArray:
        """Return (terms, columns) ∫ (end − t)ᵏ / k! row(t) dt over the span, for k = 0, 1, …"""
        first = bisect.bisect_right(self._times, start)
        last = bisect.bisect_left(self._times, end, first)
        ages = [round((end - time) * 1e9) for time in (start, *self._times[first:last], end)]
        return np.asarray(_weights(tuple(ages)).dot(self._rows[first - 1 : last]))


@lru_cache(maxsize=64)
def _weights(ages: tuple[int, ...]) -> FloatArray:
    """Return (terms, steps) ∫ τᵏ / k! dτ between successive ages, which fall and are in ns."""
    integrals = (1e-9 * np.array(ages)) ** _POWERS[1:, None] / _FACTORIALS[1:, None]
    return np.asarray(integrals[:, :-1] - integrals[:, 1:])
