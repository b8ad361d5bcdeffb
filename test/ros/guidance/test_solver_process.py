"""The solver's process is replaced on the law's word alone."""

import time

import psutil
import pytest

from lcvx_guidance.flight.guidance.plan_service import SolverDiedError, SolveRequest
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.ros.guidance import solver_process

# The worker answers even this, with a failed result.
REQUEST = SolveRequest(1, *[None] * (len(SolveRequest.__dataclass_fields__) - 1))


def worker():
    children = psutil.Process().children()
    return max(
        (child for child in children if "solver_worker" in " ".join(child.cmdline())),
        key=lambda child: child.create_time(),
    )


@pytest.fixture
def solver():
    solver = solver_process.SolverProcess(load_scenario("atmos"), waits=True)
    yield solver
    solver.close()


def test_a_restart_keeps_a_loading_or_idle_worker_and_ends_a_busy_one(solver):
    first = worker()
    solver.submit(REQUEST)
    solver.restart()
    solver.submit(REQUEST)
    assert solver.poll().serial == 1
    solver.restart()
    solver.submit(REQUEST)
    assert solver.poll().serial == 1
    assert first.is_running()

    first.suspend()
    solver.submit(REQUEST)
    while not solver._answer.running():
        time.sleep(0.01)
    solver.restart()  # Long before `solve_timeout` has passed in real time.

    solver.submit(REQUEST)
    assert solver.poll().serial == 1
    assert not first.is_running()


def test_a_slow_start_is_not_called_an_ending(solver, monkeypatch):
    monkeypatch.setattr(solver_process, "_PATIENCE", 0.2)
    worker().suspend()
    with pytest.raises(SolverDiedError, match=r"did not start within 0\.2 s"):
        solver.wait_until_ready()
