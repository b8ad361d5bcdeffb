"""The converter that gave every estimate its velocities, before the flight law took bare poses."""

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.retired.velocity_filter import VelocityFilter
from lcvx_guidance.rigs.inputs import estimates
from lcvx_guidance.rigs.inputs.estimates import STATION_HISTORY, input_topics
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.inputs.measurement import Measurement

__all__ = ["STATION_HISTORY", "EstimateConverter", "input_topics"]


class EstimateConverter(estimates.EstimateConverter):
    """Finds the velocities of a rig that measures only poses with a `VelocityFilter`."""

    def reset(self) -> None:
        """Forget all measurements, as after a jump of the clock."""
        super().reset()
        self._filter = VelocityFilter(self._scenario) if self._twist == "none" else None

    def note_command(self, command: Command) -> None:
        """Tell the velocity filter, if there is one, what the thrusters are doing."""
        if self._filter is not None:
            self._filter.note_command(command)

    def convert(self, measurement: Measurement) -> Estimate | None:
        """Return the estimate for a measurement of the chaser; None while velocities settle.

        Raises:
            MeasurementError: It cannot be used.
        """
        found = super().convert(measurement)
        if found is None or self._filter is None:
            return found
        attitude = Rotation.from_quat(found.attitude)
        pose = Motion(found.time, found.position, attitude, np.zeros(3), np.zeros(3))
        if (chaser := self._filter.update(pose)) is None:
            return None
        velocity, rate = self._rates(measurement, chaser)
        return Estimate(chaser.time, chaser.position, velocity, chaser.attitude.as_quat(), rate)

    def _rates(self, measurement: Measurement, chaser: Motion) -> list[FloatArray | None]:
        return [chaser.velocity, chaser.attitude.inv().apply(chaser.angular_velocity)]
