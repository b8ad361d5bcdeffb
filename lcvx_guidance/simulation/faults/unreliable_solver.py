"""A solver service that can be made to fail, lag, hang or die."""

from collections.abc import Callable
from dataclasses import replace

from lcvx_guidance.flight.guidance.plan_service import (
    InProcessSolver,
    SolverDiedError,
    SolveRequest,
    SolveResult,
)
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT


class UnreliableSolver:
    """Solves in this process, and misbehaves as its attributes say. By default it is sound.

    Args:
        clock: Gives the simulated time, on which a solve takes `simulation.solve_time`.
            Without one it takes none.

    Attributes:
        raising: Whether asking for a result raises an error that no service is meant to raise.
        failing: Whether every solve fails.
        lag: How many times a result is asked for in vain before it is ready.
        dead, hung: Whether it is known to have died, or just never answers. A restart cures both.
    """

    def __init__(self, scenario: Scenario, clock: Callable[[], float] | None = None) -> None:
        self._solver = InProcessSolver(scenario)
        self._clock = clock or (lambda: 0.0)
        self._solve_time = scenario.simulation.solve_time if clock else 0.0
        self._polls, self._ready_at = 0, 0.0
        self.failing = self.raising = self.dead = self.hung = False
        self.lag = 0
        self._request: SolveRequest | None = None

    def submit(self, request: SolveRequest) -> None:
        """Start on a request."""
        self._polls, self._ready_at = 0, self._clock() + self._solve_time - SAME_INSTANT
        self._request = request

    def poll(self) -> SolveResult | None:
        """Return the result once, if it is ready."""
        self._polls += 1
        if self.raising:
            raise RuntimeError("the solver service was made to raise this")
        if self.dead:
            raise SolverDiedError("the solver was made to die")
        if self.hung or self._polls <= self.lag or self._clock() < self._ready_at:
            return None
        request, self._request = self._request, None
        if request is None or self.failing:
            return None if request is None else SolveResult(request.serial)
        self._solver.submit(request)  # Only now, since an answer that is never read is wasted.
        result = self._solver.poll()
        if result and self._solve_time:
            return replace(result, solve_time=self._solve_time)
        return result

    def restart(self) -> None:
        """Start a fresh solver."""
        self.dead = self.hung = False
        self._request = None
        self._solver.restart()
