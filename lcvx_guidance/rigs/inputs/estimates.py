"""From what a rig measures to the station-relative estimate that the flight law takes."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.inputs.velocity_filter import VelocityFilter

# Station measurements kept, so that a late chaser measurement finds one near its own stamp.
STATION_HISTORY = 64


def input_topics(rig: RigSettings) -> tuple[str, str | None]:
    """Return the chaser's topic, and the station's if it is measured."""
    return rig.input, f"station_{rig.input}" if rig.station_motion == "topic" else None


class EstimateConverter:
    """Applies the scenario's `rig` settings to each measurement."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rig = scenario, scenario.rig
        self._twist = "none" if self._rig.input == "pose" else self._rig.twist
        self._orbiting = scenario.dynamics.model == "clohessy_wiltshire"
        attitude = Rotation.from_quat(self._rig.station_attitude)
        position = np.array(self._rig.station_position, dtype=float)
        at_rest = Motion(self._rig.station_epoch, position, attitude, np.zeros(3), np.zeros(3))
        self._nominal_station = self._spinning(at_rest)
        self.reset()

    def reset(self) -> None:
        """Forget all measurements, as after a jump of the clock."""
        self._stations: deque[Motion] = deque(maxlen=STATION_HISTORY)
        self._filter = VelocityFilter(self._scenario) if self._twist == "none" else None

    def note_command(self, command: Command) -> None:
        """Tell the velocity filter, if there is one, what the thrusters are doing."""
        if self._filter is not None:
            self._filter.note_command(command)

    def note_station(self, measurement: Measurement) -> None:
        """Take in a measurement of the station in the world frame.

        Raises:
            MeasurementError: It cannot be used.
        """
        station = measurement.motion(self._rig.world_frame, self._twist)
        self._stations.append(self._spinning(station) if self._twist == "none" else station)

    def convert(self, measurement: Measurement) -> Estimate | None:
        """Return the estimate for a measurement of the chaser; None while velocities settle.

        Raises:
            MeasurementError: It cannot be used.
        """
        in_world = self._rig.frame == "world"
        frame_id = self._rig.world_frame if in_world else self._rig.station_frame
        chaser = measurement.motion(frame_id, self._twist)
        if any(self._rig.centre_of_mass):
            chaser = chaser.of_point(np.array(self._rig.centre_of_mass, dtype=float))
        if in_world:
            chaser = chaser.relative_to(self._station_at(chaser.time))
        if self._filter is None:
            return _as_estimate(chaser)
        filtered = self._filter.update(chaser)
        return None if filtered is None else _as_estimate(filtered)

    def _spinning(self, station: Motion) -> Motion:
        spin_in_world = station.attitude.apply(self._scenario.dynamics.angular_velocity)
        return replace(station, angular_velocity=spin_in_world)

    def _station_at(self, time: float) -> Motion:
        if self._rig.station_motion == "scenario":
            return self._nominal_station.at(time)
        nearest = min(self._stations, key=lambda station: abs(station.time - time), default=None)
        if nearest is None or abs(nearest.time - time) > self._rig.station_timeout:
            raise MeasurementError(
                "no_station",
                f"nothing on {input_topics(self._rig)[1]} is stamped within "
                f"{self._rig.station_timeout:g} s of the chaser's measurement",
            )
        return nearest.at(time, orbiting=self._orbiting)


def _as_estimate(chaser: Motion) -> Estimate:
    """Return the estimate for the centre of mass's motion in the station frame."""
    rate_in_body = chaser.attitude.inv().apply(chaser.angular_velocity)
    attitude = chaser.attitude.as_quat()
    return Estimate(chaser.time, chaser.position, chaser.velocity, attitude, rate_in_body)
