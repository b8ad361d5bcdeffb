"""What to doubt when estimates do not fit: the track first, and then the thrusters."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.filter_states import ATTITUDE, POSITION, RATE, VELOCITY
from lcvx_guidance.flight.navigation.jump_check import Jump, JumpCheck
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.response_monitor import ResponseMonitor
from lcvx_guidance.flight.navigation.thruster_fdi import ThrusterFdi
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_PARTS = (POSITION, VELOCITY, ATTITUDE, RATE)
_CONFIRMATION, _LONG_CONFIRMATION = 0.1, 1.0  # [s] of agreement: any jump, and a large one


class OutlierResponse:
    """Widens the filter for jumps and drifts, and tells the operator.

    A channel is a value and its rate: 0 is position and velocity, and 1 a rigid body's turning.

    Attributes:
        strongest: The most that the thrusters can do in each channel.
        checks: Each channel's run of outliers.
        port_span: As in `NavigationSolution`.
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
        self._docking, self._tuning, self._events = docking_of(scenario), tuning, events
        self._kalman, self._fdi, self._response = kalman, fdi, response
        strengths = (tuning.acceleration, layout.turn_authority or 1.0)[
            : kalman.states.measured // 6
        ]
        self.strongest = [scenario.vehicle.max_active * strength for strength in strengths]
        self.checks = [JumpCheck(strongest) for strongest in self.strongest]
        self.port_span = 0.0, 0.0

    def clear(self, time: float) -> None:
        """Forget all outliers."""
        for check in self.checks:
            check.clear(time)

    def follow(self, channel: int, error: FloatArray, sigmas: list[float], may_touch: bool) -> bool:
        """Widen the filter if a channel's outliers agree on a jump. Return whether they do.

        Args:
            error: The newest innovation of the value.
            sigmas: The sensor's noise in the value and in the rate.
        """
        span = _CONFIRMATION
        if channel == 0:
            if math.hypot(*error) > self._tuning.hold_distance:
                span = _LONG_CONFIRMATION
            if self._passes_through_station(error):
                return False
        jump = self.checks[channel].agreement(span, *sigmas)
        if jump is None or (may_touch and not jump.step.any()):
            return False
        self._follow(channel, jump, error)
        return True

    def answer_drifts(self, drifts: dict[int, list[float]], used: list[bool]) -> None:
        """Widen the filter for each part whose mean innovation is off the model."""
        for part, mean in drifts.items():
            (channel, is_rate), drift = divmod(part, 2), np.array(mean)
            if is_rate:
                self._suspect_thrusters(channel, drift)
                continue
            self._kalman.inflate(_PARTS[part], 3.0 * math.hypot(*drift))
            if not used[part + 1]:  # With poses alone, this is how a force shows.
                onset = math.sqrt(self.strongest[channel] / math.hypot(*drift))
                self._suspect_thrusters(channel, 0.5 * onset * drift)

    def warn_of_rate(self, channel: int, error: FloatArray) -> None:
        """Tell the operator of a rate that was left out."""
        what = ("velocity {:.3g} m/s", "body rate {:.3g} rad/s")[channel].format(math.hypot(*error))
        message = f"ignored a {what} from the prediction; if this recurs, check rig.twist"
        self._events.warn("wild_estimate", message)

    def _passes_through_station(self, step: FloatArray) -> bool:
        """Return whether a step would put the vehicle in or just behind the station."""
        docking, position = self._docking, self._kalman.vector[POSITION]
        before = float((docking.point - position).dot(docking.axis))
        after = before - float(step.dot(docking.axis))
        is_near = math.dist(position + step, docking.point) < docking.station_radius
        return docking.contact and is_near and before > 0 > after + docking.limits.lateral_miss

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
        if math.hypot(*jump.rate) < 2.0 * self.strongest[channel] * (jump.span + _CONFIRMATION):
            self._suspect_thrusters(channel, jump.rate)
            return
        self._kalman.inflate(_PARTS[2 * channel + 1], 3.0 * math.hypot(*jump.rate))
        self._response.restart()
        size, unit = math.hypot(*jump.rate), ("m/s", "rad/s")[channel]
        message = f"following estimates whose rate jumped by {size:.3g} {unit}"
        self._events.warn("estimate_jump", f"{message}, more than thrust can; was it pushed?")

    def _suspect_thrusters(self, channel: int, unexplained: FloatArray) -> None:
        size = math.hypot(*unexplained)
        what = ("velocity is {:.2g} m/s", "body rate is {:.2g} rad/s")[channel].format(size)
        message = f"the {what} from what the commands explain; measuring the thrusters again"
        self._events.warn("thrust_mismatch", message)
        self._kalman.inflate(_PARTS[2 * channel + 1], 2.0 * size)
        self._fdi.suspect(
            unexplained if channel else unexplained @ self._kalman.rotation, channel > 0
        )
