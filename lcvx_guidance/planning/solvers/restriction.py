"""One conic solve of a problem in which only some (node, thruster) pairs are free."""

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.planning.solvers.conic import ConicProgram, Solver, SolverStatus
from lcvx_guidance.planning.solvers.guess import Guess
from lcvx_guidance.planning.solvers.relaxation import Relaxation
from lcvx_guidance.planning.transcription.problem import FEASIBILITY_TOLERANCE, Solution
from lcvx_guidance.planning.transcription.thrusters import net_input

_FLAT = 1e-9  # Beside the largest curvature.
_NOISE = 1e-10  # What an interior-point solver leaves of a share that is zero or one.


class Restriction:
    """The problem with the other pairs held as a guess has them.

    The objective is stated net of the guess's dual, so the solver finds a correction to it, and
    resolves tie-breaks that are far below its tolerance on the whole objective.

    A steerable thruster that is held on still turns with the dual. One cone models all of them
    to second order: they add L y to what is delivered, at a cost of ‖y‖² / 2, where L Lᵀ is their
    curvature. Solving again from the answer is then Newton's method.

    Attributes:
        is_modelled: Whether any steerable thruster is held on.
    """

    def __init__(self, guess: Guess, free: BoolArray) -> None:
        self._guess, self._free, held = guess, free, guess.on & ~free
        problem, thrusters = guess.problem, guess.problem.thrusters
        self._relaxation = Relaxation(problem, free, held, guess.prices.pushes)
        self.is_modelled = bool(thrusters.cones and held[:, thrusters.steerable].any())
        self._root = np.zeros((len(problem.d), 0))
        if self.is_modelled:
            turning = thrusters.curvature(guess.prices, held.astype(float)) @ problem.blocks
            bends, axes = np.linalg.eigh(problem.G.T @ turning.reshape(problem.G.shape))
            curved = bends > _FLAT * max(bends[-1], 1.0)
            self._root = axes[:, curved] * np.sqrt(bends[curved])

    def solve(self, solver: Solver) -> tuple[Solution | None, FloatArray | None]:
        """Return the best solution, or else a direction of the dual in which more pairs help."""
        guess, problem = self._guess, self._guess.problem
        program, scale = self._program()
        result = solver(program)
        dual = result.z[: len(problem.d)]
        if result.outcome is SolverStatus.INFEASIBLE:
            return None, dual / np.sqrt(dual.dot(dual))
        if result.outcome is SolverStatus.FAILED:
            return None, None
        dual = scale * dual
        dual[: problem.equalities] += guess.dual[: problem.equalities]
        reach = 1.0
        if problem.costs is None:
            dual, reach = dual / dual.dot(problem.d), float(result.x[-1])
        prices, pushes = problem.price(dual), guess.prices.pushes
        if turns := self._root.shape[1]:
            # The dual that the model's own y stands for: its pushes deliver what the model did.
            first = self._relaxation.columns.shape[1]
            lag = result.x[first : first + turns] - (dual - guess.dual).dot(self._root)
            pushes = prices.pushes
            if np.abs(self._root.dot(lag)).max() > FEASIBILITY_TOLERANCE:
                turned = dual + self._root.dot(lag / (self._root**2).sum(axis=0))
                pushes = problem.price(turned).pushes
        shares, pushes = self._relaxation.firing(result.x, pushes)
        shares[shares < _NOISE] = 0.0
        return Solution(reach, dual, shares, pushes, net_input(shares, pushes), prices), None

    def _program(self) -> tuple[ConicProgram, float]:
        """Return the program, and by how much its objective was divided.

        Its variables are the pairs', then y and ‖y‖² / 2 if modelled, then α for least thrust.
        """
        guess, problem, relaxation = self._guess, self._guess.problem, self._relaxation
        first, turns = relaxation.columns.shape[1], self._root.shape[1]
        least_thrust = problem.costs is None
        width = first + turns + bool(turns) + least_thrust
        rows, cost = np.zeros((len(problem.d), width)), np.zeros(width)
        rows[:, :first], rows[:, first : first + turns] = -relaxation.columns, -self._root
        charges = guess.costs[self._free]
        cost[: len(charges)], bounds = charges, relaxation.base
        if least_thrust:
            rows[:, -1], cost[-1] = problem.d, -1.0
        else:
            bounds = bounds - problem.d
        cost += guess.dual[: problem.equalities].dot(rows[: problem.equalities])
        scale, cone = float(np.abs(cost).max()) or 1.0, None
        if turns:
            # The last of them is ‖y‖² / (2 scale), which suits the size of the objective.
            cost[first + turns] = scale
            cone = (np.zeros((turns + 2, width)), np.zeros(turns + 2))
            cone[0][:2, first + turns], cone[1][:2] = -1.0, (0.5, -0.5)
            cone[0][2:, first : first + turns] = -np.eye(turns) / scale**0.5
        program = relaxation.program(cost / scale, rows, bounds, problem.equalities, last_cone=cone)
        return program, scale
