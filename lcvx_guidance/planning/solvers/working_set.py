"""Warm-start a conic solver that has no warm start, by giving it only the undecided pairs."""

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.planning.solvers.conic import Solver, SolverError, SolverStatus
from lcvx_guidance.planning.solvers.relaxation import Relaxation
from lcvx_guidance.planning.transcription.problem import Problem, Solution
from lcvx_guidance.planning.transcription.thrusters import Prices, net_input

_FIRST_SIZE = 120
_GROWTH = 2
# An interior-point solver's residual may be this many times that of a pivot.
_SOLVER_SLACK = 50.0


def solve_whole(problem: Problem, solver: Solver) -> Solution:
    """Solve with every pair free."""
    free = np.ones((problem.nodes, problem.thrusters.count), dtype=bool)
    solution = _solve_restricted(problem, free, ~free, solver)
    if solution is None:
        raise SolverError("the conic solver failed on the relaxed problem")
    return solution


def solve_working_set(problem: Problem, dual: FloatArray, solver: Solver) -> Solution:
    """Solve with only the pairs free whose gains, at a guessed dual, are nearly tied.

    The set grows until the dual bound proves the answer, at worst to the whole problem.
    """
    prices, size = problem.price(dual), _FIRST_SIZE
    on = prices.best_on()
    steerable = np.isin(np.arange(problem.thrusters.count), list(problem.thrusters.cones))
    free = on & steerable  # A steerable thruster that is on has yet to choose its direction.
    while size < free.size:
        margins = _margins(prices)
        free |= margins <= np.partition(margins, size, axis=None)[size]
        solution = _solve_restricted(problem, free, on & ~free, solver)
        if solution is not None:
            if problem.is_optimal(solution):
                return solution
            prices = solution.prices
            free |= prices.best_on() != on
        size *= _GROWTH
    return solve_whole(problem, solver)


def _margins(prices: Prices) -> FloatArray:
    """Return how far each gain must move before its thruster switches on or off."""
    ranked = np.sort(np.maximum(prices.gains, 0.0), axis=1)
    ranked = np.column_stack([np.zeros(len(ranked)), ranked])
    last_on, first_off = ranked[:, [-prices.max_active]], ranked[:, [-prices.max_active - 1]]
    return np.asarray(np.maximum(prices.gains - first_off, last_on - prices.gains))


def _solve_restricted(
    problem: Problem, free: BoolArray, held_on: BoolArray, solver: Solver
) -> Solution | None:
    """Return the best solution that moves only the free pairs, or None if there is none."""
    relaxation = Relaxation(problem, free, held_on)
    rows = np.column_stack([-relaxation.columns, problem.d])
    result = solver(relaxation.program(-1.0, rows, relaxation.base, problem.equalities))
    if result.outcome not in (SolverStatus.SOLVED, SolverStatus.INACCURATE):
        return None
    dual = result.z[: len(problem.d)]
    dual = dual / dual.dot(problem.d)
    shares, pushes = relaxation.firing(result.x)
    inputs = net_input(shares, pushes)
    solution = Solution(float(result.x[-1]), dual, shares, pushes, inputs, problem.price(dual))
    return solution if problem.is_feasible(solution, _SOLVER_SLACK) else None
