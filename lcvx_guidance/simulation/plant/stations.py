"""The station's own motion in inertial space: how its frame turns, and how it falls.

Each step is worked in the inertial axes that the station frame has as the step begins.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.simulation.plant.rotations import (
    NO_TURN,
    ZERO,
    EulerEquations,
    Floats,
    Quaternion,
    Vector,
    normalised,
    product,
    rotated,
    turn_by,
)

# Runge-Kutta's error per step is about θ⁵/120 of the state, for a turn of θ in that step.
_TURN_PER_STEP = 0.01  # rad
_KEPLER_STEPS, _KEPLER_TOLERANCE = 60, 1e-9  # Newton's next correction is its square.


class Station(ABC):
    """A station frame that is stepped through time.

    Attributes:
        rate: Its inertial angular velocity at present, in its own axes [rad/s].
        longest_step: [s].
    """

    def __init__(self, rate: FloatArray, fastest_rate: float) -> None:
        self.rate: Floats = rate.tolist()
        self.longest_step = _TURN_PER_STEP / fastest_rate if fastest_rate else math.inf

    @abstractmethod
    def advance(self, dt: float) -> tuple[Quaternion, Quaternion]:
        """Move on by dt. Return the frame's turn in the first half of that, and in all of it."""

    def gravity(self, stage: int, x: float, y: float, z: float) -> Vector:
        """Return the gravity at an offset, less the station's own [m/s²].

        Args:
            stage: 0, 1 or 2 for the start, the middle or the end of the last step.
        """
        return ZERO


class SteadyStation(Station):
    """Turns at a constant rate. In a circular orbit, the tide is n² (3 (e · r) e − r)."""

    def __init__(self, dynamics: Dynamics) -> None:
        rate = math.hypot(*dynamics.angular_velocity)
        super().__init__(dynamics.angular_velocity, rate)
        orbit = dynamics.orbit
        self._up: Floats = ZERO if orbit is None else orbit.to_hill[0].tolist()
        self._ups = (self._up,) * 3
        self._tide = 0.0 if orbit is None else rate**2

    def advance(self, dt: float) -> tuple[Quaternion, Quaternion]:
        """Move on by dt."""
        half, whole = turn_by(self.rate, dt / 2), turn_by(self.rate, dt)
        if self._tide:
            self._ups = self._up, rotated(half, self._up), rotated(whole, self._up)
        return half, whole

    def gravity(self, stage: int, x: float, y: float, z: float) -> Vector:
        """Return the tide."""
        (a, b, c), tide = self._ups[stage], self._tide
        height = 3 * (a * x + b * y + c * z)
        return tide * (height * a - x), tide * (height * b - y), tide * (height * c - z)


class OrbitingStation(Station):
    """Follows Kepler's equation, with one axis away from the planet. Gravity is inverse-square."""

    def __init__(self, orbit: Orbit) -> None:
        mu, e, anomaly = orbit.gravitational_parameter, orbit.eccentricity, orbit.true_anomaly
        up, _, normal = orbit.to_hill
        semi_major_axis = orbit.semi_major_axis
        self._mu, self._axis, self._eccentricity = mu, semi_major_axis, e
        self._mean_motion = math.sqrt(mu / semi_major_axis**3)
        self._momentum = math.sqrt(mu * semi_major_axis * (1 - e * e))
        self._beta = e / (1 + math.sqrt(1 - e * e))
        self._up, self._normal = up.tolist(), normal.tolist()
        self._eccentric = anomaly - 2 * math.atan2(
            self._beta * math.sin(anomaly), 1 + self._beta * math.cos(anomaly)
        )
        self._mean = self._eccentric - e * math.sin(self._eccentric)
        self._time = 0.0
        self._anomaly, radius = self._place(0.0)
        self._centres = ((radius, self._up),) * 3
        at_perigee = self._momentum / (semi_major_axis * (1 - e)) ** 2
        super().__init__(self._momentum / radius**2 * normal, at_perigee)

    def advance(self, dt: float) -> tuple[Quaternion, Quaternion]:
        """Move on by dt."""
        before, up, normal = self._anomaly, self._up, self._normal
        middle, middle_radius = self._place(self._time + dt / 2)
        self._time += dt
        self._anomaly, radius = self._place(self._time)
        half, whole = turn_by(normal, middle - before), turn_by(normal, self._anomaly - before)
        self._centres = (
            (self._centres[2][0], up),
            (middle_radius, rotated(half, up)),
            (radius, rotated(whole, up)),
        )
        rate = self._momentum / radius**2
        self.rate = rate * normal[0], rate * normal[1], rate * normal[2]
        return half, whole

    def gravity(self, stage: int, x: float, y: float, z: float) -> Vector:
        """Return μ R / R³ − μ (R + r) / ‖R + r‖³, arranged so that the two do not cancel."""
        radius, (a, b, c) = self._centres[stage]
        growth = (x * x + y * y + z * z + 2 * radius * (a * x + b * y + c * z)) / radius**2
        weakening = -math.expm1(-1.5 * math.log1p(growth))  # 1 − R³ / ‖R + r‖³
        pull = self._mu / radius**3
        out, back = pull * weakening * radius, pull * (1 - weakening)
        return out * a - back * x, out * b - back * y, out * c - back * z

    def _place(self, time: float) -> tuple[float, float]:
        """Return the true anomaly, unwrapped, and the radius: M = E − e sin E by Newton."""
        e, mean, angle = self._eccentricity, self._mean + self._mean_motion * time, self._eccentric
        for _ in range(_KEPLER_STEPS):
            correction = (mean - angle + e * math.sin(angle)) / (1 - e * math.cos(angle))
            angle += correction
            if abs(correction) < _KEPLER_TOLERANCE:
                break
        self._eccentric, cosine = angle, math.cos(angle)
        lead = 2 * math.atan2(self._beta * math.sin(angle), 1 - self._beta * cosine)
        return angle + lead, self._axis * (1 - e * cosine)


class TumblingStation(Station):
    """A torque-free rigid body.

    Attributes:
        attitude: Turns station vectors into inertial ones: those of the station at the start.
    """

    def __init__(self, inertia: FloatArray, rate: FloatArray) -> None:
        # The energy bounds the rate: Ω · J Ω is constant.
        fastest = math.sqrt(rate @ inertia @ rate / np.linalg.eigvalsh(inertia)[0])
        super().__init__(rate, fastest)
        self._equations = EulerEquations(inertia, np.asarray(np.linalg.inv(inertia), float))
        self.attitude = NO_TURN

    def advance(self, dt: float) -> tuple[Quaternion, Quaternion]:
        """Move on by dt."""
        half, whole, self.rate = self._equations.step(self.rate, ZERO, dt)
        self.attitude = normalised(product(self.attitude, whole))
        return half, whole


def station_of(dynamics: Dynamics) -> Station:
    """Return the station at the dynamics' time zero. Only the model's parameters are read."""
    if (inertia := dynamics.inertia) is not None:
        return TumblingStation(inertia, dynamics.angular_velocity)
    if dynamics.is_varying and (orbit := dynamics.orbit) is not None:
        return OrbitingStation(orbit)
    return SteadyStation(dynamics)
