"""From what a rig measures to the station-relative estimate that the flight law takes."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.child_frames import ChildFrameSelector
from lcvx_guidance.rigs.inputs.conventions import in_ros_convention, plausible_range
from lcvx_guidance.rigs.inputs.covariance import turned_variances
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.inputs.station import STATION_HISTORY, StationTrack

__all__ = ["STATION_HISTORY", "EstimateConverter", "chaser_frame", "input_topics"]


def input_topics(rig: RigSettings, dynamics: Dynamics | None = None) -> tuple[str, str | None]:
    """Return the chaser's topic, and the station's if it must or, in a tumble, may be measured."""
    tumbles = dynamics is not None and dynamics.model == "tumbling" and rig.frame == "station"
    return rig.input, f"station_{rig.input}" if rig.station_motion == "topic" or tumbles else None


def chaser_frame(rig: RigSettings) -> str:
    """Return the `frame_id` in which the chaser is measured."""
    return rig.world_frame if rig.frame == "world" else rig.station_frame


class EstimateConverter:
    """Applies the scenario's `rig` settings to each measurement."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rig = scenario, scenario.rig
        self._twist = "none" if self._rig.input == "pose" else self._rig.twist
        self.reset()

    def reset(self) -> None:
        """Forget all measurements, as after a jump of the clock."""
        self._station = StationTrack(self._scenario)
        self._chaser_child = ChildFrameSelector(self._rig.child_frame, "rig.child_frame")
        self._station_child = ChildFrameSelector(
            self._rig.station_child_frame, "rig.station_child_frame"
        )
        self._unit_confirmed = False

    def note_command(self, command: Command) -> None:
        """Do nothing. Programs for earlier releases call this with each command."""

    def note_station(self, measurement: Measurement) -> None:
        """Take in a measurement of the station in the world frame.

        Raises:
            MeasurementError: It cannot be used.
        """
        if not self._station_child.accepts(measurement):
            return
        measurement = in_ros_convention(measurement, self._rig)
        station = measurement.motion(self._rig.world_frame, self._twist)
        self._station.add(station, has_rate=self._twist != "none")

    def convert(self, measurement: Measurement) -> Estimate | None:
        """Return the estimate for a measurement of the chaser; None if it is of another body.

        Raises:
            MeasurementError: It cannot be used.
        """
        if not self._chaser_child.accepts(measurement):
            return None
        measurement = in_ros_convention(measurement, self._rig)
        chaser = measured = measurement.motion(chaser_frame(self._rig), self._twist)
        if any(self._rig.centre_of_mass):
            chaser = chaser.of_point(np.array(self._rig.centre_of_mass, dtype=float))
        if self._rig.frame == "world":
            chaser = chaser.relative_to(self._station.at(chaser.time))
        self._confirm_unit(chaser.position)
        velocity, rate = self._rates(measurement, chaser)
        variances = self._variances(measurement, measured.attitude, chaser.attitude)
        attitude = chaser.attitude.as_quat()
        estimate = Estimate(chaser.time, chaser.position, velocity, attitude, rate, variances)
        return self._station.with_tumble(estimate)

    def _confirm_unit(self, position: FloatArray) -> None:
        """Refuse positions until one is at the scenario's scale. Later ones are the law's job."""
        if self._unit_confirmed:
            return
        if (distance := math.hypot(*position)) > plausible_range(self._scenario):
            raise MeasurementError(
                "implausible_range",
                f"it puts the chaser {distance:.0f} m from the station, far beyond start.position: "
                "if the rig sends millimetres, set rig.length_unit to mm; else correct the start",
            )
        self._unit_confirmed = True

    def _rates(self, measurement: Measurement, chaser: Motion) -> list[FloatArray | None]:
        """Return the velocity, and the angular velocity in body axes."""
        if self._twist == "none" or measurement.twist is None:
            return [None, None]
        rates = chaser.velocity, chaser.attitude.inv().apply(chaser.angular_velocity)
        # Zeros may be a field that nobody filled. A change of frame must not disguise them.
        return [
            rate if sent.any() or not rate.any() else None
            for sent, rate in zip(measurement.twist, rates, strict=True)
        ]

    def _variances(
        self, measurement: Measurement, in_parent: Rotation, in_station: Rotation
    ) -> FloatArray | None:
        """Return the message's variances in the estimate's axes, given the body's two attitudes."""
        if measurement.covariances is None or not self._rig.use_covariance:
            return None
        body_from_parent, station_from_body = in_parent.as_matrix().T, in_station.as_matrix()
        body_from_twist = np.eye(3) if self._twist == "child" else body_from_parent
        into_body = np.array([body_from_parent, body_from_twist])
        rotations = np.concatenate([station_from_body @ into_body, into_body])
        variances = turned_variances(measurement.covariances, rotations)
        if self._twist == "none":
            variances[1::2] = 0.0
        return variances
