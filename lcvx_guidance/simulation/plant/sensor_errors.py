"""The errors of successive measurements: white, or in part a first-order Gauss-Markov process."""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.simulation_settings import SimulationSettings


class SensorErrors:
    """Errors with σ = σ₀ + k × range on each axis. Rows are position, velocity, attitude, rate.

    With a correlation time T, errors a time t apart have the correlation exp(−t / T). Whatever
    part of σ₀ exceeds its `lasting_` setting stays white, and the whole σ is the same.

    Args:
        turns: Whether attitude and rate have errors too, and so whether there are four rows or two.
    """

    def __init__(
        self, settings: SimulationSettings, turns: bool, random: np.random.Generator
    ) -> None:
        degree = math.radians(1)
        parts = [  # σ₀, k, the most of σ₀ that lasts, and their unit
            (settings.position_noise, settings.position_noise_per_range,
             settings.lasting_position_noise, 1.0),
            (settings.velocity_noise, settings.velocity_noise_per_range,
             settings.lasting_velocity_noise, 1.0),
            (settings.attitude_noise_deg, 0.0, settings.lasting_attitude_noise_deg, degree),
            (settings.rate_noise_deg, 0.0, None, degree),
        ][: 4 if turns else 2]  # fmt: skip
        table = np.array([(near, k, near if most is None else most) for near, k, most, _ in parts])
        units = np.array([[part[3]] for part in parts])
        self._at_port, self._per_range, lasting = np.hsplit(table * units, 3)
        self._random, self._shape = random, (len(parts), 3)
        self._white = self._at_port
        self._process: FloatArray | None = None  # of unit variance
        if settings.error_correlation_time:
            self._white = np.sqrt(np.maximum(self._at_port**2 - lasting**2, 0.0))
            self._kept = math.exp(-1 / settings.estimate_rate / settings.error_correlation_time)
            self._process = random.standard_normal(self._shape)

    def sigmas(self, distance: float) -> FloatArray:
        """Return the (rows, 1) whole σ at a distance from the docking point, in SI units."""
        return np.asarray(self._at_port + self._per_range * distance)

    def white_part(self, sigmas: FloatArray) -> FloatArray:
        """Return how much of those `sigmas` is white."""
        return sigmas if self._process is None else self._white

    def draw(self, sigmas: FloatArray) -> FloatArray:
        """Return the (rows, 3) errors of the next measurement, whose `sigmas` are given."""
        if self._process is None:
            return self._random.standard_normal(self._shape) * sigmas
        white, fresh = self._random.standard_normal((2, *self._shape))
        self._process = self._kept * self._process + math.sqrt(1 - self._kept**2) * fresh
        return np.asarray(
            self._white * white + np.sqrt(np.abs(sigmas**2 - self._white**2)) * self._process
        )
