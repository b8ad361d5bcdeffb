"""Minimise the dual bound over a shortlist, by moving from tie to tie.

The bound is Σ over nodes of the best candidate's value, plus a quadratic model of the steerable
thrusters. The dual moves downhill along the ties that it is on until it meets a new one. Where
it can move no more, the tied candidates' weights are the primal solution, and a negative weight
names the tie to leave. Without steerable thrusters this is a long-step dual simplex method.
"""

import numpy as np
from scipy.linalg.lapack import dgesv

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.shortlist import Shortlist

_STEPS_PER_ROW = 25
_DAMPING = 1e-4  # Makes a step along a flat edge long, but finite.
_ROUNDING = 1e-12
_AT_REST = 1e-9
_TINY = 1e-150


class Breakdown(ArithmeticError):
    """The ties became dependent, or the steps ran out."""


class Descent:
    """One run downhill. Its state is the system

        (H + ε I) step − α d + Cᵀ weights = −delivered,    dᵀ step = 0,    C step = 0,

    where each row of C is what a tied candidate delivers beyond its node's leader.

    Attributes:
        moved: The change of the dual so far.
        leaders: For each candidate, the one that leads its node.
    """

    def __init__(self, shortlist: Shortlist, d: FloatArray, hessian: FloatArray | None) -> None:
        self._list, self._hessian, self._rows = shortlist, hessian, len(d)
        rows = len(d)
        self._system = np.eye(2 * rows)  # A slot that holds no tie keeps its 1 on the diagonal.
        self._damped = self._system[:rows, :rows]
        self._damped *= _DAMPING
        if hessian is not None:
            self._damped += hessian
        self._right = np.zeros(2 * rows)
        self._slots: dict[int, int] = {}
        self._free_slots = list(range(rows + 1, 2 * rows))
        self._write(rows, d)
        self._values, self.moved = shortlist.values, np.zeros(rows)
        self._everyone = np.arange(len(self._values))

    def resume(self, radius: float) -> None:
        """Move the dual onto the shortlist's ties, and keep those that are still in the lead."""
        shortlist, ties = self._list, self._list.ties
        if ties and sum(map(len, ties)) - len(ties) < self._rows:
            values = self._values
            for leader, *others in ties:
                for other in others:
                    self._tie(other, leader)
                    self._right[self._slots[other]] = values[leader] - values[other]
            *_, unknowns, singular = dgesv(self._system, self._right)
            self._right[:] = 0.0
            step = unknowns[: self._rows]
            if not singular and step.dot(step) < radius**2:
                self._move(step, shortlist.columns.dot(step))
        self.leaders = shortlist.leaders(self._values)
        for group in ties:
            best = self._values[self.leaders[group[0]]]
            if group[1] in self._slots:
                if all(best - self._values[member] < _ROUNDING for member in group):
                    self.leaders.put(shortlist.rivals(group[0]), group[0])
                else:
                    for other in group[1:]:
                        self._untie(other)
        self._total()

    def run(self, radius: float) -> tuple[float, dict[int, float]] | None:
        """Return α and the tied candidates' weights, or None on leaving the radius."""
        rows = self._rows
        for _ in range(_STEPS_PER_ROW * rows):
            self._right[:rows] = self._shortfall
            if self._hessian is not None:
                self._right[:rows] -= self._hessian.dot(self.moved)
            *_, unknowns, singular = dgesv(self._system, self._right)
            if singular:
                break
            if self._free_slots:
                step = unknowns[:rows]
                force = self._damped.dot(step)
                if force.dot(force) > _AT_REST**2:
                    self._search(step, float(force.dot(step)), radius)
                    if not self.moved.dot(self.moved) < 0.99 * radius**2:
                        return None
                    continue
            solved = unknowns.tolist()
            weights = {candidate: solved[slot] for candidate, slot in self._slots.items()}
            if not self._release(weights):
                return -solved[rows], weights
        raise Breakdown

    def ties(self) -> list[list[int]]:
        """Return the groups of tied candidates, each with its leader first."""
        groups: dict[int, list[int]] = {}
        for candidate in self._slots:
            leader = self.leaders.item(candidate)
            groups.setdefault(leader, [leader]).append(candidate)
        return list(groups.values())

    def _release(self, weights: dict[int, float]) -> bool:
        """Leave the tie with the most negative weight. Return whether there was one."""
        everyone = dict(weights)
        for candidate, weight in weights.items():
            leader = self.leaders.item(candidate)
            everyone[leader] = everyone.get(leader, 1.0) - weight
        worst = min(everyone, key=everyone.__getitem__, default=None)
        if worst is None or everyone[worst] > -_ROUNDING:
            return False
        if worst in weights:
            self._untie(worst)
            return True
        heir, *others = (other for other in weights if self.leaders.item(other) == worst)
        self._untie(heir)
        self.leaders.put(self._list.rivals(heir), heir)
        self._shortfall += self._list.columns[worst] - self._list.columns[heir]
        for other in others:
            self._write(self._slots[other], self._list.columns[other] - self._list.columns[heir])
        return True

    def _search(self, step: FloatArray, curvature: float, radius: float) -> None:
        """Go along a step for as long as the bound falls, past any number of kinks.

        The slope at t is curvature · (t − 1), plus a jump at each kink where a node changes its
        leader. The kink that makes it positive becomes a tie, as does any kink at a tied node.
        """
        values, leaders, rates = self._values, self.leaders, self._list.columns.dot(step)
        size = float(step.dot(step)) ** 0.5
        noise, longest, descent = _ROUNDING * size, min(1.0, radius / size), curvature
        # A candidate's urgency is one over the time at which it overtakes its leader.
        urgency = rates - rates.take(leaders)
        urgency -= noise
        urgency /= np.maximum(values.take(leaders) - values, _TINY)
        tied_leaders = [leaders.item(candidate) for candidate in self._slots]
        urgency.put(list(self._slots), 0.0)
        length, passed = longest, False
        while urgency.size:
            rival = int(urgency.argmax())
            if urgency.item(rival) * length <= 1.0:
                break
            time, leader = 1.0 / urgency.item(rival), leaders.item(rival)
            descent -= rates.item(rival) - rates.item(leader)
            if descent <= curvature * time or leader in tied_leaders:
                self._tie(rival, leader)
                length = time
                break
            length, passed = min(longest, descent / curvature), True
            value, rate = values.item(rival), rates.item(rival) + noise
            for other in self._list.rivals(rival):
                leaders[other] = rival
                urgency[other] = (rates.item(other) - rate) / max(value - values.item(other), _TINY)
        self._move(length * step, length * rates)
        if passed:
            self._total()

    def _move(self, step: FloatArray, change: FloatArray) -> None:
        self.moved += step
        self._values += change

    def _total(self) -> None:
        """Add up what the leaders deliver."""
        leading = self.leaders == self._everyone
        self._shortfall = -(self._list.settled + leading.dot(self._list.columns))

    def _tie(self, candidate: int, leader: int) -> None:
        slot = self._slots[candidate] = self._free_slots.pop()
        self._write(slot, self._list.columns[candidate] - self._list.columns[leader])

    def _untie(self, candidate: int) -> None:
        slot = self._slots.pop(candidate)
        self._free_slots.append(slot)
        self._write(slot, 0.0, diagonal=1.0)

    def _write(self, slot: int, row: FloatArray | float, diagonal: float = 0.0) -> None:
        system = self._system
        system[slot, : self._rows] = system[: self._rows, slot] = row
        system[slot, slot] = diagonal
