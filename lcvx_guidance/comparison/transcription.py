"""The dynamics on a grid, as linear equations in the thrusters' inputs."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_STEP_ANGLE = 0.01  # [rad] of the frame's turn, in one Runge-Kutta step.


@dataclass(frozen=True, eq=False)
class Equations:
    """inputs · v + states · x = right, where v stacks each node's thruster variables.

    A fixed thruster has one variable, σ / ρ2, and a steerable one the components of u / ρ2.
    """

    inputs: sparse.csc_matrix
    states: sparse.csc_matrix
    right: FloatArray


def zero_order_hold(
    scenario: Scenario, duration: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return Ad, Bd and wd of x⁺ = Ad x + Bd u + wd, over one interval of a constant model."""
    dynamics, size = scenario.dynamics, scenario.dynamics.state_size
    top = np.column_stack([dynamics.A, dynamics.B, dynamics.w])
    generator = np.vstack([top, np.zeros((top.shape[1] - size, top.shape[1]))])
    step = linalg.expm(generator * duration / scenario.nodes)[:size]
    return step[:, :size], step[:, size:-1], step[:, -1]


def interval_steps(scenario: Scenario, duration: float) -> tuple[FloatArray, ...]:
    """Return Ad, Bd and wd of each interval. A varying model is integrated by Runge-Kutta."""
    dynamics, nodes, size = scenario.dynamics, scenario.nodes, scenario.dynamics.state_size
    if not dynamics.is_varying:
        parts = zero_order_hold(scenario, duration)
        return tuple(np.broadcast_to(part, (nodes, *part.shape)) for part in parts)
    forcing = np.column_stack([np.zeros((size, size)), dynamics.B, dynamics.w])
    flow = np.tile(np.eye(*forcing.shape), (nodes, 1, 1))
    count = int(dynamics.fastest_rate * duration / nodes / _STEP_ANGLE) + 2
    step, begins = duration / nodes / count, np.arange(nodes) * duration / nodes
    for index in range(count):
        early, middle, late = (
            dynamics.matrices(begins + (index + at) * step) for at in (0, 0.5, 1)
        )
        k1 = early @ flow + forcing
        k2 = middle @ (flow + step / 2 * k1) + forcing
        k3 = middle @ (flow + step / 2 * k2) + forcing
        k4 = late @ (flow + step * k3) + forcing
        flow = flow + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return flow[..., :size], flow[..., size:-1], flow[..., -1]


def thrust_matrix(scenario: Scenario) -> FloatArray:
    """Return the matrix that takes one node's thruster variables to the net input."""
    identity = np.eye(scenario.dynamics.input_size)
    return np.column_stack(
        [
            thruster.max_acceleration
            * (identity if thruster.direction is None else thruster.direction)
            for thruster in scenario.vehicle.thrusters
        ]
    )


def terminal_map(scenario: Scenario, duration: float) -> tuple[FloatArray, FloatArray]:
    """Return G and d of H x(tf) − b = G v − d."""
    Ad, Bd, wd = interval_steps(scenario, duration)
    rows = np.empty((scenario.nodes, *scenario.target.H.shape))
    row = scenario.target.H
    for node in reversed(range(scenario.nodes)):
        rows[node], row = row, row @ Ad[node]
    G = np.hstack(list(rows @ (Bd @ thrust_matrix(scenario))))
    return G, scenario.target.b - row @ scenario.start - np.einsum("kij,kj->i", rows, wd)


def condensed_equations(scenario: Scenario, duration: float) -> Equations:
    """Return the terminal condition with the states eliminated, each row scaled to its reach."""
    G, d = terminal_map(scenario, duration)
    reach = np.abs(G).max(axis=1)
    reach[reach == 0] = 1.0
    return Equations(
        sparse.csc_matrix(G / reach[:, None]), sparse.csc_matrix((len(d), 0)), d / reach
    )


def stepwise_equations(scenario: Scenario, duration: float) -> Equations:
    """Return one step of the dynamics per node, and the terminal condition on the last state."""
    Ad, Bd, wd = interval_steps(scenario, duration)
    nodes, H, size = scenario.nodes, scenario.target.H, scenario.dynamics.state_size
    steps = sparse.eye(wd.size) - sparse.block_diag(list(Ad)) @ sparse.eye(wd.size, k=-size)
    end = sparse.kron(sparse.eye(1, nodes, k=nodes - 1), H)
    inputs = sparse.block_diag(list(-Bd @ thrust_matrix(scenario)))
    drift = wd.copy()
    drift[0] += Ad[0] @ scenario.start
    equations = Equations(
        sparse.vstack([inputs, sparse.csr_matrix((len(H), inputs.shape[1]))], format="csc"),
        sparse.vstack([steps, end], format="csc"),
        np.concatenate([drift.ravel(), scenario.target.b]),
    )
    equations.inputs.eliminate_zeros()
    equations.states.eliminate_zeros()
    return equations
