"""Take estimates as they come, and pass those that can be trusted to the filter."""

import math
from collections import deque
from dataclasses import replace

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.filter_states import POSITION, VELOCITY
from lcvx_guidance.flight.navigation.fusion import Fusion
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.screening import Screen, defect
from lcvx_guidance.flight.navigation.solution import Sample
from lcvx_guidance.flight.navigation.stamps import OLDEST, StampCheck
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.scenario import Scenario

_BURST = 0.002  # [s] Of stamps this close together, only the last is used.
_MOST_WAITING = 1000  # estimates, which bounds the memory while the clock is paused


class EstimateIntake:
    """The way of an estimate: its stamp, a queue, the screens, the filter, the response monitor.

    Attributes:
        stamp: Of the last estimate that was taken, or None before the first [s].
        waiting: Estimates for the next tick, each with its arrival and whether the vehicle is free.
        samples: Those that have passed the screens, until the caller clears them.
        is_tracking: Whether the filter has a track to continue.
        is_held: Whether the last estimate was taken at the port, where nothing is learnt.
    """

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        tuning: Tuning,
        kalman: KalmanFilter,
        fdi: ThrusterFdi,
        response: ResponseMonitor,
        events: EventLog,
    ) -> None:
        self._tuning, self._events, self._free = tuning, events, layout.free
        self._kalman, self._fdi, self._response = kalman, fdi, response
        self._docking, self._probe = docking_of(scenario), scenario.vehicle.probe
        self._port, self._epoch = self._docking.port.tolist(), scenario.dynamics.epoch
        self._port_reach = self._docking.station_radius + math.hypot(*self._probe)
        self.fusion = Fusion(scenario, layout, tuning, kalman, fdi, response, events)
        self.stamps = StampCheck(scenario.guidance.estimate_timeout, events)
        self._screen = Screen(layout.free, events)
        self.waiting: deque[tuple[Estimate, float, bool]] = deque(maxlen=_MOST_WAITING)
        self.samples: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self.stamp: float | None = None
        self.is_tracking = self.knows_velocity = self.has_twist = self.is_held = False
        self._last_position: list[float] = []
        self._gap = 0.0

    def queue(self, estimate: Estimate, now: float, is_free: bool) -> bool:
        """Keep an estimate for the next tick, or warn why not. Return whether it was kept."""
        if problem := defect(estimate):
            self._events.warn(problem[0], f"dropped an estimate: {problem[1]}")
            return False
        position = estimate.position.tolist()
        time = self.stamps.checked(estimate.time, now, position == self._last_position)
        if time is None:
            return False
        self._last_position = position
        timed = estimate if time == estimate.time else replace(estimate, time=time)
        self.waiting.append((timed, now, is_free))
        return True

    def use_waiting(self) -> None:
        """Screen each estimate that has come, and give it to the filter."""
        while self.waiting:
            estimate, arrival, is_free = self.waiting.popleft()
            if self.waiting and self.waiting[0][0].time - estimate.time < _BURST:
                self._warn_of_burst(estimate, self.waiting[0][0])
                continue
            may_rest = not is_free or self._is_on_port(estimate)
            if screened := self._screen.passed(estimate, self._total_noise(), may_rest):
                self._use(screened, arrival, is_free)

    def keep_up(self, now: float) -> None:
        """Keep the filter near the clock, so that an outage costs neither time nor memory."""
        kalman = self._kalman
        horizon = now - OLDEST - kalman.delay
        if not self.is_tracking or horizon - kalman.time > 100.0 * OLDEST:
            kalman.time, self.is_tracking, self.knows_velocity = now, False, False
            self._response.restart()
        elif horizon - kalman.time > 0.5:
            kalman.advance(horizon, self.fusion.noise.lasting)
            self._response.restart()

    def forget_motion(self) -> None:
        """Start afresh from the next estimate."""
        self.is_tracking = self.knows_velocity = False
        self.waiting.clear()
        self._screen = Screen(self._free, self._events)
        self.fusion.outliers.port_span = 0.0, 0.0

    def allow_gap(self, span: float) -> None:
        """Allow at the next estimate that the world has run on unseen for this long."""
        self.use_waiting()
        self._gap = span

    def _use(self, estimate: Estimate, arrival: float, is_free: bool) -> None:
        kalman = self._kalman
        time = min(estimate.time - kalman.delay, arrival)
        if not self.is_tracking:
            estimate = self.fusion.without_wild_twist(estimate)
        self._allow_for_upsets(estimate, time, arrival)
        if self.is_tracking and is_free and not self.is_held:
            if not self._fuse(estimate, time, arrival):
                self._note_sample(estimate, is_taken=False)
                return
        else:
            if is_first := math.isnan(kalman.frame.time_zero):
                stated = None if self._epoch is None else self._epoch + self._events.clock_offset
                kalman.frame.time_zero = estimate.time if stated is None else stated
            self.fusion.begin(
                estimate, time, is_first, keeps_noise=self.is_tracking and not is_free
            )
            self.is_tracking, self.is_held, self.knows_velocity = True, not is_free, not is_free
        self.stamp = estimate.time
        self.stamps.note_used(estimate.time, arrival)
        self.knows_velocity = self.knows_velocity or self.has_twist or self._is_velocity_known()
        self._note_sample(estimate, is_taken=True)

    def _allow_for_upsets(self, estimate: Estimate, time: float, arrival: float) -> None:
        """Widen the filter for a twist that has proved false, a gap in time, or new latency."""
        kalman, fusion = self._kalman, self.fusion
        if self.is_tracking and self._screen.doubts_twist and self.has_twist:
            self._fdi.forget()
            fusion.allow_gap(self._tuning.response_time)
        if self._gap:
            surprise = math.dist(estimate.position, kalman.predict(time)[0][POSITION])
            if surprise > 5.0 * self._total_noise()[0]:
                fusion.allow_gap(self._gap)
        self._gap, self.has_twist = 0.0, estimate.velocity is not None
        if hidden := self.stamps.newly_hidden(arrival - estimate.time):
            kalman.inflate(kalman.states.delay, 2.0 * hidden)

    def _fuse(self, estimate: Estimate, time: float, arrival: float) -> bool:
        """Give the filter an estimate, or name the likely fault. Return whether it was taken."""
        fusion, stamps, is_repeat = self.fusion, self.stamps, self._screen.is_repeat
        is_overdue, may_touch = stamps.is_overdue(arrival - estimate.time), self._may_touch()
        interval = max(stamps.interval or estimate.time - (self.stamp or 0.0), 1e-3)
        taken = fusion.fuse(estimate, time, interval, not (is_overdue or is_repeat), may_touch)
        if may_touch:
            self._response.restart()
        elif taken is not None:
            self._response.update(taken, fusion.noise, self._kalman.delay, self._fdi.known)
        elif is_overdue:
            stamps.warn_off_clock(estimate.time - arrival)
        elif is_repeat:
            self._screen.warn_frozen()
        else:
            message = f"ignored {fusion.objection}; if this recurs, check the tracker"
            self._events.warn("wild_estimate", message)
        return taken is not None

    def _note_sample(self, estimate: Estimate, is_taken: bool) -> None:
        filtered = self._kalman.vector[:6].copy() if is_taken else None
        measured = estimate.time, estimate.position, estimate.velocity
        self.samples.append(Sample(*measured, filtered, self._kalman.driven))

    def _is_velocity_known(self) -> bool:
        """Return whether poses have given the velocity well enough to fly by."""
        distance = math.dist(self._kalman.vector[POSITION], self._docking.point)
        typical = math.sqrt(self._tuning.acceleration * (distance + self._tuning.hold_distance))
        return self._kalman.sigma(VELOCITY) < 0.1 * typical

    def _may_touch(self) -> bool:
        """Return whether the probe is so near the station that it may have been stopped."""
        kalman, docking, (low, high) = self._kalman, self._docking, self.fusion.outliers.port_span
        position = kalman.vector[POSITION]
        if not docking.contact or math.dist(position.tolist(), self._port) > self._port_reach:
            return False
        offset = docking.port - position - kalman.rotation.dot(self._probe)
        if math.hypot(*offset.tolist()) > docking.station_radius:
            return False
        speed = math.hypot(*kalman.vector[VELOCITY].tolist())
        slack = self._tuning.capture_tolerance + speed * self.stamps.interval
        return bool(low - 3.0 * slack < offset.dot(docking.axis) < high + slack)

    def _is_on_port(self, estimate: Estimate) -> bool:
        """Return whether an estimate is what a perfect sensor gives once the probe is held."""
        if not self._may_touch():
            return False
        tip = estimate.position + self._kalman.rotation.dot(self._probe)
        axial_range = abs(float((self._docking.port - tip).dot(self._docking.axis)))
        is_still = estimate.velocity is not None and not estimate.velocity.any()
        return axial_range < self._tuning.capture_tolerance * (1.0 if is_still else 0.1)

    def _total_noise(self) -> tuple[float, float]:
        """Return the sensor's errors of position and velocity on their worst axes, 1σ."""
        noise = self.fusion.noise
        totals = [
            white + lasting for white, lasting in zip(noise.white, noise.lasting, strict=True)
        ]
        return math.sqrt(max(totals[POSITION])), math.sqrt(max(totals[VELOCITY]))

    def _warn_of_burst(self, estimate: Estimate, later: Estimate) -> None:
        """Warn if estimates come in bursts. A sensor that is merely fast leaves no gaps."""
        has_gap = self.stamp is not None and estimate.time - self.stamp > 10.0 * _BURST
        if has_gap and (later.position != estimate.position).any():
            self._events.warn(
                "stamps_bunched",
                "different poses carry nearly one stamp, so only the last of each burst is used; "
                "stamp each when it is measured, and publish one body on the topic",
            )
