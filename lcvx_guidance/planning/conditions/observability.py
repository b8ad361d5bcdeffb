"""Where the primer y = Bᵀλ can stay while some of its components stay at zero.

Under λ̇ = −Aᵀλ, n · y(t) ≡ 0 exactly when λ is orthogonal to Bn, ABn, A²Bn, …: that is the
unobservable subspace of (−Aᵀ, (Bn)ᵀ). The rank of those powers is useless as they stand, since
in orbit they shrink a thousandfold each. So the model is first rid of its units, and the span
is then built one orthogonal vector at a time.
"""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

# Relative differences below this count as none, so that directions typed to eight digits tie.
TOLERANCE = 1e-6
_ROUNDING = 1e-12


class Adjoint:
    """The adjoint system of a model, in units of time and state that make its entries near one."""

    def __init__(self, dynamics: Dynamics) -> None:
        magnitudes = np.abs(dynamics.A)
        # No choice of state units brings the norm of A below the spectral radius of |A|.
        rate = np.abs(np.linalg.eigvals(magnitudes)).max() or magnitudes.max() or 1.0
        reach = np.abs(dynamics.B).max(axis=1)
        for _ in range(dynamics.state_size - 1):
            reach = np.maximum(reach, (magnitudes * reach).max(axis=1) / rate)
        reach[reach == 0] = 1.0
        self._A = dynamics.A * reach / reach[:, None] / rate
        self._B = dynamics.B / reach[:, None]
        self._reach = reach

    def unreachable_states(self) -> FloatArray:
        """Return unit rows that span the unobservable subspace of (−Aᵀ, Bᵀ)."""
        rows = self._unobservable(np.eye(self._B.shape[1]), _ROUNDING) / self._reach
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    def hidden_primers(self, directions: FloatArray) -> FloatArray | None:
        """Return orthonormal rows that span the primers which stay orthogonal to the directions.

        Args:
            directions: (count, input size) rows n, of length about one.

        Returns:
            None if the pair is observable. No rows if only y = 0 hides from it.
        """
        unobservable = self._unobservable(directions, TOLERANCE)
        if not len(unobservable):
            return None
        _, singular_values, rows = np.linalg.svd(unobservable @ self._B)
        return np.asarray(rows[: np.count_nonzero(singular_values > TOLERANCE)])

    def _unobservable(self, directions: FloatArray, tolerance: float) -> FloatArray:
        size = len(self._A)
        basis = np.empty((0, size))
        pending = list(directions @ self._B.T)
        while pending and len(basis) < size:
            vector = pending.pop(0)
            for _ in range(2):  # The second pass removes what rounding left of the first.
                vector = vector - basis.T @ (basis @ vector)
            length = np.linalg.norm(vector)
            if length > tolerance:
                basis = np.vstack([basis, vector / length])
                pending.append(self._A @ basis[-1])
        return basis[:0] if len(basis) == size else np.linalg.svd(basis)[2][len(basis) :]
