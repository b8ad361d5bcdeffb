"""The one Kalman filter: the vehicle's motion, its real thrusters, and the sensor's lasting errors.

In the body frame the acceleration is s Σ (uᵢ + ‖uᵢ‖ eᵢ) + b, with a scale s common to all
thrusters. A table's tilt and an error of the station's spin add to it in the station frame.

The filter runs on the commands' clock, as if thrust came at once. An estimate stamped t then
measures the state at t − delay, so the delay is one more unknown, with the sensitivity −ẋ. The
state "now" is that in which a command sent now begins to act.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import turned
from lcvx_guidance.flight.navigation.command_history import (
    LEVELS,
    PUSH,
    TURN,
    WRENCH,
    CommandHistory,
)
from lcvx_guidance.flight.navigation.filter_states import (
    ATTITUDE,
    POSITION,
    RATE,
    VELOCITY,
    FilterStates,
)
from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import BoolArray, FloatArray, cross_matrix
from lcvx_guidance.model.scenario import Scenario

CORRELATION_TIME = 4.0  # [s] assumed of the sensor's lasting errors
_DELAYS = (-0.1, 3.0)  # [s] Stamps that run early look like a negative delay.
_SCALES = (0.3, 3.0)
_LONGEST_TURNING_STEP = 0.25  # [s] over which a rigid body's attitude counts as constant
_IDENTITY = np.eye(3)


class KalmanFilter:
    """An extended Kalman filter. Its caller decides which measurements it gets.

    Attributes:
        states: Where each unknown is in `vector`.
        time: When `vector` holds, on the commands' clock [s].
        rotation: (3, 3) from the body to the station frame. Only a rigid body's is estimated.
        levels: (thrusters,) mean commanded magnitudes over the last few spans [m/s²].
        driven: (3,) the change of velocity so far that the model alone has made.
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, history: CommandHistory
    ) -> None:
        self.states = states = FilterStates(scenario, layout, tuning)
        self._layout, self._history = layout, history
        self._motion, self._free_motion = Motion(scenario.dynamics), scenario.dynamics.A[3:]
        self._spin, self._inertia = scenario.dynamics.angular_velocity, scenario.vehicle.inertia
        spin = cross_matrix(self._spin)
        self._by_spin = -2.0 * np.hstack([spin @ spin, spin])  # ∂a / ∂(spin scale)
        self._longest_span = self._motion.longest_span
        if states.is_rigid:
            self._longest_span = min(self._longest_span, _LONGEST_TURNING_STEP)
        self.vector, self.covariance = states.prior.copy(), states.prior_covariance.copy()
        self.variances = self.covariance.reshape(-1)[:: states.size + 1]
        self.errors = self.vector[states.errors].reshape(-1, 3)
        self.time, self.rotation = 0.0, np.eye(3)
        self.levels = np.zeros(len(layout.centres))
        self.driven, self._wrench = np.zeros(3), np.zeros(6)
        self._jacobian = np.eye(states.scale + 1, states.size)
        self._sensitivity = np.eye(states.measured, states.size)
        self._sensitivity[:, states.lasting] = np.eye(states.measured)

    @property
    def delay(self) -> float:
        """From a command to its thrust, plus from a measurement to its stamp [s]."""
        return float(self.vector[self.states.delay])

    def sigma(self, part: slice | int) -> float:
        """Return the largest standard deviation within a part of the vector."""
        variances = self.variances[part].tolist()
        return math.sqrt(abs(max(variances) if isinstance(part, slice) else variances))

    def predict(self, time: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the (6,) state, the rotation and the body rate at a later time."""
        state, rotation, start = self.vector[:6], self.rotation, self.time
        rate = self.vector[RATE] if self.states.is_rigid else np.zeros(3)
        while start < time:
            end = min(time, start + self._longest_span)
            moments = self._history.moments(start, end)
            state, rotation, rate = self._step(state, rotation, rate, moments)
            start = end
        return state.copy(), rotation, rate.copy()

    def advance(self, time: float, lasting_variances: FloatArray) -> None:
        """Move on to a later time, given the steady variances of the lasting errors."""
        states, vector, covariance = self.states, self.vector, self.covariance
        while self.time < time:
            end = min(time, self.time + self._longest_span)
            span, moments = end - self.time, self._history.moments(self.time, end)
            decay = math.exp(-span / CORRELATION_TIME)
            jacobian = self._linearise(moments, span, decay)
            moved = len(jacobian)
            rows = jacobian.dot(covariance)
            rows[:, :moved] = rows.dot(jacobian.T)
            covariance[:moved], covariance[:, :moved] = rows, rows.T
            self.variances += span * states.walks
            self.variances[states.lasting] += (1.0 - decay**2) * lasting_variances
            self._add_valve_timing(moments[0, WRENCH] / span)

            rate = vector[RATE] if states.is_rigid else np.zeros(3)
            state, rotation, new_rate = self._step(vector[:6], self.rotation, rate, moments)
            if states.is_rigid:
                vector[RATE], self.rotation = new_rate, rotation
            self.driven = self.driven + state[VELOCITY] - vector[VELOCITY]
            vector[:6] = state
            vector[states.lasting] *= decay
            vector[states.scale] += jacobian[states.scale, states.fade] * vector[states.fade]
            self.levels += 0.2 * (moments[0, LEVELS] / span - self.levels)
            self.time = end

    def expect(self, time: float, interval: float) -> tuple[FloatArray, FloatArray]:
        """Return the measurement expected at a time near the filter's, and the model's variances.

        A valve's edge is blurred by the doubt about the delay and by the thrust's rise time. So ẋ
        is a mean over that blur, and what the mean leaves out counts as noise.

        Args:
            interval: Between two estimates. Those within one blur share their error [s].
        """
        states, vector = self.states, self.vector
        blur = max(1.5 * self.sigma(states.delay), 0.6 * (self.delay - states.stated_delay), 0.01)
        before = self._history.impulse(time - blur, time)[WRENCH]
        after = self._history.impulse(time, time + blur)[WRENCH]
        mean, edge = (before + after) * (vector[states.scale] / (2.0 * blur)), after - before
        to_station = self._layout.free.dot(self.rotation)
        slope, spread = np.zeros((2, states.measured))
        slope[POSITION] = vector[VELOCITY]
        slope[VELOCITY] = self._free_motion.dot(vector[:6]) + to_station.dot(
            mean[PUSH] + vector[states.bias]
        )
        spread[VELOCITY] = to_station.dot(edge[PUSH])
        if states.is_rigid:
            slope[ATTITUDE], spread[RATE] = vector[RATE], edge[TURN]
            slope[RATE] = mean[TURN] + vector[states.turn_bias]
        self._sensitivity[:, states.delay] = -slope
        expected = vector[: states.measured] + vector[states.lasting] + (time - self.time) * slope
        return expected, (0.3 * spread) ** 2 * max(1.0, blur / interval)

    def spread(self) -> FloatArray:
        """Return the variances of what `expect` last returned."""
        sensitivity = self._sensitivity
        return np.asarray((sensitivity.dot(self.covariance) * sensitivity).sum(axis=1))

    def correct(self, innovation: FloatArray, noise: FloatArray, used: BoolArray) -> FloatArray:
        """Take in the used parts of the measured less the expected. Return what is left of it."""
        sensitivity = self._sensitivity[used]
        rows = sensitivity.dot(self.covariance)
        spread = rows.dot(sensitivity.T) + np.diag(noise[used])
        gain = dgesv(spread, rows)[2]  # At half the cost of `solve`.
        change = innovation[used].dot(gain)
        self._shift(change)
        half = (0.5 * rows.T).dot(gain)
        self.covariance -= half + half.T
        return np.asarray(innovation - self._sensitivity.dot(change))

    def reset(self, part: slice, values: FloatArray | float, variances: FloatArray | float) -> None:
        """Replace part of the vector, and forget how it was related to the rest."""
        self.covariance[part], self.covariance[:, part] = 0.0, 0.0
        self.vector[part], self.variances[part] = values, variances

    def forget(self, part: slice) -> None:
        """Go back to what was known of some parameters before flight."""
        self.reset(part, self.states.prior[part], 0.0)
        self.covariance[part, part] = self.states.prior_covariance[part, part]

    def inflate(self, part: slice | int, sigma: float) -> None:
        """Allow that each axis of a part may be off by this much more."""
        self.variances[part] += sigma**2

    def inflate_along(self, changes: FloatArray) -> None:
        """Allow that the vector may have changed by a multiple of each of (changes, size)."""
        self.covariance += changes.T.dot(changes)

    def constrain(self, row: FloatArray, value: float, sigma: float) -> None:
        """Take it as known, to within sigma, that row · vector = value."""
        column = self.covariance.dot(row)
        gain = column / (row.dot(column) + sigma**2)
        self._shift(gain * (value - row.dot(self.vector)))
        self.covariance -= np.outer(gain, column)

    def _shift(self, change: FloatArray) -> None:
        states, vector = self.states, self.vector
        vector += change
        for index, (low, high) in ((states.delay, _DELAYS), (states.scale, _SCALES)):
            vector[index] = min(max(vector[index], low), high)
        if states.is_rigid:
            self.rotation, vector[ATTITUDE] = turned(self.rotation, vector[ATTITUDE]), 0.0

    def _thrust(self, moments: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the moments of the thrust and (2, 3) those of its torque, at a scale of one."""
        levels = moments[:, LEVELS]
        push = moments[:, PUSH] + levels.dot(self.errors)
        if not self.states.is_rigid:
            return push, push[:2]
        turns = np.einsum("ijk,ik->ij", self._layout.turning, self.errors)
        return push, moments[:2, TURN] + levels[:2].dot(turns)

    def _step(
        self, state: FloatArray, rotation: FloatArray, rate: FloatArray, moments: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        states, vector, steady = self.states, self.vector, moments[:, -1:]
        push, turn = self._thrust(moments)
        middle = rotation
        if states.is_rigid:
            stray = vector[states.turn_bias] + self._gyroscopic(rotation, rate)
            turn = vector[states.scale] * vector[states.turn_scale] * turn + steady[:2] * stray
            half = turned(_IDENTITY, 0.5 * (rate * steady[0] + turn[1]))
            middle, rate = rotation.dot(half), rate + turn[0]
            rotation = middle.dot(half)
        free = self._layout.free
        stray = middle.dot(vector[states.bias]) + vector[states.tilt]
        stray += (vector[states.spin] - 1.0) * self._by_spin.dot(state)
        in_station = (vector[states.scale] * push.dot(middle.T) + steady * stray).dot(free)
        free_state = self._motion.transition(float(steady[0, 0])).dot(state)
        return free_state + self._motion.response(in_station), rotation, rate

    def _gyroscopic(self, rotation: FloatArray, rate: FloatArray) -> FloatArray:
        """Return the angular acceleration, against the station frame, of a body with no torque."""
        assert self._inertia is not None
        frame = self._spin.dot(rotation)
        torque = -cross_matrix(rate + frame).dot(self._inertia.dot(rate + frame))
        return np.asarray(self.states.mobility.dot(torque) + cross_matrix(rate).dot(frame))

    def _linearise(self, moments: FloatArray, span: float, decay: float) -> FloatArray:
        """Return the rows of the transition's Jacobian that differ from the identity's."""
        states, vector, jacobian = self.states, self.vector, self._jacobian
        scale, levels = vector[states.scale], moments[:, LEVELS]
        push, turn = self._thrust(moments)
        in_station = self._motion.responses.dot(self._layout.free)
        in_body = in_station.dot(self.rotation)
        flat = in_body.reshape(len(in_body), -1)
        steady = moments[:, -1].dot(in_station.reshape(len(in_body), -1)).reshape(6, 3)
        by_error = scale * levels.T.dot(flat).reshape(-1, 6, 3)
        jacobian[:6, :6] = self._motion.transition(span)
        jacobian[:6, states.errors] = by_error.transpose(1, 0, 2).reshape(6, -1)
        jacobian[:6, states.scale] = np.einsum("kij,kj->i", in_body, push)
        jacobian[:6, states.bias], jacobian[:6, states.tilt] = steady.dot(self.rotation), steady
        jacobian[:6, states.spin] = steady.dot(self._by_spin.dot(vector[:6]))
        np.fill_diagonal(jacobian[states.lasting, states.lasting], decay)
        jacobian[states.scale, states.fade] = levels[0].sum() / states.flight_impulse
        if states.is_rigid:
            turn_scale = vector[states.turn_scale]
            jacobian[:6, ATTITUDE] = -scale * in_body[0].dot(cross_matrix(push[0]))
            jacobian[ATTITUDE, ATTITUDE] = turned(_IDENTITY, -span * vector[RATE])
            jacobian[ATTITUDE, RATE] = span * _IDENTITY
            for rows, order in ((RATE, 0), (ATTITUDE, 1)):
                by_error = scale * turn_scale * levels[order, :, None, None] * self._layout.turning
                jacobian[rows, states.errors] = by_error.transpose(1, 0, 2).reshape(3, -1)
                jacobian[rows, states.scale] = turn_scale * turn[order]
                jacobian[rows, states.turn_scale] = scale * turn[order]
                jacobian[rows, states.turn_bias] = moments[order, -1] * _IDENTITY
        return jacobian

    def _add_valve_timing(self, wrench: FloatArray) -> None:
        change, self._wrench = self.states.valve_timing * (wrench - self._wrench), wrench
        self.variances[VELOCITY] += self.rotation.dot(change[PUSH]) ** 2
        if self.states.is_rigid:
            self.variances[RATE] += change[TURN] ** 2
