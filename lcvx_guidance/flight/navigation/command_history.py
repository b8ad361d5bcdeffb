"""The commands already sent."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.propagation import moment_weights
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray

# A row of the history: acceleration, angular acceleration, each thruster's magnitude, and a one.
PUSH, TURN, WRENCH, LEVELS = slice(0, 3), slice(3, 6), slice(0, 6), slice(6, -1)
_SLACK = 64  # rows that are added before old ones are looked for


class CommandHistory:
    """What the valves were told, as a step function of time. An expired command counts as off.

    A command that repeats the last adds no step, so a coast or a steady burn costs nothing.
    """

    def __init__(self, layout: Layout) -> None:
        count, self._turning = len(layout.centres), layout.turning
        self._off = np.zeros(LEVELS.start + count + 1)
        self._off[-1] = 1.0
        self._unit_rows = np.eye(count, len(self._off), LEVELS.start)  # of each thruster
        self._times, self._rows = [-math.inf], [self._off]
        self._totals = [np.zeros_like(self._off)]  # ∫ row dt up to each time
        self._expiry, self._levels, self._directions = math.inf, b"", b""
        self._needed_from, self._crowded = -math.inf, _SLACK

    def add(self, command: Command) -> None:
        """Record a command, which is no older than the last."""
        self.expire(command.time)
        self._expiry = command.time + command.valid_for
        levels, directions = command.acceleration.tobytes(), command.directions.tobytes()
        if directions != self._directions:
            self._unit_rows[:, PUSH] = command.directions
            self._unit_rows[:, TURN] = np.einsum("ijk,ik->ij", self._turning, command.directions)
        elif levels == self._levels:
            return
        self._levels, self._directions = levels, directions
        row = command.acceleration.dot(self._unit_rows)
        row[-1] = 1.0
        self._append(command.time, row)

    def expire(self, now: float) -> None:
        """Close the valves in the record if the last command has run out."""
        if now > self._expiry:
            self._append(self._expiry, self._off)
            self._expiry, self._levels = math.inf, b""

    def forget(self, time: float) -> None:
        """Allow what ended before `time` to be dropped."""
        self._needed_from = time

    def moments(self, start: float, end: float) -> FloatArray:
        """Return (terms, columns) ∫ (end − t)ᵏ / k! row(t) dt over the span, for k = 0, 1, …"""
        first = bisect_right(self._times, start)
        last = bisect_left(self._times, end, first)
        ages = [round((end - time) * 1e9) for time in (start, *self._times[first:last], end)]
        moments: FloatArray = moment_weights(tuple(ages)).dot(self._rows[first - 1 : last])
        return moments

    def impulse(self, start: float, end: float) -> FloatArray:
        """Return (columns,) ∫ row(t) dt over the span."""
        return self.total(end) - self.total(start)

    def wrench_about(self, time: float, reach: float) -> tuple[list[float], list[float] | None]:
        """Return the mean wrench within `reach` of a time, and its impulse after less before.

        The second is None if no valve moved.
        """
        first = bisect_right(self._times, time - reach)
        last = bisect_left(self._times, time + reach, first)
        if first == last:
            return self._rows[first - 1][WRENCH].tolist(), None
        shares, leads, start = [], [], -reach
        for end in (*[each - time for each in self._times[first:last]], reach):
            shares.append(0.5 * (end - start) / reach)
            leads.append(abs(end) - abs(start))
            start = end
        mean, edge = np.dot((shares, leads), self._rows[first - 1 : last])[:, WRENCH].tolist()
        return mean, edge

    def total(self, time: float) -> FloatArray:
        """Return (columns,) ∫ row(t) dt up to a time, from an arbitrary beginning."""
        total, span, row = self._terms_at(time)
        return total + span * row

    def mean_totals(self, times: list[float], reach: float) -> FloatArray:
        """Return (times, columns) the mean of the totals at `reach` before and after each time."""
        weights, rows = [], []
        for time in times:
            for total, span, row in map(self._terms_at, (time - reach, time + reach)):
                weights += [0.5, 0.5 * span]
                rows += [total, row]
        means = np.array(weights).reshape(-1, 1, 4) @ np.array(rows).reshape(len(times), 4, -1)
        return means[:, 0]

    def _terms_at(self, time: float) -> tuple[FloatArray, float, FloatArray]:
        """Return the nearest kept total, the span from it to a time, and the row between."""
        index = bisect_right(self._times, time) - 1
        # The oldest row has no beginning, so count back from its end.
        known = index or min(1, len(self._times) - 1)
        return self._totals[known], time - self._times[known] if known else 0.0, self._rows[index]

    def _append(self, time: float, row: FloatArray) -> None:
        is_first = len(self._times) == 1
        self._totals.append(self._totals[0] if is_first else self.total(time))
        self._times.append(time)
        self._rows.append(row)
        if len(self._times) > self._crowded:
            self._forget()

    def _forget(self) -> None:
        first = min(bisect_right(self._times, self._needed_from) - 1, len(self._times) - 2)
        if first > 0:
            del self._times[:first], self._rows[:first], self._totals[:first]
            self._times[0] = -math.inf
        self._crowded = len(self._times) + _SLACK
