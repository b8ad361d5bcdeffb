"""Minimise the terminal error, at a fixed flight time or at the best one."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.search.time_search import time_scale
from lcvx_guidance.planning.solvers.conic import SolverError, SolverStatus
from lcvx_guidance.planning.solvers.relaxation import Relaxation
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.fixed_time import Steering
from lcvx_guidance.planning.transcription.problem import Problem

_SCAN_NODES = 20
_SCAN_RATIO = 1.1
_CANDIDATES = 3
_SAME_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class Approach:
    """The inputs that end nearest to the target, laid out as in a `Plan`."""

    duration: float
    error: float
    shares: FloatArray
    pushes: FloatArray
    gains: FloatArray


def closest_at(steering: Steering, start: FloatArray, weights: FloatArray, grid: Grid) -> Approach:
    """Minimise ‖weights · (H x(T) − b)‖ on one grid, as a second-order cone program."""
    target, thrusters = steering.target, steering.thrusters
    miss = weights * (target.b - target.H @ grid.coast_to(grid.nodes, start))
    scale = float(np.linalg.norm(miss)) or 1.0
    G = grid.response @ target.H.T * (weights / scale)
    problem = Problem(G, miss / scale, len(miss), grid.nodes, thrusters)
    free = np.ones((grid.nodes, thrusters.count), dtype=bool)
    relaxation = Relaxation(problem, free, ~free)

    rows = np.zeros((len(miss) + 1, relaxation.columns.shape[1] + 1))
    rows[0, -1], rows[1:, :-1] = -1.0, relaxation.columns
    program = relaxation.program(1.0, rows, np.append(0.0, problem.d), zero=0, cone=True)
    result = steering.solver(program)
    if result.outcome not in (SolverStatus.SOLVED, SolverStatus.INACCURATE):
        raise SolverError("the conic solver failed on the minimum-error problem", program)
    shares, pushes = relaxation.firing(result.x)
    residual = problem.d - relaxation.columns @ result.x[:-1]
    error = scale * float(np.linalg.norm(residual))
    return Approach(grid.duration, error, shares, pushes, problem.price(residual).gains)


def closest_ever(
    steering: Steering, start: FloatArray, weights: FloatArray, max_time: float
) -> Approach:
    """Minimise the error over the flight time too, and take the earliest of equal errors.

    The error is not convex in the time. A coarse scan picks the valleys, and the best few are
    refined on the full grid, so a valley narrower than the scan's steps can be missed.
    """

    def at(duration: float, nodes: int = steering.nodes) -> Approach:
        return closest_at(steering, start, weights, Grid(steering.dynamics, duration, nodes))

    def scanned(duration: float) -> float:
        try:
            return at(duration, min(_SCAN_NODES, steering.nodes)).error
        except SolverError:  # Very long flights are badly scaled, and no better for it.
            return np.inf

    last = min(max_time, 100.0 * time_scale(steering, start, with_drift=False))
    first = min(last, time_scale(steering, start, with_drift=True)) / 100.0
    times = np.geomspace(first, last, int(np.log(last / first) / np.log(_SCAN_RATIO)) + 2)
    errors = np.array([scanned(duration) for duration in times])
    # A slight charge for time makes the earliest point of a plateau its minimum.
    charge = _SAME_ERROR * errors[0]
    costs = np.concatenate([[np.inf], errors + charge * np.log(times / first), [np.inf]])
    valleys = np.flatnonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] < costs[2:]))
    found = []
    for valley in valleys[costs[valleys + 1].argsort()[:_CANDIDATES]]:
        if errors[valley] <= 1.5 * errors.min() + charge * 100.0:
            found.append(
                minimize_scalar(
                    lambda duration: at(duration).error + charge * np.log(duration / first),
                    bounds=(times[max(valley - 2, 0)], times[min(valley + 2, len(times) - 1)]),
                    options={"xatol": 1e-5 * times[valley]},
                )
            )
    if not found:
        raise SolverError("the conic solver failed at every flight time")
    return at(float(min(found, key=lambda result: result.fun).x))
