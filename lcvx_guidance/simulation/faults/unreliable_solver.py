"""A solver service that can be made to fail, lag, hang or die."""

from lcvx_guidance.flight.guidance.plan_service import (
    InProcessSolver,
    SolverDiedError,
    SolveRequest,
    SolveResult,
)
from lcvx_guidance.model.scenario import Scenario


class UnreliableSolver:
    """Solves in this process, and misbehaves as its attributes say. By default it is sound.

    Attributes:
        failing: Whether every solve fails.
        lag: How many times a result is asked for in vain before it is ready.
        dead, hung: Whether it is known to have died, or just never answers. A restart cures both.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._solver = InProcessSolver(scenario)
        self._polls = 0
        self.failing = self.dead = self.hung = False
        self.lag = 0

    def submit(self, request: SolveRequest) -> None:
        """Start on a request."""
        self._polls = 0
        self._solver.submit(request)

    def poll(self) -> SolveResult | None:
        """Return the result once, if it is ready."""
        self._polls += 1
        if self.dead:
            raise SolverDiedError("the solver was made to die")
        if self.hung or self._polls <= self.lag:
            return None
        result = self._solver.poll()
        if result and self.failing:
            return SolveResult(result.serial)
        return result

    def restart(self) -> None:
        """Start a fresh solver."""
        self.dead = self.hung = False
        self._solver.restart()
