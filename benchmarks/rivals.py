"""What a user could pick instead of the planner. Each returns a flight time [s] or a Δv [m/s]."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import cvxpy
import highspy
import numpy as np
import qoco
from scipy import optimize, sparse

from lcvx_guidance.comparison.transcription import (
    Equations,
    condensed_equations,
    stepwise_equations,
    zero_order_hold,
)
from lcvx_guidance.comparison.whole_problem import (
    ConeProgram,
    WholeProblem,
    least_delta_v,
    solve_with_clarabel,
)
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.search.time_search import WARM_TOLERANCE

BRACKET = (100.0, 300.0)  # [s] Given to every rival for free.
TOLERANCE = 1e-3  # [s]

Margin = Callable[[Scenario, float], float]


def papers_method(scenario: Scenario) -> float:
    """Bisect on the literal relaxed problem, stated in CVXPY and solved by ECOS."""
    low, high = BRACKET
    while high - low > TOLERANCE:
        middle = (low + high) / 2
        low, high = (low, middle) if _literal_is_feasible(scenario, middle) else (middle, high)
    return high


def _literal_is_feasible(scenario: Scenario, duration: float) -> bool:
    """A fixed thruster's input is σ n, which spares the method a cone that it does not need."""
    vehicle, nodes = scenario.vehicle, scenario.nodes
    Ad, Bd, wd = zero_order_hold(scenario, duration)
    x = cvxpy.Variable((nodes + 1, len(Ad)))
    sigma, gamma = (cvxpy.Variable((nodes, len(vehicle.thrusters))) for _ in range(2))
    constraints = [
        gamma @ np.diag(vehicle.min_accelerations) <= sigma,
        sigma <= gamma @ np.diag(vehicle.max_accelerations),
        gamma >= 0,
        gamma <= 1,
        cvxpy.sum(gamma, axis=1) <= vehicle.max_active,
        x[0] == scenario.start,
        scenario.target.H @ x[-1] == scenario.target.b,
    ]
    rays = np.zeros((len(vehicle.thrusters), Bd.shape[1]))
    steered = []
    for index, thruster in enumerate(vehicle.thrusters):
        if thruster.facets is None:
            rays[index] = thruster.direction
        else:
            u = cvxpy.Variable((nodes, Bd.shape[1]))
            constraints += [cvxpy.SOC(sigma[:, index], u, axis=1), u @ thruster.facets.T <= 0]
            steered.append(u)
    net = sum(steered, sigma @ rays)
    constraints.append(x[1:] == x[:-1] @ Ad.T + net @ Bd.T + np.tile(wd, (nodes, 1)))
    problem = cvxpy.Problem(cvxpy.Minimize(0), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The last steps lie on the edge of feasibility.
        try:
            problem.solve(solver=cvxpy.ECOS)
        except cvxpy.SolverError:
            return False
    return problem.status in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE)


class RootFinder:
    """Solves ln α(T) = 0: first by Brent's method, then by secants from the last root and slope."""

    _SLOPE_STEP = 0.1  # [s]

    def __init__(self, scenario: Scenario, margin: Margin) -> None:
        self._scenario, self._margin = scenario, margin
        self._time = self._slope = math.nan

    def cold(self) -> float:
        """Return the minimum time from the scenario's start."""
        self._time = optimize.brentq(self._log_margin, *BRACKET, xtol=TOLERANCE)
        return self._time

    def learn_slope(self) -> None:
        """Prepare the warm solves. This is not timed."""
        self._slope = self._log_margin(self._time + self._SLOPE_STEP) / self._SLOPE_STEP

    def warm(self, state: FloatArray) -> float:
        """Return the minimum time from a nearby state, to the planner's own tolerance."""
        self._scenario = replace(self._scenario, start=state)
        value = self._log_margin(self._time)
        while abs(step := -value / self._slope) > WARM_TOLERANCE * self._time:
            self._time += step
            before, value = value, self._log_margin(self._time)
            self._slope = (value - before) / step
        return self._time + step

    def _log_margin(self, duration: float) -> float:
        return math.log(self._margin(self._scenario, duration))


class CondensedHighs:
    """The condensed linear program, with bounds as bounds and the simplex basis carried over."""

    def __init__(self, scenario: Scenario) -> None:
        ones = np.ones((1, len(scenario.vehicle.thrusters)))
        self._active = sparse.kron(sparse.eye(scenario.nodes), ones, format="csc")
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._basis = None

    def __call__(self, scenario: Scenario, duration: float) -> float:
        """Return the margin α."""
        return -self._solve(scenario, duration, for_fuel=False)

    def least_delta_v(self, scenario: Scenario, duration: float) -> float:
        """Return the least Δv at a margin of one."""
        unit = scenario.vehicle.max_accelerations.max() * duration / scenario.nodes
        return unit * self._solve(scenario, duration, for_fuel=True)

    def _solve(self, scenario: Scenario, duration: float, for_fuel: bool) -> float:
        equations = condensed_equations(scenario, duration)
        right = sparse.csc_matrix(-equations.right[:, None])
        matrix = sparse.bmat([[equations.inputs, right], [self._active, None]], format="csc")
        rows, columns = matrix.shape
        cost, lower, upper = np.zeros(columns), np.zeros(columns), np.ones(columns)
        if for_fuel:
            thrusts = scenario.vehicle.max_accelerations
            cost[:-1], lower[-1] = np.tile(thrusts / thrusts.max(), scenario.nodes), 1.0
        else:
            cost[-1], upper[-1] = -1.0, math.inf
        limits = np.zeros(rows)
        limits[len(equations.right) :] = scenario.vehicle.max_active
        self._highs.passModel(
            *(columns, rows, matrix.nnz, highspy.MatrixFormat.kColwise),
            *(highspy.ObjSense.kMinimize, 0.0, cost, lower, upper),
            *(np.where(limits > 0, -math.inf, 0.0), limits),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, dtype=np.int32)),
        )
        if self._basis is not None:
            self._highs.setBasis(self._basis)
        self._highs.run()
        self._basis = self._highs.getBasis()
        return self._highs.getObjectiveValue()


def solve_with_qoco(program: ConeProgram) -> float:
    """Return the last variable at the optimum, or NaN if QOCO finds none."""
    return float(_qoco_optimum(program)[-1])


def _qoco_optimum(program: ConeProgram) -> FloatArray:
    equalities, size = program.A.shape
    solver = qoco.QOCO()
    solver.setup(
        *(size, len(program.h), equalities, None, program.c, program.A, np.zeros(equalities)),
        *(program.G, program.h, program.orthant, len(program.cones), program.cones),
        verbose=0,
        kkt_static_reg_P=1e-8,  # With its default, the free states break the factorisation.
    )
    solution = solver.solve()
    return solution.x if solution.status.startswith("QOCO_SOLVED") else np.full(size, math.nan)


def strong_rivals(scenario: Scenario) -> dict[str, RootFinder]:
    """Return each rival by name. None goes through a modelling layer."""
    whole = WholeProblem(scenario)

    def margin(
        solve: Callable[[ConeProgram], float], equations: Callable[[Scenario, float], Equations]
    ) -> Margin:
        return lambda scenario, duration: solve(whole.program(equations(scenario, duration)))

    margins = {
        "HiGHS, condensed": CondensedHighs(scenario),
        "Clarabel, with states": margin(solve_with_clarabel, stepwise_equations),
        "Clarabel, condensed": margin(solve_with_clarabel, condensed_equations),
        "QOCO, with states": margin(solve_with_qoco, stepwise_equations),
        "QOCO, condensed": margin(solve_with_qoco, condensed_equations),
    }
    return {name: RootFinder(scenario, margin) for name, margin in margins.items()}


def fuel_rivals(scenario: Scenario) -> dict[str, Callable[[Scenario, float], float]]:
    """Return by name what finds the least Δv of a flight time, with fixed thrusters."""
    whole = WholeProblem(scenario)
    cost = np.append(whole.mean_thrust, 0.0)

    def with_qoco(scenario: Scenario, duration: float) -> float:
        program = whole.program(condensed_equations(scenario, duration))
        program.G.data[program.G.indptr[-2]], program.h[0] = -1.0, -1.0  # α ≥ 1
        return duration * cost.dot(_qoco_optimum(replace(program, c=cost / cost.max())))

    return {
        "HiGHS, condensed": CondensedHighs(scenario).least_delta_v,
        "QOCO, condensed": with_qoco,
        "Clarabel, condensed": least_delta_v,
    }
