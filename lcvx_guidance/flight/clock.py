"""The law's own time, which runs on evenly when the caller's clock steps."""

import math

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.signals import Level

_LEAST_STEP, _LONGEST_STEP = 0.4, 60.0  # [s] forwards. Any other gap is taken as it seems.
_SETTLING = 2.0  # [s] after a step, for which a stamp that fits neither clock is dropped


class LawClock:
    """Maps the caller's clock and the estimates' stamps to the law's time.

    A gap between two calls may be a step of the clock or a stall of the computer. It is taken as
    a step, so that braking goes on. The next estimate then shows whether the world has moved.

    Attributes:
        offset: The law's time less the caller's [s].
        heard_at: When the last estimate came [s].
    """

    def __init__(self, period: float, events: EventLog) -> None:
        self._period, self._events = period, events
        self.now = self.heard_at = self._stepped_at = -math.inf
        self.offset = self._stamp_offset = self._step = 0.0
        self._has_heard = False

    def read(self, now: float, due: float, is_flying: bool) -> float:
        """Return the law's time for a reading of the caller's clock.

        Args:
            due: When this call was expected. After a step, the law's time goes on from there.
        """
        if not math.isfinite(now):
            raise InputError(f"the time must be a finite number of seconds, not {now}")
        self._events.now = now
        gap, period = now + self.offset - self.now, self._period
        # A second gap with no estimate between them is time that really passes.
        is_forward = period + max(_LEAST_STEP, 0.5 * period) < gap < _LONGEST_STEP
        if gap < -period or (is_forward and is_flying and self._has_heard):
            way = "forward" if gap > 0 else "back"
            message = f"the clock jumped {way} by {abs(gap):.3g} s"
            self._events.add(Level.WARNING, "clock_reset", message)
            elapsed = min(max(due - self.now, 0.0), period)
            self.offset, self._stepped_at = self.now + elapsed - now, self.now
            self._events.clock_offset = self.offset
            self._step, self._has_heard = gap - elapsed, False
        self.now = max(now + self.offset, self.now)
        return self.now

    def stamp_time(self, stamp: float, usual_age: float) -> tuple[float | None, float]:
        """Return a stamp in the law's time, or None, and the step if it is the first to follow one.

        Estimates that were on their way, or come from another clock, keep their old stamps.
        """
        self.heard_at, self._has_heard = self.now, True
        if self._stamp_offset == self.offset:
            return stamp + self.offset, 0.0
        old, new = (
            abs(self.now - usual_age - stamp - o) for o in (self._stamp_offset, self.offset)
        )
        is_settling = self.now - self._stepped_at < _SETTLING
        if not min(old, new) < (0.1 + usual_age if is_settling else math.inf):
            return None, 0.0
        if old < new:
            return stamp + self._stamp_offset, 0.0
        self._stamp_offset = self.offset
        return stamp + self.offset, self._step
