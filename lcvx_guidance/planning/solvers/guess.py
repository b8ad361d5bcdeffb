"""What a guessed dual says about each (node, thruster) pair: on or off, and how surely."""

from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.planning.transcription.problem import Problem, Solution
from lcvx_guidance.planning.transcription.thrusters import Prices, net_input

_TIED, _TIED_IDLE = 1e-4, 1e-2  # A margin this small, beside the thruster's largest gain, is a tie.
_IDLE = 1e-4  # A thruster whose gains are this small beside the best one's is idle.
_MOST_TIED = 4  # For each pair that is asked for.
_SPARE_TENTHS = np.array([0, 3, 7, 10])
_SHORTEST_STEP = 1e-10
_BISECTIONS = 16


class Guess:
    """The firing that is best at one dual.

    Attributes:
        costs: The charge for firing: that of least fuel, or the tie-break of least thrust.
        prices: The thrusters' answer to the dual, before that charge.
        gains: (nodes, thrusters) their gains after it.
        on: (nodes, thrusters) those among the K largest positive gains.
    """

    def __init__(
        self,
        problem: Problem,
        dual: FloatArray,
        costs: FloatArray | None = None,
        prices: Prices | None = None,
    ) -> None:
        self.problem, self.dual = problem, dual
        self.prices = prices or problem.thrusters.price(problem.primer(dual))
        if costs is None:
            costs = problem.costs
        if costs is None:
            costs = problem.tie_costs(float(self.prices.support.sum()))
        self.costs, self.gains = costs, self.prices.gains - costs
        ranked = np.maximum(self.gains, 0.0)
        ranked.sort(axis=1)
        most = problem.thrusters.max_active
        self._last_on = ranked[:, -most, None]
        self._first_off = ranked[:, -most - 1, None] if most < ranked.shape[1] else np.zeros((1, 1))
        self.on: BoolArray = self.gains > self._first_off

    @classmethod
    def after(cls, problem: Problem, solution: Solution) -> "Guess":
        """Return the guess at a solution's dual, without pricing the thrusters again."""
        prices = solution.prices if problem.costs is None else solution.prices.less(-problem.costs)
        return cls(problem, solution.dual, prices=prices)

    @cached_property
    def sizes(self) -> FloatArray:
        """(thrusters,) each one's largest gain, with its cost."""
        return np.asarray(np.abs(self.prices.gains).max(axis=0) + self.costs[0])

    @cached_property
    def idle(self) -> BoolArray:
        """(thrusters,) those that only the tie-break decides, as on an axis with time to spare."""
        return np.asarray(self.sizes < _IDLE * self.sizes.max())

    def undecided(self, count: int) -> BoolArray:
        """Return the tied pairs, and about `count` more that a small change of dual would switch.

        Margins are measured against each thruster's own gains, or idle ones would crowd out the
        rest.
        """
        margins = np.maximum(self.gains - self._first_off, self._last_on - self.gains)
        margins /= self.sizes + 1e-300
        chosen = margins < np.where(self.idle, _TIED_IDLE, _TIED)
        if self.problem.costs is not None and np.count_nonzero(chosen) > _MOST_TIED * count:
            # A coast can be tied from end to end. A sample of it will do, beside the nearest ties.
            stride = np.count_nonzero(chosen) // (2 * count)
            chosen[np.arange(len(chosen)) % stride > 0] = False
        # The dual says little about a thruster that is hardly needed, so it gets a choice of times.
        spare = self.idle | (np.count_nonzero(self.on, axis=0) < 2)
        chosen[_SPARE_TENTHS * (len(chosen) - 1) // 10] |= spare
        chosen[margins.argmin(axis=0), np.arange(len(spare))] = True
        margins[chosen] = np.inf
        chosen.put(margins.ravel().argpartition(count)[:count], True)
        return chosen

    def with_rivals(self, pairs: BoolArray) -> BoolArray:
        """Return the pairs, and at each of their nodes the two that compete for the last place."""
        if not self._last_on.any():
            return pairs
        full = pairs.dot(np.ones(pairs.shape[1], dtype=bool))[:, None] & (self._last_on > 0.0)
        contested = (self.gains == self._last_on) | (self.gains == self._first_off)
        return np.asarray(pairs | (full & contested))

    def moved(self, step: FloatArray, longest: float, most: int) -> tuple["Guess", BoolArray]:
        """Move along a step to near the best dual bound, by at most `longest` times the step.

        Returns:
            The new guess, and the pairs that switch between it and a point past the best.
            Bisection stops when there are at most `most` of them.
        """
        problem = self.problem
        primer, need = problem.primer(step), step.dot(problem.d)

        def at(length: float) -> Guess:
            return Guess(problem, self.dual + length * step, self.costs)

        def improving(guess: Guess) -> bool:
            inputs = net_input(guess.on.astype(float), guess.prices.pushes)
            return bool(np.vdot(inputs, primer) < need)

        low, high, before, after = _SHORTEST_STEP * longest, longest, self, at(longest)
        if improving(after):
            return after, np.zeros_like(self.on)
        for _ in range(_BISECTIONS):
            if np.count_nonzero(before.on != after.on) <= most:
                break
            length = high / 8.0 if high > 64.0 * low else (low * high) ** 0.5
            if improving(middle := at(length)):
                low, before = length, middle
            else:
                high, after = length, middle
        return before, before.on != after.on
