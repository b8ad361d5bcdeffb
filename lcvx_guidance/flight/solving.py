"""How the law asks for plans without waiting for them. Requests and results can be pickled."""

from dataclasses import dataclass
from typing import Protocol

from lcvx_guidance.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class SolveRequest:
    """One complete planning problem, so that a restarted solver needs no history."""

    serial: int


@dataclass(frozen=True, eq=False)
class SolveResult:
    """The answer to the request with the same serial number."""

    serial: int


class PlanSolver:
    """Turns requests into results, in whichever process it lives."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def solve(self, request: SolveRequest) -> SolveResult:
        """Return the answer. A failure is a result, never an exception."""
        return SolveResult(request.serial)


class SolverService(Protocol):
    """A `PlanSolver` somewhere. The law has at most one request open."""

    def submit(self, request: SolveRequest) -> None:
        """Start on a request, and return at once."""

    def poll(self) -> SolveResult | None:
        """Return the result once, if it is ready. The law first asks when it is due."""

    def restart(self) -> None:
        """Drop the open request and start a fresh solver."""


class InProcessSolver:
    """A service that solves on the spot: for simulations, where time can wait."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.restart()

    def submit(self, request: SolveRequest) -> None:
        """Solve now, and keep the result until it is asked for."""
        self._result: SolveResult | None = self._solver.solve(request)

    def poll(self) -> SolveResult | None:
        """Return the kept result once."""
        result, self._result = self._result, None
        return result

    def restart(self) -> None:
        """Forget the result and the warm start."""
        self._solver = PlanSolver(self._scenario)
        self._result = None
