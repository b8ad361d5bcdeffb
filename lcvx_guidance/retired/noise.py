"""Learn how noisy the estimates are from the filter's innovations, and notice when they drift."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

_MEMORY = 30  # samples over which the white noise is averaged
_COLOUR_MEMORY = 400  # Long, so that a fault is not mistaken for correlated noise.
_SMOOTHING = 0.15  # of the innovations' running mean
_SMOOTHED_VARIANCE = _SMOOTHING / (2.0 - _SMOOTHING)  # that mean's variance, for unit white noise
_DRIFT_ALARM = 15.0  # mean square over three axes, in variances: χ² = 45
_SETTLING = 8  # samples before the noise is known well enough to judge by


class NoiseMonitor:
    """Tracks the noise of the six measured axes, position first.

    White noise shows in the differences of successive innovations, which a fault hardly moves.
    A fault shows in their running mean. So does correlated noise, but all the time.

    Attributes:
        drift: The innovations' running mean.
    """

    def __init__(self, guess: FloatArray, floor: FloatArray) -> None:
        self._white, self._floor = guess**2, floor**2
        self._colour = [1.0, 1.0]
        self._previous = np.zeros(6)
        self._count = 0
        self.drift = np.zeros(6)
        self.variances = self._white + self._floor

    @property
    def settled(self) -> bool:
        """Whether the variances rest on enough samples."""
        return self._count >= _SETTLING

    def learn(self, innovation: FloatArray) -> None:
        """Update `variances` with any innovation, wild or not."""
        self._count += 1
        sample = 0.5 * (innovation - self._previous) ** 2
        self._previous = innovation
        # Clipped, so that one wild estimate teaches little and a noisier sensor is still learnt.
        sample = np.minimum(sample, (12.0 if self.settled else 100.0) * self.variances)
        self._white += (sample - self._white) / min(self._count + 1, _MEMORY)
        position, velocity = self._colour
        self.variances = (self._white + self._floor) * ((position,) * 3 + (velocity,) * 3)

    def drifts(self, innovation: FloatArray, variances: FloatArray) -> list[bool]:
        """Take an accepted innovation. Return whether position and velocity drift off the model."""
        self.drift += _SMOOTHING * (innovation - self.drift)
        squares = (self.drift**2 / variances).tolist()
        alarms = []
        for part, total in enumerate((sum(squares[:3]), sum(squares[3:]))):
            size = total / (3.0 * _SMOOTHED_VARIANCE)
            growth = (min(size, 5.0) - 1.0) / min(self._count + _SETTLING, _COLOUR_MEMORY)
            alarms.append(self.settled and size > _DRIFT_ALARM)
            # Each alarm also raises the bar, or a badly correlated sensor would never stop them.
            self._colour[part] = max(1.0, self._colour[part] * (1.0 + growth + 0.5 * alarms[-1]))
        return alarms
