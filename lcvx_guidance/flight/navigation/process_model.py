"""How the filter's vector moves under the commands sent.

In the body frame the acceleration is s Σ (uᵢ + ‖uᵢ‖ eᵢ) + b, with a scale s common to all
thrusters. A table's tilt, and whatever the station frame's dynamics lack, add to it in that frame.
"""

import math
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import cross, product, rotation_by
from lcvx_guidance.flight.navigation.command_history import LEVELS, PUSH, TURN, CommandHistory
from lcvx_guidance.flight.navigation.filter_states import (
    ATTITUDE,
    CORRELATION_TIME,
    RATE,
    FilterStates,
)
from lcvx_guidance.flight.navigation.propagation import Motion, moment_weights
from lcvx_guidance.flight.navigation.station_frame import StationFrame
from lcvx_guidance.model.arrays import FloatArray, cross_matrix

_LONGEST_TURNING_STEP = 0.25  # [s] over which a rigid body's attitude counts as constant
_IDENTITY, _STILL = np.eye(3), np.zeros(3)


class Step(NamedTuple):
    """One step of the filter.

    Attributes:
        moved: The leading entries of the vector after it. The others stay as they are.
        jacobian: Of those, by the whole vector. The next step overwrites it.
        decay: Of the sensor's lasting errors.
        impulses: A row of the command history, integrated over the step.
    """

    moved: FloatArray
    rotation: FloatArray
    jacobian: FloatArray
    decay: float
    impulses: list[float]


class ProcessModel:
    """Predicts the motion from the filter's vector, and linearises the filter's own steps."""

    def __init__(
        self,
        layout: Layout,
        states: FilterStates,
        vector: FloatArray,
        frame: StationFrame,
        history: CommandHistory,
    ) -> None:
        self._layout, self._states, self._vector = layout, states, vector
        self._frame, self._history, count = frame, history, len(layout.centres)
        self._errors = vector[states.errors].reshape(count, 3)
        self._bias, self._tilt = vector[states.bias], vector[states.tilt]
        inertia = layout.vehicle.inertia
        self._inertia = [] if inertia is None else inertia.tolist()
        self._mobility = states.mobility.tolist()
        # What a unit of each column of the history does in the body frame, at a scale of one.
        self._pushes, self._turns = np.zeros((2, LEVELS.start + count + 1, 3))
        self._pushes[PUSH] = self._turns[TURN] = _IDENTITY
        self._jacobian = np.eye(states.scale + 1, states.size)
        self._by_error = self._jacobian[:, states.errors].reshape(-1, count, 3)
        # A step is linear in the vector, once the entries that multiply others are masked.
        self._mask = np.ones(states.size)
        self._mask[states.errors] = self._mask[[states.turn_scale, states.spin]] = 0.0
        self._mask[states.curvature] = 0.0
        self._tables: tuple[Motion, FloatArray, int] | None = None
        self._effects: tuple[Motion, FloatArray, FloatArray] | None = None

    @property
    def longest_span(self) -> float:
        """Of one step [s]."""
        longest = self._frame.longest_span
        return min(longest, _LONGEST_TURNING_STEP) if self._states.is_rigid else longest

    def refresh(self) -> None:
        """Note that the vector has been corrected."""
        self._effects, self._pushes[LEVELS] = None, self._errors
        if self._states.is_rigid:
            self._turns[LEVELS] = (self._layout.turning @ self._errors[:, :, None])[:, :, 0]

    def predict(
        self, rotation: FloatArray, start: float, time: float
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the (6,) state, the rotation and the body rate at a time after `start`."""
        states, vector, longest = self._states, self._vector, self.longest_span
        state, rate = vector[:6], vector[RATE] if states.is_rigid else _STILL
        if start >= time:
            return state.copy(), rotation, rate.copy()
        known, first = self._effects, start
        while start < time:
            end = min(time, start + longest)
            moments, span = self._history.moments(start, end), end - start
            motion, middle = self._frame.motion(start + 0.5 * span), rotation
            if states.is_rigid:
                turn = self._turn_moments(moments, motion, rotation, rate)[1]
                half = rotation_by((span * rate + turn[1]).tolist(), 0.5)
                middle, rate = rotation.dot(half), rate + turn[0]
                rotation = middle.dot(half)
            # Until the next estimate, every tick's first step is the same but for its length.
            if known is None or known[0] is not motion or known[1] is not middle:
                known = motion, middle, self._accelerations(state, middle)
                self._effects = known if start == first else self._effects
            state = motion.transition(span).dot(state) + motion.response(moments.dot(known[2]))
            start, known = end, None
        return state, rotation, rate

    def step(self, rotation: FloatArray, start: float, end: float) -> Step:
        """Linearise a step of at most `longest_span`, and move the station frame on."""
        states, vector, jacobian = self._states, self._vector, self._jacobian
        span, moments = end - start, self._history.moments(start, end)
        motion, linear = self._frame.step_motion(start + 0.5 * span), vector * self._mask
        middle, scale, impulses = rotation, float(vector[states.scale]), moments[0].tolist()
        if states.is_rigid:
            half = self._linearise_turn(moments, motion, rotation, linear)
            middle = rotation.dot(half)
            rotation = middle.dot(half)
        self._load_tables(motion, middle, span)
        by_column = (moments.T @ self._in_body).reshape(6, -1, 3)  # (state, column, body axis)
        np.multiply(by_column[:, LEVELS], scale, out=self._by_error[:6])
        jacobian[:6, states.scale] = by_column.reshape(6, -1).dot(self._pushes.ravel())
        jacobian[states.scale, states.fade] = sum(impulses[LEVELS]) / states.flight_impulse
        if states.is_rigid:
            push = cross_matrix(moments[0].dot(self._pushes))
            jacobian[:6, ATTITUDE] = -scale * self._in_body[:, 0].dot(push)
        stray = self._frame.step(jacobian, self._steady, span, middle)
        if stray is not None:
            linear[states.tilt] += stray
        self._effects = None
        return Step(jacobian.dot(linear), rotation, jacobian, self._decay, impulses)

    def free_turn(self, motion: Motion, rotation: FloatArray, rate: FloatArray) -> list[float]:
        """Return the angular acceleration, against the station frame, of a body with no torque."""
        axes, own, dynamics = rotation.T.tolist(), rate.tolist(), motion.dynamics
        frame = product(axes, dynamics.angular_velocity.tolist())
        whole = [a + b for a, b in zip(own, frame, strict=True)]
        inertial = product(self._mobility, cross(product(self._inertia, whole), whole))
        lag = product(axes, dynamics.angular_acceleration.tolist())
        return [a + b - c for a, b, c in zip(inertial, cross(own, frame), lag, strict=True)]

    def _accelerations(self, state: FloatArray, rotation: FloatArray) -> FloatArray:
        """Return (columns, 3) what a unit of each column of the history does, in station axes."""
        in_body = self._vector[self._states.scale] * self._pushes
        in_body[-1] = self._bias
        in_station, stray = in_body.dot(rotation.T), self._frame.stray(state)
        in_station[-1] += self._tilt if stray is None else self._tilt + stray
        accelerations: FloatArray = in_station.dot(self._layout.free)
        return accelerations

    def _turn_moments(
        self, moments: FloatArray, motion: Motion, rotation: FloatArray, rate: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return (2, 3) moments of the thrusters' turn at a scale of one, and of the whole turn."""
        states, vector = self._states, self._vector
        stated = moments[:2].dot(self._turns)
        stray = vector[states.turn_bias] + self.free_turn(motion, rotation, rate)
        scale = vector[states.scale] * vector[states.turn_scale]
        return stated, scale * stated + moments[:2, -1:] * stray

    def _linearise_turn(
        self, moments: FloatArray, motion: Motion, rotation: FloatArray, linear: FloatArray
    ) -> FloatArray:
        """Fill in a rigid body's rows. Return the rotation over half of the step."""
        states, vector, jacobian = self._states, self._vector, self._jacobian
        span, rate = float(moments[0, -1]), vector[RATE]
        scale, turn_scale = float(vector[states.scale]), float(vector[states.turn_scale])
        stated, turn = self._turn_moments(moments, motion, rotation, rate)
        linear[states.turn_bias] += self.free_turn(motion, rotation, rate)
        jacobian[ATTITUDE, ATTITUDE] = rotation_by(rate.tolist(), -span)
        jacobian[ATTITUDE, RATE] = span * _IDENTITY
        turning = self._layout.turning.swapaxes(0, 1)
        for rows, order in ((RATE, 0), (ATTITUDE, 1)):
            levels = (scale * turn_scale) * moments[order, LEVELS, None]
            np.multiply(turning, levels, out=self._by_error[rows])
            jacobian[rows, states.scale] = turn_scale * stated[order]
            jacobian[rows, states.turn_scale] = scale * stated[order]
            jacobian[rows, states.turn_bias] = moments[order, -1] * _IDENTITY
        return rotation_by((span * rate + turn[1]).tolist(), 0.5)

    def _load_tables(self, motion: Motion, rotation: FloatArray, span: float) -> None:
        """Fill in what does not depend on the commands, unless the last step left it so."""
        length, last = round(span * 1e9), self._tables
        if last and last[0] is motion and last[1] is rotation and last[2] == length:
            return
        self._tables = motion, rotation, length
        states, jacobian = self._states, self._jacobian
        in_station = motion.responses.reshape(-1, 3).dot(self._layout.free)
        self._in_body: FloatArray = in_station.dot(rotation).reshape(6, -1, 3)
        self._steady: FloatArray = moment_weights((length, 0))[:, 0] @ in_station.reshape(6, -1, 3)
        self._decay = math.exp(-span / CORRELATION_TIME)
        jacobian[:6, :6] = motion.transition(span)
        jacobian[:6, states.bias] = self._steady.dot(rotation)
        jacobian[:6, states.tilt] = self._steady
        jacobian.ravel()[:: states.size + 1][states.lasting] = self._decay
