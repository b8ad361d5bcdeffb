"""The commands already sent."""

import bisect
import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.propagation import moment_weights
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray

# A row of the history: acceleration, angular acceleration, each thruster's magnitude, and a one.
PUSH, TURN, WRENCH, LEVELS = slice(0, 3), slice(3, 6), slice(0, 6), slice(6, -1)


class CommandHistory:
    """What the valves were told, as a step function of time. An expired command counts as off."""

    def __init__(self, layout: Layout) -> None:
        self._turning = layout.turning if layout.vehicle.is_rigid_body else None
        self._off = np.zeros(LEVELS.start + len(layout.centres) + 1)
        self._off[-1] = 1.0
        self._times, self._rows = [-math.inf], [self._off]
        self._totals = [np.zeros_like(self._off)]  # ∫ row dt up to each time
        self._expiry = math.inf

    def add(self, command: Command) -> None:
        """Record a command, which is no older than the last."""
        self.expire(command.time)
        row, levels = self._off.copy(), command.acceleration
        row[PUSH] = levels.dot(command.directions)
        row[LEVELS] = levels
        if self._turning is not None:
            row[TURN] = np.einsum("i,ijk,ik->j", levels, self._turning, command.directions)
        self._append(command.time, row)
        self._expiry = command.time + command.valid_for

    def expire(self, now: float) -> None:
        """Close the valves in the record if the last command has run out."""
        if now > self._expiry:
            self._append(self._expiry, self._off)
            self._expiry = math.inf

    def forget(self, time: float) -> None:
        """Drop what ended before `time`."""
        first = min(bisect.bisect_right(self._times, time) - 1, len(self._times) - 2)
        if first <= 0:
            return
        del self._times[:first], self._rows[:first], self._totals[:first]
        self._times[0] = -math.inf

    def moments(self, start: float, end: float) -> FloatArray:
        """Return (terms, columns) ∫ (end − t)ᵏ / k! row(t) dt over the span, for k = 0, 1, …"""
        first = bisect.bisect_right(self._times, start)
        last = bisect.bisect_left(self._times, end, first)
        ages = [round((end - time) * 1e9) for time in (start, *self._times[first:last], end)]
        return np.asarray(moment_weights(tuple(ages)).dot(self._rows[first - 1 : last]))

    def impulse(self, start: float, end: float) -> FloatArray:
        """Return (columns,) ∫ row(t) dt over the span."""
        return self.total(end) - self.total(start)

    def _append(self, time: float, row: FloatArray) -> None:
        is_first = len(self._times) == 1
        self._totals.append(self._totals[0] if is_first else self.total(time))
        self._times.append(time)
        self._rows.append(row)

    def total(self, time: float) -> FloatArray:
        """Return (columns,) ∫ row(t) dt up to a time, from an arbitrary beginning."""
        index = bisect.bisect_right(self._times, time) - 1
        if index == 0:  # The oldest row has no beginning, so count back from its end.
            known = min(1, len(self._times) - 1)
            return (
                self._totals[known] + (time - self._times[known] if known else 0.0) * self._rows[0]
            )
        return self._totals[index] + (time - self._times[index]) * self._rows[index]
