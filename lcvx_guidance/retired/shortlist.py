"""The few (node, pattern) candidates that could win while the dual stays near a guess."""

from bisect import bisect_left, bisect_right

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.transcription.problem import Problem
from lcvx_guidance.retired.patterns import Patterns

Ties = list[list[int]]
"""Groups of candidates that share a node, each as node · `STRIDE` + pattern."""

STRIDE = 1 << 20


class Shortlist:
    """Candidates in order of node. Nodes with a clear winner are summed up and left out.

    A path row is listed as one more node, after the real ones. Its two candidates are no slack
    and more slack than it can have, so they tie exactly when its multiplier is zero.

    Attributes:
        columns: (candidates, rows) what each delivers.
        values: Each one's worth at the dual, less its propellant. A descent updates them.
        settled: (rows,) what the nodes that are left out deliver.
        best_values: (nodes,) the best pattern's worth. They add up to the dual bound.
        nodes: Each candidate's node.
        ties: The given ties, and those of slack path rows, as indices of candidates.
    """

    def __init__(
        self,
        problem: Problem,
        patterns: Patterns,
        pushes: FloatArray,
        dual: FloatArray,
        radius: float,
        ties: Ties,
    ) -> None:
        self._on, count = patterns.on, len(patterns.on)
        corners: FloatArray = patterns.on @ pushes
        values, every_node = _along(corners, problem.primer(dual)), np.arange(problem.nodes)
        self._winners = winners = values.argmax(axis=1)
        # A change of dual of length `radius` changes a value by about this much.
        margin = radius / problem.nodes**0.5
        self.best_values: FloatArray = values.take(every_node * count + winners)
        near = values >= (self.best_values - margin)[:, None]
        ties = [group for group in ties if group[0] // STRIDE < problem.nodes]
        tied = [key // STRIDE * count + key % STRIDE for group in ties for key in group]
        near.put(tied, True)
        flat = near.ravel().nonzero()[0]
        nodes = flat // count
        contested = np.bincount(nodes) > 1
        flat = flat[contested.take(nodes)]
        nodes, self._patterns = np.divmod(flat, count)

        inputs = _pick(corners, every_node, winners)
        inputs[contested] = 0.0
        self.settled: FloatArray = inputs.ravel().dot(problem.G)
        inputs = _pick(corners, nodes, self._patterns)
        self.columns: FloatArray = np.einsum("ci,cir->cr", inputs, problem.blocks.take(nodes, 0))
        self.values: FloatArray = values.take(flat) - patterns.costs.take(flat)
        self.nodes: IntArray = nodes
        places = iter(flat.searchsorted(tied).tolist())
        self.ties = [[next(places) for _ in group] for group in ties]
        if problem.equalities < len(dual):
            self._add_path_rows(problem, dual)
        self._node_list: list[int] = self.nodes.tolist()

    def rivals(self, candidate: int) -> range:
        """Return all the candidates of one candidate's node."""
        node = self._node_list[candidate]
        return range(bisect_left(self._node_list, node), bisect_right(self._node_list, node))

    def leaders(self) -> IntArray:
        """Return for each candidate the one of its node that has the largest value."""
        values = self.values
        best = np.full(self._node_list[-1] + 1 if self._node_list else 0, -np.inf)
        np.maximum.at(best, self.nodes, values)
        winning = (values == best.take(self.nodes)).nonzero()[0]
        leader = np.empty(len(best), dtype=np.intp)
        leader[self.nodes.take(winning)] = winning
        return leader.take(self.nodes)

    def shares(self, leaders: IntArray, weights: dict[int, float]) -> FloatArray:
        """Return each thruster's share, when tied candidates take weights from their leaders."""
        on, real, nodes = self._on, len(self._patterns), self._node_list
        self._winners[self.nodes[:real]] = self._patterns.take(leaders[:real])
        shares: FloatArray = on.take(self._winners, 0)
        if tied := [candidate for candidate in weights if candidate < real]:
            at = [nodes[candidate] for candidate in tied]
            changes = on.take(self._patterns.take(tied), 0) - shares.take(at, 0)
            np.add.at(shares, at, changes * [[weights[candidate]] for candidate in tied])
        return shares

    def named(self, ties: list[list[int]]) -> Ties:
        """Return the ties at real nodes in a form that outlives this list."""
        return [
            [self._node_list[index] * STRIDE + self._patterns.item(index) for index in group]
            for group in ties
            if group[0] < len(self._patterns)
        ]

    def _add_path_rows(self, problem: Problem, dual: FloatArray) -> None:
        rows, first = np.arange(problem.equalities, len(dual)), len(self.nodes)
        most_slack = 4.0 * problem.nodes**0.5 * (1.0 + np.abs(problem.d.take(rows)))
        columns = np.zeros((2 * len(rows), len(dual)))
        columns[np.arange(1, len(columns), 2), rows] = -most_slack
        self.columns = np.concatenate([self.columns, columns])
        self.values = np.concatenate([self.values, columns.dot(dual)])
        self.nodes = np.concatenate([self.nodes, (problem.nodes + rows).repeat(2)])
        slack = (dual.take(rows) <= 1e-14).nonzero()[0].tolist()
        self.ties += [[first + 2 * row, first + 2 * row + 1] for row in slack]


def _along(corners: FloatArray, primer: FloatArray) -> FloatArray:
    """Return (nodes, patterns) values. Without steerable thrusters, nodes share their corners."""
    if corners.ndim == 2:
        return np.asarray(primer.dot(corners.T))
    return np.asarray(np.einsum("kpi,ki->kp", corners, primer))


def _pick(corners: FloatArray, nodes: IntArray, patterns: IntArray) -> FloatArray:
    """Return the net input of one pattern at each of the given nodes."""
    return np.asarray(corners.take(patterns, 0) if corners.ndim == 2 else corners[nodes, patterns])
