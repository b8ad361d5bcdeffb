"""The original problem for fixed thrusters, with a binary γ per node and thruster, in HiGHS."""

import time
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from lcvx_guidance.comparison.transcription import condensed_equations
from lcvx_guidance.errors import InputError, require_version
from lcvx_guidance.model.scenario import Scenario

_SOLVED, _INFEASIBLE = 0, 2  # Statuses of scipy.optimize.milp.


@dataclass(frozen=True)
class Bisection:
    """Where a search over the flight time ended.

    Attributes:
        infeasible: The longest flight time that was shown to be infeasible [s].
        feasible: The shortest that was shown to be feasible [s].
        finished: False if the time cap came before the tolerance was reached.
        solve_time: CPU time [s].
    """

    infeasible: float | None
    feasible: float | None
    finished: bool
    solve_time: float


def is_feasible(scenario: Scenario, duration: float, time_cap: float) -> bool | None:
    """Return whether legal inputs arrive at this flight time, or None if the cap comes first.

    The constraints are γ ρ1 ≤ σ ≤ γ ρ2 and Σ γ ≤ K, with γ ∈ {0, 1}.
    """
    require_version("scipy", "1.9")  # For `milp`.
    vehicle, nodes = scenario.vehicle, scenario.nodes
    if any(thruster.direction is None for thruster in vehicle.thrusters):
        raise InputError("HiGHS has no cones, so it can only compare fixed thrusters.")
    equations = condensed_equations(scenario, duration)
    count = nodes * len(vehicle.thrusters)
    identity = sparse.eye(count)
    lowest = sparse.diags(np.tile(vehicle.min_accelerations / vehicle.max_accelerations, nodes))
    active = sparse.kron(sparse.eye(nodes), np.ones((1, len(vehicle.thrusters))))
    rows = [[identity, -identity], [-identity, lowest], [None, active]]
    limits = np.concatenate([np.zeros(2 * count), np.full(nodes, vehicle.max_active)])
    arrival = sparse.hstack([equations.inputs, sparse.csc_matrix(equations.inputs.shape)])
    result = optimize.milp(
        np.zeros(2 * count),
        integrality=np.repeat([0, 1], count),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(sparse.bmat(rows), ub=limits),
            optimize.LinearConstraint(arrival, equations.right, equations.right),
        ],
        options={"time_limit": time_cap},
    )
    return {_SOLVED: True, _INFEASIBLE: False}.get(result.status)


def bisect_flight_time(
    scenario: Scenario, bracket: tuple[float, float], tolerance: float, time_cap: float
) -> Bisection:
    """Search for the minimum flight time as the paper does, for at most `time_cap` seconds."""
    started, deadline = time.process_time(), time.monotonic() + time_cap
    low, high = bracket
    while high - low > tolerance:
        middle, left = (low + high) / 2, deadline - time.monotonic()
        feasible = is_feasible(scenario, middle, left) if left > 0 else None
        if feasible is None:
            break
        low, high = (low, middle) if feasible else (middle, high)
    return Bisection(
        infeasible=low if low > bracket[0] else None,
        feasible=high if high < bracket[1] else None,
        finished=high - low <= tolerance,
        solve_time=time.process_time() - started,
    )
