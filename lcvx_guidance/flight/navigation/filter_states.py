"""The Kalman filter's unknowns: where each sits, what is known before flight, and how it drifts."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.scenario import Scenario

# The measured parts. The last two are a rigid body's, and its attitude is a small turn in its axes.
POSITION, VELOCITY, ATTITUDE, RATE = (slice(start, start + 3) for start in (0, 3, 6, 9))
VALVE_TIMING = 0.01  # [s] by which a valve may switch early or late, 1σ, and less if it is fast
CORRELATION_TIME = 4.0  # [s] assumed of the sensor's lasting errors

# Before flight, 1σ. The bias and the tilt are in thrusters.
_MISALIGNMENT = 0.015  # [rad]
_SCALE, _FADE, _TURN_SCALE, _SPIN = 0.1, 0.04, 0.1, 0.01
_BIAS, _TILT = 0.003, 0.03
_DELAY = 0.12  # [s]
_CURVATURE = 0.7  # Wide enough for a simulator whose gravity is linear.
# Random walks, per root response time, in what one thruster does in a response time.
_VALUE_WALK, _RATE_WALK, _PARAMETER_WALK = 0.005, 0.004, 0.0005
_DRAG = 5e-6  # [m/s²] by which two spacecraft in low orbit may differ, 1σ
_FASTEST_ORBIT = 0.005  # [rad/s] Any faster one is a laboratory's imitation.


class FilterStates:
    """Indices into the filter's vector, and its priors.

    Attributes:
        measured: How many leading entries are motion: 6, or 12 for a rigid body.
        lasting: The sensor's lasting error in each of those.
        tumble: The errors of a tumbling target's attitude and rate, in its axes. Else empty.
        inertia: Those of its inertia, in six relative terms. Else empty.
        scale: The thrust scale s.
        fade: The change of s over a typical flight's impulse, as when a tank blows down.
        errors: Each thruster's e, three numbers each, in the body frame.
        bias, turn_bias: The acceleration and angular acceleration with every valve shut, in the
            body frame, as from a leak.
        tilt: A steady acceleration in the station frame, for a vehicle on a table.
        turn_scale: The stated inertia over the real one.
        spin: The station frame's real rate over the stated one.
        curvature: How much of gravity's second order in the separation acts, in orbit.
        delay: [s].
        walks, coasting_walks: The growth of each variance, under thrust and without [1/s].
        flight_impulse: That of a typical flight, summed over the thrusters [m/s].
    """

    def __init__(self, scenario: Scenario, layout: Layout, tuning: Tuning) -> None:
        self.is_rigid, count = scenario.vehicle.is_rigid_body, len(layout.centres)
        self.measured = self.size = 12 if self.is_rigid else 6
        self.lasting = self._take(self.measured)
        tumbles = scenario.dynamics.model == "tumbling"
        self.tumble, self.inertia = self._take(6 * tumbles), self._take(6 * tumbles)
        self.scale, self.fade = self._take(1).start, self._take(1).start
        self.errors = self._take(3 * count)
        self.bias, self.tilt = self._take(3), self._take(3)
        self.turn_bias = self._take(3 * self.is_rigid)
        self.turn_scale, self.delay = self._take(1).start, self._take(1).start
        self.spin, self.curvature = self._take(1).start, self._take(1).start
        self.parameters = slice(self.scale, self.size)

        thrust, turning = tuning.acceleration, layout.turn_authority
        distance = math.dist(scenario.start[:3], docking_of(scenario).point)
        self.flight_impulse = 4.0 * math.sqrt(thrust * max(distance, tuning.hold_distance))
        self.valve_timing = min(VALVE_TIMING, 0.2 * tuning.pulse)
        self.stated_delay = scenario.guidance.hidden_latency
        inertia = scenario.vehicle.inertia
        self.mobility = np.zeros((3, 3)) if inertia is None else np.linalg.inv(inertia)
        self.prior = np.zeros(self.size)
        self.prior[[self.scale, self.turn_scale, self.spin, self.curvature]] = 1.0
        self.prior[self.delay] = self.stated_delay

        sigmas = np.zeros(self.size)
        sigmas[[self.scale, self.fade, self.turn_scale]] = _SCALE, _FADE, _TURN_SCALE
        sigmas[self.errors] = _MISALIGNMENT
        sigmas[self.bias], sigmas[self.turn_bias] = _BIAS * thrust, _BIAS * turning
        if scenario.dynamics.model == "rotating_frame":
            sigmas[self.spin] = _SPIN
            sigmas[self.tilt] = _TILT * thrust * (np.trace(layout.free) < 2.5)
        sigmas[self.curvature] = _CURVATURE * scenario.dynamics.is_orbit
        sigmas[self.delay] = max(_DELAY, 0.2 * tuning.command_period)
        self.prior_covariance = np.diag(sigmas**2)
        along = scenario.guidance.thrust_uncertainty**2 - _MISALIGNMENT**2
        for index, centre in enumerate(layout.centres):
            part = self.thruster(index)
            self.prior_covariance[part, part] += along * np.outer(centre, centre)

        response, walks = tuning.response_time, np.zeros(self.size)
        motion = np.outer([thrust, turning], [_VALUE_WALK * response**2, _RATE_WALK * response])
        walks[: self.measured] = np.repeat(motion, 3)[: self.measured]
        walks[self.errors] = walks[self.scale] = walks[self.delay] = _PARAMETER_WALK
        walks[self.bias], walks[self.turn_bias] = (
            _PARAMETER_WALK * thrust,
            _PARAMETER_WALK * turning,
        )
        self.walks = walks**2 / response
        self.coasting_walks = self.walks.copy()
        if scenario.dynamics.is_orbit and 0.0 < scenario.dynamics.fastest_rate < _FASTEST_ORBIT:
            self._allow_for_space(scenario.dynamics.fastest_rate)

    def thruster(self, index: int) -> slice:
        """Return where one thruster's e is."""
        return slice(self.errors.start + 3 * index, self.errors.start + 3 * index + 3)

    def _allow_for_space(self, rate: float) -> None:
        """Assume less than a bench would: over hours, its walks would add up to nonsense.

        Only drag disturbs a coast, and idle thrusters stay as they are. A leak that is larger than
        drag sets off the drift alarm, and is measured then.
        """
        variance = min(_DRAG**2, self.prior_covariance[self.bias, self.bias].max())
        self.prior_covariance[self.bias, self.bias] = variance * np.eye(3)
        self.walks[self.bias] = self.coasting_walks[self.bias] = variance * rate / math.tau
        self.coasting_walks[VELOCITY] = np.minimum(self.walks[VELOCITY], 0.1 * _DRAG**2 / rate)
        self.coasting_walks[self.errors] = self.coasting_walks[[self.scale, self.delay]] = 0.0

    def _take(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)
