"""Learn the sensor's noise from the filter's innovations, and notice when they drift."""

import math

import numpy as np

from lcvx_guidance.flight.navigation.kalman_filter import CORRELATION_TIME
from lcvx_guidance.model.arrays import BoolArray, FloatArray

_MEMORY = 30  # samples over which the size of the noise is averaged
_COLOUR_MEMORY = 200  # Long, so that a fault is not mistaken for correlated noise.
_CHANCE_COLOUR = 0.3  # as much as white noise shows by chance
_SMOOTHINGS = np.array([[0.15], [0.04]])  # of the innovations' two running means
_DRIFT_ALARM = 45.0  # χ² of three axes
_SETTLING = 8  # samples before the noise is known well enough to judge by


class InnovationMonitor:
    """Tracks the noise of each measured axis, in parts of three.

    From one estimate to the next, the error changes by a step. The steps give the size of the
    noise, and a fault hardly moves them. Successive steps of white noise have a correlation of −½,
    and those of a lasting error have none, which tells the two apart.

    Args:
        guess: Of the white noise, 1σ for each part.
        least_white, least_lasting: What is assumed however good the sensor seems, likewise.

    Attributes:
        white, lasting: The variances of the two kinds of error, for each axis.
    """

    def __init__(
        self, guess: FloatArray, least_white: FloatArray, least_lasting: FloatArray
    ) -> None:
        self._size = np.repeat(guess**2, 3)
        self._least_white = np.repeat(least_white**2, 3)
        self._least_lasting = np.repeat(least_lasting**2, 3)
        self._residual, self._step = np.zeros((2, len(self._size)))
        self._was_used = np.zeros(len(self._size), dtype=bool)
        self._products = np.outer([-0.5, 1.0], np.full(len(guess), 6.0))  # lagged, and squared
        self._means = np.zeros((len(_SMOOTHINGS), len(self._size)))
        self._alarm_levels = np.full(len(guess), _DRIFT_ALARM)
        self._count = 0
        self.white, self.lasting = self._size + self._least_white, self._least_lasting

    @property
    def settled(self) -> bool:
        """Whether the variances rest on enough samples."""
        return self._count >= _SETTLING

    def learn(
        self, innovation: FloatArray, residual: FloatArray, used: BoolArray, interval: float
    ) -> None:
        """Take an estimate's error before and after the filter used it."""
        paired = used & self._was_used
        # Clipped, so that one odd estimate teaches little and a noisier sensor is still learnt.
        typical = np.sqrt(2.0 * (self._size + self._least_white))
        limit = 3.5 if self.settled else 10.0
        step = ((innovation - self._residual) / typical).clip(-limit, limit) * paired
        self._count += bool(paired.any())
        self._size += (
            paired * (0.5 * (step * typical) ** 2 - self._size) / min(self._count + 1, _MEMORY)
        )
        step = step.clip(-2.0, 2.0)
        self._products *= 1.0 - 1.0 / _COLOUR_MEMORY
        self._products += (np.array([self._step, step]) * step).reshape(2, -1, 3).sum(axis=2)
        self._residual, self._step, self._was_used = residual, step, used
        colour = 1.0 + 2.0 * self._products[0] / (self._products[1] + 1e-12)
        share = ((colour - _CHANCE_COLOUR) / (1.0 - _CHANCE_COLOUR)).clip(0.0, 1.0).repeat(3)
        self.white = self._size * (1.0 - 0.7 * share) + self._least_white
        renewal = -math.expm1(-interval / CORRELATION_TIME)
        self.lasting = self._size * share / renewal + self._least_lasting

    def drifts(self, innovation: FloatArray, variances: FloatArray) -> dict[int, FloatArray]:
        """Take an accepted innovation. Return the mean of each part that is off the model."""
        sigmas = np.sqrt(variances)
        self._means += _SMOOTHINGS * (innovation / sigmas - self._means)
        squares = self._means**2 * (2.0 / _SMOOTHINGS - 1.0)
        sizes = squares.reshape(len(squares), -1, 3).sum(axis=2).max(axis=0)
        self._alarm_levels += (_DRIFT_ALARM - self._alarm_levels) / _COLOUR_MEMORY
        found = {}
        for part in np.flatnonzero(sizes > self._alarm_levels).tolist() if self.settled else ():
            axes = slice(3 * part, 3 * part + 3)
            found[part] = self._means[0, axes] * sigmas[axes]
            self._means[:, axes] = 0.0
            self._alarm_levels[part] *= 1.5  # Or a badly modelled sensor would never stop them.
        return found
