"""The fixed-time problem with the states eliminated, and its solution.

    maximise α  subject to  Σₖ Gₖ uₖ = α d  in the terminal rows,
                            Σₖ Gₖ uₖ ≥ α d  in the path rows,
                            each uₖ a mix of legal inputs.

The flight time is feasible exactly when α ≥ 1, and 1/α is the share of full thrust it needs.
For any dual λ with λᵀd = 1, α is at most the sum over the nodes of the best gains for Gₖᵀλ.
"""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.transcription.thrusters import Prices, Thrusters

# A solution is accepted when its duality gap and its residual are this small beside α.
OPTIMALITY_TOLERANCE = 5e-7
FEASIBILITY_TOLERANCE = 2e-8


@dataclass(frozen=True, eq=False)
class Solution:
    """A primal and a dual point of a `Problem`.

    Attributes:
        reach: α.
        dual: λ, with λᵀd = 1.
        shares: (nodes, thrusters) each thruster's share of its full thrust.
        pushes: Each thruster's input at full thrust, laid out as in `Prices`.
        inputs: (nodes, inputs) net input.
        prices: The thrusters' gains at λ.
    """

    reach: float
    dual: FloatArray
    shares: FloatArray
    pushes: FloatArray
    inputs: FloatArray
    prices: Prices


@dataclass(frozen=True, eq=False)
class Problem:
    """The data of the problem, scaled so that rows are of one size and d is of unit length.

    Attributes:
        G: (nodes · inputs, rows), the blocks Gₖᵀ stacked.
        equalities: How many rows are terminal rows. They come first.
    """

    G: FloatArray
    d: FloatArray
    equalities: int
    nodes: int
    thrusters: Thrusters

    @property
    def blocks(self) -> FloatArray:
        """G as (nodes, inputs, rows)."""
        return self.G.reshape(self.nodes, -1, len(self.d))

    def primer(self, dual: FloatArray) -> FloatArray:
        """Return (nodes, inputs): yₖ = Gₖᵀ λ."""
        return np.asarray(self.G.dot(dual).reshape(self.nodes, -1))

    def price(self, dual: FloatArray) -> Prices:
        """Return every thruster's gain at every node."""
        return self.thrusters.price(self.primer(dual))

    def bound(self, dual: FloatArray) -> float:
        """Return the upper bound on α that a dual of any scale gives."""
        need = dual.dot(self.d)
        return float(self.price(dual).support.sum() / need) if need > 0.0 else np.inf

    def least_energy_dual(self) -> FloatArray:
        """Return the dual of the unconstrained least-squares input: a fair first guess."""
        return np.concatenate([self.d[: self.equalities], self.d[self.equalities :].clip(0.0)])

    def is_optimal(self, solution: Solution) -> bool:
        """Return whether the dual bound meets α, which proves the solution for all nodes."""
        gap = solution.prices.support.sum() - solution.reach
        return bool(gap <= OPTIMALITY_TOLERANCE * (abs(solution.reach) + 0.1))

    def is_feasible(self, solution: Solution, slack: float = 1.0) -> bool:
        """Return whether the inputs deliver α d, to within `slack` times the tolerance."""
        residual = solution.inputs.ravel().dot(self.G) - solution.reach * self.d
        residual[self.equalities :] = np.minimum(residual[self.equalities :], 0.0)
        tolerance = slack * FEASIBILITY_TOLERANCE * (abs(solution.reach) + 0.1)
        return bool(residual.dot(residual) <= tolerance**2)

    def coarsened(self, starts: IntArray) -> "Problem":
        """Return the problem in which the input changes only at the given nodes, from 0 on."""
        G = np.add.reduceat(self.blocks, starts).reshape(-1, len(self.d))
        G *= (len(starts) / self.nodes) ** 0.5
        return Problem(G, self.d, self.equalities, len(starts), self.thrusters)

    def refined(self, coarse: Solution, starts: IntArray) -> Solution:
        """Return a solution of the coarsened problem on this problem's own nodes."""
        held = np.diff(starts, append=self.nodes)
        shares, inputs = coarse.shares.repeat(held, 0), coarse.inputs.repeat(held, 0)
        pushes = coarse.pushes if coarse.pushes.ndim == 2 else coarse.pushes.repeat(held, 0)
        reach = coarse.reach * (self.nodes / len(starts)) ** 0.5
        return Solution(reach, coarse.dual, shares, pushes, inputs, self.price(coarse.dual))


def spread_nodes(nodes: int, count: int) -> IntArray:
    """Return the starts of at most `count` nearly equal runs of nodes."""
    return np.unique(np.arange(count) * nodes // count)
