"""Re-solve from the last answer's ties, without a conic solver.

At the optimum every node fires its best pattern, except a handful where patterns tie and
share the interval. Those ties are the basis of a linear program. If they still hold, one small
linear solve gives the new answer, and otherwise a few pivots do. Either way one pricing pass
over all nodes and thrusters must prove it.
"""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.descent import Breakdown, Descent
from lcvx_guidance.planning.patterns import Patterns
from lcvx_guidance.planning.problem import Problem, Solution
from lcvx_guidance.planning.shortlist import Shortlist, Ties
from lcvx_guidance.planning.thrusters import Prices, net_input

_MAX_ROUNDS = 16
_GROWTH = 3.0
_BACK_UP = 0.2
_LARGEST_KEPT = 0.3
_MEMORY = 0.9  # How slowly a shortlist shrinks after a large move.
_NEW_CUT_RADIUS = 2.0
# Neighbouring path rows are nearly parallel, and their multipliers move far to little effect.
_MANY_PATH_ROWS, _EVERYTHING = 12, 1e3
_TRUST = 2.0  # A shortlist is trusted this many times farther than it is sure to be complete.


class Pivoter:
    """Holds the patterns, the ties and the size of the shortlist from one solve to the next."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns = patterns
        self._ties: Ties = []
        self._least_radius = 2.0 / len(patterns.costs)
        self._radius = 0.1

    def solve(self, problem: Problem, dual: FloatArray) -> Solution | None:
        """Return a proven optimum, or None if a few rounds of pivots do not find one."""
        thrusters, guess, radius = problem.thrusters, dual, self._radius
        path_rows = dual[problem.equalities :]
        if len(path_rows) > _MANY_PATH_ROWS:
            radius = _EVERYTHING
        elif not path_rows.all():  # A new cut takes the dual a long way.
            radius = max(radius, _NEW_CUT_RADIUS)
        prices = problem.price(dual) if thrusters.cones else None
        shares = prices.best_on().astype(float) if prices else None
        for _ in range(_MAX_ROUNDS):
            pushes = prices.pushes if prices else thrusters.fixed_pushes
            shortlist = Shortlist(problem, self._patterns, pushes, dual, radius, self._ties)
            descent = Descent(shortlist, problem.d, _hessian(problem, prices, shares))
            descent.resume(_TRUST * radius)
            try:
                found = descent.run(_TRUST * radius)
            except Breakdown:
                break
            start, dual = dual, dual + descent.moved
            dual[problem.equalities :] = np.maximum(dual[problem.equalities :], 0.0)
            prices, self._ties = problem.price(dual), shortlist.named(descent.ties())
            if found is not None:
                reach, weights = found
                shares = shortlist.shares(descent.leaders, weights)
                inputs = net_input(shares, prices.pushes)
                solution = Solution(reach, dual, shares, prices.pushes, inputs, prices)
                if problem.is_optimal(solution):
                    if problem.is_feasible(solution) and not self._wastes(solution):
                        moved = math.dist(dual.tolist(), guess.tolist())
                        self._radius = min(
                            max(moved, _MEMORY * self._radius, self._least_radius), _LARGEST_KEPT
                        )
                        return solution
                    continue
            learnt = (found is not None or radius > _LARGEST_KEPT) and self._learn(prices)
            if not learnt and (found is None or not thrusters.cones):
                radius *= _GROWTH
            if prices.support.sum() > 1.001 * shortlist.best_values.sum():
                # The shortlist hid kinks, and the step overshot. The bound is convex: back up.
                dual, self._ties = start + _BACK_UP * descent.moved, []
                prices, found = problem.price(dual), None
            if found is None and thrusters.cones:
                shares = prices.best_on().astype(float)
        self._ties = []
        return None

    def _wastes(self, solution: Solution) -> bool:
        """Return whether thrusters fire for no gain, and a new pattern could spare them."""
        idle = solution.prices.gains < 0.5 * self._patterns.burn_cost
        return bool(np.vdot(solution.shares, idle) > 2.0) and self._learn(solution.prices)

    def _learn(self, prices: Prices) -> bool:
        """Add the patterns that are best at these prices. Return whether any was new."""
        best = prices.best_on() & (prices.gains > self._patterns.burn_cost)
        changes = np.concatenate([[True], (best[1:] != best[:-1]).any(axis=1)])
        return self._patterns.add(best[changes])


def _hessian(
    problem: Problem, prices: Prices | None, shares: FloatArray | None
) -> FloatArray | None:
    """Return how the steerable thrusters' delivery changes with the dual, if there are any."""
    if not problem.thrusters.cones or prices is None or shares is None:
        return None
    turning = problem.thrusters.curvature(prices, shares) @ problem.blocks
    return np.asarray(problem.G.T @ turning.reshape(problem.G.shape))
