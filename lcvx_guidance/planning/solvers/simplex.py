"""The dual simplex method, which runs in the compiled core. docs/core.md explains it."""

import warnings
from contextlib import suppress

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.fundamental import fundamental_of
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre
from lcvx_guidance.planning.transcription.problem import Solution
from lcvx_guidance.planning.transcription.thrusters import Prices, Thrusters

try:
    from lcvx_guidance.planning.solvers import _core
except ImportError:
    _core = None  # type: ignore[assignment]


class NoCoreWarning(RuntimeWarning):
    """The simplex method was asked for, and warm-started ECOS solves in its place."""


class Simplex:
    """One problem, loaded into a core. A solve returns None if the certificate does not hold.

    Attributes:
        steps: How many pivots and line searches the last solve took.
    """

    def __init__(
        self, dynamics: Dynamics, thrusters: Thrusters, target: Target, nodes: int
    ) -> None:
        self._nodes, self.steps = nodes, 0
        self._sizes: tuple[int, ...] = ()
        self.update(dynamics, thrusters, target)

    def __reduce__(self) -> tuple[object, ...]:
        return Simplex, (self._dynamics, self._thrusters, self._target, self._nodes)

    def update(self, dynamics: Dynamics, thrusters: Thrusters, target: Target) -> None:
        """Change the problem. Only a change of size sets up a new core."""
        counts, table = thrusters.cone_table
        states, inputs = dynamics.B.shape
        nodes, count, conditions = self._nodes, thrusters.count, len(target.b)
        sizes = states, inputs, conditions, nodes, count, thrusters.max_active, len(table)
        if is_new := sizes != self._sizes:
            self._core, self._sizes = _core.Core(*sizes), sizes
            self._shapes = [conditions, states, (nodes, inputs), (nodes, count), (nodes, count)]
            self._shapes.append((nodes, count, inputs) if thrusters.cones else 0)
        if is_new or thrusters is not self._thrusters:
            pushes = _packed(thrusters.fixed_pushes)
            self._core.set_thrusters(_packed(thrusters.strengths), pushes, counts, table)
        if is_new or target is not self._target:
            goal = None if target.state is None else _packed(target.state)
            self._core.set_target(_packed(target.H), _packed(target.b), goal)
        if is_new or dynamics is not self._dynamics:
            self._covered = 0.0 if dynamics.is_varying else np.inf
            if not dynamics.is_varying:
                self._core.set_dynamics(*map(_packed, (dynamics.A, dynamics.B, dynamics.w)))
        self._dynamics: Dynamics = dynamics
        self._thrusters: Thrusters = thrusters
        self._target: Target = target

    def solve(
        self, start: FloatArray, grid: Grid, guess: FloatArray | None, for_fuel: bool = False
    ) -> Manoeuvre | None:
        """Return the least thrust or the least fuel, from the multiplier of a like problem."""
        if grid.duration > self._covered:
            self._cover(grid.duration)
        arrays = (*map(np.empty, self._shapes), np.empty((self._nodes + 1, len(start))))
        figures = self._core.solve(_packed(start), grid.duration, guess, for_fuel, arrays)
        return self._manoeuvre(start, grid, figures, arrays, for_fuel)

    def fastest_near(
        self, start: FloatArray, last: Manoeuvre, tolerance: float
    ) -> Manoeuvre | None:
        """Return the minimum time near the last one, unless an earlier window may exist."""
        duration = last.grid.duration
        if last.solution is None:
            return None
        if 2.0 * duration > self._covered:
            self._cover(duration)
            with suppress(InputError):  # The core gives up where its table ends.
                self._cover(2.0 * duration)
        arrays = tuple(map(np.empty, self._shapes))
        figures = self._core.fastest_near(
            _packed(start), duration, last.share, last.slope, last.multiplier, tolerance, arrays
        )
        if figures[0] != _core.LCVX_SOLVED:
            return None
        grid = Grid(self._dynamics, figures[1], self._nodes)
        return self._manoeuvre(start, grid, figures, arrays, for_fuel=False)

    def prove(self, since: float, manoeuvre: Manoeuvre, turning: float, decay: float) -> float:
        """Return a time t ≥ `since` such that no flight time in [since, t) is feasible.

        Args:
            turning: The largest modulus of the eigenvalues of a constant A.
            decay: The largest of their negated real parts.
        """
        start, duration = _packed(manoeuvre.start), manoeuvre.duration
        return self._core.prove(start, duration, manoeuvre.multiplier, since, turning, decay)

    def _cover(self, duration: float) -> None:
        """Give the core a table of the varying dynamics that lasts this long."""
        table, now = fundamental_of(self._dynamics)
        table.cover(now + duration)
        breaks = table.breaks  # Read first: another thread may lengthen the others meanwhile.
        pieces, bias = len(breaks) - 1, self._dynamics.w[3:].tolist()
        series = [part[:pieces] for part in (table.forward, table.backward, table.pushed)]
        self._core.set_table(pieces, series[0].shape[1], now, bias, breaks, *series)
        self._covered = breaks.item(-1) - now

    def _manoeuvre(
        self,
        start: FloatArray,
        grid: Grid,
        figures: tuple[int, float, float, float, float, int],
        arrays: tuple[FloatArray, ...],
        for_fuel: bool,
    ) -> Manoeuvre | None:
        status, _, share, slope, bound, self.steps = figures
        if status == _core.LCVX_UNDECIDED:
            return None
        multiplier, coasted, inputs, shares, gains, pushes, *path = arrays
        thrusters, solution = self._thrusters, None
        if status == _core.LCVX_SOLVED:
            pushes = pushes if thrusters.cones else thrusters.fixed_pushes
            prices = Prices(gains, pushes, {}, thrusters.max_active)
            solution = Solution(1.0 / share, multiplier, shares, pushes, inputs, prices, True)
        proved = max(bound, 0.0) if for_fuel and share <= 1.0 else None
        found = Manoeuvre(
            grid, start, coasted, self._target, share, multiplier, solution, delta_v_bound=proved
        )
        return found.knowing(slope, path[0] if path and solution else None)


def load_simplex(
    dynamics: Dynamics,
    thrusters: Thrusters,
    target: Target,
    nodes: int,
    used: Simplex | None = None,
) -> Simplex | None:
    """Return the problem in a new or a used core, or warn and return None if none takes it."""
    cause = "the solver core was not compiled (see docs/install.md)"
    if _core is not None:
        try:
            if used is None:
                return Simplex(dynamics, thrusters, target, nodes)
            used.update(dynamics, thrusters, target)
            return used
        except ValueError as error:
            cause = str(error)
    warnings.warn(f"{cause}, so `simplex` uses warm-started ECOS", NoCoreWarning, stacklevel=2)
    return None


def _packed(array: FloatArray) -> FloatArray:
    return np.ascontiguousarray(array, float)
