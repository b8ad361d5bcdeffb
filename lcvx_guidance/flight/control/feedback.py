"""Feedback that needs no planner: it tracks a plan, flies the closing line and holds a point.

An error e has the inertial rate ė + ω × e, in which the spinning frame is a plain double
integrator. Each law picks the rate that would remove e, and burns to reach that rate.
"""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, Berth
from lcvx_guidance.flight.navigation.attitude import turn_between
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, rotation_matrix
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


class Tracker:
    """Returns wanted accelerations, in the station frame."""

    def __init__(self, scenario: Scenario, tuning: Tuning, berth: Berth) -> None:
        self._tuning, self._berth = tuning, berth
        self._spin = cross_matrix(scenario.dynamics.angular_velocity)
        self._tidal = scenario.dynamics.A[3:, :3] + self._spin @ self._spin
        self._docking_rotation = rotation_matrix(berth.docking.attitude)
        limit = scenario.corridor.speed_limit if scenario.corridor else None
        self._top_speed = 0.6 * (limit or math.inf)  # on each of two axes
        self._box = _HOLD_BOX * tuning.hold_distance
        # A hold corrects a drift beyond the first speed, down to the second. Pulses set floors.
        drift, pulse = self._box / (50.0 * tuning.response_time), tuning.acceleration * tuning.pulse
        self._drift, self._rest = max(drift, 1.3 * pulse), max(0.1 * drift, 0.7 * pulse)
        self._correcting = False

    def track(self, error: FloatArray, model: ThrustModel, ease: float = 1.0) -> FloatArray:
        """Return the feedback that removes a (6,) error in about `ease` response times."""
        return self._burn(self._rate_change(error, model, ease), error, model)

    def hold(self, error: FloatArray, model: ThrustModel) -> FloatArray | None:
        """Return the feedback, or None while the error is too small to be worth opening a valve."""
        change = self._rate_change(error, model, _HOLD_EASE, self._box)
        # Hysteresis: one burn removes most of a drift, rather than many shaving its edge.
        self._correcting = math.hypot(*change) > (self._rest if self._correcting else self._drift)
        return self._burn(change, error, model) if self._correcting else None

    def is_holding(self, error: FloatArray, model: ThrustModel) -> bool:
        """Return whether the vehicle is as good as at rest at the hold point."""
        offset, rate = self._inertial(error, model)
        return math.hypot(*offset) < 2.0 * self._box and math.hypot(*rate) < 3.0 * self._drift

    def turn(
        self, rotation: FloatArray, rate: FloatArray, authority: float, easy: bool
    ) -> FloatArray:
        """Return the angular acceleration towards the docking attitude, in the body frame."""
        error = turn_between(rotation, self._docking_rotation)
        time_constant = max(2.5 * self._tuning.burn_time, 0.5 * self._tuning.response_time)
        time_constant *= _HOLD_EASE if easy else 1.0
        wanted_rate = error * homing_rate(math.hypot(*error), 0.3 * authority, time_constant)
        return _limited((wanted_rate - rate) / self._tuning.burn_time, 4.0 * authority)

    def _inertial(self, error: FloatArray, model: ThrustModel) -> tuple[FloatArray, FloatArray]:
        offset = model.layout.free @ error[:3]
        return offset, model.layout.free @ (error[3:] + self._spin @ offset)

    def _rate_change(
        self, error: FloatArray, model: ThrustModel, ease: float, box: float = 0.0
    ) -> FloatArray:
        """Return the change of velocity that would put the vehicle on its way back."""
        offset, rate = self._inertial(error, model)
        if box:
            offset = offset - _limited(offset, box)
        along, across = self._berth.split(offset)
        authority, time_constant = self._berth.authority(model), ease * self._tuning.response_time
        axial = BRAKING_SHARE * (authority.braking if along < 0 else authority.closing)
        sideways = _SIDEWAYS_SHARE * authority.sideways
        along *= homing_rate(abs(along), axial, time_constant)
        across *= homing_rate(math.hypot(*across), sideways, time_constant)
        along = min(max(along, -self._top_speed), self._top_speed)
        return -along * self._berth.axis - _limited(across, self._top_speed) - rate

    def _burn(self, change: FloatArray, error: FloatArray, model: ThrustModel) -> FloatArray:
        """Return the acceleration for a change of velocity. If thrust is short, the axis wins."""
        along, across = self._berth.split(change / self._tuning.burn_time)
        authority = self._berth.authority(model)
        along = min(max(along, -OVERDRIVE * authority.braking), 2.0 * authority.closing)
        across = _limited(across, 1.5 * authority.sideways)
        return np.asarray(along * self._berth.axis + across - self._tidal @ error[:3])


def _limited(vector: FloatArray, length: float) -> FloatArray:
    size = math.hypot(*vector)
    return vector if size <= length else vector * (length / size)
