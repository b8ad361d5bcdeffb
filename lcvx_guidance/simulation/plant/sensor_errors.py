"""The errors of successive measurements: white, or in part a first-order Gauss-Markov process."""

import math

import numpy as np

from lcvx_guidance.model.simulation_settings import SimulationSettings

Errors = list[float]  # three for each part


class SensorErrors:
    """Errors with σ = σ₀ + k × range on each axis of position and velocity, and constant σ beyond.

    With a correlation time T, errors a time t apart have the correlation exp(−t / T). Whatever
    part of σ₀ exceeds its `lasting_` setting stays white, and the whole σ is the same.

    Args:
        turns: Whether the chaser's attitude and rate follow position and velocity.
        tumbles: Whether the station's attitude and rate come last.
    """

    def __init__(
        self,
        settings: SimulationSettings,
        turns: bool,
        tumbles: bool,
        random: np.random.Generator,
    ) -> None:
        degree = math.radians(1)
        parts = [  # σ₀, the most of it that lasts, and their unit
            (settings.position_noise, settings.lasting_position_noise, 1.0),
            (settings.velocity_noise, settings.lasting_velocity_noise, 1.0),
        ]
        if turns:
            parts.append((settings.attitude_noise_deg, settings.lasting_attitude_noise_deg, degree))
            parts.append((settings.rate_noise_deg, None, degree))
        if tumbles:
            parts.append((settings.station_attitude_noise_deg, None, degree))
            parts.append((settings.station_rate_noise_deg, None, degree))
        self._at_port = [unit * sigma for sigma, _, unit in parts]
        self._per_range = settings.position_noise_per_range, settings.velocity_noise_per_range
        self._normal, self._count = random.standard_normal, 3 * len(parts)
        self._process: Errors | None = None  # of unit variance
        if settings.error_correlation_time:
            self._white = [
                0.0 if most is None else unit * math.sqrt(max(sigma**2 - most**2, 0.0))
                for sigma, most, unit in parts
            ]
            self._kept = math.exp(-1 / settings.estimate_rate / settings.error_correlation_time)
            self._process = self._normal(self._count).tolist()

    def sigmas(self, distance: float) -> list[float]:
        """Return each part's whole σ at a distance from the docking point, in SI units."""
        sigmas = self._at_port.copy()
        sigmas[0] += self._per_range[0] * distance
        sigmas[1] += self._per_range[1] * distance
        return sigmas

    def white_part(self, sigmas: list[float]) -> list[float]:
        """Return how much of those `sigmas` is white."""
        return sigmas if self._process is None else self._white

    def draw(self, sigmas: list[float]) -> Errors:
        """Return the errors of the next measurement, whose `sigmas` are given."""
        count, process = self._count, self._process
        if process is None:
            normals = self._normal(count).tolist()
            return [sigmas[index // 3] * normals[index] for index in range(count)]
        normals, white, errors = self._normal(2 * count).tolist(), self._white, []
        kept, fresh = self._kept, math.sqrt(1 - self._kept**2)
        for part, sigma in enumerate(sigmas):
            lasting = math.sqrt(abs(sigma * sigma - white[part] ** 2))
            for index in range(3 * part, 3 * part + 3):
                process[index] = level = kept * process[index] + fresh * normals[count + index]
                errors.append(white[part] * normals[index] + lasting * level)
        return errors
