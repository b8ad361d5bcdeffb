"""Reach the target at a fixed time with the least share of full thrust, or the least fuel."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.solvers.conic import Solver, SolverError
from lcvx_guidance.planning.solvers.simplex import load_simplex
from lcvx_guidance.planning.solvers.working_set import (
    first_fuel_dual,
    solve_whole,
    solve_working_set,
)
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre
from lcvx_guidance.planning.transcription.problem import (
    BURN_TIE_BREAK,
    Problem,
    Solution,
    fuel_costs,
    spread_nodes,
)
from lcvx_guidance.planning.transcription.scaling import Scaling
from lcvx_guidance.planning.transcription.thrusters import Thrusters

__all__ = ["Manoeuvre", "Steering"]

_SEED_NODES = 6
_ASKEW = 0.3  # A warm dual with a smaller cosine to d may be worse than a fresh guess.
_MARCHING_NODES = 24
_NEGLIGIBLE = 1e-6  # In scaled rows, where full thrust moves the state by about √N.
_ROUNDING = 1e-12


class Steering:
    """Solves fixed-time problems for one vehicle, each warm-started from the one before.

    Args:
        pivots: Whether to try the simplex method first. Otherwise every solve goes to `solver`.

    Attributes:
        simplex: The compiled core. What it cannot certify, `solver` solves on a working set.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        thrusters: Thrusters,
        target: Target,
        nodes: int,
        solver: Solver,
        pivots: bool = True,
    ) -> None:
        self.dynamics, self.thrusters, self.target = dynamics, thrusters, target
        self.nodes, self.solver = nodes, solver
        self.simplex = load_simplex(dynamics, thrusters, target, nodes) if pivots else None
        self._scaling: Scaling | None = None
        self._coarser: Steering | None = None
        self._multiplier: FloatArray | None = None
        self._fuel_multiplier: FloatArray | None = None  # In Δv for each unit of the miss.

    def update(self, dynamics: Dynamics, thrusters: Thrusters, target: Target) -> None:
        """Change the problem, and keep as much of the warm start as still fits."""
        if self.simplex:
            self.simplex = load_simplex(dynamics, thrusters, target, self.nodes, self.simplex)
        if len(target.b) != len(self.target.b):
            self._multiplier = self._fuel_multiplier = None
        self.dynamics, self.thrusters, self.target = dynamics, thrusters, target
        self._scaling = self._coarser = None

    def coarser(self) -> "Steering | None":
        """Return the same problem on a grid about ten times coarser, if that is any use."""
        if self._coarser is None and self.nodes >= 2 * _MARCHING_NODES:
            nodes = max(self.nodes // 10, _MARCHING_NODES)
            self._coarser = Steering(
                self.dynamics, self.thrusters, self.target, nodes, self.solver, bool(self.simplex)
            )
        return self._coarser

    def distance(self, last: Manoeuvre, shift: FloatArray) -> float:
        """Return the effort to make up for a shift of the final state, beside a manoeuvre's."""
        if self._scaling is None or last.target is not self.target:
            return math.inf
        extra = shift.dot(self._scaling.of_state)
        whole = (last.target.b - last.target.H.dot(last.coasted)).dot(self._scaling.forward)
        return math.sqrt(extra.dot(extra) / (whole.dot(whole) + _ROUNDING**2))

    def start_from(self, manoeuvre: Manoeuvre) -> None:
        """Take the warm start from a manoeuvre on any grid."""
        if self._scaling and not self._scaling.suits(manoeuvre.duration):
            self._scaling = None
        if len(manoeuvre.multiplier) == len(self.target.b):
            self._multiplier = manoeuvre.multiplier

    def solver_from(self, start: FloatArray) -> Callable[[float], Manoeuvre]:
        """Return the least-thrust manoeuvre from a state, as a function of the flight time."""
        return lambda duration: self.solve(start, self.grid(duration))

    def grid(self, duration: float) -> Grid:
        """Return the grid of a flight time."""
        return Grid(self.dynamics, duration, self.nodes)

    def solve(self, start: FloatArray, grid: Grid) -> Manoeuvre:
        """Return the least-thrust manoeuvre from a state."""
        if self.simplex and (found := self.simplex.solve(start, grid, self._multiplier)):
            self._multiplier = found.multiplier
            return found
        target, scaling = self.target, self._scaling
        far = scaling is not None and not scaling.suits(grid.duration)
        if scaling is None or far:
            scaling = self._scaling = Scaling(grid, target.H, self.thrusters)
        coasted = grid.coast_to(grid.nodes, start)
        miss = target.b - target.H.dot(coasted)
        G, d = grid.response.dot(scaling.of_state), miss.dot(scaling.forward)

        if scaling.inert.size and (stuck := scaling.unsteerable(miss, start)) is not None:
            return Manoeuvre(grid, start, coasted, target, math.inf, stuck)
        length = math.sqrt(d.dot(d))
        if not length or (length < _ROUNDING and abs(miss).max() <= _ROUNDING * abs(start).max()):
            return Manoeuvre(grid, start, coasted, target, 0.0, np.zeros_like(miss))

        problem = Problem(G, d / length, len(d), self.nodes, self.thrusters)
        guess = None if self._multiplier is None else scaling.inverse.dot(self._multiplier)
        solution = self._solve(problem, guess, far)
        self._multiplier = multiplier = scaling.forward.dot(solution.dual / length)
        if solution.reach < _NEGLIGIBLE:
            return Manoeuvre(grid, start, coasted, target, math.inf, multiplier)
        share = length / solution.reach
        return Manoeuvre(grid, start, coasted, target, share, multiplier, solution)

    def least_fuel(self, start: FloatArray, grid: Grid) -> Manoeuvre:
        """Return the manoeuvre from a state that spends the least Δv, within full thrust."""
        target, thrusters, simplex = self.target, self.thrusters, self.simplex
        if simplex and (found := simplex.solve(start, grid, self._fuel_multiplier, for_fuel=True)):
            if found.solution:
                self._fuel_multiplier = found.multiplier
            return found
        if self._scaling is None or not self._scaling.suits(grid.duration):
            self._scaling = Scaling(grid, target.H, thrusters)
        scaling, coasted = self._scaling, grid.coast_to(grid.nodes, start)
        miss = target.b - target.H.dot(coasted)
        if scaling.inert.size and (stuck := scaling.unsteerable(miss, start)) is not None:
            return Manoeuvre(grid, start, coasted, target, math.inf, stuck)
        G, d = grid.response.dot(scaling.of_state), miss.dot(scaling.forward)
        if d.dot(d) < _ROUNDING**2:
            return Manoeuvre(grid, start, coasted, target, 0.0, 0.0 * miss, delta_v_bound=0.0)

        problem = Problem(G, d, len(d), self.nodes, thrusters, fuel_costs(thrusters, self.nodes))
        unit = thrusters.strongest * grid.duration / self.nodes**0.5  # The Δv of a cost of one.
        last = self._fuel_multiplier
        guess = first_fuel_dual(problem, None if last is None else scaling.inverse.dot(last) / unit)
        solution = solve_working_set(problem, guess, self.solver)
        multiplier = unit * scaling.forward.dot(solution.dual)
        if not solution.reach:
            return Manoeuvre(grid, start, coasted, target, math.inf, multiplier)
        self._fuel_multiplier = multiplier
        proved = float(solution.dual.dot(d) - solution.prices.support.sum())
        bound = max(0.0, unit * proved / (1.0 + BURN_TIE_BREAK))
        return Manoeuvre(
            grid, start, coasted, target, 1.0, multiplier, solution, delta_v_bound=bound
        )

    def _solve(self, problem: Problem, guess: FloatArray | None, far: bool) -> Solution:
        """Give the conic solver the working set of the guessed dual, or of a coarse solve."""
        if guess is None or not guess.any():
            guess = problem.least_energy_dual()
            with suppress(SolverError):  # A better guess saves time, but is not needed.
                seed = problem.coarsened(spread_nodes(problem.nodes, _SEED_NODES))
                guess = solve_whole(seed, self.solver).dual
        elif far or guess.dot(problem.d) < _ASKEW * math.sqrt(guess.dot(guess)):
            guess = min(guess, problem.least_energy_dual(), key=problem.bound)
        return solve_working_set(problem, guess / guess.dot(problem.d), self.solver)
