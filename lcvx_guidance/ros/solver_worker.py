"""The solver's own process: reads a scenario, then answers requests until its input ends."""

import os
import pickle
import signal
import sys

from lcvx_guidance.flight.solving import PlanSolver


def serve() -> None:
    """Exchange pickles with the parent over standard input and output."""
    # SIGINT stays blocked: Ctrl-C reaches the whole process group, and is the parent's business.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    requests, results = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A solver may print.
    try:
        solver, result = PlanSolver(pickle.load(requests)), None
        while True:
            pickle.dump(result, results)  # The first answer only says that the solver is ready.
            results.flush()
            result = solver.solve(pickle.load(requests))
    except (EOFError, BrokenPipeError):
        os._exit(0)  # The parent has gone. An ordinary exit would flush the dead pipe again.


if __name__ == "__main__":
    serve()
