"""Tell the operator when the time that guidance flies by is missing, or has stopped."""

import time

from lcvx_guidance.flight.signals import Event, Level

_STALL = 2.0  # Real time without any change after which the clock counts as stopped [s].


class ClockWatch:
    """Compares readings of the flight's time. A clock that is merely slow is no fault.

    Args:
        topic: Where the time comes from.
        parameter: The one that makes the node wait for that topic.
    """

    def __init__(self, topic: str, parameter: str) -> None:
        self._topic, self._parameter = topic, parameter
        self._reading, self._quiet_since = 0.0, time.monotonic()

    def check(self, now: float) -> Event | None:
        """Return a warning, at most one in each stall period."""
        if now != self._reading:
            self._reading, self._quiet_since = now, time.monotonic()
        if time.monotonic() - self._quiet_since < _STALL:
            return None
        self._quiet_since = time.monotonic()
        if now == 0:
            text = (
                f"{self._parameter} is set, but no time has come on {self._topic}, so the valves "
                f"stay shut: start the simulator, or turn {self._parameter} off"
            )
            return Event(now, Level.WARNING, "no_clock", text)
        text = f"time stands still on {self._topic}, so no new commands go out"
        return Event(now, Level.WARNING, "clock_stopped", text)
