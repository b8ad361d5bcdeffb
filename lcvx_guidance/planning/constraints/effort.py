"""How long the router may search, and how it reports on the way."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from lcvx_guidance.planning.constraints.route import NoRouteError

_MOST_SOLVES = 1500
_MOST_SOLVES_IN_FLIGHT, _MOST_AT_ONE_TIME_IN_FLIGHT = 80, 16


@dataclass(frozen=True)
class Effort:
    """The bounds on one search for a route. At either, the best route so far is the answer.

    Attributes:
        time_limit: On the wall clock, looked at between solves [s].
        progress: Is given a line on the search after each solve.
        in_flight: The starts are noisy and come in a stream. The clock is not looked at, so that
            a flight can be repeated, and a route that continues is improved by one solve a call.
    """

    time_limit: float | None = 60.0
    progress: Callable[[str], None] | None = None
    in_flight: bool = False


class Meter:
    """Counts the solves of one search against an `Effort`."""

    def __init__(self, effort: Effort, is_at_one_time: bool) -> None:
        self._effort, self._began, self.solves = effort, time.monotonic(), 0
        in_flight = _MOST_AT_ONE_TIME_IN_FLIGHT if is_at_one_time else _MOST_SOLVES_IN_FLIGHT
        self._most = in_flight if effort.in_flight else _MOST_SOLVES

    def charge(self) -> None:
        """Count a solve that is about to begin, or give up."""
        effort = self._effort
        if self.solves >= self._most:
            raise NoRouteError(f"the search for a route gave up after {self.solves} solves", True)
        limit = None if effort.in_flight else effort.time_limit
        if limit is not None and time.monotonic() - self._began > limit:
            reason = f"the search for a route reached its time limit of {limit:g} s"
            raise NoRouteError(f"{reason} after {self.solves} solves", gave_up=True)
        self.solves += 1

    def report(self, duration: float, share: float, delta_v: float) -> None:
        """Tell of the route that the last solve gave."""
        if self._effort.progress:
            found = f"{duration:.5g} s, {delta_v:.4g} m/s, {share:.3g} of what is allowed"
            self._effort.progress(f"routing: solve {self.solves}: {found}")
