"""Feed screened estimates to the filter, and doubt the sensor first when they do not fit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.attitude import angle_between, turn_between
from lcvx_guidance.flight.navigation.filter_states import (
    ATTITUDE,
    POSITION,
    RATE,
    VELOCITY,
)
from lcvx_guidance.flight.navigation.innovation_monitor import InnovationMonitor
from lcvx_guidance.flight.navigation.jump_check import Jump, JumpCheck
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import BoolArray, FloatArray, rotation_matrix
from lcvx_guidance.model.scenario import Scenario

_PARTS = (POSITION, VELOCITY, ATTITUDE, RATE)
_GATE, _FIRST_GATE = 100.0, 1e4  # χ² of three axes, once the noise is known and before
_CONFIRMATION, _LONG_CONFIRMATION = 0.1, 1.0  # [s] of agreement: any jump, and a large one
_WILD_TURN, _FASTEST_TURN = 0.25, 1.0  # [rad], [rad/s] of a body whose attitude is only measured
_STEP = 0.005  # [s] of the delay by which the filter's time trails the stamps
_SHARE_OF_RANGE = 0.01  # by which a sensor may be wrong for long, as a camera is
_LEAST_LASTING = 0.1  # of the contact limits: the sensor is never trusted beyond this


class Fusion:
    """Gates each part of an estimate, and follows outliers only once they agree with each other.

    Attributes:
        noise: What is known of the sensor.
        port_span: As in `NavigationSolution`.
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
        self._scenario, self._layout, self._tuning, self._events = scenario, layout, tuning, events
        self._kalman, self._fdi, self._response = kalman, fdi, response
        self._docking, count = docking_of(scenario), kalman.states.measured // 6
        strengths = (tuning.acceleration, layout.turn_authority or 1.0)[:count]
        self._strongest = [scenario.vehicle.max_active * strength for strength in strengths]
        self._jump_checks = [JumpCheck(strongest) for strongest in self._strongest]
        miss, turn = self._docking.limits.lateral_miss, self._docking.limits.attitude_error
        limits = miss, tuning.speed_tolerance, turn, 0.5 * turn / tuning.response_time
        self._limits = np.array(limits[: 2 * count])
        self._quaternion: list[float] = []
        self._rotation = self._odd_rotation = np.eye(3)
        self._odd_turns, self._time = 0, 0.0
        self.port_span, self.objection = (0.0, 0.0), ""
        self.noise = self._first_noise(0.0)

    def begin(self, estimate: Estimate, time: float) -> None:
        """Start the motion afresh from an estimate. What is known of the vehicle stays."""
        kalman, states = self._kalman, self._kalman.states
        distance = math.dist(estimate.position, self._docking.point)
        self.noise = noise = self._first_noise(distance)
        kalman.time, kalman.rotation = time, self._measured_rotation(estimate)
        measured, used = self._measurement(estimate)
        spin = math.hypot(*self._scenario.dynamics.angular_velocity)
        reach = distance + self._tuning.hold_distance
        speed = math.sqrt(self._strongest[0] * reach) + spin * reach
        sigmas = np.repeat([reach, speed, 1.0, _FASTEST_TURN], 3)[: states.measured]
        kalman.reset(slice(0, states.measured), measured, sigmas**2)
        kalman.reset(states.lasting, 0.0, noise.lasting + noise.white)
        kalman.expect(time, math.inf)
        variances = np.maximum(noise.white * 9.0, self._stated(estimate))
        kalman.correct(np.zeros(states.measured), variances, used)
        self._time = time
        for check in self._jump_checks:
            check.clear(time)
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
        kalman, noise, stated = self._kalman, self.noise, self._stated(estimate)
        least_stated = np.minimum(stated, 4.0 * noise.lasting)  # Stated figures are often padded.
        # In whole steps, so that steady rates give the few spans whose tables are cached.
        kalman.advance(
            estimate.time - _STEP * math.ceil((estimate.time - time) / _STEP - 0.5),
            np.maximum(noise.lasting, least_stated),
        )
        if not kalman.states.is_rigid and not self._take_attitude(estimate, time):
            return None
        measured, used = self._measurement(estimate)
        expected, blur = kalman.expect(time, interval)
        innovation = (measured - expected) * used
        variances = np.maximum(noise.white, stated) + blur
        spread = kalman.spread() + variances
        gate = _GATE if noise.settled else _FIRST_GATE
        is_wild = ((innovation**2 / spread).reshape(-1, 3).sum(axis=1) > gate).tolist()
        has_jumped = False
        for channel, check in enumerate(self._jump_checks):
            value, rate = _PARTS[2 * channel : 2 * channel + 2]
            if not any(is_wild[2 * channel : 2 * channel + 2]):
                check.clear(time)
                continue
            check.add(time, innovation[value], innovation[rate] if used[rate.start] else None)
            jump = self._agreed_jump(channel, innovation, variances) if may_jump else None
            if jump is not None and not (may_touch and not jump.step.any()):
                self._follow(channel, jump, innovation[value])
                check.clear(time)
                has_jumped = True
            elif is_wild[2 * channel]:
                size, unit = math.hypot(*innovation[value]), ("m", "rad")[channel]
                self.objection = f"a pose {size:.3g} {unit} from the prediction"
                return None
            else:
                used[rate] = False
                dropped: dict[str, Any] = {("velocity", "angular_velocity")[channel]: None}
                estimate = replace(estimate, **dropped)
                if not may_touch:
                    self._warn_of_rate(channel, innovation[rate])
        innovation *= used
        if not (has_jumped or may_touch):
            self._watch_drift(noise.drifts(innovation, spread), used)
        residual = kalman.correct(innovation, variances, used)
        noise.learn(innovation, residual, used & (not has_jumped), interval, self._most_lasting())
        self._time = time
        return estimate

    def allow_gap(self, span: float) -> None:
        """Allow that the world may have run on for this long, unseen and with the valves shut."""
        kalman = self._kalman
        speed = math.hypot(*kalman.vector[VELOCITY])
        frame = math.hypot(*self._scenario.dynamics.A[3:].dot(kalman.vector[:6]))
        kalman.inflate(POSITION, (speed + (frame + self._strongest[0]) * span) * span)
        kalman.inflate(VELOCITY, (frame + self._strongest[0]) * span)
        if kalman.states.is_rigid:
            kalman.inflate(ATTITUDE, _FASTEST_TURN * span)
            kalman.inflate(RATE, _FASTEST_TURN)
        self._response.restart()

    def _first_noise(self, distance: float) -> InnovationMonitor:
        rig, limits, count = self._scenario.rig, self._limits, len(self._limits)
        guess = limits * (0.3, 1.0, 0.3, 0.6)[:count]
        guess[0] += 1e-3 * distance
        guess[::2] = np.maximum(guess[::2], (rig.position_noise, rig.attitude_noise)[: count // 2])
        least = 0.03 * limits
        strengths = 2.0 * self._tuning.acceleration, self._layout.turn_authority or 0.1
        least[1::2] = self._kalman.states.valve_timing * np.array(strengths[: count // 2])
        return InnovationMonitor(guess, least, _LEAST_LASTING * limits)

    def _most_lasting(self) -> FloatArray:
        """Return the largest lasting errors with which a docking could still succeed."""
        distance, most = (
            math.dist(self._kalman.vector[POSITION], self._docking.point),
            0.5 * self._limits,
        )
        most[:2] += (
            _SHARE_OF_RANGE * distance,
            0.3 * _SHARE_OF_RANGE * math.sqrt(self._tuning.acceleration * distance),
        )
        return most

    def _measured_rotation(self, estimate: Estimate) -> FloatArray:
        quaternion = estimate.attitude.tolist()
        if quaternion != self._quaternion:
            self._quaternion = quaternion
            self._rotation = rotation_matrix(estimate.attitude / math.hypot(*quaternion))
        return self._rotation

    def _measurement(self, estimate: Estimate) -> tuple[FloatArray, BoolArray]:
        """Return the measured parts in the filter's order, and which of their axes are given."""
        parts = [estimate.position, estimate.velocity]
        if self._kalman.states.is_rigid:
            turn = turn_between(self._kalman.rotation, self._measured_rotation(estimate))
            parts += [turn, estimate.angular_velocity]
        measured = np.concatenate([np.zeros(3) if part is None else part for part in parts])
        return measured.astype(float), np.repeat([part is not None for part in parts], 3)

    def _stated(self, estimate: Estimate) -> FloatArray:
        size = self._kalman.states.measured
        if estimate.variances is None:
            return np.zeros(size)
        return np.nan_to_num(estimate.variances.ravel()[:size], posinf=0.0).clip(0.0, 1e12)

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

    def _agreed_jump(
        self, channel: int, innovation: FloatArray, variances: FloatArray
    ) -> Jump | None:
        value, rate = _PARTS[2 * channel : 2 * channel + 2]
        span = _CONFIRMATION
        if channel == 0:
            if math.hypot(*innovation[value]) > self._tuning.hold_distance:
                span = _LONG_CONFIRMATION
            if self._passes_through_station(innovation[value]):
                return None
        sigmas = (math.sqrt(variances[part].max()) for part in (value, rate))
        return self._jump_checks[channel].agreement(span, *sigmas)

    def _passes_through_station(self, step: FloatArray) -> bool:
        """Return whether a step would put the vehicle in or just behind the station."""
        docking, position = self._docking, self._kalman.vector[POSITION]
        before = float((docking.point - position).dot(docking.axis))
        after = before - float(step.dot(docking.axis))
        is_near = math.dist(position + step, docking.point) < docking.station_radius
        return is_near and before > 0 > after + docking.limits.lateral_miss

    def _follow(self, channel: int, jump: Jump, error: FloatArray) -> None:
        value = _PARTS[2 * channel]
        self._kalman.inflate(value, 3.0 * math.hypot(*error))
        if jump.step.any():
            self._response.restart()
            size, unit = math.hypot(*jump.step), ("m", "rad")[channel]
            message = f"following estimates that jumped by {size:.3g} {unit} and agree since"
            self._events.warn("estimate_jump", f"{message}; has the estimator been reset?")
        if jump.step.any() and channel == 0:
            closer, (low, high) = float(jump.step.dot(self._docking.axis)), self.port_span
            most = self._tuning.hold_distance
            self.port_span = min(max(low - closer, -most), 0.0), max(min(high - closer, most), 0.0)
        if not jump.rate.any():
            return
        if math.hypot(*jump.rate) < 2.0 * self._strongest[channel] * (jump.span + _CONFIRMATION):
            self._suspect_thrusters(channel, jump.rate)
            return
        self._kalman.inflate(_PARTS[2 * channel + 1], 3.0 * math.hypot(*jump.rate))
        self._response.restart()
        size, unit = math.hypot(*jump.rate), ("m/s", "rad/s")[channel]
        message = f"following estimates whose rate jumped by {size:.3g} {unit}"
        self._events.warn("estimate_jump", f"{message}, more than thrust can; was it pushed?")

    def _watch_drift(self, drifts: dict[int, FloatArray], used: BoolArray) -> None:
        for part, drift in drifts.items():
            channel, is_rate = divmod(part, 2)
            if is_rate:
                self._suspect_thrusters(channel, drift)
                continue
            self._kalman.inflate(_PARTS[part], 3.0 * math.hypot(*drift))
            if not used[_PARTS[part + 1].start]:  # With poses alone, this is how a force shows.
                onset = math.sqrt(self._strongest[channel] / math.hypot(*drift))
                self._suspect_thrusters(channel, 0.5 * onset * drift)

    def _suspect_thrusters(self, channel: int, unexplained: FloatArray) -> None:
        size = math.hypot(*unexplained)
        what = ("velocity is {:.2g} m/s", "body rate is {:.2g} rad/s")[channel].format(size)
        message = f"the {what} from what the commands explain; measuring the thrusters again"
        self._events.warn("thrust_mismatch", message)
        self._kalman.inflate(_PARTS[2 * channel + 1], 2.0 * size)
        self._fdi.suspect(
            unexplained if channel else unexplained @ self._kalman.rotation, channel > 0
        )

    def _warn_of_rate(self, channel: int, error: FloatArray) -> None:
        what = ("velocity {:.3g} m/s", "body rate {:.3g} rad/s")[channel].format(math.hypot(*error))
        message = f"ignored a {what} from the prediction; if this recurs, check rig.twist"
        self._events.warn("wild_estimate", message)
