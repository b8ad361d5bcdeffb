"""Warm-start a conic solver that has no warm start, by giving it only the undecided pairs."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.solvers.conic import Solver, SolverError
from lcvx_guidance.planning.solvers.guess import Guess
from lcvx_guidance.planning.solvers.restriction import Restriction
from lcvx_guidance.planning.transcription.problem import Problem, Solution

_PAIRS_PER_ROW = 3
_LONGEST_DUAL = 64.0
_GROWTH = 1.5
_NEWTON_STEPS = 8  # Rounds for which steerable thrusters that are clearly on are only modelled.
_TIE_ROUNDS = 8  # Rounds that may go to saving propellant, once the thrust is proved least.
_WASTE = 2e-3  # The share of its propellant that a least-thrust solution may burn for nothing.
# An interior-point solver's residual may be this many times that of a pivot.
_SOLVER_SLACK = 50.0


def solve_whole(problem: Problem, solver: Solver) -> Solution:
    """Solve with every pair free."""
    costs = problem.tie_costs(0.0) if problem.costs is None else problem.costs
    guess = Guess(problem, np.zeros(len(problem.d)), costs)
    solution, ray = Restriction(guess, np.ones_like(guess.on)).solve(solver)
    if ray is not None and problem.costs is not None:
        return _infeasible(problem, ray)
    if solution is None or not problem.is_feasible(solution, _SOLVER_SLACK):
        raise SolverError("the conic solver failed on the relaxed problem")
    return solution


def solve_working_set(problem: Problem, dual: FloatArray, solver: Solver) -> Solution:
    """Solve with only the pairs free whose gains, at a guessed dual, are nearly tied.

    Each answer that the dual bound does not prove improves the guess and widens the set, at
    worst to the whole problem.
    """
    guess, size = Guess(problem, dual), _PAIRS_PER_ROW * len(dual)
    kept, proved, tie_rounds = np.zeros_like(guess.on), None, 0
    for attempt in range(64):
        size = min(size, kept.size)
        free = guess.with_rivals(kept | guess.undecided(size - 1))
        if attempt >= _NEWTON_STEPS:
            free |= guess.on & problem.thrusters.steerable
        restriction = Restriction(guess, free)
        solution, ray = restriction.solve(solver)
        kept, idle = np.zeros_like(free), guess.idle
        if solution is not None:
            optimal = problem.is_optimal(solution)
            if optimal and problem.is_feasible(solution, _SOLVER_SLACK):
                proved = solution
                if not _wastes(guess, solution):
                    break
            better = Guess.after(problem, solution)
            kept = (solution.shares > 1e-6) != better.on
            if np.count_nonzero(kept) > size:
                better, kept = guess.moved(solution.dual - guess.dual, 1.0, size)
            elif restriction.is_modelled and attempt < _NEWTON_STEPS // 2:
                guess = better
                continue
            guess = better
        elif ray is not None:
            if problem.costs is not None and problem.bound(ray) < 1.0:
                return _infeasible(problem, ray)
            if free[:, idle].all():
                guess, kept = guess.moved(ray, max(float(np.linalg.norm(guess.dual)), 1.0), size)
        if solution is None or free[:, idle].all():
            kept |= idle
        tie_rounds += proved is not None
        if tie_rounds > _TIE_ROUNDS or size == kept.size:
            break
        size = int(_GROWTH * size)
    return proved or solve_whole(problem, solver)


def first_fuel_dual(problem: Problem, last: FloatArray | None) -> FloatArray:
    """Return the last least-fuel dual if it still proves something, or else a fresh guess."""
    if last is not None and last.dot(problem.d) > problem.price(last).support.sum():
        return last
    direction = problem.least_energy_dual()
    direction = direction / np.linalg.norm(direction)
    origin = Guess(problem, np.zeros_like(direction))
    return origin.moved(direction, _LONGEST_DUAL, _PAIRS_PER_ROW * len(direction))[0].dual


def _wastes(guess: Guess, solution: Solution) -> bool:
    """Return whether a least-thrust solution could be as good on less propellant."""
    if guess.problem.costs is not None:
        return False
    net = solution.prices.less(guess.costs)
    gap = net.support.sum() - np.vdot(net.gains, solution.shares)
    return bool(gap > _WASTE * np.vdot(solution.shares, guess.costs))


def _infeasible(problem: Problem, ray: FloatArray) -> Solution:
    prices = problem.price(ray)
    shares, inputs = np.zeros_like(prices.gains), np.zeros_like(problem.primer(ray))
    return Solution(0.0, ray, shares, prices.pushes, inputs, prices)
