"""Share a wanted acceleration, and for a rigid body a wanted turn, among the thrusters."""

import signal
from typing import Any, NamedTuple

import numpy as np
import osqp
from scipy import sparse

from lcvx_guidance.errors import require_version
from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_PROPELLANT_COST = 0.02  # Above the solver's tolerance, so that opposed thrusters never fire.
_RIDGE = 1e-3  # Makes the answer unique where thrusters are parallel.
_TURN_WEIGHT = 0.8  # of one thruster's torque, against its force
_USABLE = ("solved", "solved inaccurate", "maximum iterations reached")


class Allocation(NamedTuple):
    """Thrust that may not yet be legal, in the body frame.

    Attributes:
        levels: (thrusters,) magnitudes between 0 and ρ2 [m/s²].
        directions: (thrusters, 3) unit vectors.
        effects: (thrusters, 6) acceleration and weighted angular acceleration, per unit magnitude.
        demand: (6,) what was asked for, weighted in the same way.
    """

    levels: FloatArray
    directions: FloatArray
    effects: FloatArray
    demand: FloatArray


class Allocator:
    """A small quadratic program in each ray's share s, warm-started in OSQP from tick to tick.

        minimise    ½ ‖E s − wanted‖² + cost Σ s
        subject to  s ≥ 0,   each thruster's shares ≤ 1,   Σ s ≤ K

    Attributes:
        turn_authority: One thruster's typical angular acceleration; 0 if none turns [rad/s²].
    """

    def __init__(self, layout: Layout, tuning: Tuning) -> None:
        require_version("osqp")
        self._layout, self._scale = layout, tuning.acceleration
        self.turn_authority = layout.turn_authority
        self._lever = _TURN_WEIGHT * self._scale / (self.turn_authority or np.inf)
        rays, count = len(layout.rays), len(layout.centres)
        self._membership = (layout.owners == np.arange(count)[:, None]).astype(float)
        limits = np.vstack([np.eye(rays), self._membership, np.ones(rays)])
        upper = np.append(np.ones(rays + count), layout.vehicle.max_active)
        self._triangle = np.tril_indices(rays)  # Of a symmetric matrix: the upper one, by columns.
        self._problem = osqp.OSQP()
        self._problem.setup(
            sparse.csc_matrix(np.triu(np.ones((rays, rays)) + np.eye(rays))),
            np.zeros(rays),
            sparse.csc_matrix(limits),
            np.zeros(len(upper)),
            upper,
            verbose=False,
            eps_abs=1e-3,
            eps_rel=1e-4,
            max_iter=400,  # A limit in iterations, unlike one in time, replays exactly.
            check_termination=10,
            adaptive_rho_interval=50,
            scaling=0,
        )
        self._model: ThrustModel | None = None

    def allocate(self, model: ThrustModel, push: FloatArray, turn: FloatArray) -> Allocation:
        """Return the thrust that comes nearest to what is wanted.

        Args:
            push: The wanted acceleration, in the body frame [m/s²].
            turn: The wanted angular acceleration, in the body frame [rad/s²].
        """
        layout = self._layout
        if model is not self._model:
            self._load(model)
        demand = np.concatenate([push, self._lever * turn])
        pull = self._effects.dot(demand) / self._scale
        directions = layout.centres
        if max(pull.tolist()) <= _PROPELLANT_COST:  # No ray is worth its propellant.
            return Allocation(np.zeros(len(directions)), directions, self._centre_effects, demand)
        self._problem.update(q=_PROPELLANT_COST - pull)
        answer = _solve(self._problem)
        shares = np.maximum(answer.x if answer.info.status in _USABLE else pull, 0.0)
        effects = self._centre_effects
        if layout.steerable:
            sums = self._membership @ (np.minimum(shares, 1.0)[:, None] * layout.rays)
            shares = np.linalg.norm(sums, axis=1)
            firing = shares[:, None] > 1e-6
            directions = np.divide(sums, shares[:, None], out=directions.copy(), where=firing)
            effects = self._weighted(directions + model.errors, layout.turning)
        return Allocation(np.minimum(shares, 1.0) * self._strengths, directions, effects, demand)

    def _load(self, model: ThrustModel) -> None:
        self._model, layout = model, self._layout
        effects = self._weighted(model.ray_effects, layout.turning[layout.owners])
        self._effects = effects / self._scale
        self._centre_effects = self._weighted(layout.centres + model.errors, layout.turning)
        self._strengths = layout.vehicle.max_accelerations * model.usable
        curvature = self._effects @ self._effects.T + _RIDGE * np.eye(len(effects))
        self._problem.update(Px=curvature[self._triangle])

    def _weighted(self, pushes: FloatArray, turning: FloatArray) -> FloatArray:
        return np.hstack([pushes, self._lever * np.einsum("ijk,ik->ij", turning, pushes)])


def _solve(problem: osqp.OSQP) -> Any:
    """Solve with SIGINT held back: OSQP swaps in its own handler, and can swallow a Ctrl-C."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows.
        answer = problem.solve(raise_error=False)
    else:
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
        try:  # Blocking is inside, because it raises for a Ctrl-C that has just come.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            answer = problem.solve(raise_error=False)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if answer.info.status == "interrupted":  # The signal went to another thread.
        signal.raise_signal(signal.SIGINT)
    return answer
