"""OSQP swaps the SIGINT handler for each solve. No Ctrl-C may be lost to it."""

import signal
import subprocess
import sys

PROGRAM = """
import signal, osqp
from lcvx_guidance.cli import main

def solve(problem, **options):
    print(signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, ()), flush=True)
    signal.raise_signal(signal.SIGINT)
    return real_solve(problem, **options)

signal.signal(signal.SIGINT, signal.default_int_handler)
real_solve, osqp.OSQP.solve = osqp.OSQP.solve, solve
raise SystemExit(main(["simulate", "atmos"]))
"""


def test_sigint_is_held_back_for_the_allocators_solve_and_then_delivered():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.stdout.split(), done.returncode) == (["True"], 128 + signal.SIGINT)
