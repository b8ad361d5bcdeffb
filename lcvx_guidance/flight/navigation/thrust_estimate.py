"""What the filter knows of the thrusters, in the form that guidance and control use."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.model.arrays import BoolArray, FloatArray

DEAD_GAIN = 0.25  # A weaker thruster is not used.
_MODEL_TOLERANCE = 0.004  # as a share of thrust: a smaller change is not worth a new model


class ThrustEstimate:
    """Reads a `ThrustModel`, and its errors, off the filter.

    Attributes:
        losses: (thrusters, size) the change of the filter's vector when each loses all its thrust.
        full_thrust: (thrusters, 6) each one's acceleration and angular acceleration, as stated.
    """

    def __init__(self, layout: Layout, kalman: KalmanFilter, gain_uncertainty: float) -> None:
        self._layout, self._kalman, self._uncertainty = layout, kalman, gain_uncertainty
        strengths = layout.vehicle.max_accelerations
        self._strength = float(strengths.max())
        self.losses = np.zeros((len(strengths), kalman.states.size))
        for index, centre in enumerate(layout.centres):
            self.losses[index, kalman.states.thruster(index)] = -centre
        self.full_thrust = strengths[:, None] * layout.wrenches
        self._signature = np.full(1, np.inf)
        self._model: ThrustModel | None = None
        self._strongest: tuple[ThrustModel, list[float], FloatArray, float, float] | None = None

    def model(self, rotation: FloatArray, reported: BoolArray) -> ThrustModel:
        """Return the present model: the same object as before unless something has changed."""
        kalman, layout = self._kalman, self._layout
        vector, states = kalman.vector, kalman.states
        errors = vector[states.scale] * (layout.centres + kalman.errors) - layout.centres
        bias = layout.free @ (rotation @ vector[states.bias] + vector[states.tilt])
        spin, gains = kalman.frame.spin_scale, self.gains()
        strengths = -vector[states.scale] * self.losses
        strengths[:, states.scale] = gains
        sigmas = np.minimum(self.sigmas(strengths), self._uncertainty)
        # That other thrusters are weak is a reason for care with one that has not been measured.
        # That they are strong is no reason for haste.
        surplus = max(1.0 - 1.0 / vector[states.scale], 0.0)
        doubts = sigmas + surplus * (sigmas / self._uncertainty) ** 2
        marks = errors, doubts, rotation, bias / self._strength, reported, 10.0 * spin
        signature = np.concatenate(marks, axis=None)
        if self._model is None or np.abs(signature - self._signature).max() > _MODEL_TOLERANCE:
            self._signature = signature
            self._model = ThrustModel(
                layout,
                revision=0 if self._model is None else self._model.revision + 1,
                rotation=rotation,
                errors=errors,
                doubts=doubts,
                usable=~reported & (gains > DEAD_GAIN),
                bias=bias,
                spin_scale=spin,
            )
        return self._model

    def thrust_sigma(self, model: ThrustModel, direction: FloatArray) -> tuple[float, float]:
        """Return the 1σ error of the most acceleration along a unit station direction, and that."""
        known = self._strongest
        if known is None or known[0] is not model or known[1] != direction.tolist():
            reach = float(model.reach(direction))
            known = model, direction.tolist(), *self._full_thrust_row(model, direction), reach
        self._strongest, (row, unproved, reach) = known, known[2:]
        variance = float(row.dot(self._kalman.covariance).dot(row))
        return math.sqrt(abs(variance) + (0.5 * unproved) ** 2), reach

    def _full_thrust_row(
        self, model: ThrustModel, direction: FloatArray
    ) -> tuple[FloatArray, float]:
        """Return the most thrust's slope by the filter's vector, and the part that is unproved."""
        states, layout = self._kalman.states, self._layout
        in_body = direction @ model.rotation
        pushes = self.full_thrust[:, :3] @ in_body * model.usable
        best = np.argsort(pushes)[-layout.vehicle.max_active :]
        best = best[pushes[best] > 0]
        row = np.zeros(states.size)
        row[states.errors].reshape(-1, 3)[best] = (
            layout.vehicle.max_accelerations[best, None] * in_body
        )
        row[states.scale], row[states.bias], row[states.tilt] = (
            pushes[best].sum(),
            in_body,
            direction,
        )
        unproved = np.maximum(model.doubts[best] - self._uncertainty, 0.0).dot(pushes[best])
        return row, float(unproved)

    def gains(self) -> FloatArray:
        """Return (thrusters,) each one's strength, beside the scale that is common to all."""
        gains: FloatArray = 1.0 - self.losses.dot(self._kalman.vector)
        return gains

    def sigmas(self, rows: FloatArray) -> FloatArray:
        """Return the 1σ error of each row's product with the filter's vector."""
        return np.asarray(np.sqrt(np.abs((rows.dot(self._kalman.covariance) * rows).sum(axis=1))))
