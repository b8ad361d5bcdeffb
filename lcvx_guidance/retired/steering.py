"""The fixed-time solve with cuts, which the retired corridor router is built on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.solvers.working_set import solve_working_set
from lcvx_guidance.planning.transcription import fixed_time
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.problem import Problem
from lcvx_guidance.planning.transcription.scaling import Scaling
from lcvx_guidance.retired.cuts import Cut

_SOFT_SHARE = 0.5  # The most of the thrust that a soft cut may ask for.
_NEGLIGIBLE = 1e-6  # In scaled rows, where full thrust moves the state by about √N.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Manoeuvre(fixed_time.Manoeuvre):
    """A manoeuvre with the multiplier of each active cut, scaled to λᵀd = 1."""

    pulls: tuple[tuple[Cut, float], ...] = ()

    @cached_property
    def slope(self) -> float:
        """d ln(share) / dT [1/s], by the envelope theorem. Zero if there is no solution."""
        if self.solution is None:
            return 0.0
        grid, inputs = self.grid, self.inputs
        rate = grid.stretch_rate(grid.nodes, self.coasted, inputs)
        gain = self.multiplier.dot(self.target.H).dot(rate)
        for cut, pull in self.pulls:
            for node, weight in cut.nodes():
                rate = grid.stretch_rate(node, grid.coast_to(node, self.start), inputs)
                gain -= pull * weight * cut.normal.dot(rate)
        return -float(gain)


class Steering(fixed_time.Steering):
    """A `Steering` that also takes cuts."""

    _with_cuts: Manoeuvre | None = None

    def solve(
        self,
        start: FloatArray,
        grid: Grid,
        cuts: Sequence[Cut] = (),
        changes: IntArray | None = None,
    ) -> Manoeuvre:
        """Return the least-thrust manoeuvre from a state that also keeps to the cuts.

        Args:
            changes: The nodes at which the input may change. By default, all.
        """
        target, free = self.target, super().solve(start, grid)
        ends = (grid, start, free.coasted, target)
        if math.isinf(free.share) or (not cuts and changes is None):
            return Manoeuvre(*ends, free.share, free.multiplier, free.solution)

        scaling = Scaling(grid, target.H, self.thrusters)
        terminal = (target.b - target.H.dot(free.coasted)).dot(scaling.forward)
        rows, demands, sizes = self._cut_rows(start, grid, cuts)
        length = float(np.linalg.norm(np.concatenate([terminal, demands.clip(0.0)])))
        if not length:
            return Manoeuvre(*ends, 0.0, free.multiplier)
        G = np.hstack([grid.response.dot(scaling.of_state), rows])
        d = np.concatenate([terminal, demands]) / length
        problem = Problem(G, d, len(terminal), self.nodes, self.thrusters)
        solved = problem if changes is None else problem.coarsened(changes)

        guess, last = problem.least_energy_dual(), self._with_cuts
        if last is not None and last.target is target:
            known = dict(last.pulls)
            pulled = sizes * [known.get(cut, 0.0) for cut in cuts]
            warm = np.concatenate([scaling.inverse.dot(last.multiplier), pulled])
            guess = min(guess, warm, key=solved.bound)
        solution = solve_working_set(solved, guess / guess.dot(d), self.solver)
        if changes is not None:
            solution = problem.refined(solution, changes)

        dual = solution.dual / length
        multiplier = scaling.forward.dot(dual[: len(terminal)])
        forces = zip(cuts, dual[len(terminal) :].tolist(), sizes.tolist(), strict=True)
        pulls = tuple((cut, f / size) for cut, f, size in forces if f > _ROUNDING / length)
        if solution.reach < _NEGLIGIBLE:
            return Manoeuvre(*ends, math.inf, multiplier, pulls=pulls)
        share = length / solution.reach
        self._with_cuts = Manoeuvre(*ends, share, multiplier, solution, pulls=pulls)
        return self._with_cuts

    def _cut_rows(
        self, start: FloatArray, grid: Grid, cuts: Sequence[Cut]
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the cuts as scaled columns of G and entries of d, and their scales."""
        rows, demands = np.zeros((len(cuts), len(grid.response))), np.empty(len(cuts))
        coast, inputs = grid.coast(start), grid.dynamics.input_size
        for index, cut in enumerate(cuts):
            demands[index] = -cut.bound
            for node, weight in cut.nodes():
                normal = weight * cut.normal
                rows[index, : node * inputs] -= grid.response_at(node).dot(normal)
                demands[index] += normal.dot(coast[node])
            if cut.soft and demands[index] > 0.0:
                most = self.thrusters.price(rows[index].reshape(-1, inputs)).support.sum()
                demands[index] = min(demands[index], _SOFT_SHARE * most)
        sizes = np.sqrt(np.einsum("ij,ij->i", rows, rows)) * self.thrusters.strongest
        return rows.T / sizes, demands / sizes, sizes
