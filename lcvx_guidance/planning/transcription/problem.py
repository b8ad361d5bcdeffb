"""The fixed-time problem with the states eliminated, and its solution.

    maximise α  subject to  Σₖ Gₖ uₖ = α d  in the terminal rows,
                            Σₖ Gₖ uₖ ≥ α d  in the path rows,
                            each uₖ a mix of legal inputs.

The flight time is feasible exactly when α ≥ 1, and 1/α is the share of full thrust it needs.
For any dual λ with λᵀd = 1, α is at most the sum over the nodes of the best gains for Gₖᵀλ.

For least fuel, α is one and the shares θ of full thrust have costs c: minimise Σ c θ. For any λ
that is at least λᵀd less the sum over the nodes of the best gains, each net of its cost.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.transcription.thrusters import Prices, Thrusters

# A solution is accepted when its duality gap and its residual are this small beside α.
OPTIMALITY_TOLERANCE = 5e-7
FEASIBILITY_TOLERANCE = 2e-8
# Among equals, the least thrust is charged this share of α for its propellant, and the least fuel
# this share of its cost for burning far from one instant. That gathers it into a few long burns.
_FUEL_TIE_BREAK = 3e-7
BURN_TIE_BREAK = 2e-5


@dataclass(frozen=True, eq=False)
class Solution:
    """A primal and a dual point of a `Problem`.

    Attributes:
        reach: α. For least fuel it is one, or zero if the problem is infeasible.
        dual: λ, with λᵀd = 1 for least thrust. If least fuel is infeasible, a ray that proves it.
        shares: (nodes, thrusters) each thruster's share of its full thrust.
        pushes: Each thruster's input at full thrust, laid out as in `Prices`.
        inputs: (nodes, inputs) net input.
        prices: The thrusters' gains at λ.
        is_vertex: Whether it is known to have only a few fractional shares, as pivots leave.
    """

    reach: float
    dual: FloatArray
    shares: FloatArray
    pushes: FloatArray
    inputs: FloatArray
    prices: Prices
    is_vertex: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """The data of the problem, scaled so that rows are of one size.

    Attributes:
        G: (nodes · inputs, rows), the blocks Gₖᵀ stacked.
        d: (rows,), of unit length for least thrust.
        equalities: How many rows are terminal rows. They come first.
        costs: (nodes, thrusters) the cost of full thrust, for least fuel. None for least thrust.
    """

    G: FloatArray
    d: FloatArray
    equalities: int
    nodes: int
    thrusters: Thrusters
    costs: FloatArray | None = None

    @property
    def blocks(self) -> FloatArray:
        """G as (nodes, inputs, rows)."""
        return self.G.reshape(self.nodes, -1, len(self.d))

    def primer(self, dual: FloatArray) -> FloatArray:
        """Return (nodes, inputs): yₖ = Gₖᵀ λ."""
        return np.asarray(self.G.dot(dual).reshape(self.nodes, -1))

    def price(self, dual: FloatArray) -> Prices:
        """Return every thruster's gain at every node, net of its cost."""
        prices = self.thrusters.price(self.primer(dual))
        return prices if self.costs is None else prices.less(self.costs)

    def tie_costs(self, reach: float) -> FloatArray:
        """Return (nodes, thrusters) charges on the shares that pick the cheapest of equal α."""
        thrusters = self.thrusters
        charge = _FUEL_TIE_BREAK * reach / (self.nodes * thrusters.strongest)
        return charge * thrusters.strengths * _burn_preference(self.nodes, thrusters.count, 1e-3)

    def bound(self, dual: FloatArray) -> float:
        """Return the upper bound on α that a dual of any scale gives."""
        need = dual.dot(self.d)
        support = self.thrusters.price(self.primer(dual)).support
        return float(support.sum() / need) if need > 0.0 else np.inf

    def least_energy_dual(self) -> FloatArray:
        """Return the dual of the unconstrained least-squares input: a fair first guess."""
        return np.concatenate([self.d[: self.equalities], self.d[self.equalities :].clip(0.0)])

    def is_optimal(self, solution: Solution) -> bool:
        """Return whether the dual bound meets α or the cost, which proves it for all nodes."""
        if self.costs is not None:
            cost = np.vdot(self.costs, solution.shares)
            gap = cost - solution.dual.dot(self.d) + solution.prices.support.sum()
            return bool(gap <= OPTIMALITY_TOLERANCE * (cost + self.costs.max()))
        gap = solution.prices.support.sum() - solution.reach
        return bool(gap <= OPTIMALITY_TOLERANCE * (abs(solution.reach) + 0.1))

    def is_feasible(self, solution: Solution, slack: float = 1.0) -> bool:
        """Return whether the inputs deliver α d, to within `slack` times the tolerance."""
        residual = solution.inputs.ravel().dot(self.G) - solution.reach * self.d
        residual[self.equalities :] = np.minimum(residual[self.equalities :], 0.0)
        size = abs(solution.reach) * (1.0 if self.costs is None else self.d.dot(self.d) ** 0.5)
        tolerance = slack * FEASIBILITY_TOLERANCE * (size + 0.1)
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


def fuel_costs(thrusters: Thrusters, nodes: int) -> FloatArray:
    """Return (nodes, thrusters) costs in proportion to Δv, of the size of a unit dual's gains."""
    unit = thrusters.strengths / (thrusters.strongest * nodes**0.5)
    return unit * _burn_preference(nodes, thrusters.count, BURN_TIE_BREAK)


@lru_cache(maxsize=16)
def _burn_preference(nodes: int, count: int, most: float) -> FloatArray:
    """Return factors up to `most` above one: convex in time, and different for twin thrusters."""
    lateness = np.linspace(-0.37, 0.63, nodes)[:, None]  # Off centre, so that no two nodes tie.
    return 1.0 + most * (2.0 * lateness**2 + np.linspace(0.0, 0.2, count))
