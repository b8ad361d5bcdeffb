"""Re-solve from the last answer's ties, without a conic solver.

At the optimum every node fires its best pattern, except a handful where patterns tie and
share the interval. Those ties are the basis of a linear program. If they still hold, one small
linear solve gives the new answer. If not, the dual moves downhill until it meets a new tie: a
long-step dual simplex pivot. Steerable thrusters add curvature, which makes it a Newton step.
"""

import numpy as np
from scipy.linalg.lapack import dgesv

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.line_search import search_line
from lcvx_guidance.planning.patterns import Corners, Patterns
from lcvx_guidance.planning.problem import Problem, Solution
from lcvx_guidance.planning.thrusters import Prices, net_input

Ties = dict[int, list[int]]
"""For each tied node, the patterns that share it. The first takes what the others leave."""

_MAX_ROUNDS = 8
_PIVOTS_PER_ROW = 20
_TIE_BREAK = 1e-7  # The weight of propellant beside α; within the optimality tolerance.
_DAMPING = 1e-4  # Makes a step along a flat edge long, but finite.
_ROUNDING = 1e-12
_SETTLED = 1e-9


class Pivoter:
    """Holds the patterns and the ties from one solve to the next."""

    def __init__(self, patterns: Patterns) -> None:
        self._patterns = patterns
        self._ties: Ties = {}

    def solve(self, problem: Problem, dual: FloatArray) -> Solution | None:
        """Return a proven optimum, or None if a few rounds of pivots do not find one."""
        prices = problem.price(dual)
        shares = prices.best_on().astype(float) if problem.thrusters.cones else None
        for _ in range(_MAX_ROUNDS):
            descent = _Descent(problem, self._patterns, prices, dual, shares)
            descent.resume(self._ties)
            found = descent.run()
            self._ties = descent.ties if found else {}
            if found is None:
                break
            reach, shares = found
            dual = descent.dual
            prices = problem.price(dual)
            solution = Solution(
                reach, dual, shares, prices.pushes, net_input(shares, prices.pushes), prices
            )
            if not problem.is_optimal(solution):
                self._patterns.add(prices.best_on())
            elif problem.is_feasible(solution):
                return solution
        return None


class _Descent:
    """Minimises the dual bound over λ, with the known patterns and a local model of the cones.

    Attributes:
        slack: Path rows whose multiplier is held at zero.
    """

    def __init__(
        self,
        problem: Problem,
        patterns: Patterns,
        prices: Prices,
        dual: FloatArray,
        shares: FloatArray | None,
    ) -> None:
        self.problem, self.patterns, self.corners = problem, patterns, Corners(patterns, prices)
        self.origin = self.dual = dual
        self.nodes = np.arange(problem.nodes)
        self.ties: Ties = {}
        rows = len(dual)
        self.slack = [row for row in range(problem.equalities, rows) if dual[row] <= 0.0]
        self.identity = np.eye(rows)
        self.hessian = np.zeros((rows, rows))
        if shares is not None and problem.thrusters.cones:
            turning = problem.thrusters.curvature(prices, shares) @ problem.blocks
            self.hessian = problem.G.T @ turning.reshape(-1, rows)
        self.damped = self.hessian + _DAMPING * self.identity
        # In these units α is of order √N, so a node's best gain is of order 1/√N.
        self.cost_weight = _TIE_BREAK / problem.nodes**0.5

    def resume(self, ties: Ties) -> None:
        """Move the dual to where the given ties hold, and keep those that are still ties."""
        if ties and self._restore(ties):
            self.ties = ties
        values = self.corners.along(self.problem.primer(self.dual))
        values -= self.cost_weight * self.patterns.costs
        self.values, self.best = values, values.argmax(axis=1)
        self.ties = {node: tied for node, tied in self.ties.items() if self.best[node] in tied}
        for node, tied in self.ties.items():
            self.best[node] = tied[0]

    def run(self) -> tuple[float, FloatArray] | None:
        """Pivot to the optimum, and return α and the shares; or None if that fails."""
        rows = len(self.dual)
        for _ in range(_PIVOTS_PER_ROW * rows):
            delivered = self.corners.at(self.nodes, self.best).ravel().dot(self.problem.G)
            delivered += self.hessian.dot(self.dual - self.origin)
            while True:
                columns = self._columns(self.ties)
                unknowns = self._newton_step(columns, delivered, 0.0)
                if unknowns is None:
                    return None
                step, weights = unknowns[:rows], unknowns[rows + 1 :].tolist()
                force = self.damped.dot(step)
                if len(columns) < rows and force.dot(force) > _SETTLED**2:
                    break
                leader_changed = self._release(weights)
                if leader_changed is None:
                    return -float(unknowns[rows]), self._shares(weights)
                if leader_changed:
                    delivered = self.corners.at(self.nodes, self.best).ravel().dot(self.problem.G)
                    delivered += self.hessian.dot(self.dual - self.origin)
            self._advance(step, float(force.dot(step)))
        return None

    def _restore(self, ties: Ties) -> bool:
        """Project the dual on the ties, unless that takes it far or out of bounds."""
        columns = self._columns(ties)
        if len(columns) > len(self.dual):
            return False
        costs = self.patterns.costs
        wanted = [
            self.cost_weight * (costs[node, other] - costs[node, tied[0]])
            for node, tied in ties.items()
            for other in tied[1:]
        ]
        error = np.array([1.0, *wanted] + [0.0] * len(self.slack)) - columns.dot(self.dual)
        unknowns = self._newton_step(columns, 0.0, error)
        if unknowns is None:
            return False
        step = unknowns[: len(self.dual)]
        dual = self.dual + step
        dual[self.slack] = 0.0
        if step.dot(step) > 0.1 * dual.dot(dual) or (dual[self.problem.equalities :] < 0.0).any():
            return False
        self.dual = dual
        return True

    def _columns(self, ties: Ties) -> FloatArray:
        """Return d, what each tied pattern delivers beyond its node's first, and the slacks."""
        parts = [self.problem.d[None]]
        if ties:
            node, first, other = np.array(
                [(node, tied[0], other) for node, tied in ties.items() for other in tied[1:]]
            ).T
            change = self.corners.at(node, other) - self.corners.at(node, first)
            parts.append((change[:, None] @ self.problem.blocks.take(node, 0))[:, 0])
        if self.slack:
            parts.append(-self.identity.take(self.slack, 0))
        return np.concatenate(parts)

    def _newton_step(
        self, columns: FloatArray, gradient: FloatArray | float, error: FloatArray | float
    ) -> FloatArray | None:
        """Solve H δ + Cᵀ w = −gradient and C δ = error for (δ, w), where w is (−α, weights)."""
        rows = len(self.dual)
        size = rows + len(columns)
        matrix, right = np.zeros((size, size)), np.empty(size)
        matrix[:rows, :rows], matrix[rows:, :rows] = self.damped, columns
        matrix[:rows, rows:] = columns.T
        right[:rows], right[rows:] = -gradient, error
        *_, unknowns, singular = dgesv(matrix.T, right, overwrite_a=True, overwrite_b=True)
        return None if singular or not unknowns.dot(unknowns) < 1e40 else unknowns

    def _release(self, weights: list[float]) -> bool | None:
        """Drop the most negative weight. Return whether a leader changed, or None if optimal."""
        worst, leaving, remaining = -_SETTLED, None, iter(weights)
        for node, tied in self.ties.items():
            others = [next(remaining) for _ in tied[1:]]
            for place, weight in enumerate([1.0 - sum(others), *others]):
                if weight < worst:
                    worst, leaving = weight, (node, place)
        slacks = list(remaining)
        if slacks and min(slacks) < worst:
            del self.slack[slacks.index(min(slacks))]
            return False
        if leaving is None:
            return None
        node, place = leaving
        tied = self.ties[node]
        del tied[place]
        self.best[node] = tied[0]
        if len(tied) == 1:
            del self.ties[node]
        return place == 0

    def _advance(self, step: FloatArray, curvature: float) -> None:
        """Move the dual along a step, as far as it gains, and note what stops it."""
        limit, blocking = 1.0, None
        for row in range(self.problem.equalities, len(step)):
            if row not in self.slack and self.dual[row] + limit * step[row] < 0.0:
                limit, blocking = max(0.0, -self.dual[row] / step[row]), row
        rates = self.corners.along(self.problem.primer(step))
        noise = _ROUNDING * float(step.dot(step)) ** 0.5
        stop = search_line(self.values, rates, self.best, list(self.ties), curvature, limit, noise)
        self.dual = self.dual + stop.length * step
        rates *= stop.length
        self.values += rates
        if stop.kink is not None:
            node, pattern = stop.kink
            self.ties.setdefault(node, [int(self.best[node])]).append(pattern)
        elif blocking is not None and stop.length == limit:
            self.slack.append(blocking)
        if self.slack:
            self.dual[self.slack] = 0.0

    def _shares(self, weights: list[float]) -> FloatArray:
        """Return each thruster's share, with the tied patterns mixed by their weights."""
        on, remaining = self.patterns.on, iter(weights)
        shares = on.take(self.best, 0)
        for node, tied in self.ties.items():
            for other in tied[1:]:
                shares[node] += next(remaining) * (on[other] - on[tied[0]])
        return shares
