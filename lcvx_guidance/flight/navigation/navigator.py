"""Take estimates as they come, and say at each tick where the vehicle is."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.command_history import PUSH, CommandHistory
from lcvx_guidance.flight.navigation.filter_states import POSITION, VELOCITY
from lcvx_guidance.flight.navigation.fusion import Fusion
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.screening import Screen, defect
from lcvx_guidance.flight.navigation.solution import NavigationSolution, Sample, SensorNoise
from lcvx_guidance.flight.navigation.stamps import OLDEST, StampCheck
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.signals import Estimate, Learnt
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.scenario import Scenario

_BURST = 0.002  # [s] Of stamps this close together, only the last is used.
_MOST_WAITING = 1000  # estimates, which bounds the memory while the clock is paused
_HISTORY = 4.0  # [s] of commands kept from before the filter's time, for its delay to grow into


class Navigator:
    """Everything that the law believes about the vehicle.

    Attributes:
        history: The commands sent. The law adds each.
        stamp: Of the last estimate that was taken, or None before the first [s].
    """

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, events: EventLog
    ) -> None:
        self._tuning, self._events, self._layout = tuning, events, layout
        self._docking, self._probe = docking_of(scenario), scenario.vehicle.probe
        self._docking_rotation = rotation_matrix(self._docking.attitude)
        self._axial_spin = self._docking.axis * (
            self._docking.axis @ scenario.dynamics.angular_velocity
        )
        self.history = CommandHistory(layout)
        self._kalman = kalman = KalmanFilter(scenario, layout, tuning, self.history)
        kalman.rotation = self._docking_rotation
        self.fdi = ThrusterFdi(layout, kalman, events, scenario.guidance.thrust_uncertainty)
        self.response = ResponseMonitor(scenario.dynamics, layout, tuning, self.history)
        self._fusion = Fusion(scenario, layout, tuning, kalman, self.fdi, self.response, events)
        self.stamps = StampCheck(scenario.guidance.estimate_timeout, events)
        self._screen = Screen(layout.free, events)
        self._waiting: deque[tuple[Estimate, float, bool]] = deque(maxlen=_MOST_WAITING)
        self._samples: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._last_position = np.full(3, math.nan)
        self.stamp: float | None = None
        self._is_tracking = self._knows_velocity = self._is_held = self._has_twist = False
        self._gap, self._model_due = 0.0, -math.inf
        self._stated = self._dynamics = scenario.dynamics
        self._spin_scale, self._time_zero = 1.0, math.nan
        self._refresh_model(-math.inf)

    def observe(self, estimate: Estimate, now: float, is_free: bool = True) -> bool:
        """Queue an estimate for the next tick, or warn why not. Return whether it was queued.

        Args:
            is_free: False at the port, whose forces the filter must not blame on the thrusters.
        """
        if problem := defect(estimate):
            self._events.warn(problem[0], f"dropped an estimate: {problem[1]}")
            return False
        is_repeat = np.array_equal(estimate.position, self._last_position)
        time = self.stamps.checked(estimate.time, now, is_repeat)
        if time is None:
            return False
        self._last_position = estimate.position
        self._waiting.append((replace(estimate, time=time), now, is_free))
        return True

    def update(self, now: float) -> NavigationSolution:
        """Use the estimates that have come, and predict to the present."""
        self._use_waiting()
        self._keep_up(now)
        if now >= self._model_due:
            self._refresh_model(now)
        kalman, stamps, states = self._kalman, self.stamps, self._kalman.states
        state, rotation, rate = kalman.predict(now)
        span, sigma = max(now - kalman.time, 0.0), self._braking_sigma
        # Thrust that no estimate has confirmed is known only as well as the thrusters are.
        unseen = math.hypot(*self.history.impulse(now - span, now)[PUSH]) if span > 0.5 else 0.0
        bias_sigma = kalman.sigma(states.bias)
        drift = unseen * self._thrust_share_sigma + span * bias_sigma
        velocity_sigma = kalman.sigma(VELOCITY)
        samples = tuple(self._samples)
        self._samples.clear()
        return NavigationSolution(
            time=now,
            state=state,
            rotation=rotation,
            rate=rate,
            turn_bias=kalman.vector[states.turn_bias] if states.is_rigid else rate,
            model=self._model,
            is_valid=self._knows_velocity and self.is_hearing(now),
            position_sigma=math.hypot(kalman.sigma(POSITION), (velocity_sigma + drift / 2) * span),
            velocity_sigma=math.hypot(velocity_sigma, drift),
            braking_sigma=sigma,
            bias_sigma=bias_sigma,
            delay_sigma=kalman.sigma(states.delay),
            silence=stamps.silence(now),
            lag=stamps.latency + 0.5 * stamps.interval + max(kalman.delay, 0.0),
            noise=self._noise,
            response=self.response.report(now),
            samples=samples,
            port_span=self._fusion.port_span,
            dynamics=self._dynamics,
            mission_time=0.0 if self.stamp is None else now - self._time_zero,
        )

    def state(self, now: float) -> FloatArray:
        """Return the position and velocity now, predicted through the commands sent."""
        self._use_waiting()
        self.history.expire(now)
        return self._kalman.predict(now)[0]

    def thrust_model(self) -> ThrustModel:
        """Return the thrusters to plan with. A rigid body will soon be at its docking attitude."""
        self._use_waiting()
        is_rigid = self._kalman.states.is_rigid
        return self.fdi.model(self._docking_rotation if is_rigid else self._kalman.rotation)

    def estimate_age(self, now: float) -> float:
        """Return how old the newest estimate is that has not been refused, or NaN [s]."""
        stamp = self._waiting[-1][0].time if self._waiting else self.stamp
        return math.nan if stamp is None else now - stamp

    def learnt(self) -> Learnt:
        """Return what the filter has found out."""
        if self.stamp is None:
            return Learnt()
        kalman, states, white = self._kalman, self._kalman.states, self._fusion.noise.white
        return Learnt(
            thrust_scale=float(kalman.vector[states.scale]),
            thrust_scale_sigma=kalman.sigma(states.scale),
            delay=kalman.delay,
            delay_sigma=kalman.sigma(states.delay),
            stray_acceleration=math.hypot(*self._model.bias),
            spin_scale=float(kalman.vector[states.spin]),
            position_noise=math.sqrt(white[POSITION].max()),
            velocity_noise=math.sqrt(white[VELOCITY].max()) if self._has_twist else math.nan,
        )

    def report_thruster(self, index: int, failed: bool) -> None:
        """Take a thruster out of the model from the next tick on, or put it back."""
        self.fdi.report(index, failed)
        self._model_due = -math.inf

    def is_elsewhere(self, estimate: Estimate) -> bool:
        """Return whether a readable estimate is far from where the vehicle was."""
        if self.stamp is None or defect(estimate):
            return False
        expected = self.state(estimate.time)[POSITION]
        return math.dist(estimate.position, expected) > 0.5 * self._tuning.hold_distance

    def forget_motion(self) -> None:
        """Start afresh from the next estimate. What is known of the thrusters stays."""
        self._is_tracking = self._knows_velocity = False
        self._waiting.clear()
        self._screen = Screen(self._layout.free, self._events)
        self._fusion.port_span = 0.0, 0.0

    def allow_gap(self, span: float) -> None:
        """Allow at the next estimate that the world has run on unseen for this long."""
        self._use_waiting()
        self._gap = span

    def forgive(self) -> None:
        """Drop what was learnt of a vehicle that answered wrongly, and give it another chance."""
        if self.response.complaint:
            self.fdi.forget()
            self.forget_motion()
        self.response.forgive()

    def is_hearing(self, now: float) -> bool:
        """Return whether usable estimates are arriving."""
        return bool(self._waiting) or self.stamps.silence(now) <= self.stamps.timeout

    def inertial_motion(self, now: float) -> FloatArray:
        """Return (6,) the velocity and the body rate that braking must remove, in body axes."""
        state, rotation, rate = self._kalman.predict(now)
        velocity = state[VELOCITY] + np.cross(
            self._axial_spin, state[POSITION] - self._docking.point
        )
        return np.concatenate([self._layout.free.dot(velocity).dot(rotation), rate])

    def _use_waiting(self) -> None:
        while self._waiting:
            estimate, arrival, is_free = self._waiting.popleft()
            if self._waiting and self._waiting[0][0].time - estimate.time < _BURST:
                self._warn_of_burst(estimate, self._waiting[0][0])
                continue
            may_rest = not is_free or self._is_on_port(estimate)
            if screened := self._screen.passed(estimate, self._total_noise(), may_rest):
                self._use(screened, arrival, is_free)

    def _use(self, estimate: Estimate, arrival: float, is_free: bool) -> None:
        kalman, stamps = self._kalman, self.stamps
        time = min(estimate.time - kalman.delay, arrival)
        self._allow_for_upsets(estimate, time, arrival)
        if self._is_tracking and is_free and not self._is_held:
            if not self._fuse(estimate, time, arrival):
                self._note_sample(estimate, None)
                return
        else:
            self._fusion.begin(estimate, time)
            self._is_tracking, self._is_held = True, not is_free
            self._knows_velocity, self._model_due = not is_free, -math.inf
        if self.stamp is None:
            self._time_zero = estimate.time
        self.stamp = estimate.time
        stamps.note_used(estimate.time, arrival)
        self._knows_velocity = self._knows_velocity or self._has_twist or self._is_velocity_known()
        self._note_sample(estimate, kalman.vector[:6].copy())

    def _allow_for_upsets(self, estimate: Estimate, time: float, arrival: float) -> None:
        """Widen the filter for a twist that has proved false, a gap in time, or new latency."""
        kalman, fusion = self._kalman, self._fusion
        if self._is_tracking and self._screen.doubts_twist and self._has_twist:
            self.fdi.forget()
            fusion.allow_gap(self._tuning.response_time)
        if self._gap:
            surprise = math.dist(estimate.position, kalman.predict(time)[0][POSITION])
            if surprise > 5.0 * self._total_noise()[0]:
                fusion.allow_gap(self._gap)
        self._gap, self._has_twist = 0.0, estimate.velocity is not None
        if hidden := self.stamps.newly_hidden(arrival - estimate.time):
            kalman.inflate(kalman.states.delay, 2.0 * hidden)

    def _fuse(self, estimate: Estimate, time: float, arrival: float) -> bool:
        """Give the filter an estimate, or name the likely fault. Return whether it was taken."""
        fusion, stamps, is_repeat = self._fusion, self.stamps, self._screen.is_repeat
        is_overdue, may_touch = stamps.is_overdue(arrival - estimate.time), self._may_touch()
        interval = max(stamps.interval or estimate.time - (self.stamp or 0.0), 1e-3)
        taken = fusion.fuse(estimate, time, interval, not (is_overdue or is_repeat), may_touch)
        if may_touch:
            self.response.restart()
        elif taken is not None:
            noise = np.array([fusion.noise.white, fusion.noise.lasting])
            self.response.update(taken, noise, self._kalman.delay, self.fdi.known)
        elif is_overdue:
            stamps.warn_off_clock(estimate.time - arrival)
        elif is_repeat:
            self._screen.warn_frozen()
        else:
            message = f"ignored {fusion.objection}; if this recurs, check the tracker"
            self._events.warn("wild_estimate", message)
        return taken is not None

    def _note_sample(self, estimate: Estimate, filtered: FloatArray | None) -> None:
        measured = estimate.time, estimate.position, estimate.velocity
        self._samples.append(Sample(*measured, filtered, self._kalman.driven))

    def _is_velocity_known(self) -> bool:
        """Return whether poses have given the velocity well enough to fly by."""
        distance = math.dist(self._kalman.vector[POSITION], self._docking.point)
        typical = math.sqrt(self._tuning.acceleration * (distance + self._tuning.hold_distance))
        return self._kalman.sigma(VELOCITY) < 0.1 * typical

    def _may_touch(self) -> bool:
        """Return whether the probe is so near the station that it may have been stopped."""
        kalman, docking, (low, high) = self._kalman, self._docking, self._fusion.port_span
        offset = docking.port - kalman.vector[POSITION] - kalman.rotation.dot(self._probe)
        if math.hypot(*offset) > docking.station_radius:
            return False
        speed = math.hypot(*kalman.vector[VELOCITY])
        slack = self._tuning.capture_tolerance + speed * self.stamps.interval
        return bool(low - 3.0 * slack < offset.dot(docking.axis) < high + slack)

    def _is_on_port(self, estimate: Estimate) -> bool:
        """Return whether an estimate is what a perfect sensor gives once the probe is held."""
        tip = estimate.position + self._kalman.rotation.dot(self._probe)
        axial_range = abs(float((self._docking.port - tip).dot(self._docking.axis)))
        is_still = estimate.velocity is not None and not estimate.velocity.any()
        return (
            axial_range < self._tuning.capture_tolerance * (1.0 if is_still else 0.1)
            and self._may_touch()
        )

    def _total_noise(self) -> FloatArray:
        noise = self._fusion.noise
        return np.asarray(np.sqrt((noise.white[:6] + noise.lasting[:6]).reshape(2, 3).max(axis=1)))

    def _warn_of_burst(self, estimate: Estimate, later: Estimate) -> None:
        """Warn if estimates come in bursts. A sensor that is merely fast leaves no gaps."""
        has_gap = self.stamp is not None and estimate.time - self.stamp > 10.0 * _BURST
        if has_gap and (later.position != estimate.position).any():
            self._events.warn(
                "stamps_bunched",
                "different poses carry nearly one stamp, so only the last of each burst is used; "
                "stamp each when it is measured, and publish one body on the topic",
            )

    def _refresh_model(self, now: float) -> None:
        self._model_due = now + min(self._tuning.replan_period, 0.1) - 1e-6
        absurdity = self.fdi.diagnose(now, may_blame=not self.response.is_in_doubt)
        if absurdity and not self.response.is_trusted:
            self.response.complain(absurdity)
        self._model, away = self.thrust_model(), -self._docking.axis
        if self._model.spin_scale != self._spin_scale:
            self._spin_scale = self._model.spin_scale
            self._dynamics = rotating_frame(self._spin_scale * self._stated.angular_velocity)
        self._braking_sigma = self.fdi.thrust_sigma(self._model, away)
        self._thrust_share_sigma = self._braking_sigma / max(
            float(self._model.reach(away)), self._tuning.acceleration
        )
        noise, weights = self._fusion.noise, self._docking.axis**2
        variances = np.concatenate([noise.white[:6], noise.lasting[:6]]).reshape(4, 3)
        self._noise = SensorNoise(*np.sqrt(variances.dot(weights)).tolist())

    def _keep_up(self, now: float) -> None:
        """Bring the records up to the clock, so that an outage costs neither time nor memory."""
        kalman = self._kalman
        self.history.expire(now)
        horizon = now - OLDEST - kalman.delay
        if not self._is_tracking or horizon - kalman.time > 100.0 * OLDEST:
            kalman.time, self._is_tracking, self._knows_velocity = now, False, False
            self.response.restart()
        elif horizon - kalman.time > 0.5:
            kalman.advance(horizon, self._fusion.noise.lasting)
            self.response.restart()
        self.history.forget(kalman.time - _HISTORY - OLDEST * (not self._is_tracking))
