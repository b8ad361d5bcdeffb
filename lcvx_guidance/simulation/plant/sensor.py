"""A navigation system that measures at a fixed rate, with white noise, and reports late."""

import math
from collections import deque

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT, Truth


class Sensor:
    """Noise is σ = σ₀ + k × range on each axis, with range from the docking point.

    Attributes:
        next_time: When the next measurement is due [s].
    """

    def __init__(self, scenario: Scenario, random: np.random.Generator, start_time: float) -> None:
        self._settings = scenario.simulation
        self._point = docking_of(scenario).point.tolist()
        self._turns = scenario.vehicle.is_rigid_body
        self._random = random
        self._start_time = start_time
        self._count = 0
        self._in_transit: deque[Estimate] = deque()
        self.next_time = start_time

    def measure(self, truth: Truth) -> None:
        """Take the measurement that is due."""
        settings = self._settings
        distance = math.dist(truth.translation[:3], self._point)
        near = settings.position_noise + settings.position_noise_per_range * distance
        slow = settings.velocity_noise + settings.velocity_noise_per_range * distance
        state = self._random.standard_normal(6) * (near, near, near, slow, slow, slow)
        state += truth.translation
        attitude, rate = truth.attitude, truth.angular_velocity
        if self._turns:
            tilt = np.radians(self._random.normal(0, settings.attitude_noise_deg, 3))
            attitude = (Rotation.from_quat(attitude) * Rotation.from_rotvec(tilt)).as_quat()
            rate = rate + np.radians(self._random.normal(0, settings.rate_noise_deg, 3))
        self._in_transit.append(Estimate(self.next_time, state[:3], state[3:], attitude, rate))
        self._count += 1
        self.next_time = self._start_time + self._count / settings.estimate_rate

    def deliver(self, now: float) -> list[Estimate]:
        """Return the estimates that have arrived since the last call, oldest first."""
        newest = now - self._settings.latency + SAME_INSTANT
        arrived = []
        while self._in_transit and self._in_transit[0].time <= newest:
            arrived.append(self._in_transit.popleft())
        return arrived
