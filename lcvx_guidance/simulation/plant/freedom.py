"""Which ways a vehicle can move: in space, on a table or along a rail."""

import numpy as np
from scipy.linalg import orth
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_RANK_TOLERANCE = 1e-6  # directions in scenario files carry about eight digits


def start_attitude(scenario: Scenario) -> Rotation:
    """Return the attitude of the body in the station frame at the start."""
    given = scenario.simulation.start_attitude
    return Rotation.from_quat(docking_of(scenario).attitude if given is None else given)


def free_directions(scenario: Scenario) -> FloatArray:
    """Return the (3, 3) projector on the station directions that the thrusters can reach.

    A vehicle that cannot reach them all is taken to float on a table or a rail, which bears any
    stray force in the others.
    """
    directions = [thruster.direction for thruster in scenario.vehicle.thrusters]
    fixed = [direction for direction in directions if direction is not None]
    if len(fixed) < len(directions):
        return np.eye(3)
    basis = start_attitude(scenario).apply(np.array(fixed)).T
    couplings = [block / (np.abs(block).max() or 1.0) for block in _couplings(scenario)]
    for _ in range(2):  # each pass adds a dimension or nothing
        reached = np.hstack([basis, *(coupling @ basis for coupling in couplings)])
        basis = orth(reached, _RANK_TOLERANCE)
    return np.eye(3) if basis.shape[1] == 3 else np.asarray(basis @ basis.T)


def free_turn_axes(directions: FloatArray) -> FloatArray:
    """Return the projector on the axes of turn that go with a projector on free directions."""
    by_rank = {3: np.eye(3), 2: np.eye(3) - directions}
    return by_rank.get(round(np.trace(directions)), np.zeros((3, 3)))


def free_body_axes(scenario: Scenario) -> FloatArray:
    """Return the projector on the axes that the body can turn about, in its own axes."""
    turn = start_attitude(scenario).as_matrix()
    return np.asarray(turn.T @ free_turn_axes(free_directions(scenario)) @ turn)


def _couplings(scenario: Scenario) -> list[FloatArray]:
    """Return how position and velocity each give acceleration, now and as the frame turns on."""
    dynamics = scenario.dynamics
    later = [1.0 / dynamics.fastest_rate] if dynamics.is_varying and dynamics.fastest_rate else []
    return [
        part for A in dynamics.matrices(np.array([0.0, *later])) for part in np.hsplit(A[3:], 2)
    ]
