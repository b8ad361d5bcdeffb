"""Feed screened estimates to the filter, and doubt the sensor first when they do not fit."""

import math
from dataclasses import replace
from operator import add, mul, sub, truediv

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.attitude import angle_between, rotation_of, turn_between
from lcvx_guidance.flight.navigation.filter_states import ATTITUDE, POSITION, RATE, VELOCITY
from lcvx_guidance.flight.navigation.innovation_monitor import FIRST_GATE, GATE
from lcvx_guidance.flight.navigation.kalman_filter import UNMEASURED, KalmanFilter
from lcvx_guidance.flight.navigation.outlier_response import OutlierResponse
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.sensor_prior import SensorPrior
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.navigation.tumble_fusion import TumbleFusion
from lcvx_guidance.flight.navigation.tumbling_frame import TumblingFrame
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_WILD_TURN, _FASTEST_TURN = 0.25, 1.0  # [rad], [rad/s] of a body whose attitude is only measured
_WILD_START = 10.0  # times the usual speed or rate
_STEP = 0.005  # [s] of the delay by which the filter's time trails the stamps
_PARTS = (POSITION, VELOCITY, ATTITUDE, RATE)
_NONE = [0.0] * 3


class Fusion:
    """Gates each part of an estimate, and follows outliers only once they agree with each other.

    Attributes:
        noise: What is known of the sensor.
        objection: Why the last estimate was not used.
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
        self._tuning, self._kalman, self._response = tuning, kalman, response
        self._point: list[float] = docking_of(scenario).point.tolist()
        self._spin = scenario.dynamics.fastest_rate
        self.outliers = OutlierResponse(scenario, layout, tuning, kalman, fdi, response, events)
        self._prior = SensorPrior(scenario, layout, tuning, kalman.states)
        frame, self._tumble = kalman.frame, None
        if isinstance(frame, TumblingFrame):
            self._tumble = TumbleFusion(kalman, frame, events)
        self._quaternion: list[float] = []
        self._rotation = self._odd_rotation = np.eye(3)
        self._odd_turns, self._time, self.objection = 0, 0.0, ""
        self.noise = self._prior.monitor(0.0)

    def without_wild_twist(self, estimate: Estimate) -> Estimate:
        """Screen an estimate that has no prediction to be compared with.

        A twist that is differenced from poses can be wild at first, for lack of an earlier pose.
        """
        usual = self._usual_motion(estimate)[1], _FASTEST_TURN
        for channel, rate in enumerate((estimate.velocity, estimate.angular_velocity)):
            if rate is not None and math.hypot(*rate) > _WILD_START * usual[channel]:
                self.outliers.warn_of_rate(channel, rate)
                estimate = _without_rate(estimate, channel)
        return estimate

    def begin(self, estimate: Estimate, time: float, is_first: bool, keeps_noise: bool) -> None:
        """Start the motion afresh from an estimate. What is known of the vehicle stays.

        Args:
            is_first: Whether the scenario begins here.
            keeps_noise: Whether what has been learnt of the sensor still holds.
        """
        kalman, states = self._kalman, self._kalman.states
        distance = math.dist(estimate.position, self._point)
        if not keeps_noise:
            self.noise = self._prior.monitor(distance)
        kalman.time, kalman.rotation = time, self._measured_rotation(estimate)
        if self._tumble:
            self._tumble.begin(estimate, is_first)
        measured, used = self._measurement(estimate)
        reach, speed = self._usual_motion(estimate)
        sigmas = np.repeat([reach, speed, 1.0, _FASTEST_TURN], 3)[: states.measured]
        kalman.reset(slice(0, states.measured), measured, sigmas**2)
        kalman.reset(states.lasting, 0.0, np.add(self.noise.lasting, self.noise.white))
        kalman.expect(time, math.inf)
        innovation, variances = [0.0] * states.measured, [9.0 * each for each in self.noise.white]
        if stated := self._stated(estimate):
            variances = list(map(max, variances, stated))
        _leave_out(used, innovation, variances)
        kalman.correct(kalman.sensitivity, innovation, variances)
        self._time = time
        self.outliers.clear(time)
        self._response.restart()

    def fuse(
        self, estimate: Estimate, time: float, interval: float, may_jump: bool, may_touch: bool
    ) -> Estimate | None:
        """Correct the filter with what fits of an estimate. Return that, or None for a bad pose.

        Args:
            time: When it was true, on the commands' clock.
            may_jump: Whether it is fit to start a new track.
            may_touch: Whether the port may be pushing, which is no fault and no jump.
        """
        kalman, noise = self._kalman, self.noise
        white, lasting = noise.white, noise.lasting
        if stated := self._stated(estimate):  # Stated figures are often padded.
            white = list(map(max, white, stated))
            lasting = [max(a, min(b, 4.0 * a)) for a, b in zip(lasting, stated, strict=True)]
        # In whole steps, so that steady rates give the few spans whose tables are cached.
        steps = math.ceil((estimate.time - time) / _STEP - 0.5)
        kalman.advance(estimate.time - _STEP * steps, lasting)
        if self._tumble:
            self._tumble.fuse(estimate, time)
        if not kalman.states.is_rigid and not self._take_attitude(estimate, time):
            return None
        measured, used = self._measurement(estimate)
        expected, blur = kalman.expect(time, interval)
        innovation, variances = list(map(sub, measured, expected)), list(map(add, white, blur))
        _leave_out(used, innovation, variances)
        spread = list(map(add, kalman.spread(kalman.sensitivity), variances))
        squares = list(map(truediv, map(mul, innovation, innovation), spread))
        gate, has_jumped = GATE if noise.settled else FIRST_GATE, False
        is_wild = [sum(squares[part]) > gate for part in _PARTS[: len(used)]]
        for channel, check in enumerate(self.outliers.checks):
            value, rate = 2 * channel, 2 * channel + 1
            if not (is_wild[value] or is_wild[rate]):
                check.clear(time)
                continue
            errors = np.array(innovation).reshape(-1, 3)[value : rate + 1]
            check.add(time, errors[0], errors[1] if used[rate] else None)
            sigmas = [math.sqrt(max(white[part])) for part in _PARTS[value : rate + 1]]
            if used[rate]:
                sigmas[1] = math.sqrt(max(variances[_PARTS[rate]]))
            if may_jump and self.outliers.follow(channel, errors[0], sigmas, may_touch):
                check.clear(time)
                has_jumped = True
            elif is_wild[value]:
                size, unit = math.hypot(*errors[0]), ("m", "rad")[channel]
                self.objection = f"a pose {size:.3g} {unit} from the prediction"
                return None
            else:
                used[rate] = False
                _leave_out(used, innovation, variances)
                estimate = _without_rate(estimate, channel)
                if not may_touch:
                    self.outliers.warn_of_rate(channel, errors[1])
        if not (has_jumped or may_touch) and (drifts := noise.drifts(innovation, spread)):
            self.outliers.answer_drifts(drifts, used)
        residual = kalman.correct(kalman.sensitivity, innovation, variances)
        distance = math.dist(kalman.vector[POSITION].tolist(), self._point)
        is_usual = [False] * len(used) if has_jumped else used
        noise.learn(innovation, residual, is_usual, interval, self._prior.most_lasting(distance))
        self._time = time
        return estimate

    def allow_gap(self, span: float) -> None:
        """Allow that the world may have run on for this long, unseen and with the valves shut."""
        kalman = self._kalman
        speed, A = math.hypot(*kalman.vector[VELOCITY]), kalman.frame.motion(kalman.time).dynamics.A
        acceleration = math.hypot(*A[3:].dot(kalman.vector[:6])) + self.outliers.strongest[0]
        kalman.inflate(POSITION, (speed + acceleration * span) * span)
        kalman.inflate(VELOCITY, acceleration * span)
        if kalman.states.is_rigid:
            kalman.inflate(ATTITUDE, _FASTEST_TURN * span)
            kalman.inflate(RATE, _FASTEST_TURN)
        if self._tumble:
            self._tumble.allow_gap(span)
        self._response.restart()

    def _usual_motion(self, estimate: Estimate) -> tuple[float, float]:
        """Return how far from the port a vehicle is, and how fast it may well be moving there."""
        reach = math.dist(estimate.position, self._point) + self._tuning.hold_distance
        return reach, math.sqrt(self.outliers.strongest[0] * reach) + self._spin * reach

    def _measured_rotation(self, estimate: Estimate) -> FloatArray:
        quaternion = estimate.attitude.tolist()
        if quaternion != self._quaternion:
            self._quaternion, self._rotation = quaternion, rotation_of(quaternion)
        return self._rotation

    def _measurement(self, estimate: Estimate) -> tuple[list[float], list[bool]]:
        """Return the measured axes in the filter's order, and which parts of three are given."""
        parts = [estimate.position, estimate.velocity]
        if self._kalman.states.is_rigid:
            turn = turn_between(self._kalman.rotation, self._measured_rotation(estimate))
            parts += [turn, estimate.angular_velocity]
        measured: list[float] = []
        for part in parts:
            measured += _NONE if part is None else part.tolist()
        return measured, [part is not None for part in parts]

    def _stated(self, estimate: Estimate) -> list[float]:
        """Return the variances that an estimate states, or nothing."""
        if estimate.variances is None:
            return []
        stated = estimate.variances.ravel()[: self._kalman.states.measured].tolist()
        return [min(each, 1e12) if 0.0 < each < math.inf else 0.0 for each in stated]

    def _take_attitude(self, estimate: Estimate, time: float) -> bool:
        """Use the attitude of a body that something else turns, unless it is a lone outlier."""
        kalman, rotation = self._kalman, self._measured_rotation(estimate)
        allowed = _WILD_TURN + _FASTEST_TURN * (time - self._time)
        if rotation is not kalman.rotation and angle_between(kalman.rotation, rotation) > allowed:
            agrees = angle_between(self._odd_rotation, rotation) < allowed
            self._odd_rotation, self._odd_turns = rotation, self._odd_turns * agrees + 1
            if self._odd_turns < 3:
                self.objection = "a pose far from the last attitude"
                return False
        kalman.rotation, self._odd_turns = rotation, 0
        return True


def _without_rate(estimate: Estimate, channel: int) -> Estimate:
    return replace(estimate, angular_velocity=None) if channel else replace(estimate, velocity=None)


def _leave_out(used: list[bool], innovation: list[float], variances: list[float]) -> None:
    """Give no weight to the parts that are not used."""
    if not all(used):
        for part, is_used in zip(_PARTS, used, strict=False):
            if not is_used:
                innovation[part], variances[part] = _NONE, [UNMEASURED] * 3
