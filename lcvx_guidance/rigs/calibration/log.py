"""What a calibration rests on: the rig's measurements as it sent them, and the valve commands."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.child_frames import ChildFrameSelector
from lcvx_guidance.rigs.inputs.estimates import chaser_frame
from lcvx_guidance.rigs.inputs.measurement import Measurement


@dataclass(frozen=True, eq=False)
class Firings:
    """The commanded share of full thrust, u(t), which is constant between its edges.

    Attributes:
        edges: (n,) rising times [s]. Before the first, and after the last, every valve is shut.
        levels: (n, thrusters) from each edge on.
    """

    edges: FloatArray
    levels: FloatArray

    def integrals(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return ∫u dt and ∫∫u dt² up to each time, both (times, thrusters)."""
        spans, start = np.diff(self.edges)[:, None], np.zeros((1, self.levels.shape[1]))
        once = np.vstack([start, np.cumsum(self.levels[:-1] * spans, axis=0)])
        twice = np.vstack([start, np.cumsum((once[:-1] + once[1:]) / 2 * spans, axis=0)])
        index = (np.searchsorted(self.edges, times, "right") - 1).clip(0)
        since, level = (times - self.edges[index]).clip(0.0)[:, None], self.levels[index]
        return once[index] + level * since, twice[index] + (once[index] + level * since / 2) * since


class CalibrationLog:
    """Collects measurements and commands. It converts nothing, since the axes are in question."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.measurements: list[Measurement] = []
        self._child = ChildFrameSelector(scenario.rig.child_frame, "rig.child_frame")
        self._edges: list[float] = []
        self._levels: list[FloatArray] = []

    @property
    def first_firing(self) -> float | None:
        """When a valve was first told to open [s]."""
        return self._edges[0] if self._edges else None

    def add_measurement(self, measurement: Measurement) -> bool:
        """Keep a measurement, unless it is of another body. Return whether it was kept.

        Raises:
            MeasurementError: It cannot be used.
        """
        rig = self.scenario.rig
        if not self._child.accepts(measurement):
            return False
        measurement.motion(chaser_frame(rig), rig.twist)
        self.measurements.append(measurement)
        return True

    def add_command(self, command: Command) -> None:
        """Keep a command. It acts until the next one, or until it expires."""
        level = command.on * command.acceleration / self.scenario.vehicle.max_accelerations
        while self._edges and self._edges[-1] > command.time:
            del self._edges[-1], self._levels[-1]
        if level.any():
            self._edges += [command.time, command.time + command.valid_for]
            self._levels += [level, np.zeros_like(level)]
        elif self._levels and self._levels[-1].any():
            self._edges.append(command.time)
            self._levels.append(level)

    def firings(self) -> Firings:
        """Return the commands so far, of which at least one must have opened a valve."""
        return Firings(np.array(self._edges), np.array(self._levels))
