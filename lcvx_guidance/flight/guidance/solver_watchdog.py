"""Keep watch over the solver service: late answers, failures and restarts."""

import math
from contextlib import suppress

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.plan_service import (
    SolveRequest,
    SolveResult,
    SolverService,
)

_STRIKES = 3  # restarts in a row that count as a lasting failure
_ROUTE_PATIENCE = 4  # timeouts for a solve under `constraints`, where a new route takes many


class SolverWatchdog:
    """One request at a time, restarting a solver that fails, dies or takes too long.

    Whatever the service raises counts as its death.

    Attributes:
        request: The open one, if any.
        solve_time: What the last solve took [s].
        deadline_misses: How many results were not there when first due.
    """

    def __init__(self, service: SolverService, timeout: float, events: EventLog) -> None:
        self._service, self._timeout, self._events = service, timeout, events
        self.request: SolveRequest | None = None
        self.solve_time, self.deadline_misses = math.nan, 0
        self._submitted, self._is_late = 0.0, False
        self._resting_until = -math.inf
        self.forgive()

    def is_ready(self, now: float) -> bool:
        """Return whether a request can be opened."""
        return self.request is None and now >= self._resting_until

    def forgive(self) -> None:
        """Start the count of failures again."""
        self._strikes, self._trouble_since = 0, math.inf

    def has_given_up(self, now: float) -> bool:
        """Return whether restarts have not helped for a long time."""
        return self._strikes >= _STRIKES and now - self._trouble_since > _STRIKES * self._timeout

    def submit(self, request: SolveRequest, now: float) -> None:
        """Open a request."""
        self.request, self._submitted, self._is_late = request, now, False
        try:
            self._service.submit(request)
        except Exception as error:
            self._restart("solver_died", f"the solver died ({error})")

    def collect(self, now: float) -> SolveResult | None:
        """Return the open request's result, unless it is not there yet or the solve failed."""
        if self.request is None:
            return None
        try:
            result = self._service.poll()
        except Exception as error:
            self._restart("solver_died", f"the solver died ({error})")
            return None
        if result is None or result.serial != self.request.serial:
            self._wait(now)
            return None
        self.solve_time = result.solve_time
        if result.failed:
            self._restart("solve_failed", f"a solve failed ({result.reason})")
            return None
        self.request = None
        self.forgive()
        return result

    def _wait(self, now: float) -> None:
        if not self._is_late:
            self._is_late = True
            self.deadline_misses += 1
            self._events.warn("solve_late", "a solve is late; flying the last checked plan")
        # A fresh solver has to start up too, so each one gets longer.
        patience = 2 ** min(self._strikes, _STRIKES - 1)
        if self.request is not None and (
            self.request.leg.constraints or self.request.leg.drift_limits
        ):
            patience = max(patience, _ROUTE_PATIENCE)
        if now - self._submitted > patience * self._timeout:
            self._restart("solver_stalled", f"no answer came for {now - self._submitted:.1f} s")

    def _restart(self, code: str, cause: str) -> None:
        self._events.warn(code, f"{cause}; restarting it and flying the last checked plan")
        self._strikes += 1
        self._trouble_since = min(self._trouble_since, self._submitted)
        self._resting_until = self._submitted + 0.5 * self._timeout * (self._strikes > 1)
        self.request = None
        with suppress(Exception):  # The next request finds it dead again, and counts a strike.
            self._service.restart()
