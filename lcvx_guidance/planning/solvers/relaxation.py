"""The relaxed input constraints of chosen (node, thruster) pairs, as rows of a conic program.

Each pair has a share 0 ≤ θ ≤ 1 of its full thrust, and a node's shares add up to at most K.
A steerable pair also has a vector v = u / ρ2, with ‖v‖ ≤ θ and C v ≤ 0. The paper's γ and σ
drop out: γ = θ and σ = θ ρ2 meet its constraints for any ρ1.
"""

import numpy as np
from scipy import sparse

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.planning.solvers.conic import ConicProgram
from lcvx_guidance.planning.transcription.problem import Problem


class Relaxation:
    """The free pairs of a problem, with fixed thrusters elsewhere held on or off.

    Attributes:
        columns: (rows, variables) what each variable adds to Σ Gₖ uₖ.
        base: (rows,) what the pairs that are held on add to it.
    """

    def __init__(self, problem: Problem, free: BoolArray, held_on: BoolArray) -> None:
        self._thrusters = thrusters = problem.thrusters
        self._held_on = held_on
        self._node, self._thruster = node, thruster = np.nonzero(free)
        self._steered = np.flatnonzero(np.isin(thruster, list(thrusters.cones)))
        blocks = problem.blocks[node]
        by_share = np.einsum("pi,pir->pr", thrusters.fixed_pushes[thruster], blocks)
        by_vector = (thrusters.strengths[thruster, None, None] * blocks)[self._steered]
        self.columns = np.vstack([by_share, by_vector.reshape(-1, len(problem.d))]).T
        self.base = (held_on @ thrusters.fixed_pushes).ravel() @ problem.G

    def program(
        self, cost: float, rows: FloatArray, bounds: FloatArray, zero: int, cone: bool = False
    ) -> ConicProgram:
        """Return the program that minimises `cost` times one more variable, placed last.

        Args:
            rows: Rows of A that couple the pairs to that variable, with `bounds` as their b.
            zero: How many of them are equalities. The rest are inequalities.
            cone: Whether they form one second-order cone instead.
        """
        linear, limits = self._linear_rows(rows.shape[1])
        norms = self._norm_rows(rows.shape[1])
        sizes = [self._thrusters.fixed_pushes.shape[1] + 1] * len(self._steered)
        parts = [(sparse.coo_matrix(rows), bounds), (linear, limits)]
        if cone:
            parts.reverse()
        A = sparse.vstack([part for part, _ in parts] + [norms], format="csc")
        b = np.concatenate([part for _, part in parts] + [np.zeros(norms.shape[0])])
        c = np.zeros(rows.shape[1])
        c[-1] = cost
        if cone:
            return ConicProgram(c, A, b, 0, len(limits), [len(bounds), *sizes])
        return ConicProgram(c, A, b, zero, len(bounds) - zero + len(limits), sizes)

    def firing(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the shares and the pushes that a solver's x stands for."""
        thrusters, pairs = self._thrusters, len(self._node)
        shares = self._held_on.astype(float)
        shares[self._node, self._thruster] = x[:pairs]
        pushes = thrusters.fixed_pushes
        if thrusters.cones:
            node, thruster = self._node[self._steered], self._thruster[self._steered]
            vectors = x[pairs:-1].reshape(-1, pushes.shape[1])
            pushes = np.tile(pushes, (len(shares), 1, 1))
            for index, cone in thrusters.cones.items():
                # Projecting takes out the solver's small violations of C v ≤ 0.
                mine = thruster == index
                length, direction, _ = cone.project(vectors[mine])
                shares[node[mine], index] = length
                pushes[node[mine], index] = thrusters.strengths[index] * direction
        return shares.clip(0.0, 1.0), pushes

    def _linear_rows(self, variables: int) -> tuple[sparse.coo_matrix, FloatArray]:
        """Return 0 ≤ θ ≤ 1, Σ θ ≤ K and C v ≤ 0."""
        pairs, size = np.arange(len(self._node)), self._thrusters.fixed_pushes.shape[1]
        count, ones = len(pairs), np.ones(len(pairs))
        nodes, slot = np.unique(self._node, return_inverse=True)
        entries = [(pairs, pairs, -ones), (count + pairs, pairs, ones)]
        entries.append((2 * count + slot, pairs, ones))
        limits = [0.0 * ones, ones, self._thrusters.max_active - self._held_on[nodes].sum(axis=1)]
        height = 2 * count + len(nodes)
        for index, cone in self._thrusters.cones.items():
            mine, facets = np.flatnonzero(self._thruster[self._steered] == index), len(cone.facets)
            pair, facet, axis = np.indices((len(mine), facets, size)).reshape(3, -1)
            column = count + size * mine[pair] + axis
            entries.append((height + facets * pair + facet, column, cone.facets[facet, axis]))
            limits.append(np.zeros(facets * len(mine)))
            height += facets * len(mine)
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.coo_matrix((value, (row, column)), shape=(height, variables))
        return matrix, np.concatenate(limits)

    def _norm_rows(self, variables: int) -> sparse.coo_matrix:
        """Return the second-order cones (θ, v), one for each steerable pair."""
        size = self._thrusters.fixed_pushes.shape[1]
        vectors = np.arange(len(self._node), variables - 1).reshape(-1, size)
        column = np.column_stack([self._steered, vectors]).ravel()
        entries = (-np.ones(len(column)), (np.arange(len(column)), column))
        return sparse.coo_matrix(entries, shape=(len(column), variables))
