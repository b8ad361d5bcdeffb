"""Collect events for the operator, without flooding."""

import math
from collections import deque

from lcvx_guidance.flight.signals import Event, Level

_THROTTLE = 5.0  # [s] between two warnings with one code
_BACKLOG = 1000  # events kept for a caller that never drains them


class EventLog:
    """Stamps events with `now`, which the law's clock keeps up to date.

    Attributes:
        now: On the caller's clock [s].
        clock_offset: The law's time less that [s].
    """

    def __init__(self) -> None:
        self.now = self.clock_offset = 0.0
        self._events: deque[Event] = deque(maxlen=_BACKLOG)
        self._last_warned: dict[str, float] = {}

    def add(self, level: Level, code: str, message: str) -> None:
        """Record an event."""
        self._events.append(Event(self.now, level, code, message))

    def warn(self, code: str, message: str, level: Level = Level.WARNING) -> None:
        """Record a warning or an error, unless one with this code is recent."""
        if not 0 <= self.now - self._last_warned.get(code, -math.inf) < _THROTTLE:
            self._last_warned[code] = self.now
            self.add(level, code, message)

    def drain(self) -> list[Event]:
        """Return the events since the last call."""
        events = list(self._events)
        self._events.clear()
        return events
