"""Run a calibration in time: listen, then pulse and pause by turns. It reads no clock."""

import math

import numpy as np

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.calibration.analysis import FEWEST_MEASUREMENTS
from lcvx_guidance.rigs.calibration.log import CalibrationLog
from lcvx_guidance.rigs.calibration.pulse_planner import Limits, PulsePlanner
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.valves import ValveMap

_LISTENING = 2.0  # Before the first pulse [s].
_FIRST_WAIT = 10.0  # For enough estimates to begin [s].
_LARGEST_AGE = 1.0  # Of a stamp, either way [s].
_SHORTEST_TIMEOUT = 0.5  # [s]
_LONGEST_STEP = 1.5  # Between two estimates [s].


class PulseSequence:
    """Call `observe` with each measurement, and `tick` then `plan` every `period`.

    Attributes:
        finished: Whether it has ended. From then on every command is all-off.
        problem: Why it ended early, or None.

    Raises:
        InputError: This vehicle cannot be calibrated within these limits.
    """

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        ValveMap(scenario)  # Refuses what the adapter would.
        self.log, self.period = CalibrationLog(scenario), 1.0 / scenario.guidance.command_rate
        self.planner = PulsePlanner(self.log, limits)
        self.finished = False
        self.problem: str | None = None
        self._vehicle, self._settings = scenario.vehicle, scenario.guidance
        self._durations: FloatArray | None = None
        self._began: float | None = None
        self._now, self._pause_ends = -math.inf, math.inf
        # Silence is counted in ticks, since the clock also runs while `plan` keeps us busy.
        self._silent_ticks, self._timeout, self._dropped = 0, _FIRST_WAIT, ""
        self._is_noisy = False

    def observe(self, measurement: Measurement, now: float) -> None:
        """Take a measurement that arrived at `now`."""
        kept = self.log.measurements
        try:
            self._check_news(measurement, now)
            if self.log.add_measurement(measurement):
                self._silent_ticks, self._dropped = 0, ""
                if len(kept) == FEWEST_MEASUREMENTS:
                    self._begin(kept)
        except MeasurementError as error:
            self._dropped = f". The last message was dropped: {error}"

    def tick(self, now: float) -> Command:
        """Return the command for `now`."""
        self._silent_ticks += 1
        if now < self._now:
            self.stop("the clock jumped back")
        elif (self._silent_ticks - 1) * self.period >= self._timeout:
            self.stop(f"no usable estimate has come for {self._timeout:g} s{self._dropped}")
        self._now, on = now, np.zeros(len(self._vehicle.thrusters), dtype=bool)
        if self._durations is not None:
            self._began = now if self._began is None else self._began
            ends = np.maximum(self._durations - self.period / 2, self._vehicle.min_on_time - 1e-6)
            on = (self._durations > 0) & (now - self._began < ends)
            if not on.any():
                self._durations, self._began = None, None
                self._pause_ends = now + self.planner.pause
        directions = np.array([thruster.direction for thruster in self._vehicle.thrusters])
        life = self._settings.command_timeout or max(0.1, 2.5 * self.period)
        levels = on * self._vehicle.max_accelerations
        command = Command(now, on, levels, directions, life, np.zeros(3))
        self.log.add_command(command)
        return command

    def plan(self) -> None:
        """Choose the next pulse if it is due. That can take a while, with every valve shut."""
        kept = self.log.measurements
        if self.finished or not kept or kept[-1].time < self._pause_ends:
            return
        self._pause_ends, self._durations = math.inf, self.planner.next_pulse()
        if self._durations is None:
            self.stop(self.planner.problem)

    def stop(self, problem: str | None) -> None:
        """End the calibration, and shut the valves from the next `tick` on."""
        if not self.finished:
            self.finished, self.problem, self._durations = True, problem, None

    def _begin(self, first: list[Measurement]) -> None:
        """Learn the sensor's habits from its first measurements."""
        self._pause_ends = first[0].time + _LISTENING
        self._is_noisy = not any(map(_same_pose, first, first[1:]))
        step = float(np.median(np.diff([each.time for each in first])))
        self._timeout = self._settings.estimate_timeout or max(_SHORTEST_TIMEOUT, 4 * step)
        if step > _LONGEST_STEP:
            self.stop(f"estimates come every {step:.2g} s, which is too seldom to follow a pulse")

    def _check_news(self, measurement: Measurement, now: float) -> None:
        """Refuse what says nothing about the present."""
        if abs(age := now - measurement.time) > _LARGEST_AGE + self.planner.pause:
            cause = f"its stamp is {abs(age):.3g} s off this node's clock: check use_sim_time"
            raise MeasurementError("stamp_off_clock", cause)
        if self.log.measurements:
            last = self.log.measurements[-1]
            if measurement.child_frame_id != last.child_frame_id:
                return
            if measurement.time <= last.time:
                raise MeasurementError("stale_stamp", "its stamp is no later than the last one")
            if self._is_noisy and _same_pose(measurement, last):
                raise MeasurementError("frozen_pose", "it repeats the last pose exactly")


def _same_pose(one: Measurement, other: Measurement) -> bool:
    return bool((one.position == other.position).all() and (one.attitude == other.attitude).all())
