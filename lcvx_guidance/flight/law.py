"""The flight law's public face."""

import numpy as np

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Estimate, Event, Outcome, Status
from lcvx_guidance.flight.solving import SolverService
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario


class FlightLaw:
    """Turns estimates into legal thruster commands. Signatures only, so far: it stays all-off."""

    def __init__(
        self,
        scenario: Scenario,
        solver_service: SolverService | None = None,
        estimate_source: str = "the estimator",
    ) -> None:
        self._count = len(scenario.vehicle.thrusters)
        self.command_period = 1.0 / scenario.guidance.command_rate
        self.phase = Phase.WAITING
        self.outcome: Outcome | None = None
        self._now = 0.0

    def observe(self, estimate: Estimate, now: float) -> None:
        """Take an estimate that arrived at `now`."""

    def reject(self, code: str, message: str, now: float) -> None:
        """Warn, throttled, of an estimate that the caller had to drop."""

    def tick(self, now: float) -> Command:
        """Return the command for `now`."""
        self._now = now
        return self.all_off(now)

    def all_off(self, now: float) -> Command:
        """Return a command that closes every valve."""
        count = self._count
        directions = np.tile([1.0, 0.0, 0.0], (count, 1))
        return Command(now, np.zeros(count, bool), np.zeros(count), directions, 0.1, np.zeros(3))

    def dock(self) -> bool:
        """Set the goal to dock. Returns False if killed."""
        return True

    def abort(self) -> None:
        """Give up the goal, brake and retreat to the hold point."""

    def kill(self) -> None:
        """Close every valve until `release`."""

    def release(self) -> None:
        """Unlatch a kill."""

    def report_thruster(self, index: int, failed: bool = True) -> None:
        """Take a thruster out of use, or put it back."""

    def status(self) -> Status:
        """Return the gauges as of the last tick."""
        return Status(self._now, self.phase)

    def drain_events(self) -> list[Event]:
        """Return the events since the last call."""
        return []

    def planned_path(self) -> tuple[FloatArray, FloatArray]:
        """Return the present plan's (n,) times and (n, 6) states; empty if there is none."""
        return np.zeros(0), np.zeros((0, 6))
