"""The solver's own process. A scenario starts it afresh, and it runs until its input ends."""

import os
import pickle
import signal
import sys

from lcvx_guidance.flight.guidance.plan_service import PlanSolver
from lcvx_guidance.model.scenario import Scenario


def serve() -> None:
    """Exchange pickles with the parent over standard input and output."""
    # SIGINT stays blocked: Ctrl-C reaches the whole process group, and is the parent's business.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    requests, results = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A solver may print.
    try:
        while True:
            question, result = pickle.load(requests), None
            if isinstance(question, Scenario):
                solver = PlanSolver(question)
            else:
                result = solver.solve(question)
            pickle.dump(result, results)
            results.flush()
    except (EOFError, BrokenPipeError):
        os._exit(0)  # The parent has gone. An ordinary exit would flush the dead pipe again.


if __name__ == "__main__":
    serve()
