"""Learn the sensor's noise from the filter's innovations, and notice when they drift."""

import math
from collections.abc import Sequence

from lcvx_guidance.flight.navigation.filter_states import CORRELATION_TIME

GATE, FIRST_GATE = 100.0, 1e4  # χ² of three axes' outlier, once the noise is known and before
_MEMORY = 30  # samples over which the size of the noise is averaged
_COLOUR_MEMORY = 200  # Long, so that a fault is not mistaken for correlated noise.
_STEP_SMOOTHING = 0.25  # of the running mean that is taken off the steps, for the same reason
_WHITE, _LASTING = -0.56, -0.125  # the correlations that this leaves
_CHANCE_COLOUR, _SURE_COLOUR = 0.5, 0.9  # what white noise may show, and a lasting error does
_CAUTION = 3.5  # What chance can take off the colour, times the root of the number of samples.
_HIDDEN_SHARE = 0.45  # of white noise: a lasting error this large hides beneath it
_QUICK, _SLOW = 0.15, 0.04  # smoothings of the innovations' two running means
_DRIFT_ALARM = 45.0  # χ² of three axes
_SETTLING = 8  # samples before the noise is known well enough to judge by


class _Axis:
    """One measured axis: its noise's variance, its last error, and running means."""

    __slots__ = ("index", "mean_step", "quick", "residual", "size", "slow", "step", "swing")

    def __init__(self, index: int, size: float) -> None:
        self.index, self.size = index, size
        self.residual = self.step = self.mean_step = self.swing = self.quick = self.slow = 0.0


class _Part:
    """Three axes that share their limits, and the evidence of how long their errors last."""

    def __init__(
        self, index: int, guess: float, least_white: float, least_lasting: float, feared: float
    ) -> None:
        self.axes = [_Axis(3 * index + axis, guess**2) for axis in range(3)]
        self.least_white, self.least_lasting = least_white**2, least_lasting**2
        self.feared = feared**2
        self.streak = 0  # Estimates used in a row.
        self.lagged, self.squared = 6.0 * _WHITE, 6.0  # Products of successive swings.
        self.alarm_level = _DRIFT_ALARM

    def lasting_share(self, caution: float = 0.0) -> float:
        """Return how much of the noise seems to last, from 0 to 1, erring upwards by `caution`."""
        colour = (self.lagged / (self.squared + 1e-12) - _WHITE) / (_LASTING - _WHITE) + caution
        return min(max((colour - _CHANCE_COLOUR) / (_SURE_COLOUR - _CHANCE_COLOUR), 0.0), 1.0)


class InnovationMonitor:
    """Tracks the noise of each measured axis, in parts of three.

    From one estimate to the next, the error changes by a step. A fault adds the same to each step,
    so their differences give the size of the noise. Successive steps of white noise have a
    correlation of −½, and those of a lasting error have none, which tells the two apart.

    Args:
        guess: Of the white noise, 1σ for each part.
        least_white, least_lasting: What is assumed however good the sensor seems, likewise.
        feared: A lasting error that is assumed until the noise has shown itself white, likewise.

    Attributes:
        white, lasting: The variances of the two kinds of error, for each axis.
        settled: Whether they rest on enough samples.
    """

    def __init__(
        self,
        guess: Sequence[float],
        least_white: Sequence[float],
        least_lasting: Sequence[float],
        feared: Sequence[float] | None = None,
    ) -> None:
        figures = zip(guess, least_white, least_lasting, feared or [0.0] * len(guess), strict=True)
        self._parts = parts = [_Part(index, *each) for index, each in enumerate(figures)]
        self._count, self.settled = 0, False
        self.white = [axis.size + part.least_white for part in parts for axis in part.axes]
        self.lasting = [part.least_lasting + part.feared for part in parts for _ in part.axes]

    def learn(
        self,
        innovation: Sequence[float],
        residual: Sequence[float],
        used: Sequence[bool],
        interval: float,
        most_lasting: Sequence[float],
    ) -> None:
        """Take an estimate's error before and after the filter used it.

        Args:
            used: For each part.
            most_lasting: 1σ for each part. A larger lasting error is the model's, not the sensor's.
        """
        clip, is_sample = 12.0 if self.settled else 100.0, False
        for part, is_used in zip(self._parts, used, strict=True):
            part.streak = part.streak + 1 if is_used else 0
            is_sample |= part.streak > 2
        self._count += is_sample
        self.settled = self._count >= _SETTLING
        weight = 1.0 / min(self._count + 1, _MEMORY)
        caution = _CAUTION * (1.0 / math.sqrt(self._count + 1) - 1.0 / math.sqrt(_COLOUR_MEMORY))
        renewal = -math.expm1(-interval / CORRELATION_TIME)
        for part, most in zip(self._parts, most_lasting, strict=True):
            self._measure(part, innovation, residual, weight if part.streak > 2 else 0.0, clip)
            share, least = part.lasting_share(), part.least_lasting
            unproved = part.lasting_share(caution) if caution > 0.0 else 0.0
            for axis in part.axes:
                self.white[axis.index] = axis.size * (1.0 - 0.5 * share) + part.least_white
                hidden = _HIDDEN_SHARE**2 * axis.size
                hidden = least if hidden < least else min(hidden, 4.0 * least)
                seen = min(axis.size * share / renewal, most * most) if share else 0.0
                if unproved:
                    seen = max(seen, unproved * min(axis.size / renewal, part.feared))
                self.lasting[axis.index] = seen + hidden

    def drifts(
        self, innovation: Sequence[float], variances: Sequence[float]
    ) -> dict[int, list[float]]:
        """Take an accepted innovation. Return the mean of each part that is off the model."""
        found = {}
        for index, part in enumerate(self._parts):
            quick = slow = 0.0
            for axis in part.axes:
                scaled = innovation[axis.index] / math.sqrt(abs(variances[axis.index]))
                axis.quick += _QUICK * (scaled - axis.quick)
                axis.slow += _SLOW * (scaled - axis.slow)
                quick, slow = quick + axis.quick * axis.quick, slow + axis.slow * axis.slow
            part.alarm_level += (_DRIFT_ALARM - part.alarm_level) / _COLOUR_MEMORY
            size = max(quick * (2.0 / _QUICK - 1.0), slow * (2.0 / _SLOW - 1.0))
            if size > part.alarm_level and self.settled:
                found[index] = [a.quick * math.sqrt(abs(variances[a.index])) for a in part.axes]
                for axis in part.axes:
                    axis.quick = axis.slow = 0.0
                part.alarm_level *= 1.5  # Or a badly modelled sensor would never stop them.
        return found

    @staticmethod
    def _measure(
        part: _Part,
        innovation: Sequence[float],
        residual: Sequence[float],
        weight: float,
        clip: float,
    ) -> None:
        """Update the size of a part's noise, and the correlation of its successive steps."""
        kept, has_step = 1.0 - 1.0 / _COLOUR_MEMORY, part.streak > 1
        lagged, squared = kept * part.lagged, kept * part.squared
        for axis in part.axes:
            step = innovation[axis.index] - axis.residual if has_step else 0.0
            variance, bend = axis.size + part.least_white, step - axis.step
            # The difference of two steps has six times the variance of white noise, and four times
            # what a lasting error adds. It is clipped, so that one odd estimate teaches little.
            axis.size += weight * (min(0.2 * bend * bend, clip * variance) - axis.size)
            swing = (step - axis.mean_step) / math.sqrt(2.0 * variance)
            if not -2.0 < swing < 2.0:
                swing = math.copysign(2.0, swing)
            axis.mean_step += _STEP_SMOOTHING * (step - axis.mean_step)
            lagged, squared = lagged + axis.swing * swing, squared + swing * swing
            axis.residual, axis.step, axis.swing = residual[axis.index], step, swing
        part.lagged, part.squared = lagged, squared
