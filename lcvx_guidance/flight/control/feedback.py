"""Feedback that needs no planner: it tracks a plan, flies the closing line and holds a point.

An error e has the inertial rate ė + ω × e, in which the spinning frame is a plain double
integrator. Each law picks the rate that would remove e, and burns to reach that rate.
"""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, ApproachGeometry
from lcvx_guidance.flight.navigation.attitude import turn_between
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, rotation_matrix
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario

OVERDRIVE = 10.0  # times the braking authority: asking for this much gets all that there is
_SIDEWAYS_SHARE = 0.3  # of the thrust across the axis, with which feedback expects to stop
_HOLD_BOX = 0.05  # of the hold distance: a smaller error is left alone
_HOLD_EASE = 4.0  # times slower than tracking


def homing_rate(distance: float, deceleration: float, time_constant: float) -> float:
    """Return the speed towards a goal over its distance [1/s].

    Near the goal the speed is d / τ, and far from it √(2 a d), from which it can still stop.
    """
    return 2.0 / (time_constant + math.sqrt(time_constant**2 + 2.0 * distance / deceleration))


class Feedback:
    """Returns wanted accelerations, in the station frame."""

    def __init__(self, scenario: Scenario, tuning: Tuning, geometry: ApproachGeometry) -> None:
        self._tuning, self._geometry = tuning, geometry
        self._dynamics: Dynamics | None = None
        self.follow_frame(scenario.dynamics)
        self._docking_rotation = rotation_matrix(geometry.docking.attitude)
        self._top_speed = 0.6 * geometry.slowest_limit  # on each of two axes
        least = max(float(np.median(scenario.vehicle.min_accelerations)), 0.1 * tuning.acceleration)
        self._least_pulse = least * tuning.pulse
        self._probe_length = math.hypot(*scenario.vehicle.probe) or 1e-9
        self._correcting = False

    def follow_frame(self, dynamics: Dynamics) -> None:
        """Take the frame's present motion."""
        if dynamics is not self._dynamics:
            self._dynamics, self._tidal = dynamics, dynamics.gravity_gradient
            self._spin = cross_matrix(dynamics.angular_velocity)

    def track(
        self, error: FloatArray, model: ThrustModel, ease: float = 1.0, calm: float = math.inf
    ) -> FloatArray:
        """Return the feedback that removes a (6,) error in about `ease` response times.

        Args:
            calm: The most sideways speed to use for that [m/s].
        """
        return self._burn(self._rate_change(error, model, ease, calm=calm), error, model)

    def hold(
        self, error: FloatArray, model: ThrustModel, box: float | None = None
    ) -> FloatArray | None:
        """Return the feedback, or None while the error is too small to be worth opening a valve.

        Args:
            box: The distance that is left alone. By default a twentieth of the hold distance [m].
        """
        box, drift, rest = self._dead_bands(box)
        change = self._rate_change(error, model, _HOLD_EASE, box)
        # Hysteresis: one burn removes most of a drift, rather than many shaving its edge.
        self._correcting = math.hypot(*change) > (rest if self._correcting else drift)
        return self._burn(change, error, model) if self._correcting else None

    def is_holding(self, error: FloatArray, model: ThrustModel, box: float | None = None) -> bool:
        """Return whether the vehicle is as good as at rest at the hold point."""
        box, drift, _ = self._dead_bands(box)
        offset, rate = self._inertial(error, model)
        # A coarse valve leaves an offset that is too small to ask for one of its pulses.
        near = max(2.0 * box, box + 1.2 * drift * _HOLD_EASE * self._tuning.response_time)
        return math.hypot(*offset) < near and math.hypot(*rate) < 3.0 * drift

    def turn(
        self,
        rotation: FloatArray,
        rate: FloatArray,
        authority: float,
        easy: bool,
        calm: float = math.inf,
    ) -> FloatArray:
        """Return the angular acceleration towards the docking attitude, in the body frame."""
        error = turn_between(rotation, self._docking_rotation)
        time_constant = max(2.5 * self._tuning.burn_time, 0.5 * self._tuning.response_time)
        time_constant *= _HOLD_EASE if easy else 1.0
        wanted_rate = error * homing_rate(math.hypot(*error), 0.3 * authority, time_constant)
        wanted_rate = _limited(wanted_rate, calm / self._probe_length)
        return _limited((wanted_rate - rate) / self._tuning.pulse, 4.0 * authority)

    def _dead_bands(self, box: float | None) -> tuple[float, float, float]:
        """Return the box, the drift that a hold corrects, and the speed at which it stops."""
        tuning = self._tuning
        box = box or _HOLD_BOX * tuning.hold_distance
        drift, pulse = box / (50.0 * tuning.response_time), self._least_pulse
        return box, max(drift, 1.3 * pulse), max(0.1 * drift, 0.7 * pulse)

    def _inertial(self, error: FloatArray, model: ThrustModel) -> tuple[FloatArray, FloatArray]:
        offset = model.layout.free @ error[:3]
        return offset, model.layout.free @ (error[3:] + self._spin @ offset)

    def _rate_change(
        self,
        error: FloatArray,
        model: ThrustModel,
        ease: float,
        box: float = 0.0,
        calm: float = math.inf,
    ) -> FloatArray:
        """Return the change of velocity that would put the vehicle on its way back."""
        offset, rate = self._inertial(error, model)
        if box:
            offset = offset - _limited(offset, box)
        along, across = self._geometry.split(offset)
        authority, time_constant = (
            self._geometry.authority(model),
            ease * self._tuning.response_time,
        )
        axial = BRAKING_SHARE * (authority.braking if along < 0 else authority.closing)
        sideways = _SIDEWAYS_SHARE * authority.sideways
        along *= homing_rate(abs(along), axial, time_constant)
        across *= homing_rate(math.hypot(*across), sideways, time_constant)
        along = min(max(along, -self._top_speed), self._top_speed)
        return -along * self._geometry.axis - _limited(across, min(self._top_speed, calm)) - rate

    def _burn(self, change: FloatArray, error: FloatArray, model: ThrustModel) -> FloatArray:
        """Return the acceleration for a change of velocity. If thrust is short, the axis wins."""
        along, across = self._geometry.split(change / self._tuning.burn_time)
        authority = self._geometry.authority(model)
        along = min(max(along, -OVERDRIVE * authority.braking), 2.0 * authority.closing)
        across = _limited(across, 1.5 * authority.sideways)
        return np.asarray(along * self._geometry.axis + across - self._tidal @ error[:3])


def _limited(vector: FloatArray, length: float) -> FloatArray:
    size = math.hypot(*vector)
    return vector if size <= length else vector * (length / size)
