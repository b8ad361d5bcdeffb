"""When the command in force ends, judged on the node's clock and on the steady one."""

import math

from lcvx_guidance.errors import InputError

LONGEST_LIFE = 1.0  # Of a command, unless guidance.command_timeout asks for more [s].
LONGEST_LEAD = 1.0  # Of a stamp over the adapter's clock [s].
_SAME_CLOCK = "Guidance and the adapter need the same use_sim_time, and clocks that agree"


class Watchdog:
    """Times one command. `now` is on the node's clock, and `steady` is real time [s].

    A slow simulation stretches a command's life in real time, as it must. So real time counts
    from when the node's clock last moved: a clock that stops, or never starts, holds no valve open.

    Attributes:
        longest_life: What a longer `valid_for` is cut to [s].
        armed: Whether a command is in force.
    """

    def __init__(self, command_timeout: float | None) -> None:
        self.longest_life = max(LONGEST_LIFE, command_timeout or 0.0)
        self.armed = False
        self._armed_at = self._life = 0.0
        self._latest = self._moved_at = -math.inf

    def arm(self, stamp: float, valid_for: float, now: float, steady: float) -> float:
        """Start timing a command, and return how long it has left [s].

        Raises:
            InputError: It has expired already, or its stamp is from another clock.
        """
        self.armed = False
        if stamp - now > LONGEST_LEAD:
            cause = f"its stamp is {stamp - now:.3g} s ahead of the adapter's clock"
            silent = ", which is zero: nothing has come on /clock" if now == 0 else ""
            raise InputError(f"{cause}{silent}. {_SAME_CLOCK}")
        age = max(0.0, now - stamp)  # A stamp that is a little ahead must not lengthen the life.
        life = min(valid_for, self.longest_life) - age
        if life <= 0.0:
            cause = f"it had expired on arrival, {age:.3g} s after its stamp"
            raise InputError(f"{cause}. {_SAME_CLOCK}")
        self.armed, self._armed_at, self._life = True, now, life
        self._latest, self._moved_at = now, steady
        return life

    def expiry(self, now: float, steady: float) -> str:
        """Return how the command in force has ended, or "" if it has not."""
        if now > self._latest:
            self._latest, self._moved_at = now, steady
        if not 0.0 <= now - self._armed_at < self._life:
            return "has expired"
        if steady - self._moved_at >= self._life:
            return "has expired in real time, while /clock stood still"
        return ""
