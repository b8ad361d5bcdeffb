"""Screen the estimates, feed the filter, and say where the vehicle is now."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.attitude import angle_between, turned
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.retired.estimator import POSITION, VALVE_TIMING, VELOCITY, Estimator
from lcvx_guidance.retired.health import ThrusterHealth
from lcvx_guidance.retired.history import TURN, CommandHistory, Motion
from lcvx_guidance.retired.noise import NoiseMonitor

_OLDEST, _EARLIEST = 5.0, 1.0  # [s] by which a stamp may trail or lead the clock
_LARGEST = 1e9  # No figure of a docking is larger, and squares of larger ones could overflow.
_GATE, _FIRST_GATE = 100.0, 1e4  # χ² of three axes, once the noise is known and before
_WILD_TURN = 0.25  # [rad] between two estimates, beyond what the body's rate explains
_LASTING = 3  # wild estimates in a row that make a jump


class Navigation:
    """Everything that the law believes about the vehicle.

    Attributes:
        stamp: Of the last estimate that was used, or None before the first [s].
        rotation: (3, 3) from the body to the station frame, at that stamp.
        turn_bias: (3,) a rigid body's angular acceleration that no command explains [rad/s²].
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, events: EventLog
    ) -> None:
        self._scenario, self._tuning, self._events = scenario, tuning, events
        self._rigid = scenario.vehicle.is_rigid_body
        self._docking = docking_of(scenario)
        self._docking_rotation = rotation_matrix(self._docking.attitude)
        self.history = CommandHistory(layout)
        uncertainty = scenario.guidance.thrust_uncertainty
        motion = Motion(scenario.dynamics)
        self._estimator = Estimator(layout, tuning, motion, self.history, uncertainty)
        self.health = ThrusterHealth(layout, self._estimator, events, uncertainty)
        self._quaternion: list[float] = []
        self.rotation = self._measured_rotation = self._docking_rotation
        self.stamp: float | None = None
        self._newest = self._arrival = -math.inf
        self._interval = 0.0
        self._wild_in_a_row = 0
        self._predicted = (math.nan, math.nan), np.zeros(6)
        self._rate, self.turn_bias = np.zeros(3), np.zeros(3)

    def observe(self, estimate: Estimate, now: float, is_free: bool) -> bool:
        """Use an estimate, or warn why not. Return whether it was used.

        Args:
            is_free: False at the port, whose forces the filter must not blame on the thrusters.
        """
        problem = self._problem(estimate, now)
        if problem:
            self._events.warn(problem[0], f"dropped an estimate: {problem[1]}")
            return False
        self._newest = estimate.time
        assert estimate.velocity is not None
        measured = np.concatenate([estimate.position, estimate.velocity], dtype=np.float64)
        quaternion = estimate.attitude.tolist()
        if quaternion != self._quaternion:
            self._quaternion = quaternion
            self._measured_rotation = rotation_matrix(estimate.attitude / math.hypot(*quaternion))
        if self.stamp is None or not is_free:
            self._begin(estimate.time, measured)
        elif self._update(estimate, measured, estimate.time - self.stamp):
            # An outage must not pass for a slow sensor.
            interval = min(estimate.time - self.stamp, 2.0 * (self._interval or 1.0))
            self._interval += (0.1 if self._interval else 1.0) * (interval - self._interval)
        else:
            return False
        self.stamp, self._arrival = estimate.time, now
        self.rotation, self._rate = self._measured_rotation, np.array(estimate.angular_velocity)
        return True

    def is_elsewhere(self, estimate: Estimate, now: float) -> bool | None:
        """Return whether an estimate is far from the last, or None if it cannot be used."""
        if estimate.time > now or self._problem(estimate, now):
            return None
        expected = self._estimator.predict(estimate.time, self.rotation)[POSITION]
        return math.dist(estimate.position, expected) > 0.5 * self._tuning.hold_distance

    def forget_motion(self) -> None:
        """Start afresh from the next estimate. What is known of the thrusters stays."""
        self.stamp = None

    def silence(self, now: float) -> float:
        """Return how long ago the last usable estimate arrived [s]."""
        return now - self._arrival

    def is_lost(self, now: float) -> bool:
        """Return whether the estimates have stopped."""
        timeout = self._scenario.guidance.estimate_timeout or max(0.5, 4.0 * self._interval)
        return now - self._arrival > timeout

    def keep_up(self, now: float) -> None:
        """Bring the records up to the clock, so that an outage costs neither time nor memory."""
        self.history.expire(now)
        horizon = now - _OLDEST
        if self.stamp is None:
            self.history.forget(horizon)
        elif horizon - self._estimator.time > 100.0 * _OLDEST:
            self._estimator.time = horizon  # After such a leap the next estimates start afresh.
        elif horizon - self._estimator.time > 0.5:
            self.rotation, self._rate = self.attitude(horizon)
            self._estimator.advance(horizon, self.rotation)

    def state(self, now: float) -> FloatArray:
        """Return the position and velocity now, predicted through the commands sent."""
        if self._predicted[0] != (now, self._newest):
            self._predicted = (now, self._newest), self._estimator.predict(now, self.rotation)
        return self._predicted[1]

    def deviation(self, part: slice) -> float:
        """Return the largest standard deviation among the position's or the velocity's axes."""
        return math.sqrt(self._estimator.state_variances[part].max())

    def attitude(self, now: float) -> tuple[FloatArray, FloatArray]:
        """Return the rotation and the body rate now. Only a rigid body's are predicted."""
        span = now - self._estimator.time
        if not self._rigid or span <= 0:
            return self.rotation, self._rate
        rate_change, turn = self.history.moments(self._estimator.time, now)[:2, TURN]
        turn = turn + (self._rate + 0.5 * self.turn_bias * span) * span
        return turned(self.rotation, turn), self._rate + rate_change + self.turn_bias * span

    def thrust_model(self) -> ThrustModel:
        """Return the thrusters to plan with. A rigid body will soon be at its docking attitude."""
        return self.health.model(self._docking_rotation if self._rigid else self.rotation)

    def _problem(self, estimate: Estimate, now: float) -> tuple[str, str] | None:
        """Return the code and the words for what makes an estimate useless, if anything does."""
        if estimate.velocity is None or estimate.angular_velocity is None:
            return "estimate_malformed", "it has no velocities"
        parts = estimate.position, estimate.velocity, estimate.attitude, estimate.angular_velocity
        if [part.shape for part in parts] != [(3,), (3,), (4,), (3,)]:
            return "estimate_malformed", "a vector has the wrong length"
        size = math.hypot(*np.concatenate(parts).tolist())
        if not (size < _LARGEST and math.isfinite(estimate.time)):
            return "estimate_not_finite", "it holds NaN, infinity or an absurdly large number"
        if math.hypot(*estimate.attitude.tolist()) < 1e-6:
            return "zero_quaternion", "its attitude is a zero quaternion"
        if estimate.time == self._newest:
            return "duplicate_stamp", "its stamp is a duplicate of the last"
        if estimate.time < self._newest:
            return "out_of_order_stamp", "its stamp is out of order"
        if not -_EARLIEST < now - estimate.time < _OLDEST:
            offset = estimate.time - now
            return "stamp_off_clock", f"its stamp is {offset:+.3g} s from now; do the clocks agree?"
        return None

    def _begin(self, time: float, measured: FloatArray) -> None:
        limits, thrust = self._docking.limits, self._tuning.acceleration
        distance = math.dist(measured[POSITION], self._docking.point)
        guess = np.repeat([0.3 * limits.lateral_miss + 1e-3 * distance, limits.lateral_speed], 3)
        floor = np.repeat([0.03 * limits.lateral_miss, 2.0 * VALVE_TIMING * thrust], 3)
        self._noise = NoiseMonitor(guess, floor)
        self._estimator.time = time
        self.history.forget(time)
        self._estimator.reset(slice(0, 6), measured, 25.0 * self._noise.variances)

    def _update(self, estimate: Estimate, measured: FloatArray, span: float) -> bool:
        """Correct the filter, unless the estimate is wild. Return whether it was used."""
        estimator, noise = self._estimator, self._noise
        if self._rigid:
            self.rotation, self._rate = self.attitude(estimate.time)
        estimator.advance(estimate.time, self.rotation)
        innovation = measured - estimator.state
        spread = estimator.state_variances + noise.variances
        squares, gate = (innovation**2 / spread).tolist(), _GATE if noise.settled else _FIRST_GATE
        wild = [sum(squares[POSITION]) > gate, sum(squares[VELOCITY]) > gate]
        noise.learn(innovation)
        if any(wild) or self._turned_wildly(span):
            return self._screen(measured, innovation, wild)
        self._wild_in_a_row = 0
        if self._rigid:
            assert estimate.angular_velocity is not None
            averaging = max(2.0 * self._tuning.response_time, 4.0 * span)
            self.turn_bias = self.turn_bias + (estimate.angular_velocity - self._rate) / averaging
        moved, pushed = noise.drifts(innovation, spread)
        if moved:
            estimator.doubt_state(POSITION, 3.0 * math.hypot(*noise.drift[POSITION]))
            noise.drift[POSITION] = 0.0
        if pushed:
            self._suspect_thrusters(noise.drift[VELOCITY])
            noise.drift[VELOCITY] = 0.0
        estimator.correct(innovation, noise.variances)
        return True

    def _turned_wildly(self, span: float) -> bool:
        if self._measured_rotation is self.rotation:
            return False
        allowed = _WILD_TURN + math.hypot(*self._rate) * span
        return angle_between(self.rotation, self._measured_rotation) > allowed

    def _screen(self, measured: FloatArray, innovation: FloatArray, wild: list[bool]) -> bool:
        """Ignore a wild estimate, and follow a jump that lasts. Return whether it was followed."""
        self._wild_in_a_row += 1
        sizes = math.hypot(*innovation[POSITION]), math.hypot(*innovation[VELOCITY])
        words = f"{sizes[0]:.3g} m and {sizes[1]:.3g} m/s from the prediction"
        if not any(wild):
            words = "far from the predicted attitude"
        if self._wild_in_a_row < _LASTING:
            self._events.warn("wild_estimate", f"ignored an estimate {words}")
            return False
        self._wild_in_a_row = 0
        self._events.warn("estimate_jump", f"following estimates that stay {words}")
        for part, is_wild in zip((POSITION, VELOCITY), wild, strict=True):
            if is_wild:
                self._estimator.reset(part, measured[part], 4.0 * self._noise.variances[part])
        if wild == [False, True]:
            self._suspect_thrusters(innovation[VELOCITY])
        return True

    def _suspect_thrusters(self, unexplained: FloatArray) -> None:
        size = math.hypot(*unexplained)
        message = f"the velocity is {size:.2g} m/s from what the commands explain"
        self._events.warn("thrust_mismatch", f"{message}; measuring the thrusters again")
        self._estimator.doubt_state(VELOCITY, 2.0 * size)
        self.health.suspect(unexplained @ self.rotation)
