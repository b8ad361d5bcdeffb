"""Where the station is in the world: as measured, or as the scenario says."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.transitions import frame_rotations
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.inputs.measurement import MeasurementError

# Station measurements kept, so that a late chaser measurement finds one near its own stamp.
STATION_HISTORY = 64
_FARTHEST_TURN = 3000.0  # [rad] for which a varying frame's stated attitude is tabulated
_BASELINE = 0.5  # [s] over which poses give the rate of a frame whose rate varies


class StationTrack:
    """Keeps the station's newest measurements, and gives its motion at a chaser's stamp."""

    def __init__(self, scenario: Scenario) -> None:
        self._rig, self._dynamics = scenario.rig, scenario.dynamics
        self._measured: deque[tuple[Motion, bool]] = deque(maxlen=STATION_HISTORY)
        self._passed_on, self._time_zero = -math.inf, scenario.dynamics.epoch

    def add(self, station: Motion, has_rate: bool) -> None:
        """Take a measurement in the world frame."""
        if not has_rate:
            station = replace(station, angular_velocity=self._likely_rate(station))
        self._measured.append((station, has_rate))

    def at(self, time: float) -> Motion:
        """Return the station's motion in the world.

        Raises:
            MeasurementError: It is to be measured, and no measurement is near that time.
        """
        if self._rig.station_motion == "scenario":
            return self._stated(time)
        if (nearest := self._nearest(time, -math.inf)) is None:
            raise MeasurementError(
                "no_station",
                f"nothing on station_{self._rig.input} is stamped within "
                f"{self._rig.station_timeout:g} s of the chaser's measurement",
            )
        station, dynamics = nearest[0], self._dynamics
        if dynamics.is_orbit and dynamics.is_varying:
            return station.at(time, acceleration=self._gravity(station))
        return station.at(time, orbiting=dynamics.is_orbit)

    def with_tumble(self, estimate: Estimate) -> Estimate:
        """Add a tumbling target's nearest measurement to an estimate. Each is passed on once."""
        if self._dynamics.model != "tumbling":
            return estimate
        if self._rig.frame == "world" and self._rig.station_motion == "scenario":
            station, has_rate = self._stated(estimate.time), True  # It defines the station frame.
        elif nearest := self._nearest(estimate.time, self._passed_on):
            station, has_rate = nearest
        else:
            return estimate
        self._passed_on = station.time
        return replace(
            estimate,
            station_attitude=station.attitude.as_quat(),
            station_rate=station.attitude.inv().apply(station.angular_velocity)
            if has_rate
            else None,
            station_age=estimate.time - station.time,
        )

    def _nearest(self, time: float, after: float) -> tuple[Motion, bool] | None:
        if after > time + self._rig.station_timeout:  # The stamps have gone back.
            after = -math.inf
        fresh = (each for each in self._measured if each[0].time > after)
        nearest = min(fresh, key=lambda each: abs(each[0].time - time), default=None)
        is_near = nearest and abs(nearest[0].time - time) <= self._rig.station_timeout
        return nearest if is_near else None

    def _stated(self, time: float) -> Motion:
        rig, dynamics = self._rig, self._dynamics
        attitude = Rotation.from_quat(rig.station_attitude)
        position, rate = np.array(rig.station_position, dtype=float), dynamics.angular_velocity
        if not dynamics.is_varying:
            first = Motion(rig.station_epoch, position, attitude, np.zeros(3), attitude.apply(rate))
            return first.at(time)
        self._time_zero = time if self._time_zero is None else self._time_zero
        elapsed = time - self._time_zero
        if not 0.0 <= elapsed * dynamics.fastest_rate < _FARTHEST_TURN:
            raise MeasurementError(
                "no_station",
                f"it is stamped {elapsed:+.6g} s from the dynamics' time zero, where the station's "
                "attitude is not known: check dynamics.epoch, or set rig.station_motion to topic",
            )
        attitude = attitude * Rotation.from_matrix(
            frame_rotations(dynamics, np.array([elapsed]))[0]
        )
        rate = attitude.apply(dynamics.at(elapsed).angular_velocity)
        return Motion(time, position, attitude, np.zeros(3), rate)

    def _likely_rate(self, station: Motion) -> FloatArray:
        """Return the rate of a station that is measured by poses alone, in world axes."""
        earlier = [each for each, _ in self._measured if each.time < station.time]
        if not (self._dynamics.is_varying and earlier):
            return np.asarray(station.attitude.apply(self._dynamics.angular_velocity))
        before = min(earlier, key=lambda each: abs(station.time - each.time - _BASELINE))
        turn = (station.attitude * before.attitude.inv()).as_rotvec()
        return np.asarray(turn / (station.time - before.time))

    def _gravity(self, station: Motion) -> FloatArray:
        """Return μ / R² downwards. The angular momentum h = R² ω gives R without a clock."""
        orbit = self._dynamics.orbit
        assert orbit is not None
        mu = orbit.gravitational_parameter
        momentum = math.sqrt(mu * orbit.semi_major_axis * (1.0 - orbit.eccentricity**2))
        pull = mu * math.hypot(*station.angular_velocity) / momentum
        return np.asarray(-pull * station.attitude.apply(orbit.to_hill[0]))
