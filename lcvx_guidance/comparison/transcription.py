"""The dynamics on a grid, as linear equations in the thrusters' inputs."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario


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
    """Return Ad, Bd and wd of x⁺ = Ad x + Bd u + wd, over one interval of the flight."""
    dynamics, size = scenario.dynamics, scenario.dynamics.state_size
    top = np.column_stack([dynamics.A, dynamics.B, dynamics.w])
    generator = np.vstack([top, np.zeros((top.shape[1] - size, top.shape[1]))])
    step = linalg.expm(generator * duration / scenario.nodes)[:size]
    return step[:, :size], step[:, size:-1], step[:, -1]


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
    Ad, Bd, wd = zero_order_hold(scenario, duration)
    rows = np.empty((scenario.nodes, *scenario.target.H.shape))
    row = scenario.target.H
    for node in reversed(range(scenario.nodes)):
        rows[node], row = row, row @ Ad
    G = np.hstack(list(rows @ (Bd @ thrust_matrix(scenario))))
    return G, scenario.target.b - row @ scenario.start - rows.sum(axis=0) @ wd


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
    Ad, Bd, wd = zero_order_hold(scenario, duration)
    nodes, H = scenario.nodes, scenario.target.H
    steps = sparse.eye(nodes * len(Ad)) - sparse.kron(sparse.eye(nodes, k=-1), Ad)
    end = sparse.kron(sparse.eye(1, nodes, k=nodes - 1), H)
    inputs = sparse.kron(sparse.eye(nodes), -Bd @ thrust_matrix(scenario))
    drift = np.tile(wd, (nodes, 1))
    drift[0] += Ad @ scenario.start
    equations = Equations(
        sparse.vstack([inputs, sparse.csr_matrix((len(H), inputs.shape[1]))], format="csc"),
        sparse.vstack([steps, end], format="csc"),
        np.concatenate([drift.ravel(), scenario.target.b]),
    )
    equations.inputs.eliminate_zeros()
    equations.states.eliminate_zeros()
    return equations
