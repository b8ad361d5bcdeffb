"""The one Kalman filter: the vehicle's motion, its real thrusters, and the sensor's lasting errors.

The filter runs on the commands' clock, as if thrust came at once. An estimate stamped t then
measures the state at t − delay, so the delay is one more unknown, with the sensitivity −ẋ. The
state "now" is that in which a command sent now begins to act.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dgesv

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import product, turned
from lcvx_guidance.flight.navigation.command_history import (
    LEVELS,
    PUSH,
    TURN,
    WRENCH,
    CommandHistory,
)
from lcvx_guidance.flight.navigation.filter_states import (
    ATTITUDE,
    CORRELATION_TIME,
    POSITION,
    RATE,
    VELOCITY,
    FilterStates,
)
from lcvx_guidance.flight.navigation.process_model import ProcessModel, Step
from lcvx_guidance.flight.navigation.station_frame import OrbitFrame, SpinningFrame, StationFrame
from lcvx_guidance.flight.navigation.tumbling_frame import TumblingFrame
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario

__all__ = ["CORRELATION_TIME", "POSITION", "UNMEASURED", "VELOCITY", "KalmanFilter"]

UNMEASURED = 1e100  # The variance of an axis that an estimate lacks, which gives it no weight.
_DELAYS = (-0.1, 3.0)  # [s] Stamps that run early look like a negative delay.
_DELAY_MOVE, _MOST_DELAY_MOVE = 0.007, 0.15  # [s]
_SCALES = (0.3, 3.0)


class KalmanFilter:
    """An extended Kalman filter. Its caller decides which measurements it gets.

    Attributes:
        states: Where each unknown is in `vector`.
        time: When `vector` holds, on the commands' clock [s].
        rotation: (3, 3) from the body to the station frame. Only a rigid body's is estimated.
        delay: From a command to its thrust, plus from a measurement to its stamp [s].
        levels: (thrusters,) mean commanded magnitudes over the last few spans [m/s²].
        driven: (3,) the change of velocity so far that the model alone has made.
        revision: Grows with every change of the vector or the covariance.
        upsets: Counts the changes that did not come from a step or a measurement.
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, history: CommandHistory
    ) -> None:
        self.states = states = FilterStates(scenario, layout, tuning)
        self._history, self._free = history, layout.free
        self.vector, self.covariance = states.prior.copy(), states.prior_covariance.copy()
        self.variances = self.covariance.reshape(-1)[:: states.size + 1]
        self.errors = self.vector[states.errors].reshape(-1, 3)
        self.frame = _kind_of_frame(scenario.dynamics)(scenario.dynamics, states, self.vector)
        self._process = ProcessModel(layout, states, self.vector, self.frame, history)
        self.time, self.rotation, self.delay = 0.0, np.eye(3), states.stated_delay
        self.levels, self._wrench = [0.0] * len(layout.centres), [0.0] * 6
        self.driven, self.revision, self.upsets = np.zeros(3), 0, 0
        self.sensitivity = np.eye(states.measured, states.size)
        self.sensitivity[:, states.lasting] = np.eye(states.measured)
        self._projected: tuple[int, FloatArray, FloatArray, FloatArray] | None = None
        self._axes: tuple[FloatArray | None, list[list[float]]] = None, []
        self._drive = np.zeros((6, 6)), self.rotation.tolist(), self._wrench

    def sigma(self, part: slice | int) -> float:
        """Return the largest standard deviation within a part of the vector."""
        variances = self.variances[part].tolist()
        return math.sqrt(abs(max(variances) if isinstance(part, slice) else variances))

    def predict(self, time: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the (6,) state, the rotation and the body rate at a later time."""
        return self._process.predict(self.rotation, self.time, time)

    def stray_turn(self) -> FloatArray:
        """Return a rigid body's angular acceleration against the station frame, with no thrust."""
        motion, vector = self.frame.motion(self.time), self.vector
        free_turn = self._process.free_turn(motion, self.rotation, vector[RATE])
        return np.asarray(vector[self.states.turn_bias] + free_turn)

    def advance(self, time: float, lasting_variances: Sequence[float]) -> None:
        """Move on to a later time, given the steady variances of the lasting errors."""
        vector, covariance = self.vector, self.covariance
        while self.time < time:
            end = min(time, self.time + self._process.longest_span)
            step = self._process.step(self.rotation, self.time, end)
            count, rows = len(step.moved), step.jacobian.dot(covariance)
            rows[:, :count] = rows.dot(step.jacobian.T)
            covariance[:count], covariance[:, :count] = rows, rows.T
            self._add_process_noise(step, end - self.time, lasting_variances)
            self.driven = self.driven + (step.moved[VELOCITY] - vector[VELOCITY])
            vector[:count], self.rotation, self.time = step.moved, step.rotation, end
            if self.states.is_rigid:  # The turn is in `rotation` already.
                vector[ATTITUDE] = 0.0
            self.revision += 1

    def expect(self, time: float, interval: float) -> tuple[list[float], list[float]]:
        """Return the measurement expected at a time near the filter's, and the model's variances.

        A valve's edge is blurred by the doubt about the delay and by the thrust's rise time. So ẋ
        is a mean over that blur, and what the mean leaves out counts as noise. This also brings
        `sensitivity` up to date.

        Args:
            interval: Between two estimates. Those within one blur share their error [s].
        """
        states, values = self.states, self.vector.tolist()
        blur = max(1.5 * self.sigma(states.delay), 0.6 * (self.delay - states.stated_delay), 0.01)
        mean, edge = self._history.wrench_about(time, blur)
        if self._axes[0] is not self.rotation:
            self._axes = self.rotation, self._free.dot(self.rotation).tolist()
        self._drive = self.frame.motion(time).dynamics.A, self._axes[1], mean
        slope, to_station = self._slope(self.vector), self._axes[1]
        variances = [0.0] * states.measured
        if edge is not None:
            weight = 0.09 * max(1.0, blur / interval)
            variances[VELOCITY] = [weight * each * each for each in product(to_station, edge[PUSH])]
            if states.is_rigid:
                variances[RATE] = [weight * each * each for each in edge[TURN]]
        if states.is_rigid:
            turns = zip(mean[TURN], values[states.turn_bias], strict=True)
            slope += values[RATE] + [values[states.scale] * turn + bias for turn, bias in turns]
        self.sensitivity[:, states.delay] = [-each for each in slope]
        self._projected, lead = None, time - self.time
        parts = zip(values, values[states.lasting], slope, strict=False)
        return [value + lasting + lead * rate for value, lasting, rate in parts], variances

    def spread(self, sensitivity: FloatArray) -> list[float]:
        """Return the variances of what the filter expects of a measurement."""
        rows = sensitivity.dot(self.covariance)
        spread = rows.dot(sensitivity.T)
        self._projected = self.revision, sensitivity, rows, spread
        variances: list[float] = spread.diagonal().tolist()
        return variances

    def correct(
        self, sensitivity: FloatArray, innovation: list[float], noise: list[float]
    ) -> list[float]:
        """Take in the measured less the expected. Return what is left of it."""
        known = self._projected
        if known is None or known[0] != self.revision or known[1] is not sensitivity:
            self.spread(sensitivity)
        assert self._projected is not None
        rows, spread = self._projected[2:]
        spread.ravel()[:: len(noise) + 1] += noise
        gain = dgesv(spread, rows, overwrite_a=True)[2]  # At half the cost of `solve`.
        errors = np.array(innovation)
        change = errors.dot(gain)
        # In place, and in two halves that keep the covariance symmetric.
        dgemm(-0.5, rows.T, gain, 1.0, self.covariance.T, 0, 0, 1)
        dgemm(-0.5, gain, rows.T, 1.0, self.covariance.T, 1, 1, 1)
        self._keep_delay_hidden(change)
        self._shift(change)
        left: list[float] = (errors - sensitivity.dot(change)).tolist()
        return left

    def reset(
        self,
        part: slice,
        values: FloatArray | Sequence[float] | float,
        variances: FloatArray | Sequence[float] | float,
    ) -> None:
        """Replace part of the vector, and forget how it was related to the rest."""
        self.covariance[part], self.covariance[:, part] = 0.0, 0.0
        self.vector[part], self.variances[part] = values, variances
        self.delay = float(self.vector[self.states.delay])
        self._process.refresh()
        self._note_upset()

    def forget(self, part: slice) -> None:
        """Go back to what was known of some parameters before flight."""
        self.reset(part, self.states.prior[part], 0.0)
        self.covariance[part, part] = self.states.prior_covariance[part, part]

    def inflate(self, part: slice | int, sigma: float | FloatArray) -> None:
        """Allow that each axis of a part may be off by this much more."""
        self.variances[part] += sigma**2
        self._note_upset()

    def inflate_along(self, changes: FloatArray) -> None:
        """Allow that the vector may have changed by a multiple of each of (changes, size)."""
        if len(changes):
            self.covariance += changes.T.dot(changes)
            self._note_upset()

    def constrain(self, row: FloatArray, value: float, sigma: float) -> None:
        """Take it as known, to within sigma, that row · vector = value."""
        self.correct(row[None], [value - row.dot(self.vector)], [sigma**2])
        self._note_upset()

    def _note_upset(self) -> None:
        self.revision, self.upsets = self.revision + 1, self.upsets + 1

    def _slope(self, vector: FloatArray) -> list[float]:
        """Return the velocity and acceleration at the last `expect`: linear in the vector."""
        states, (A, to_station, mean) = self.states, self._drive
        scale, (x, y, z) = vector.item(states.scale), vector[states.bias].tolist()
        push = product(to_station, (scale * mean[0] + x, scale * mean[1] + y, scale * mean[2] + z))
        slope: list[float] = A.dot(vector[:6]).tolist()
        for axis in range(3):
            slope[3 + axis] += push[axis]
        return slope

    def _keep_delay_hidden(self, change: FloatArray) -> None:
        """Carry the covariance to a corrected ẋ: P ← T P Tᵀ, where T adds Δẋ times the delay.

        Between two valve edges, a longer delay looks just like a state that is ahead along ẋ. If P
        kept the old ẋ, the difference would pass for evidence, and the delay would drift. Turning
        is left out: it has edges enough, and a valve stuck from the start would pass for a delay.
        """
        covariance, delay, step = self.covariance, self.states.delay, np.array(self._slope(change))
        row = covariance[delay].copy()
        row[:6] += 0.5 * row[delay] * step
        half = step[:, None] * row
        covariance[:6] += half
        covariance[:, :6] += half.T

    def _shift(self, change: FloatArray) -> None:
        states, vector = self.states, self.vector
        vector += change
        for index, (low, high) in ((states.delay, _DELAYS), (states.scale, _SCALES)):
            if not low <= vector.item(index) <= high:
                vector[index] = min(max(vector[index], low), high)
        if states.is_rigid:
            self.rotation, vector[ATTITUDE] = turned(self.rotation, vector[ATTITUDE]), 0.0
        self.delay, self.revision = vector.item(states.delay), self.revision + 1
        self.frame.absorb()
        self._process.refresh()

    def _add_process_noise(self, step: Step, span: float, lasting: Sequence[float]) -> None:
        states, impulses, before = self.states, step.impulses[LEVELS], self._wrench
        self._wrench = wrench = [each / span for each in step.impulses[WRENCH]]
        pairs = zip(self.levels, impulses, strict=True)
        self.levels = [0.8 * level + 0.2 * impulse / span for level, impulse in pairs]
        added, renewal = [0.0] * states.measured, 1.0 - step.decay**2
        added[VELOCITY] = [span * self.frame.velocity_walk()] * 3
        if wrench != before:  # A valve may have switched early or late.
            change = [states.valve_timing * (a - b) for a, b in zip(wrench, before, strict=True)]
            for axis, each in enumerate(product(self.rotation.tolist(), change[PUSH]), 3):
                added[axis] += each * each
            if states.is_rigid:
                added[RATE] = [each * each for each in change[TURN]]
        added += [renewal * each for each in lasting]
        if isinstance(self.frame, TumblingFrame):
            added += [0.0] * 3 + [span * self.frame.rate_walk] * 3
        growth = span * (states.walks if any(impulses) else states.coasting_walks)
        # Burns that were fitted about a wrong delay bias it, so the more it has moved, the sooner
        # they are forgotten.
        moved = min(abs(self.delay - states.stated_delay), _MOST_DELAY_MOVE)
        growth[states.delay] *= 1.0 + (moved / _DELAY_MOVE) ** 2
        growth[: len(added)] += added
        self.variances += growth


def _kind_of_frame(dynamics: Dynamics) -> type[StationFrame]:
    if dynamics.model == "tumbling":
        return TumblingFrame
    if not dynamics.fastest_rate:
        return StationFrame
    return OrbitFrame if dynamics.is_orbit else SpinningFrame
