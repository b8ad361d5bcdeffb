"""A Keplerian orbit, and how the frame that rides on it turns."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

FrameName = Literal["hill", "lvlh"]
_KEPLER_STEPS = 60


@dataclass(frozen=True)
class Body:
    """A central body.

    Attributes:
        gravitational_parameter: μ [m³/s²].
        radius: The equatorial one, from which altitudes count [m].
        lowest_altitude: Below this, an orbit is more likely a mistake [m].
    """

    gravitational_parameter: float
    radius: float
    lowest_altitude: float = 0.0


BODIES = {
    "earth": Body(3.986004418e14, 6_378_137.0, 80e3),
    "moon": Body(4.9028e12, 1_737_400.0, 5e3),
    "mars": Body(4.282837e13, 3_396_190.0, 50e3),
    "venus": Body(3.24859e14, 6_051_800.0, 80e3),
    "sun": Body(1.32712440018e20, 695_700_000.0, 1e9),
}
EARTH = BODIES["earth"]

# The rows are Hill's radial, along-track and cross-track axes, in the named frame.
_TO_HILL = {
    "hill": np.eye(3),
    "lvlh": np.array([[0.0, 0.0, -1.0], [1.0, 0.0, 0.0], [0.0, -1.0, 0.0]]),
}


@dataclass(frozen=True)
class Orbit:
    """The target's orbit.

    Attributes:
        mean_motion: [rad/s].
        true_anomaly: At time zero [rad].
        gravitational_parameter: μ [m³/s²].
        frame: "hill" has x up, y along-track and z along the orbit's normal. "lvlh" has x
            along-track, y against the normal and z down.
        body: A key of `BODIES`, or None if only μ is known.
    """

    mean_motion: float
    eccentricity: float = 0.0
    true_anomaly: float = 0.0
    gravitational_parameter: float = EARTH.gravitational_parameter
    frame: FrameName = "hill"
    body: str | None = "earth"

    @property
    def semi_major_axis(self) -> float:
        """[m]. Infinite if the mean motion is zero."""
        return float(self.gravitational_parameter ** (1 / 3) * (self.period / math.tau) ** (2 / 3))

    @property
    def period(self) -> float:
        """[s]."""
        return math.tau / self.mean_motion if self.mean_motion else math.inf

    @property
    def to_hill(self) -> FloatArray:
        """The rotation that takes a vector in the named frame to Hill axes."""
        return _TO_HILL[self.frame]

    @property
    def fastest_rate(self) -> float:
        """The frame's rate at periapsis [rad/s]."""
        e = self.eccentricity
        return self.mean_motion * math.sqrt((1.0 + e) / (1.0 - e) ** 3)

    def after(self, time: float) -> "Orbit":
        """Return the same orbit with time zero moved on by `time`."""
        return replace(self, true_anomaly=float(self.anomalies(time))) if time else self

    def anomalies(self, times: FloatArray | float) -> FloatArray:
        """Return the true anomaly at each time, counted on through whole turns [rad]."""
        eccentric, beta = self._eccentric_anomalies(times), self._beta
        lead = np.arctan2(beta * np.sin(eccentric), 1.0 - beta * np.cos(eccentric))
        return np.asarray(eccentric + 2.0 * lead)

    def frame_motion(self, times: FloatArray | float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the frame's (…, 3) rate and angular acceleration, and the gravity gradient."""
        e, n, eccentric = self.eccentricity, self.mean_motion, self._eccentric_anomalies(times)
        nearness = 1.0 / (1.0 - e * np.cos(eccentric))  # a / r
        rate = n * math.sqrt(1.0 - e * e) * nearness**2
        change = -2.0 * rate * n * e * np.sin(eccentric) * nearness**2
        normal, outer = self.to_hill[2], np.multiply.outer
        return outer(rate, normal), outer(change, normal), outer(n * n * nearness**3, self._tide)

    def peaks(self, times: FloatArray) -> FloatArray:
        """Return (5, intervals) bounds between successive times on ‖ω‖, ‖ω̇‖, ‖ω̈‖, ‖G‖ and ‖Ġ‖."""
        e, n = self.eccentricity, self.mean_motion
        distances = 1.0 - e * np.cos(self._eccentric_anomalies(times))  # r / a
        dip = np.diff(times) / 2.0 * n * e / math.sqrt(1.0 - e * e)  # At the highest ṙ.
        nearness = 1.0 / np.maximum(np.minimum(distances[:-1], distances[1:]) - dip, 1.0 - e)
        rate, tide = n * math.sqrt(1.0 - e * e) * nearness**2, n * n * nearness**3
        climb = np.minimum(n * e * nearness**2, np.sqrt(2.0 * tide))  # |ṙ| / r
        jerk = rate * (6.0 * climb**2 + 2.0 * e * tide)
        return np.array([rate, 2.0 * rate * climb, jerk, 2.0 * tide, 6.0 * tide * climb])

    def smooth_span(self, time: float) -> float:
        """Return a span from `time` over which a short polynomial follows the motion [s]."""
        e = self.eccentricity
        distance = 1.0 - e * math.cos(self._eccentric_anomalies(time))
        return float(0.5 / (1.0 + 3.0 * e) * distance**1.5 / self.mean_motion)

    @cached_property
    def _tide(self) -> FloatArray:
        return 3.0 * np.outer(self.to_hill[0], self.to_hill[0]) - np.eye(3)

    @cached_property
    def _beta(self) -> float:
        return self.eccentricity / (1.0 + math.sqrt(1.0 - self.eccentricity**2))

    @cached_property
    def _mean_anomaly(self) -> float:
        true, beta = self.true_anomaly, self._beta
        eccentric = true - 2.0 * math.atan2(beta * math.sin(true), 1.0 + beta * math.cos(true))
        return eccentric - self.eccentricity * math.sin(eccentric)

    def _eccentric_anomalies(self, times: FloatArray | float) -> FloatArray:
        """Solve Kepler's equation. From an apoapsis, Newton's method cannot overshoot."""
        e, mean = self.eccentricity, self._mean_anomaly + self.mean_motion * times
        many = isinstance(mean, np.ndarray)
        sin, cos = (np.sin, np.cos) if many else (math.sin, math.cos)
        within = mean % math.tau
        eccentric: Any = math.pi
        for _ in range(_KEPLER_STEPS):
            step = (eccentric - e * sin(eccentric) - within) / (1.0 - e * cos(eccentric))
            eccentric = eccentric - step
            if (np.abs(step).max(initial=0.0) if many else abs(step)) < 1e-10:
                break
        return np.asarray(eccentric + (mean - within))
