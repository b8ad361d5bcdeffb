"""Check the estimates' stamps, and learn how often and how late estimates come."""

import math

from lcvx_guidance.flight.events import EventLog

OLDEST = 5.0  # [s] by which a stamp may trail the clock
_EARLIEST, _EARLY_SLACK = 1.0, 0.05  # [s] by which stamps may lead it steadily, and one alone
_FIRST_TIMEOUT = 10.0  # [s] while the rate is not known
_LEAST_TIMEOUT = 0.5  # [s]
_AGE_SLACK = 0.3  # [s] more than usual, which suggests that the sensor's clock has stepped
_MEMORY, _LONG_MEMORY = 30, 2000  # estimates: of the usual wait for one, and of the longest
_WAIT_MARGIN, _MOST_INTERVALS = 2.5, 12.0  # times that longest wait, and the most that it may ask


class StampCheck:
    """Keeps the stamps in order and on the clock.

    Attributes:
        newest: The last stamp that passed [s].
        interval: The mean time between two usable estimates; zero until it is known [s].
        latency: Their mean age on arrival [s].
    """

    def __init__(self, stated_timeout: float | None, events: EventLog) -> None:
        self._stated_timeout, self._events = stated_timeout, events
        self.newest = self._used = self._arrival = -math.inf
        self.interval = self.latency = self._gap_spread = self._longest_wait = 0.0
        self._count, self._was_early, self._least_age = 0, False, math.inf

    @property
    def timeout(self) -> float:
        """The silence after which estimates count as lost: longer the more uneven they are [s]."""
        if self._stated_timeout or not self._count:
            return self._stated_timeout or _FIRST_TIMEOUT
        # In an hour, a link that drops a few estimates will drop many in a row.
        rare = min(_WAIT_MARGIN * self._longest_wait, _MOST_INTERVALS * self.interval)
        return max(_LEAST_TIMEOUT, 4.0 * self.interval + 8.0 * self._gap_spread, rare)

    def silence(self, now: float) -> float:
        """Return how long ago the last usable estimate arrived [s]."""
        return now - self._arrival

    def is_overdue(self, age: float) -> bool:
        """Return whether an estimate was much older on arrival than they have been."""
        return self._count > 0 and age > 1.5 * self.latency + _AGE_SLACK

    def newly_hidden(self, age: float) -> float:
        """Return by how much an estimate is younger than any before it, if that is much [s].

        The link has hardly got faster. More likely, its latency has moved in front of the stamps.
        """
        least, self._least_age = self._least_age, min(self._least_age, age)
        return self.latency - age if self._count > 5 and age < least - _EARLY_SLACK / 2 else 0.0

    def checked(self, stamp: float, now: float, is_repeat: bool) -> float | None:
        """Return the time at which to use an estimate, or warn and return None.

        Args:
            is_repeat: Whether it has the same pose as the last.
        """
        lead, was_early = stamp - now, self._was_early
        self._was_early = lead > _EARLY_SLACK
        if not -OLDEST < lead < (_EARLIEST if was_early else _EARLY_SLACK):
            self.warn_off_clock(lead)
            return None
        if stamp == self.newest and is_repeat:
            self._events.warn("duplicate_stamp", "dropped an estimate: its stamp is a duplicate")
        elif stamp < self.newest and lead < 0:
            message = "dropped an estimate: its stamp is out of order; is there a second publisher?"
            self._events.warn("out_of_order_stamp", message)
        else:
            # No measurement is newer than its arrival. The filter learns what that hides.
            self.newest = max(min(stamp, now), self.newest)
            return self.newest
        return None

    def warn_off_clock(self, lead: float) -> None:
        """Tell the operator of an estimate that was dropped for its stamp."""
        message = f"dropped an estimate stamped {lead:+.3g} s from now; do the clocks agree?"
        self._events.warn("stamp_off_clock", message)

    def note_used(self, stamp: float, arrival: float) -> None:
        """Learn from an estimate that the filter took."""
        age, gap, wait = arrival - stamp, stamp - self._used, arrival - self._arrival
        self._used, self._arrival = stamp, arrival
        if math.isinf(gap):
            self.latency = age
            return
        if not self._count:  # One gap says little, so the timeout starts generous.
            self.interval, self._gap_spread = gap, 0.5 * gap
        usual = wait if wait < self.timeout else 0.0
        self._longest_wait = max(self._longest_wait * (1.0 - 1.0 / _LONG_MEMORY), usual)
        self._count += 1
        weight = 1.0 / min(self._count + 3, _MEMORY)
        # An outage must not pass for a slow sensor.
        longest = 5.0 * self.interval + 2.0 * self._gap_spread
        self._gap_spread += weight * (abs(min(wait, longest) - self.interval) - self._gap_spread)
        self.interval += weight * (min(gap, longest) - self.interval)
        self.latency += weight * (age - self.latency)
