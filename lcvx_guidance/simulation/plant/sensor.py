"""A navigation system that measures at a fixed rate, with errors, and reports late or never."""

import math
from collections import deque

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT, Truth
from lcvx_guidance.simulation.plant.rotations import Floats, product, turn_by
from lcvx_guidance.simulation.plant.sensor_errors import SensorErrors
from lcvx_guidance.simulation.plant.stations import Station, TumblingStation

_Y_UP = Rotation.from_matrix([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
_NORTH_EAST_DOWN = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
_FORWARD_RIGHT_DOWN = Rotation.from_matrix([[1, 0, 0], [0, -1, 0], [0, 0, -1]])
# What turns station vectors, and body vectors, into a sensor's own.
_OTHER_AXES = {"y_up": (_Y_UP, _Y_UP), "ned": (_NORTH_EAST_DOWN, _FORWARD_RIGHT_DOWN)}


class Sensor:
    """Measures the truth as the scenario's `simulation` section says.

    Args:
        station: If it tumbles, its attitude and rate are measured too.

    Attributes:
        next_time: When the next measurement is due [s].
    """

    def __init__(
        self,
        scenario: Scenario,
        random: np.random.Generator,
        start_time: float,
        station: Station | None = None,
    ) -> None:
        settings, docking = scenario.simulation, docking_of(scenario)
        self._settings, self._point = settings, docking.point.tolist()
        self._bias = (-settings.range_bias * docking.axis).tolist()
        self._turns = scenario.vehicle.is_rigid_body
        tumbling = station if isinstance(station, TumblingStation) else None
        self._station = tumbling if settings.measure_station else None
        self._errors = SensorErrors(settings, self._turns, self._station is not None, random)
        self._sigmas = self._errors.sigmas(0.0)
        self._random = random
        self._start_time = start_time
        self._count = 0
        self._in_transit: deque[tuple[float, Estimate]] = deque()
        self.next_time = start_time

    def measure(self, truth: Truth) -> None:
        """Take the measurement that is due."""
        settings, estimate = self._settings, self._estimate(truth)
        arrival = estimate.time + settings.latency
        if settings.latency_jitter:
            arrival += settings.latency_jitter * self._random.random()
        if not (settings.dropout_share and self._random.random() < settings.dropout_share):
            self._in_transit.append((arrival, estimate))
        self._count += 1
        self.next_time = self._start_time + self._count / settings.estimate_rate

    def deliver(self, now: float) -> list[Estimate]:
        """Return those that have arrived since the last call, in order: none overtakes another."""
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= now + SAME_INSTANT:
            arrived.append(self._in_transit.popleft()[1])
        return arrived

    @property
    def white_noise(self) -> tuple[float, float]:
        """The white part of the last position's and velocity's errors, 1σ. NaN if not measured."""
        position, velocity = self._errors.white_part(self._sigmas)[:2]
        return position, math.nan if self._settings.pose_only else velocity

    def _estimate(self, truth: Truth) -> Estimate:
        settings, (x, y, z, u, v, w), (a, b, c) = self._settings, truth.translation, self._bias
        self._sigmas = sigmas = self._errors.sigmas(math.dist((x, y, z), self._point))
        errors = self._errors.draw(sigmas)
        position = np.array((x + errors[0] + a, y + errors[1] + b, z + errors[2] + c))
        velocity = np.array((u + errors[3], v + errors[4], w + errors[5]))
        attitude, rate = truth.attitude, truth.angular_velocity
        if self._turns:
            attitude, rate = _spoilt(attitude.tolist(), rate.tolist(), errors[6:12])
        if settings.sensor_axes in _OTHER_AXES:
            world, body = _OTHER_AXES[settings.sensor_axes]
            position, velocity = world.apply(position), world.apply(velocity)
            rate = body.apply(rate)
            attitude = (world * Rotation.from_quat(attitude) * body.inv()).as_quat()
        variances = station_attitude = station_rate = None
        if settings.stated_covariance:
            variances, parts = np.zeros((4, 3)), 4 if self._turns else 2
            variances[:parts] = np.square(sigmas[:parts])[:, None]
            variances[1::2] *= not settings.pose_only
        if (station := self._station) is not None:
            station_attitude, station_rate = _spoilt(station.attitude, station.rate, errors[-6:])
        time = self.next_time
        if settings.pose_only:
            return Estimate(time, position, None, attitude, None, variances, station_attitude)
        return Estimate(
            time, position, velocity, attitude, rate, variances, station_attitude, station_rate
        )


def _spoilt(attitude: Floats, rate: Floats, errors: Floats) -> tuple[FloatArray, FloatArray]:
    """Return an attitude and a rate with six errors, all about the body's own axes."""
    return (
        np.array(product(attitude, turn_by(errors[:3]))),
        np.array((rate[0] + errors[3], rate[1] + errors[4], rate[2] + errors[5])),
    )
