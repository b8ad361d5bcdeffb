"""Judge what the law does once the probe has touched, and what it claims if it has not."""

import math

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.scenario import Scenario

_LEAST_TIME, _LEAST_PERIODS = 5.0, 10  # s, and periods of the slower of commands and estimates
_QUIET_SHARE = 0.2  # of that time, at its end: a pulsing valve is often shut at any one instant
_INFORMED_SHARE, _INFORMED_COUNT = 0.5, 3  # of that time, and how many estimates


class Aftermath:
    """The seconds after contact, in which the law must notice it and shut its valves.

    Attributes:
        end: When they are over; infinite before contact [s].
    """

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.simulation
        period = 1 / min(settings.estimate_rate, scenario.guidance.command_rate)
        self._allowed = max(_LEAST_TIME, _LEAST_PERIODS * period)
        self._latency = settings.latency + settings.latency_jitter
        self._has_switch = settings.contact_switch
        self._contact_time = self._quiet_from = self.end = math.inf
        self._last_firing = -math.inf
        self._truthful_arrivals: list[float] = []
        self._restarted = False

    def begin(self, contact_time: float) -> None:
        """Start counting."""
        self._contact_time = contact_time
        self.end = contact_time + self._latency + self._allowed
        self._quiet_from = self.end - _QUIET_SHARE * self._allowed

    def note_restart(self, time: float) -> None:
        """A law that starts at the port has seen no contact. It has only to stay quiet."""
        if self.end < math.inf:
            self._quiet_from, self.end, self._restarted = time, time + self._allowed, True

    def note_firing(self, time: float) -> None:
        """Take a time at which the law had a valve open."""
        self._last_firing = time

    def note_estimate(self, measured: float, arrived: float, is_truthful: bool) -> None:
        """Take an estimate that reached the law. After a false one it may doubt the earlier."""
        if not is_truthful:
            self._truthful_arrivals.clear()
        elif measured >= self._contact_time:
            self._truthful_arrivals.append(arrived)

    def failures(self, phase: Phase) -> tuple[str, ...]:
        """Return what the law did wrong, given the phase in which it ended the flight."""
        if self.end == math.inf:
            return ("guidance said docked, with no contact",) if phase is Phase.DOCKED else ()
        failures = []
        if self._last_firing >= self._quiet_from:
            late = self._last_firing - self._contact_time
            failures.append(f"a valve was still commanded open {late:.1f} s after contact")
        if self._was_informed() and phase not in (Phase.DOCKED, Phase.CONTACT):
            failures.append(f"guidance did not notice the contact, and ended in {phase.value}")
        return tuple(failures)

    def _was_informed(self) -> bool:
        arrivals, in_time = self._truthful_arrivals, self.end - _INFORMED_SHARE * self._allowed
        by_estimates = len(arrivals) >= _INFORMED_COUNT and arrivals[0] <= in_time
        return (by_estimates or self._has_switch) and not self._restarted
