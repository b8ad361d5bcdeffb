"""Re-solve from the last answer's ties, without a conic solver.

At the optimum every node fires its best pattern, except a handful where patterns tie and
share the interval. Those ties are the basis of a linear program. If they still hold, one small
linear solve gives the new answer, and otherwise a few pivots do. Either way one pricing pass
over all nodes and thrusters must prove it.
"""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.transcription.problem import Problem, Solution
from lcvx_guidance.planning.transcription.thrusters import Prices, net_input
from lcvx_guidance.retired.descent import Breakdown, Descent
from lcvx_guidance.retired.patterns import Patterns
from lcvx_guidance.retired.shortlist import Shortlist, Ties

_MAX_ROUNDS = 16
_BACK_UP = 0.2  # The share of an overshooting step that is kept.

# A shortlist covers the duals within a radius of its guess, where a dual's length is about one.
_FIRST_RADIUS, _WIDE_RADIUS, _NEW_CUT_RADIUS, _ANY_RADIUS = 0.1, 0.3, 2.0, 1e3
_GROWTH = 3.0  # Of the radius, after a round that falls short.
_MEMORY = 0.9  # Of the radius, from one solve to the next.
_TRUST = 2.0  # A descent may go this many radii; the pricing pass catches what it misses.
_MANY_PATH_ROWS = 12


class Pivoter:
    """Holds the patterns, the ties and the size of the shortlist from one solve to the next."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns = patterns
        self._ties: Ties = []
        self._radius = _FIRST_RADIUS

    def solve(self, problem: Problem, guess: FloatArray, rough: bool) -> Solution | None:
        """Return a proven optimum, or None if a few rounds of pivots do not find one.

        Args:
            rough: Whether the guess is known to be far off, so that the last ties are no help.
        """
        if rough:
            self._ties, self._radius = [], _WIDE_RADIUS
        dual, radius, solution = guess, self._first_radius(problem, guess), None
        for _ in range(_MAX_ROUNDS):
            pushes, hessian = _local_model(problem, dual, solution)
            shortlist = Shortlist(problem, self._patterns, pushes, dual, radius, self._ties)
            start = dual
            try:
                dual, prices, solution = self._descend(problem, shortlist, hessian, dual, radius)
            except Breakdown:
                break
            if solution is not None and problem.is_optimal(solution):
                if problem.is_feasible(solution) and not self._wastes(solution):
                    moved = math.dist(dual.tolist(), guess.tolist())
                    least = max(_MEMORY * self._radius, 2.0 / problem.nodes)
                    self._radius = min(max(moved, least), _WIDE_RADIUS)
                    return solution
                continue
            # What was lacking: a pattern, a longer list, or just another Newton step.
            learnt = (solution is not None or radius > _WIDE_RADIUS) and self._learn(prices)
            if not learnt and (solution is None or hessian is None):
                radius *= _GROWTH
            if prices.support.sum() > 1.001 * shortlist.best_values.sum():
                # The shortlist hid kinks, and the step overshot. The bound is convex: back up.
                dual, solution, self._ties = start + _BACK_UP * (dual - start), None, []
        self._ties = []
        return None

    def _first_radius(self, problem: Problem, guess: FloatArray) -> float:
        pulls = guess[problem.equalities :]
        if len(pulls) > _MANY_PATH_ROWS:
            return _ANY_RADIUS  # Nearly parallel rows have multipliers that move far for little.
        return self._radius if 0.0 not in pulls.tolist() else _NEW_CUT_RADIUS

    def _descend(
        self,
        problem: Problem,
        shortlist: Shortlist,
        hessian: FloatArray | None,
        dual: FloatArray,
        radius: float,
    ) -> tuple[FloatArray, Prices, Solution | None]:
        """Return the new dual, its prices, and the shortlist's optimum if that was reached."""
        descent = Descent(shortlist, problem.d, hessian)
        descent.resume(_TRUST * radius)
        optimum = descent.run(_TRUST * radius)
        dual = dual + descent.moved
        if problem.equalities < len(dual):
            dual[problem.equalities :] = np.maximum(dual[problem.equalities :], 0.0)
        prices, self._ties = problem.price(dual), shortlist.named(descent.ties())
        if optimum is None:
            return dual, prices, None
        reach, weights = optimum
        shares = shortlist.shares(descent.leaders, weights)
        inputs = net_input(shares, prices.pushes)
        return dual, prices, Solution(reach, dual, shares, prices.pushes, inputs, prices)

    def _wastes(self, solution: Solution) -> bool:
        """Return whether thrusters fire for no gain, and a new pattern could spare them."""
        idle = solution.prices.gains < 0.5 * self._patterns.burn_cost
        return bool(np.vdot(solution.shares, idle) > 2.0) and self._learn(solution.prices)

    def _learn(self, prices: Prices) -> bool:
        """Add the patterns that are best at these prices. Return whether any was new."""
        best = prices.best_on() & (prices.gains > self._patterns.burn_cost)
        changes = np.concatenate([[True], (best[1:] != best[:-1]).any(axis=1)])
        return self._patterns.add(best[changes])


def _local_model(
    problem: Problem, dual: FloatArray, solution: Solution | None
) -> tuple[FloatArray, FloatArray | None]:
    """Return the pushes at a dual, and how steerable ones change what is delivered as it moves.

    Args:
        solution: The solution at this dual, if there is one. Its shares weigh the thrusters.
    """
    thrusters = problem.thrusters
    if not thrusters.cones:
        return thrusters.fixed_pushes, None
    prices = solution.prices if solution else problem.price(dual)
    shares = solution.shares if solution else prices.best_on().astype(float)
    turning = thrusters.curvature(prices, shares) @ problem.blocks
    return prices.pushes, problem.G.T @ turning.reshape(problem.G.shape)
