"""Say at each tick where the vehicle is, and what its thrusters can do."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.command_history import PUSH, CommandHistory
from lcvx_guidance.flight.navigation.estimate_intake import EstimateIntake
from lcvx_guidance.flight.navigation.filter_states import POSITION, VELOCITY
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.screening import defect
from lcvx_guidance.flight.navigation.solution import NavigationSolution, SensorNoise
from lcvx_guidance.flight.navigation.stamps import OLDEST
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.signals import Estimate, Learnt
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.scenario import Scenario

_HISTORY = 4.0  # [s] of commands kept from before the filter's time, for its delay to grow into
_QUICKEST_REVIEW = 0.1  # [s] between reviews of the thrusters while anything is changing
_SLOWEST_REVIEW = 0.4  # response times, while nothing is


class Navigator:
    """Everything that the law believes about the vehicle.

    Attributes:
        history: The commands sent. The law adds each.
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, events: EventLog
    ) -> None:
        self._tuning, self._layout, self._docking = tuning, layout, docking_of(scenario)
        self._docking_rotation = rotation_matrix(self._docking.attitude)
        self.history = CommandHistory(layout)
        self._kalman = kalman = KalmanFilter(scenario, layout, tuning, self.history)
        kalman.rotation = self._docking_rotation
        self.fdi = ThrusterFdi(layout, kalman, events, scenario.guidance.thrust_uncertainty)
        self.response = ResponseMonitor(kalman.frame, layout, tuning, self.history)
        self._intake = EstimateIntake(
            scenario, layout, tuning, kalman, self.fdi, self.response, events
        )
        self.stamps = self._intake.stamps
        self._model = self.thrust_model()
        self._reviewed_at, self._review_period, self._reviewed = -math.inf, 0.0, (-1, -1)
        self._gauged = -1
        self._review(-math.inf)

    @property
    def stamp(self) -> float | None:
        """Of the last estimate that was taken, or None before the first [s]."""
        return self._intake.stamp

    def observe(self, estimate: Estimate, now: float, is_free: bool = True) -> bool:
        """Queue an estimate for the next tick, or warn why not. Return whether it was queued.

        Args:
            is_free: False at the port, whose forces the filter must not blame on the thrusters.
        """
        return self._intake.queue(estimate, now, is_free)

    def update(self, now: float) -> NavigationSolution:
        """Use the estimates that have come, and predict to the present."""
        kalman, stamps, intake = self._kalman, self.stamps, self._intake
        intake.use_waiting()
        self.history.expire(now)
        intake.keep_up(now)
        self.history.forget(kalman.time - _HISTORY - OLDEST * (not intake.is_tracking))
        if self._is_review_due(now):
            self._review(now)
        if self._gauged != kalman.revision:
            self._gauge()
        state, rotation, rate = kalman.predict(now)
        span = max(now - kalman.time, 0.0)
        position_sigma, velocity_sigma, bias_sigma, delay_sigma = self._sigmas
        drift = span * bias_sigma
        if span > 0.5:  # Thrust that no estimate has confirmed is known as well as the thrusters.
            unseen = math.hypot(*self.history.impulse(now - span, now)[PUSH].tolist())
            drift += unseen * self._thrust_share_sigma
        samples, silence = tuple(intake.samples), stamps.silence(now)
        intake.samples.clear()
        elapsed = now - kalman.frame.time_zero
        return NavigationSolution(
            time=now,
            state=state,
            rotation=rotation,
            rate=rate,
            turn_bias=self._stray_turn,
            model=self._model,
            is_valid=intake.knows_velocity and silence <= stamps.timeout,
            position_sigma=math.hypot(position_sigma, (velocity_sigma + drift / 2) * span),
            velocity_sigma=math.hypot(velocity_sigma, drift),
            braking_sigma=self._braking_sigma,
            bias_sigma=bias_sigma,
            delay_sigma=delay_sigma,
            silence=silence,
            lag=stamps.latency + 0.5 * stamps.interval + max(kalman.delay, 0.0),
            noise=self._noise,
            response=self.response.report(now),
            samples=samples,
            port_span=intake.fusion.outliers.port_span,
            dynamics=kalman.frame.dynamics(now),
            mission_time=0.0 if math.isnan(elapsed) else elapsed,
        )

    def state(self, now: float) -> FloatArray:
        """Return the position and velocity now, predicted through the commands sent."""
        self._intake.use_waiting()
        self.history.expire(now)
        return self._kalman.predict(now)[0]

    def thrust_model(self) -> ThrustModel:
        """Return the thrusters to plan with. A rigid body will soon be at its docking attitude."""
        self._intake.use_waiting()
        self._kalman.frame.review()
        is_rigid = self._kalman.states.is_rigid
        return self.fdi.model(self._docking_rotation if is_rigid else self._kalman.rotation)

    def estimate_age(self, now: float) -> float:
        """Return how old the newest estimate is that has not been refused, or NaN [s]."""
        waiting = self._intake.waiting
        stamp = waiting[-1][0].time if waiting else self.stamp
        return math.nan if stamp is None else now - stamp

    def learnt(self) -> Learnt:
        """Return what the filter has found out."""
        if self.stamp is None:
            return Learnt()
        kalman, states, intake = self._kalman, self._kalman.states, self._intake
        white = intake.fusion.noise.white
        return Learnt(
            thrust_scale=kalman.vector.item(states.scale),
            thrust_scale_sigma=kalman.sigma(states.scale),
            delay=kalman.delay,
            delay_sigma=kalman.sigma(states.delay),
            stray_acceleration=math.hypot(*self._model.bias.tolist()),
            spin_scale=kalman.vector.item(states.spin),
            position_noise=math.sqrt(max(white[POSITION])),
            velocity_noise=math.sqrt(max(white[VELOCITY])) if intake.has_twist else math.nan,
        )

    def report_thruster(self, index: int, failed: bool) -> None:
        """Take a thruster out of the model from the next tick on, or put it back."""
        self.fdi.report(index, failed)
        self._reviewed_at, self._reviewed = -math.inf, (-1, -1)

    def is_elsewhere(self, estimate: Estimate) -> bool:
        """Return whether a readable estimate is far from where the vehicle was."""
        if self.stamp is None or defect(estimate):
            return False
        expected = self.state(estimate.time)[POSITION]
        return math.dist(estimate.position, expected) > 0.5 * self._tuning.hold_distance

    def forget_motion(self) -> None:
        """Start the scenario afresh at the next estimate, but keep what is known of thrust."""
        self._intake.forget_motion()
        self._kalman.frame.time_zero = math.nan

    def allow_gap(self, span: float) -> None:
        """Allow at the next estimate that the world has run on unseen for this long."""
        self._intake.allow_gap(span)

    def forgive(self) -> None:
        """Drop what was learnt of a vehicle that answered wrongly, and give it another chance."""
        if self.response.complaint:
            self.fdi.forget()
            self._intake.forget_motion()
        self.response.forgive()

    def is_hearing(self, now: float) -> bool:
        """Return whether usable estimates are arriving."""
        return bool(self._intake.waiting) or self.stamps.silence(now) <= self.stamps.timeout

    def inertial_motion(self, now: float) -> FloatArray:
        """Return (6,) the velocity and the body rate that braking must remove, in body axes."""
        state, rotation, rate = self._kalman.predict(now)
        axis, spin = self._docking.axis, self._kalman.frame.motion(now).dynamics.angular_velocity
        carried = np.cross(axis * axis.dot(spin), state[POSITION] - self._docking.point)
        return np.concatenate(
            [self._layout.free.dot(state[VELOCITY] + carried).dot(rotation), rate]
        )

    def _is_review_due(self, now: float) -> bool:
        kalman, (revision, upsets) = self._kalman, self._reviewed
        if kalman.revision == revision:
            return False
        period = self._review_period if kalman.upsets == upsets else 0.0
        quickest = min(self._tuning.replan_period, _QUICKEST_REVIEW)
        return not revision or now - self._reviewed_at > max(period, quickest) - 1e-6

    def _review(self, now: float) -> None:
        """Look for faults, and bring the thrust model up to date. A quiet filter needs it less."""
        may_blame = not (self.response.is_in_doubt or self._intake.is_held)
        absurdity = self.fdi.diagnose(now, may_blame)
        if absurdity and not self.response.is_trusted:
            self.response.complain(absurdity)
        kalman, intake, before = self._kalman, self._intake, self._model
        self._model = self.thrust_model()
        away = -self._docking.axis
        self._braking_sigma, braking = self.fdi.estimate.thrust_sigma(self._model, away)
        self._thrust_share_sigma = self._braking_sigma / max(braking, self._tuning.acceleration)
        noise = intake.fusion.noise
        variances = np.array(noise.white[:6] + noise.lasting[:3]).reshape(3, 3)
        self._noise = SensorNoise(*np.sqrt(variances.dot(self._docking.axis**2)).tolist())
        is_quiet = self._model is before and not self.fdi.is_alert
        longer = max(2.0 * self._review_period, 2.0 * _QUICKEST_REVIEW)
        self._review_period = is_quiet * min(longer, _SLOWEST_REVIEW * self._tuning.response_time)
        self._reviewed_at, self._reviewed = now, (kalman.revision, kalman.upsets)

    def _gauge(self) -> None:
        """Read off what changes only when the filter does."""
        kalman, states = self._kalman, self._kalman.states
        self._gauged, variances = kalman.revision, kalman.variances.tolist()
        parts = variances[POSITION], variances[VELOCITY], variances[states.bias]
        self._sigmas = [
            math.sqrt(abs(each)) for each in (*map(max, parts), variances[states.delay])
        ]
        self._stray_turn = kalman.stray_turn() if states.is_rigid else np.zeros(3)
