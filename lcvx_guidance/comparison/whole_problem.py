"""The relaxed problem at a fixed flight time, with every node and thruster, as one cone program.

It maximises the margin α, by which the whole manoeuvre can be scaled up before the thrust runs
out. The flight time is feasible exactly when α ≥ 1.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lcvx_guidance.comparison.transcription import Equations, condensed_equations
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

LARGEST_MARGIN = 100.0  # Bounds the problem where coasting alone arrives.


@dataclass(frozen=True, eq=False)
class ConeProgram:
    """Minimise c·z, with A z = 0 and h − G z in the non-negative orthant, then in each cone."""

    c: FloatArray
    A: sparse.csc_matrix
    G: sparse.csc_matrix
    h: FloatArray
    orthant: int
    cones: list[int]


class WholeProblem:
    """Builds the thruster constraints once, and the program for any flight time from them.

    The variables are the thruster variables v, a bound σ / ρ2 on each steerable thruster, the
    states, and α. The relaxed γ is left out, since γ = σ / ρ2 is always its best value.

    Attributes:
        mean_thrust: Takes v and the bounds to the mean over the nodes of Σ σ.
    """

    def __init__(self, scenario: Scenario) -> None:
        thrusters, size = scenario.vehicle.thrusters, scenario.dynamics.input_size
        widths = [1 if thruster.facets is None else size for thruster in thrusters]
        steerable = sum(thruster.facets is not None for thruster in thrusters)
        variables = np.eye(sum(widths) + steerable)
        *own, bounds = np.split(variables, np.cumsum(widths))
        magnitudes, pointing, cones, unused_bounds = [], [], [], iter(bounds)
        for thruster, rows in zip(thrusters, own, strict=True):
            if thruster.facets is None:
                magnitudes.append(rows[0])
                pointing.append(-rows)
            else:
                magnitudes.append(next(unused_bounds))
                pointing.append(thruster.facets @ rows)
                cones += [-magnitudes[-1], -rows]
        linear = np.vstack([*magnitudes, np.sum(magnitudes, axis=0), *pointing])
        limits = np.zeros(len(linear))
        limits[: len(thrusters) + 1] = [1.0] * len(thrusters) + [scenario.vehicle.max_active]

        def every_node(rows: FloatArray) -> sparse.csc_matrix:
            parts = np.hsplit(rows, [sum(widths)])
            return sparse.hstack(
                [
                    sparse.kron(sparse.eye(scenario.nodes), sparse.csr_matrix(part), format="csr")
                    for part in parts
                ]
            )

        self._G = sparse.vstack(
            [every_node(linear), every_node(np.vstack([variables[:0], *cones]))]
        )
        thrusts = every_node(scenario.vehicle.max_accelerations.dot(magnitudes)[None])
        self.mean_thrust = np.asarray(thrusts.mean(axis=0)).ravel()
        self._limits = np.tile(limits, scenario.nodes)
        self._cones = [size + 1] * (steerable * scenario.nodes)

    def program(self, equations: Equations) -> ConeProgram:
        """Return the program that maximises α, which is its last variable."""
        bounds = sparse.csc_matrix((len(equations.right), len(self._cones)))
        right = sparse.csc_matrix(-equations.right[:, None])
        A = sparse.hstack([equations.inputs, bounds, equations.states, right], format="csc")
        margin = sparse.eye(1, A.shape[1], k=A.shape[1] - 1)
        padding = sparse.csc_matrix((self._G.shape[0], A.shape[1] - self._G.shape[1]))
        G = sparse.vstack([margin, sparse.hstack([self._G, padding])], format="csc")
        h = np.concatenate([[LARGEST_MARGIN], self._limits, np.zeros(sum(self._cones))])
        return ConeProgram(-margin.toarray()[0], A, G, h, 1 + len(self._limits), self._cones)


def solve_with_clarabel(program: ConeProgram) -> float:
    """Return the last variable at the optimum, or NaN if Clarabel finds none."""
    return float(_optimum(program)[-1])


def _optimum(program: ConeProgram) -> FloatArray:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    equalities, size = program.A.shape
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(program.orthant)]
    cones += [clarabel.SecondOrderConeT(cone) for cone in program.cones]
    rows = sparse.vstack([program.A, program.G], format="csc")
    right = np.concatenate([np.zeros(equalities), program.h])
    no_quadratic = sparse.csc_matrix((size, size))
    solution = clarabel.DefaultSolver(no_quadratic, program.c, rows, right, cones, settings).solve()
    solved = str(solution.status) in ("Solved", "AlmostSolved")
    return np.array(solution.x) if solved else np.full(size, math.nan)


def margin(scenario: Scenario, duration: float) -> float:
    """Return α for this flight time, from Clarabel."""
    return solve_with_clarabel(
        WholeProblem(scenario).program(condensed_equations(scenario, duration))
    )


def least_delta_v(scenario: Scenario, duration: float) -> float:
    """Return the least Δv for this flight time, from Clarabel, or NaN if it finds no flight."""
    whole = WholeProblem(scenario)
    program = whole.program(condensed_equations(scenario, duration))
    # Ask for α ≥ 1 in place of its upper bound. More than one would only cost more.
    signs = np.append(-1.0, np.ones(len(program.h) - 1))
    G, h = sparse.diags(signs).dot(program.G).tocsc(), np.append(-1.0, program.h[1:])
    cost = np.append(whole.mean_thrust, 0.0)
    best = _optimum(replace(program, c=cost / cost.max(), G=G, h=h))
    return float(duration * cost.dot(best))
