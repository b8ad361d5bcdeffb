"""The flight law's solver service, backed by a process that can be killed and replaced."""

import contextlib
import pickle
import subprocess
import time
from concurrent import futures
from typing import Any

from lcvx_guidance.flight.guidance.plan_service import SolverDiedError, SolveRequest, SolveResult
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.ros.common.children import start_module
from lcvx_guidance.ros.common.process import stop_requested

# For a start-up, and for a solve in lockstep, where the law's time and its timeout stand still.
# Even a crowded machine meets it [s].
_PATIENCE = 30.0
_STOP_CHECK_PERIOD = 0.05  # [s]
_ABANDONED = (EOFError, OSError, pickle.UnpicklingError)


class SolverProcess:
    """A `SolverService` whose calls return at once, whatever becomes of the worker.

    Args:
        waits: Let `poll` wait for its result. This is for lockstep, where time waits too.
    """

    def __init__(self, scenario: Scenario, waits: bool = False) -> None:
        self._scenario, self._waits = scenario, waits
        self._worker = _Worker(scenario)
        self._answer: futures.Future[SolveResult] | None = None

    def wait_until_ready(self) -> None:
        """Wait for the worker to load its libraries. Raises SolverDiedError if it cannot."""
        self._result(self._worker.ready, wait=True)

    def submit(self, request: SolveRequest) -> None:
        """Queue a request for the worker."""
        self._answer = self._worker.ask(request)

    def poll(self) -> SolveResult | None:
        """Return the result once, if it is ready. Raises SolverDiedError if it never will be."""
        if self._answer is None or not (self._waits or self._answer.done()):
            return None
        answer, self._answer = self._answer, None
        return self._result(answer, self._waits)

    def restart(self) -> None:
        """Drop the open request and the warm start. A worker that is dead or in a solve goes."""
        if self._answer is not None:
            self._answer.cancel()  # If it has not begun, it never will.
        self._answer = None
        if self._worker.can_be_reused():
            self._worker.ask(self._scenario)
        else:
            self._worker.end()
            self._worker = _Worker(self._scenario)

    def close(self) -> None:
        """End the worker, even in mid-solve, and wait until it is gone."""
        self._worker.end().result()

    def _result(self, answer: "futures.Future[Any]", wait: bool) -> Any:
        deadline = time.monotonic() + _PATIENCE
        while wait and not futures.wait([answer], _STOP_CHECK_PERIOD).done:
            if stop_requested():
                return None
            if time.monotonic() > deadline:
                verb = "answer" if self._worker.ready.done() else "start"
                self._worker.process.kill()
                raise SolverDiedError(f"the solver's process did not {verb} within {_PATIENCE:g} s")
        try:
            return answer.result()
        except _ABANDONED as error:
            raise SolverDiedError("the solver's process has ended") from error


class _Worker:
    """One process, and a thread that does all the blocking on its pipes."""

    def __init__(self, scenario: Scenario) -> None:
        pipe = subprocess.PIPE
        self.process = start_module(
            "lcvx_guidance.ros.guidance.solver_worker", stdin=pipe, stdout=pipe
        )
        self._started_at, self._broken = time.monotonic(), False
        self._thread = futures.ThreadPoolExecutor(max_workers=1)
        self._answers: list[futures.Future[Any]] = []
        self.ready = self.ask(scenario)

    def can_be_reused(self) -> bool:
        """Return whether it is idle, or still loading, when a new one would only be later."""
        if self._broken or self.process.poll() is not None:
            return False
        if not self.ready.done():
            return time.monotonic() - self._started_at < _PATIENCE
        return all(answer.done() for answer in self._answers)

    def ask(self, question: object) -> "futures.Future[Any]":
        answer = self._thread.submit(self._exchange, question)
        self._answers = [*(earlier for earlier in self._answers if not earlier.done()), answer]
        return answer

    def end(self) -> "futures.Future[None]":
        self.process.kill()
        gone = self._thread.submit(self._reap)
        self._thread.shutdown(wait=False)
        return gone

    def _exchange(self, question: object) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(question, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except _ABANDONED:
            self._broken = True
            raise

    def _reap(self) -> None:
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with contextlib.suppress(BrokenPipeError):
                pipe.close()
