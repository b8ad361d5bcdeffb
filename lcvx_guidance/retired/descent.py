"""Minimise the dual bound over a shortlist, by moving from tie to tie.

The bound is Σ over nodes of the best candidate's value, plus a quadratic model of the steerable
thrusters. The dual moves downhill along the ties that it is on until it meets a new one. Where
it can move no more, the tied candidates' weights are the primal solution, and a negative weight
names the tie to leave. Without steerable thrusters this is a long-step dual simplex method.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.linalg.lapack import dgesv

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.retired.line_search import LineSearch
from lcvx_guidance.retired.shortlist import Shortlist

_STEPS_PER_ROW = 25
_DAMPING = 1e-4  # Makes a step along a flat edge long, but finite.
_ROUNDING = 1e-12
_AT_REST = 1e-9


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
        self._system = _empty_system(rows).copy()
        self._damped = self._system[:rows, :rows]
        if hessian is not None:
            self._damped += hessian
        self._right, self.moved = np.zeros(2 * rows), np.zeros(rows)
        self._slots: dict[int, int] = {}
        self._free_slots = list(range(2 * rows - 1, rows, -1))
        self._write(rows, d)

    def resume(self, radius: float) -> None:
        """Move the dual onto the shortlist's ties, and keep those that are still in the lead."""
        shortlist, values = self._list, self._list.values
        others = [other for group in shortlist.ties for other in group[1:]]
        if 0 < len(others) < self._rows:
            self._project(others, [group[0] for group in shortlist.ties for _ in group[1:]], radius)
        self.leaders = leaders = shortlist.leaders()
        for group in shortlist.ties if self._slots else ():
            level = values.item(leaders.item(group[0])) - _ROUNDING
            if min(map(values.item, group)) > level:
                leaders.put(shortlist.rivals(group[0]), group[0])
            else:
                for other in group[1:]:
                    self._untie(other)
        self._total()

    def run(self, radius: float) -> tuple[float, dict[int, float]] | None:
        """Return α and the tied candidates' weights, or None on leaving the radius."""
        rows, right = self._rows, self._right
        for _ in range(_STEPS_PER_ROW * rows):
            if self._hessian is not None:
                right = self._right.copy()
                right[:rows] -= self._hessian.dot(self.moved)
            _, _, unknowns, singular = dgesv(self._system, right)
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

    def _project(self, others: list[int], leaders: list[int], radius: float) -> None:
        """Tie candidates to leaders, and move the dual to where those ties hold if that is near."""
        shortlist, rows = self._list, self._rows
        self._slots = {other: self._free_slots.pop() for other in others}
        slots = slice(rows + 1, rows + 1 + len(others))
        changes = shortlist.columns.take(others, 0) - shortlist.columns.take(leaders, 0)
        self._system[slots, :rows], self._system[:rows, slots] = changes, changes.T
        self._system[slots, slots] = 0.0
        gaps = np.zeros(2 * rows)
        gaps[slots] = shortlist.values.take(leaders) - shortlist.values.take(others)
        _, _, unknowns, singular = dgesv(self._system, gaps)
        step = unknowns[:rows]
        if not singular and step.dot(step) < radius**2:
            self.moved += step
            shortlist.values += shortlist.columns.dot(step)

    def _release(self, weights: dict[int, float]) -> bool:
        """Leave the tie with the most negative weight. Return whether there was one."""
        everyone, leader_of = dict(weights), self.leaders.item
        for candidate, weight in weights.items():
            leader = leader_of(candidate)
            everyone[leader] = everyone.get(leader, 1.0) - weight
        worst = min(everyone, key=everyone.__getitem__, default=None)
        if worst is None or everyone[worst] > -_ROUNDING:
            return False
        if worst in weights:
            self._untie(worst)
            return True
        columns = self._list.columns
        heir, *others = [other for other in weights if leader_of(other) == worst]
        self._untie(heir)
        rivals = self._list.rivals(heir)
        self.leaders[rivals.start : rivals.stop] = heir
        self._right[: self._rows] += columns[worst] - columns[heir]
        for other in others:
            self._write(self._slots[other], columns[other] - columns[heir])
        return True

    def _search(self, step: FloatArray, curvature: float, radius: float) -> None:
        """Go along a step for as long as the bound falls, and tie the kink that ends it."""
        rates, size = self._list.columns.dot(step), math.sqrt(step.dot(step))
        search = LineSearch(self._list, rates, self.leaders, list(self._slots), _ROUNDING * size)
        length, kink = search.run(curvature, min(1.0, radius / size))
        if kink is not None:
            self._tie(kink, self.leaders.item(kink))
        daxpy(step, self.moved, a=length)
        if rates.size:
            daxpy(rates, self._list.values, a=length)
        if search.passed:
            self._total()

    def _total(self) -> None:
        """Set the system's right side from what the leaders deliver."""
        shortlist = self._list
        leading = np.zeros(len(self.leaders))
        leading[self.leaders] = -1.0
        np.subtract(leading.dot(shortlist.columns), shortlist.settled, self._right[: self._rows])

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


@cache
def _empty_system(rows: int) -> FloatArray:
    """Return the system with no ties. A slot that holds none has a 1 on the diagonal."""
    return np.diag([_DAMPING] * rows + [1.0] * rows)
