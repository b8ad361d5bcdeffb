"""Learn the sensor's noise from the filter's innovations, and notice when they drift."""

import math

import numpy as np

from lcvx_guidance.flight.navigation.kalman_filter import CORRELATION_TIME
from lcvx_guidance.model.arrays import BoolArray, FloatArray

_MEMORY = 30  # samples over which the size of the noise is averaged
_COLOUR_MEMORY = 200  # Long, so that a fault is not mistaken for correlated noise.
_STEP_SMOOTHING = 0.25  # of the running mean that is taken off the steps, for the same reason
_WHITE, _LASTING = -0.56, -0.125  # the correlations that this leaves
_CHANCE_COLOUR, _SURE_COLOUR = 0.5, 0.9  # what white noise may show, and a lasting error does
_HIDDEN_SHARE = 0.45  # of white noise: a lasting error this large hides beneath it
_SMOOTHINGS = np.array([[0.15], [0.04]])  # of the innovations' two running means
_DRIFT_ALARM = 45.0  # χ² of three axes
_SETTLING = 8  # samples before the noise is known well enough to judge by


class InnovationMonitor:
    """Tracks the noise of each measured axis, in parts of three.

    From one estimate to the next, the error changes by a step. A fault adds the same to each step,
    so their differences give the size of the noise. Successive steps of white noise have a
    correlation of −½, and those of a lasting error have none, which tells the two apart.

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
        self._residual, self._step, self._mean_step, self._swing = np.zeros((4, len(self._size)))
        self._streak = np.zeros(len(self._size), dtype=int)  # Estimates used in a row.
        self._products = np.outer([_WHITE, 1.0], np.full(len(guess), 6.0))  # lagged, and squared
        self._means = np.zeros((len(_SMOOTHINGS), len(self._size)))
        self._alarm_levels = np.full(len(guess), _DRIFT_ALARM)
        self._count = 0
        self.white, self.lasting = self._size + self._least_white, self._least_lasting

    @property
    def settled(self) -> bool:
        """Whether the variances rest on enough samples."""
        return self._count >= _SETTLING

    def learn(
        self,
        innovation: FloatArray,
        residual: FloatArray,
        used: BoolArray,
        interval: float,
        most_lasting: FloatArray,
    ) -> None:
        """Take an estimate's error before and after the filter used it.

        Args:
            most_lasting: 1σ for each part. A larger lasting error is the model's, not the sensor's.
        """
        self._streak = (self._streak + 1) * used
        step = (innovation - self._residual) * (self._streak > 1)
        variances = self._size + self._least_white
        # The difference of two steps has six times the variance of white noise, and four times
        # what a lasting error adds. It is clipped, so that one odd estimate teaches little.
        sample = np.minimum(
            0.2 * (step - self._step) ** 2, (12 if self.settled else 100) * variances
        )
        self._count += bool((self._streak > 2).any())
        self._size += (self._streak > 2) * (sample - self._size) / min(self._count + 1, _MEMORY)
        swing = ((step - self._mean_step) / np.sqrt(2.0 * variances)).clip(-2.0, 2.0)
        steps = np.array([self._swing, swing])
        self._mean_step = self._mean_step + _STEP_SMOOTHING * (step - self._mean_step)
        self._products *= 1.0 - 1.0 / _COLOUR_MEMORY
        self._products += (steps * steps[1]).reshape(2, -1, 3).sum(axis=2)
        self._residual, self._step, self._swing = residual, step, swing
        correlation = self._products[0] / (self._products[1] + 1e-12)
        colour = (correlation - _WHITE) / (_LASTING - _WHITE)
        share = (
            ((colour - _CHANCE_COLOUR) / (_SURE_COLOUR - _CHANCE_COLOUR)).clip(0.0, 1.0).repeat(3)
        )
        self.white = self._size * (1.0 - 0.5 * share) + self._least_white
        renewal = -math.expm1(-interval / CORRELATION_TIME)
        lasting = np.minimum(self._size * share / renewal, most_lasting.repeat(3) ** 2)
        least = self._least_lasting
        self.lasting = lasting + (_HIDDEN_SHARE**2 * self._size).clip(least, 4.0 * least)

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
