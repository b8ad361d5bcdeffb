"""The thrusters' variables in a routing program: a share θ for each, at each interval.

A steerable thruster also has a vector v, with ‖v‖ ≤ θ and C v ≤ 0. A fixed one may be settled
beforehand as off or fully on. It then has no variable, and the dual shows if that was right.
"""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.constraints.assembly import ABSENT, Assembly
from lcvx_guidance.planning.transcription.thrusters import Thrusters

OFF, FREE, ON = -1, 0, 1
# How far from a tie a gain must be, beside the largest at its node and on the path.
_CLEAR_AT_NODE, _CLEAR_ON_PATH = 0.04, 0.02


def settled_by(gains: FloatArray, thrusters: Thrusters) -> IntArray:
    """Return OFF, FREE or ON for (nodes, thrusters) gains, which are net of the cost of fuel."""
    ranked = np.zeros((len(gains), thrusters.count + 1))
    ranked[:, :-1] = -np.sort(-gains, axis=1).clip(None, 0.0)
    last_on, first_off = (
        ranked[:, thrusters.max_active - 1, None],
        ranked[:, thrusters.max_active, None],
    )
    sizes = np.abs(gains).max(axis=1, keepdims=True)
    clear = _CLEAR_AT_NODE * sizes + _CLEAR_ON_PATH * sizes.max()
    settled = (gains > first_off + clear).astype(np.intp) - (gains < last_on - clear)
    return np.asarray(settled * ~thrusters.steerable)


class Firing:
    """The columns from `first` on. θ is in units for which full strain σ allows θ ≤ σ × `most`.

    Attributes:
        end: One past the last column.
    """

    def __init__(
        self, thrusters: Thrusters, settled: IntArray, sigma: int, first: int, most: float
    ) -> None:
        self._thrusters, self._sigma, self._most = thrusters, [sigma], most
        self._is_free, self._is_on = settled == FREE, settled == ON
        self._theta = np.full(settled.shape, ABSENT)
        count = int(self._is_free.sum())
        self._theta[self._is_free] = first + np.arange(count)
        shape = (len(settled), len(thrusters.cones), 3)
        self._vectors = first + count + np.arange(np.prod(shape)).reshape(shape)
        self.end = first + count + self._vectors.size

    def total(self, weights: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the columns and coefficients of Σ θ × each thruster's weight, over the path."""
        on = self._most * self._is_on.sum(axis=0) @ weights
        free = np.nonzero(self._is_free)
        return np.append(self._theta[free], self._sigma), np.append(weights[free[1]], on)

    def net_input(self, axes: FloatArray) -> list[tuple[IntArray, FloatArray]]:
        """Return the terms of each interval's net input along some axes, in units of θ."""
        thrusters = self._thrusters
        strongest = thrusters.strengths.max()
        pushes = thrusters.fixed_pushes @ axes / strongest
        on = self._most * (self._is_on @ pushes)[..., None]
        terms = [(self._theta[:, None], pushes.T), (np.array(self._sigma), on)]
        if thrusters.cones:
            strengths = thrusters.strengths[thrusters.steerable] / strongest
            terms.append((self._vectors.reshape(len(on), 1, -1), np.kron(strengths, axes.T)))
        return terms

    def add_limits(self, parts: Assembly) -> None:
        """Add 0 ≤ θ ≤ σ, Σ θ ≤ K σ and C v ≤ 0, but none that the others imply."""
        thrusters, theta, unit = self._thrusters, self._theta, 1.0 / self._most
        fixed = theta[self._is_free & ~thrusters.steerable]
        parts.add("nonnegative", np.zeros(len(fixed)), (fixed[:, None], 1.0))
        left = thrusters.max_active - self._is_on.sum(axis=1)
        crowded = self._is_free.sum(axis=1) > left
        capped = theta[self._is_free & ~(crowded & (left <= 1))[:, None]]
        parts.add(
            "nonnegative", np.zeros(len(capped)), (capped[:, None], -unit), (self._sigma, 1.0)
        )
        terms = (theta[crowded], -unit), (self._sigma, left[crowded, None])
        parts.add("nonnegative", np.zeros(crowded.sum()), *terms)
        for slot, cone in enumerate(thrusters.cones.values()):
            term = self._vectors[:, slot, None], -cone.facets
            parts.add("nonnegative", np.zeros((len(theta), len(cone.facets))), term)

    def add_cones(self, parts: Assembly) -> None:
        """Add ‖v‖ ≤ θ."""
        if self._thrusters.cones:
            steered = self._theta[:, self._thrusters.steerable, None]
            cones = np.concatenate([steered, self._vectors], axis=2)
            parts.add("second_order", np.zeros(cones.shape), (cones[..., None], 1.0))

    def read(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the (nodes, thrusters) θ of a solution, and the pushes."""
        thrusters, most = self._thrusters, self._most * max(x[self._sigma[0]], 0.0)
        theta = np.where(self._is_free, x[self._theta], most * self._is_on)
        pushes = thrusters.fixed_pushes
        if thrusters.cones:
            pushes = np.tile(pushes, (len(theta), 1, 1))
            for slot, (index, cone) in enumerate(thrusters.cones.items()):
                # Projecting takes out the solver's small violations of C v ≤ 0.
                theta[:, index], direction, _ = cone.project(x[self._vectors[:, slot]])
                pushes[:, index] = thrusters.strengths[index] * direction
        theta = theta.clip(0.0, most)
        load = theta.sum(axis=1, keepdims=True) / (thrusters.max_active * most + 1e-300)
        return theta / np.maximum(load, 1.0), pushes
