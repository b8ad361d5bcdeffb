"""Weighted least squares over the pieces of a track, each with a start of its own."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.rigs.calibration.track import pieces, white_noise

_LEAST_NOISE = 1e-7  # A simulator may have none.
_RIDGE = 1e-13  # Gives what was never excited a huge σ, in place of a singular matrix.
_LONGEST_MEMORY = 0.99  # The correlation between neighbouring residuals, at most.


class Series:
    """Samples y = X θ + a polynomial in time, which is another in each piece.

    Args:
        values: (n, 3) y.
        terms: The polynomial's: 2 for an unknown start and rate, 1 for a start alone.

    Attributes:
        weights: 1 / σ² of each piece.
        noise: σ of the residuals on the worst axis, in the median piece.
    """

    def __init__(self, times: FloatArray, values: FloatArray, terms: int) -> None:
        self._pieces = pieces(times)
        self._bases = [
            np.linalg.qr(np.vander(times[piece] - times[piece][0], terms))[0]
            for piece in self._pieces
        ]
        self._values = self._detrended(values)
        self._regressors: list[FloatArray] = []
        self.noise = max(white_noise(values), _LEAST_NOISE)
        self.weights = np.full(len(self._pieces), self.noise**-2)

    def explain_by(self, regressors: FloatArray) -> None:
        """Set X, which is (n, 3, parameters)."""
        self._regressors = self._detrended(regressors)

    def normal_equations(self) -> tuple[FloatArray, FloatArray]:
        """Return Xᵀ W X and Xᵀ W y."""
        rows = [block.reshape(-1, block.shape[-1]) for block in self._regressors]
        parts = list(zip(self.weights, rows, self._values, strict=True))
        return (
            np.sum([weight * X.T @ X for weight, X, _ in parts], axis=0),
            np.sum([weight * X.T @ y.ravel() for weight, X, y in parts], axis=0),
        )

    def chi_squared(self, parameters: FloatArray) -> float:
        """Return the weighted sum of squared residuals."""
        return float(self.weights @ [np.sum(each**2) for each in self._residuals(parameters)])

    def reweigh(self, parameters: FloatArray) -> None:
        """Trust less a piece that fits badly, as with a bump, and errors that last."""
        residuals = self._residuals(parameters)
        variances = np.array([np.mean(each**2, axis=0).max() for each in residuals])
        typical = max(float(np.median(variances)), _LEAST_NOISE**2)
        memories = [np.sum(each[1:] * each[:-1]) / (np.sum(each**2) or 1.0) for each in residuals]
        memory = np.clip(memories, 0.0, _LONGEST_MEMORY)
        self.weights = (1 - memory) / (1 + memory) / variances.clip(typical)
        self.noise = typical**0.5

    def _residuals(self, parameters: FloatArray) -> list[FloatArray]:
        return [y - X @ parameters for X, y in zip(self._regressors, self._values, strict=True)]

    def _detrended(self, values: FloatArray) -> list[FloatArray]:
        return [
            values[piece] - np.tensordot(basis, np.tensordot(basis.T, values[piece], 1), 1)
            for piece, basis in zip(self._pieces, self._bases, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Solution:
    """The parameters θ, the σ of each, and the weighted sum of squared residuals."""

    parameters: FloatArray
    sigmas: FloatArray
    chi_squared: float


def solve(group: list[Series]) -> Solution:
    """Return the θ that best explains all of these series at once."""
    matrices, vectors = zip(*(series.normal_equations() for series in group), strict=True)
    information = np.sum(matrices, axis=0)
    covariance = np.linalg.inv(information + _RIDGE * information.max() * np.eye(len(information)))
    parameters = covariance @ np.sum(vectors, axis=0)
    chi_squared = sum(series.chi_squared(parameters) for series in group)
    return Solution(parameters, np.sqrt(covariance.diagonal()), chi_squared)
