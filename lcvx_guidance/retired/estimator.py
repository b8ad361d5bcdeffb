"""A Kalman filter over the state and each thruster's real effect.

In the body frame the acceleration is Σ (uᵢ + ‖uᵢ‖ eᵢ) + b. The filter's vector is the position,
the velocity, each eᵢ, and b. It lives at the stamp of the last estimate.
"""

import numpy as np
from scipy.linalg.lapack import dgesv

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.retired.history import LEVELS, PUSH, CommandHistory, Motion

POSITION, VELOCITY = slice(0, 3), slice(3, 6)

_IDENTITY = np.eye(6)
_MISALIGNMENT = 0.015  # [rad] before flight, 1σ
_BIAS = 0.003  # of a thruster, before flight, 1σ
# Random walks, per root response time: velocity and bias in thrusters, effects as shares.
_VELOCITY_WALK, _BIAS_WALK, _EFFECT_WALK = 0.01, 0.0005, 0.0005
_POSITION_WALK = 0.02  # in distances that one thruster gives in a response time
VALVE_TIMING = 0.01  # [s] by which a valve may switch early or late, 1σ


class Estimator:
    """The filter. Its caller decides which measurements it gets.

    Attributes:
        time: When `state` holds [s].
        state: (6,) position and velocity, in the station frame.
        errors: (thrusters, 3) e, in the body frame.
        bias: (3,) b, in the body frame [m/s²].
        levels: (thrusters,) mean commanded magnitudes over the last few spans [m/s²].
    """

    def __init__(
        self,
        layout: Layout,
        tuning: Tuning,
        motion: Motion,
        history: CommandHistory,
        gain_uncertainty: float,
    ) -> None:
        self._layout, self._motion, self._history = layout, motion, history
        count = len(layout.centres)
        self._vector = np.zeros(6 + 3 * count + 3)
        self._parameters = self._vector[6:].reshape(-1, 3)
        self.state = self._vector[:6]
        self.errors, self.bias = self._parameters[:-1], self._parameters[-1]
        self.levels = np.zeros(count)
        self.time = 0.0
        self._push = np.zeros(3)
        self._gain_uncertainty = gain_uncertainty
        self._covariance = np.zeros((len(self._vector),) * 2)
        self._variances = self._covariance.reshape(-1)[:: len(self._vector) + 1]
        self._variances[-3:] = (_BIAS * tuning.acceleration) ** 2
        for index in range(count):
            self.forget_thruster(index)
        thrust, response = tuning.acceleration, tuning.response_time
        walks = [_POSITION_WALK * thrust * response**2, _VELOCITY_WALK * thrust * response]
        walks += [_EFFECT_WALK] * count + [_BIAS_WALK * thrust]
        self._walks = np.repeat(walks, 3) ** 2 / response
        self._rotation: FloatArray | None = None
        self._jacobian = np.zeros((6, len(self._vector)))

    @property
    def state_variances(self) -> FloatArray:
        """(6,) variances of the state."""
        return self._variances[:6]

    def gain_deviations(self) -> FloatArray:
        """Return (thrusters,) standard deviations of each thruster's strength, as shares."""
        centres = self._layout.centres
        blocks = self._covariance[6:-3, 6:-3].reshape(len(centres), 3, len(centres), 3)
        return np.asarray(np.sqrt(np.abs(np.einsum("ij,ijik,ik->i", centres, blocks, centres))))

    def bias_deviation(self) -> float:
        """Return the root-mean-square error of the bias [m/s²]."""
        return float(np.sqrt(abs(self._variances[-3:].sum())))

    def predict(self, time: float, rotation: FloatArray) -> FloatArray:
        """Return the state at a later time, through the commands sent. Changes nothing."""
        self._turn_to(rotation)
        state, start = self.state.copy(), self.time
        while start < time:
            end = min(time, start + self._motion.longest_span)
            moments = self._history.moments(start, end)
            state = self._motion.transition(end - start).dot(state) + self._response(moments)
            start = end
        return state

    def advance(self, time: float, rotation: FloatArray) -> None:
        """Move the filter on to a later time."""
        self._turn_to(rotation)
        jacobian, covariance = self._jacobian, self._covariance
        while self.time < time:
            end = min(time, self.time + self._motion.longest_span)
            span, moments = end - self.time, self._history.moments(self.time, end)
            jacobian[:, :6] = transition = self._motion.transition(span)
            self.state[:] = transition.dot(self.state) + self._response(moments)
            by_parameter = moments[:, LEVELS].T.dot(self._responses).reshape(-1, 6, 3)
            jacobian[:, 6:] = by_parameter.transpose(1, 0, 2).reshape(6, -1)
            rows = jacobian.dot(covariance)
            rows[:, :6] = rows.dot(jacobian.T)
            covariance[:6], covariance[:, :6] = rows, rows.T
            self._variances += span * self._walks
            mean = moments[0] / span
            push = mean[PUSH].dot(self._to_station)
            self._variances[VELOCITY] += (VALVE_TIMING * (push - self._push)) ** 2
            self.levels += 0.2 * (mean[LEVELS.start : -1] - self.levels)
            self.time, self._push = end, push
        self._history.forget(time)

    def correct(self, innovation: FloatArray, variances: FloatArray) -> None:
        """Take in the measured less the predicted state, given the measurement's variances."""
        rows = self._covariance[:6]
        gain = dgesv(rows[:, :6] + _IDENTITY * variances, rows)[2]  # At half the cost of `solve`.
        self._vector += innovation.dot(gain)
        half = (0.5 * rows.T).dot(gain)
        self._covariance -= half + half.T

    def reset(self, part: slice, values: FloatArray, variances: FloatArray) -> None:
        """Replace part of the vector, and forget how it was related to the rest."""
        self._covariance[part], self._covariance[:, part] = 0.0, 0.0
        self._vector[part], self._variances[part] = values, variances

    def forget_thruster(self, index: int) -> None:
        """Go back to what was known of a thruster before flight."""
        part, centre = slice(6 + 3 * index, 9 + 3 * index), self._layout.centres[index]
        self.reset(part, np.zeros(3), np.full(3, _MISALIGNMENT**2))
        along = self._gain_uncertainty**2 - _MISALIGNMENT**2
        self._covariance[part, part] += along * np.outer(centre, centre)

    def doubt_state(self, part: slice, deviation: float) -> None:
        """Allow that the position or the velocity may be off by this much."""
        self._variances[part] += deviation**2

    def doubt_parameters(self, changes: FloatArray) -> None:
        """Allow that (e, b) may have changed by any multiple of (changes, thrusters + 1, 3)."""
        rows = changes.reshape(len(changes), -1)
        self._covariance[6:, 6:] += rows.T @ rows

    def _turn_to(self, rotation: FloatArray) -> None:
        if rotation is not self._rotation:
            self._rotation, self._to_station = rotation, self._layout.free.dot(rotation).T
            responses = self._motion.responses @ self._to_station.T
            self._responses = responses.reshape(len(responses), -1)

    def _response(self, moments: FloatArray) -> FloatArray:
        in_body = moments[:, PUSH] + moments[:, LEVELS].dot(self._parameters)
        return self._motion.response(in_body.dot(self._to_station))
