"""The relaxed input constraints of chosen (node, thruster) pairs, as rows of a conic program.

Each pair has a share 0 ≤ θ ≤ 1 of its full thrust, and a node's shares add up to at most K.
A steerable pair also has a vector v = u / ρ2, with ‖v‖ ≤ θ and C v ≤ 0. The paper's γ and σ
drop out: γ = θ and σ = θ ρ2 meet its constraints for any ρ1.
"""

import numpy as np
from scipy import sparse

from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray
from lcvx_guidance.planning.solvers.conic import ConicProgram
from lcvx_guidance.planning.transcription.problem import Problem
from lcvx_guidance.planning.transcription.thrusters import net_input


class Relaxation:
    """The free pairs of a problem, with the other thrusters held on or off.

    The variables are each free pair's θ, then each steerable one's v, then the caller's own.

    Args:
        pushes: The input of each thruster that is held on, laid out as in `Prices`. By default
            only fixed thrusters can be.

    Attributes:
        columns: (rows, variables) what each variable adds to Σ Gₖ uₖ.
        base: (rows,) what the pairs that are held on add to it.
    """

    def __init__(
        self,
        problem: Problem,
        free: BoolArray,
        held_on: BoolArray,
        pushes: FloatArray | None = None,
    ) -> None:
        self._thrusters = thrusters = problem.thrusters
        self._held = held_on.astype(float)
        self._node, self._thruster = node, thruster = np.nonzero(free)
        blocks = problem.blocks[node]
        columns = np.einsum("pi,pir->pr", thrusters.fixed_pushes[thruster], blocks)
        self._steered = node[:0]
        if thrusters.cones:
            self._steered = np.flatnonzero(thrusters.steerable[thruster])
            by_vector = (thrusters.strengths[thruster, None, None] * blocks)[self._steered]
            columns = np.vstack([columns, by_vector.reshape(-1, len(problem.d))])
        self.columns = columns.T
        held = net_input(self._held, thrusters.fixed_pushes if pushes is None else pushes)
        self.base = held.ravel().dot(problem.G)

    def program(
        self,
        cost: float | FloatArray,
        rows: FloatArray,
        bounds: FloatArray,
        zero: int,
        cone: bool = False,
        last_cone: tuple[FloatArray, FloatArray] | None = None,
    ) -> ConicProgram:
        """Return the program of these pairs under some more rows.

        Args:
            cost: That of each variable, or of the last one alone.
            rows: Rows of A over all the variables, with `bounds` as their b.
            zero: How many of them are equalities. The rest are inequalities.
            cone: Whether they form one second-order cone instead.
            last_cone: The rows and bounds of one more second-order cone.
        """
        matrix, variables = _Rows(), rows.shape[1]
        if not cone:
            matrix.add_dense(rows, bounds)
        self._add_linear_rows(matrix)
        linear, sizes = matrix.height, []
        if cone:
            matrix.add_dense(rows, bounds)
            sizes.append(len(bounds))
        if self._steered.size:
            sizes += self._add_norm_rows(matrix)
        if last_cone is not None:
            matrix.add_dense(*last_cone)
            sizes.append(len(last_cone[1]))
        if not isinstance(cost, np.ndarray):
            cost = np.append(np.zeros(variables - 1), cost)
        return ConicProgram(cost, *matrix.assemble(variables), zero, linear - zero, sizes)

    def firing(
        self, x: FloatArray, pushes: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the shares and the pushes that a solver's x stands for.

        Args:
            pushes: Those of the steerable thrusters that are held on.
        """
        thrusters, pairs = self._thrusters, len(self._node)
        shares = self._held.copy()
        shares[self._node, self._thruster] = x[:pairs]
        pushes = thrusters.fixed_pushes if pushes is None else pushes
        if thrusters.cones:
            node, thruster = self._node[self._steered], self._thruster[self._steered]
            vectors = x[pairs : self.columns.shape[1]].reshape(-1, pushes.shape[-1])
            pushes = np.broadcast_to(pushes, (len(shares), *pushes.shape[-2:])).copy()
            for index in np.unique(thruster).tolist():
                # Projecting takes out the solver's small violations of C v ≤ 0.
                mine = thruster == index
                length, direction, _ = thrusters.cones[index].project(vectors[mine])
                shares[node[mine], index] = length
                pushes[node[mine], index] = thrusters.strengths[index] * direction
        return shares.clip(0.0, 1.0), pushes

    def _add_linear_rows(self, matrix: "_Rows") -> None:
        """Add 0 ≤ θ ≤ 1, Σ θ ≤ K and C v ≤ 0, less the rows that the others imply."""
        thrusters, node = self._thrusters, self._node
        room = thrusters.max_active - self._held.dot(np.ones(thrusters.count))
        crowded = np.bincount(node, minlength=len(room)) > room
        pairs, ones = np.arange(len(node)), np.ones(len(node))
        matrix.add(pairs, pairs, -ones, np.zeros(len(node)))
        capped = (~(crowded & (room <= 1.0))[node]).nonzero()[0]
        matrix.add(pairs[: len(capped)], capped, ones[: len(capped)], ones[: len(capped)])
        rivals = crowded[node].nonzero()[0]
        matrix.add(crowded.cumsum()[node[rivals]] - 1, rivals, ones[: len(rivals)], room[crowded])
        size = thrusters.fixed_pushes.shape[1]
        for index, cone in thrusters.cones.items():
            mine, facets = np.flatnonzero(self._thruster[self._steered] == index), len(cone.facets)
            if mine.size:
                pair, facet, axis = np.indices((len(mine), facets, size)).reshape(3, -1)
                column, limits = len(node) + size * mine[pair] + axis, np.zeros(facets * len(mine))
                matrix.add(facets * pair + facet, column, cone.facets[facet, axis], limits)

    def _add_norm_rows(self, matrix: "_Rows") -> list[int]:
        """Add a second-order cone (θ, v) for each steerable pair, and return their sizes."""
        size = self._thrusters.fixed_pushes.shape[1]
        vectors = np.arange(len(self._node), self.columns.shape[1]).reshape(-1, size)
        column = np.column_stack([self._steered, vectors]).ravel()
        matrix.add(np.arange(len(column)), column, -np.ones(len(column)), np.zeros(len(column)))
        return [size + 1] * len(vectors)


class _Rows:
    """Stacks blocks of rows into one CSC matrix. SciPy's `vstack` takes longer than a solve."""

    def __init__(self) -> None:
        self.height = 0
        self._blocks: list[tuple[IntArray, IntArray, FloatArray, FloatArray]] = []

    def add(self, row: IntArray, column: IntArray, value: FloatArray, bounds: FloatArray) -> None:
        """Add entries in order of row, with the rows counted from the block's top."""
        self._blocks.append((row + self.height, column, value, bounds))
        self.height += len(bounds)

    def add_dense(self, rows: FloatArray, bounds: FloatArray) -> None:
        row, column = rows.nonzero()
        self.add(row, column, rows[row, column], bounds)

    def assemble(self, width: int) -> tuple[sparse.csc_matrix, FloatArray]:
        row, column, value, bounds = map(np.concatenate, zip(*self._blocks, strict=True))
        order = column.argsort(kind="stable")
        starts = column[order].searchsorted(np.arange(width + 1))
        arrays = (value[order], row[order].astype(np.int32), starts.astype(np.int32))
        return sparse.csc_matrix(arrays, shape=(self.height, width)), bounds
