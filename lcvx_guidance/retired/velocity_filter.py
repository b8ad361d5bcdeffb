"""Velocities from poses alone: a Kalman filter that knows what the thrusters were told."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.inputs.measurement import MeasurementError

# Unmodelled acceleration is white noise of this share of one thruster, held for a second.
UNMODELLED_SHARE = 0.03
# The angular acceleration to allow for when the thrusters' torque is not known [rad/s²].
UNKNOWN_ANGULAR_ACCELERATION = 0.3
# A pose this many standard deviations off is wild, unless this many in a row are.
GATE, LASTING = 8.0, 3
# Velocities are withheld until they are as good as this many seconds of one thruster.
SETTLED_BURN = 0.25
# At 50 Hz, enough commands for poses that come five seconds late.
COMMAND_HISTORY = 250


class RateTracker:
    """Tracks x and ẋ on three like axes from measurements of x, given a model of ẍ.

    The caller keeps x, so that the same filter serves positions and attitudes.
    """

    def __init__(self, noise: float, disturbance: float) -> None:
        self._variance, self._density = noise**2, disturbance**2
        self.rate = np.zeros(3)
        # A first rate of zero carries no information.
        self._covariance = np.diag([self._variance, 1e12 * self._variance])

    @property
    def rate_error(self) -> float:
        """Standard deviation of the rate."""
        return math.sqrt(self._covariance[1, 1])

    def predict(self, span: float, acceleration: FloatArray) -> FloatArray:
        """Move on by `span` seconds, and return the change in x."""
        change = span * (self.rate + 0.5 * span * acceleration)
        self.rate = self.rate + span * acceleration
        step = np.array([[1.0, span], [0.0, 1.0]])
        spread = np.array([[span**3 / 3, span**2 / 2], [span**2 / 2, span]])
        self._covariance = step @ self._covariance @ step.T + self._density * spread
        return change

    def is_wild(self, residual: FloatArray) -> bool:
        """Return whether a measurement is too far from the prediction to believe."""
        return bool(residual @ residual > GATE**2 * (self._covariance[0, 0] + self._variance))

    def correct(self, residual: FloatArray) -> FloatArray:
        """Take in measured less predicted x, and return the correction to x."""
        gain = self._covariance[:, 0] / (self._covariance[0, 0] + self._variance)
        self._covariance = self._covariance - np.outer(gain, self._covariance[0])
        self.rate = self.rate + gain[1] * residual
        return np.asarray(gain[0] * residual)

    def forget_value(self) -> None:
        """Let the next measurement replace x outright, without a kick to the rate."""
        self._covariance = np.diag([1e12 * self._variance, self._covariance[1, 1]])


class VelocityFilter:
    """Adds linear and angular velocity to station-relative poses of the centre of mass.

    Differences of poses are too noisy to dock with, and smoothing them lags behind each burn.
    Predicting with the frame's dynamics and the commanded thrust removes that lag.
    """

    def __init__(self, scenario: Scenario) -> None:
        vehicle = scenario.vehicle
        self._rig, self._free_motion = scenario.rig, scenario.dynamics.A[3:]
        self._thrust = float(vehicle.max_accelerations.max())
        self._arms = np.zeros((len(vehicle.thrusters), 3))
        self._compliance = np.zeros((3, 3))
        self._turning = UNKNOWN_ANGULAR_ACCELERATION
        if vehicle.is_rigid_body and vehicle.mass and vehicle.inertia is not None:
            self._arms = np.array([thruster.position for thruster in vehicle.thrusters])
            self._compliance = vehicle.mass * np.linalg.inv(vehicle.inertia)
            reach = float(np.abs(self._arms).max() * np.abs(self._compliance).max())
            self._turning = self._thrust * reach or self._turning
        self._burns: deque[tuple[float, float, FloatArray]] = deque(maxlen=COMMAND_HISTORY)
        self._restart()

    def _restart(self) -> None:
        self._linear = RateTracker(self._rig.position_noise, UNMODELLED_SHARE * self._thrust)
        self._angular = RateTracker(self._rig.attitude_noise, UNMODELLED_SHARE * self._turning)
        self._track: Motion | None = None
        self._settled = False
        self._wild_in_a_row = self._stale_in_a_row = 0

    def note_command(self, command: Command) -> None:
        """Remember a command. It acts until the next one, or until it expires."""
        pushes = command.acceleration[:, None] * command.directions
        turn = self._compliance @ np.cross(self._arms, pushes).sum(axis=0)
        if self._burns:
            start, end, effect = self._burns[-1]
            self._burns[-1] = (start, min(end, command.time), effect)
        effect = np.array([pushes.sum(axis=0), turn])
        self._burns.append((command.time, command.time + command.valid_for, effect))

    def update(self, pose: Motion) -> Motion | None:
        """Return the pose with its velocities, or None while they are still settling.

        Raises:
            MeasurementError: The pose is out of order, or wild.
        """
        if self._track is None:
            self._track = pose
            return None
        if pose.time <= self._track.time:
            self._stale_in_a_row += 1
            if self._stale_in_a_row > LASTING:
                self._restart()  # It was the last accepted stamp that was wrong.
            raise MeasurementError("stale_stamp", "a pose has a duplicate or out-of-order stamp")
        self._stale_in_a_row = 0
        self._track = track = self._predicted(self._track, pose.time)
        shift = pose.position - track.position
        turn = (pose.attitude * track.attitude.inv()).as_rotvec()
        self._screen(shift, turn)
        position = track.position + self._linear.correct(shift)
        attitude = Rotation.from_rotvec(self._angular.correct(turn)) * track.attitude
        self._track = Motion(pose.time, position, attitude, self._linear.rate, self._angular.rate)
        self._settled |= self._linear.rate_error < SETTLED_BURN * self._thrust
        if not self._settled:
            return None
        # The flight law smooths the pose itself, and must see its jumps as they are.
        return replace(self._track, position=pose.position, attitude=pose.attitude)

    def _predicted(self, track: Motion, time: float) -> Motion:
        span = time - track.time
        impulse = np.zeros((2, 3))
        for start, end, effect in reversed(self._burns):
            if end <= track.time:
                break
            impulse += max(0.0, min(end, time) - max(start, track.time)) * effect
        push, turn = track.attitude.apply(impulse / span)
        push += self._free_motion @ np.concatenate([track.position, track.velocity])
        position = track.position + self._linear.predict(span, push)
        attitude = Rotation.from_rotvec(self._angular.predict(span, turn)) * track.attitude
        return Motion(time, position, attitude, self._linear.rate, self._angular.rate)

    def _screen(self, shift: FloatArray, turn: FloatArray) -> None:
        """Refuse a wild pose, and follow a jump that lasts."""
        if not (self._linear.is_wild(shift) or self._angular.is_wild(turn)):
            self._wild_in_a_row = 0
            return
        self._wild_in_a_row += 1
        if self._wild_in_a_row == LASTING:
            self._linear.forget_value()
            self._angular.forget_value()
            return
        if self._wild_in_a_row > LASTING + 1:
            self._restart()  # Following the jump did not help, so the rates are wrong too.
        raise MeasurementError(
            "wild_pose",
            f"a pose is {np.linalg.norm(shift):.3g} m and {np.linalg.norm(turn):.3g} rad from its "
            "prediction; if this recurs, raise rig.position_noise or rig.attitude_noise",
        )
