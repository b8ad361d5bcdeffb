"""The commands already sent, and the motion that they cause, with the first order of columns."""

import bisect
import math
from functools import cached_property

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation import propagation
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray

# A row of the history: angular acceleration, acceleration, each thruster's magnitude, and a one.
TURN, PUSH, LEVELS = slice(0, 3), slice(3, 6), slice(6, None)


class Motion(propagation.Motion):
    """A `propagation.Motion` with `responses` in its first order of axes."""

    @cached_property
    def responses(self) -> FloatArray:
        """(terms, 6, 3) Aᵏ B."""
        return np.asarray(self._powers[:-1] @ self.dynamics.B)

    @cached_property
    def _responses(self) -> FloatArray:
        return np.hstack(list(self.responses))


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
        return np.asarray(propagation.moment_weights(tuple(ages)).dot(self._rows[first - 1 : last]))
