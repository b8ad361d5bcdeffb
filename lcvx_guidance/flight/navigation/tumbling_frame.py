"""The body frame of a tumbling target, whose rate and inertia the filter estimates.

The target obeys Euler's equations, J ω̇ = −ω × J ω, and the chaser in its frame feels
a = −ω × (ω × r) − 2 ω × v − ω̇ × r. So the chaser's own motion measures the tumble too. The
filter's vector holds only errors, which `absorb` moves into the figures kept here.
"""

import math

import numpy as np

from lcvx_guidance.flight.navigation.attitude import Vector, cross, product, rotation_by
from lcvx_guidance.flight.navigation.filter_states import RATE, FilterStates
from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.flight.navigation.station_frame import StationFrame
from lcvx_guidance.model.arrays import FloatArray, cross_matrix
from lcvx_guidance.model.dynamics import Dynamics

# The inertia's terms: each principal moment, then each product, relative to the stated moments.
_TERMS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
INERTIA_SIGMAS = np.repeat([0.1, 0.02], 3)  # before flight
_LEAST_TERMS, _MOST_TERMS = np.repeat([-0.5, -0.2], 3), np.repeat([1.0, 0.2], 3)  # J stays positive
_RATE_SIGMA = 0.02  # of the stated rate
_TORQUE = 1e-3  # of ω², which gravity or sloshing may add for a radian
_STEP = 0.02  # [rad] over which the frame's rate counts as its value in the middle
_RATE_TOLERANCE, _INERTIA_TOLERANCE = 5e-4, 2e-3  # Smaller shares are not worth new plans.
_IDENTITY = np.eye(3)


class TumblingFrame(StationFrame):
    """Propagates the tumble beside the filter's vector.

    Attributes:
        attitude: (3, 3) from the target's axes to inertial ones, once it has been measured.
        rate: In the target's axes [rad/s].
        typical_rate: The size of the rate when the tumble was last taken up [rad/s].
    """

    def __init__(self, dynamics: Dynamics, states: FilterStates, vector: FloatArray) -> None:
        super().__init__(dynamics, states, vector)
        assert dynamics.inertia is not None
        moments, axes = np.linalg.eigh(dynamics.inertia)
        roots = (axes * np.sqrt(moments)).T
        halves = np.array([np.outer(roots[i], roots[j]) / (1 + (i == j)) for i, j in _TERMS])
        self._basis = halves + halves.swapaxes(1, 2)  # ∂J / ∂term
        self._stated_inertia, self._terms = dynamics.inertia, np.zeros(6)
        self._errors = slice(states.tumble.start, states.inertia.stop)
        self.attitude, self.rate = _IDENTITY, dynamics.angular_velocity.tolist()
        self._time = self._frozen_at = math.nan
        self._set_inertia()
        self._publish()

    def resume(self, time: float, is_first: bool) -> float:
        """Move on to a time without the filter. Return the doubt that this adds to the rate, 1σ.

        Args:
            is_first: Start from the stated rate at time zero, and not from the last estimate.
        """
        if is_first:
            self.rate, span = self._stated.angular_velocity.tolist(), self.elapsed(time)
        else:
            span = time - self._time
        if abs(span) > self.longest_span:
            later = self._stated.with_tumble(self.rate, self._inertia).at(span)
            self.rate = later.angular_velocity.tolist()
        else:
            self.rate = self._rate_after(span)
        self._time, self._frozen_at = time, math.nan
        if is_first:
            self._publish()
        rate = math.hypot(*self.rate)
        return rate * min(_RATE_SIGMA * is_first + INERTIA_SIGMAS[0] * rate * abs(span), 1.0)

    @property
    def rate_walk(self) -> float:
        """The growth of the rate's variance from torques [rad²/s³]."""
        return _TORQUE**2 * math.hypot(*self.rate) ** 3

    def motion(self, time: float) -> Motion:
        """Return the dynamics at the rate that the target has at a time."""
        if not abs(time - self._frozen_at) < 0.25 * self.longest_span:
            self._freeze(time)
        return self._motion

    def step_motion(self, time: float) -> Motion:
        """Return the dynamics at just that time."""
        self._freeze(time)
        return self._motion

    def model_error(self, distance: float) -> float:
        """Return what an error of the inertia could do before the filter has found it."""
        return float(INERTIA_SIGMAS[0] * self.typical_rate**2 * distance)

    def step(
        self, jacobian: FloatArray, steady: FloatArray, span: float, rotation: FloatArray
    ) -> None:
        """Fill in the tumble's rows and columns, and move it on."""
        states, frozen, state = self._states, self._motion.dynamics, self._vector[:6]
        rate, change = frozen.angular_velocity, frozen.angular_acceleration
        spin, arm = cross_matrix(rate), cross_matrix(state[:3])
        by_rate = cross_matrix(self._inertia.dot(rate)) - spin.dot(self._inertia)
        by_inertia = self._basis.dot(rate).dot(spin) - self._basis.dot(change)
        slopes = self._mobility.dot(np.hstack([by_rate, by_inertia.T]))  # of ω̇
        pulls = arm.dot(slopes)  # of a
        pulls[:, :3] += cross_matrix(spin.dot(state[:3]) + 2.0 * state[3:]) + spin.dot(arm)
        first = states.tumble.start
        attitude, rates = slice(first, first + 3), slice(first + 3, first + 6)
        columns, turn = slice(first + 3, states.inertia.stop), rotation_by(rate.tolist(), span)
        jacobian[:6, columns] = steady.dot(pulls)
        jacobian[rates, columns] = span * slopes
        jacobian[rates, rates] += _IDENTITY
        jacobian[attitude, attitude], jacobian[attitude, rates] = turn.T, span * _IDENTITY
        if states.is_rigid:
            jacobian[RATE, columns] = -span * rotation.T.dot(slopes)
        self.attitude, self.rate = self.attitude.dot(turn), self._rate_after(span)
        self._time += span

    def absorb(self) -> None:
        """Move the errors out of the filter's vector."""
        errors = self._vector[self._errors]
        values = errors.tolist()
        self.attitude = self.attitude.dot(rotation_by(values[:3]))
        self.rate = [rate + error for rate, error in zip(self.rate, values[3:6], strict=True)]
        self._terms = np.minimum(np.maximum(self._terms + errors[6:], _LEAST_TERMS), _MOST_TERMS)
        errors[:] = 0.0
        self._set_inertia()
        if self._is_notable(math.hypot(*values[3:6]), max(map(abs, values[6:]))):
            self._frozen_at = math.nan

    def review(self) -> None:
        """Publish the tumble anew if its rate or its inertia has moved."""
        if math.isnan(self._time):
            return
        rate = self.dynamics(self._time).angular_velocity
        change = float(np.abs(self._terms - self._published_terms).max())
        if self._is_notable(math.dist(rate, self.rate), change):
            self._publish()

    def dynamics(self, time: float) -> Dynamics:
        """Return the estimated tumble."""
        span = time - self._published_at
        return self._published if math.isnan(span) else self._published.from_time(span)

    def acceleration(self, rate: Vector) -> list[float]:
        """Return ω̇ at a rate."""
        return product(self._mobility_rows, cross(product(self._inertia_rows, rate), rate))

    def _is_notable(self, rate_change: float, inertia_change: float) -> bool:
        is_turning = rate_change > _RATE_TOLERANCE * self.typical_rate
        return is_turning or inertia_change > _INERTIA_TOLERANCE

    def _publish(self) -> None:
        self._published = self._stated.with_tumble(self.rate, self._inertia)
        self._published_at, self._published_terms = self._time, self._terms
        self.typical_rate = math.hypot(*self.rate)
        self.longest_span = min(_STEP / (self._published.fastest_rate or _STEP), 1.0)

    def _set_inertia(self) -> None:
        change = self._terms.dot(self._basis.reshape(6, 9)).reshape(3, 3)
        self._inertia = self._stated_inertia + change
        self._inertia_rows = a, b, c = self._inertia.tolist()
        adjugate = [cross(b, c), cross(c, a), cross(a, b)]
        self._mobility = np.array(adjugate) / product([a], adjugate[0])[0]
        self._mobility_rows = self._mobility.tolist()

    def _freeze(self, time: float) -> None:
        span = time - self._time
        rate = self.rate if math.isnan(span) else self._rate_after(span)
        (x, y, z), (p, q, r) = rate, self.acceleration(rate)
        A = np.eye(6, 6, 3)
        A[3:] = (
            (y * y + z * z, r - x * y, -q - x * z, 0.0, 2.0 * z, -2.0 * y),
            (-r - x * y, x * x + z * z, p - y * z, -2.0 * z, 0.0, 2.0 * x),
            (q - x * z, -p - y * z, x * x + y * y, 2.0 * y, -2.0 * x, 0.0),
        )
        stated, turning = self._stated, np.array([(x, y, z), (p, q, r)])
        self._motion = Motion(Dynamics(A, stated.B, stated.w, stated.model, *turning))
        self._frozen_at = time

    def _rate_after(self, span: float) -> list[float]:
        """Return the rate after a span, by the midpoint rule."""
        rate, steps = self.rate, max(1, math.ceil(abs(span) / self.longest_span))
        span /= steps
        for _ in range(steps):
            middle = [
                w + 0.5 * span * a for w, a in zip(rate, self.acceleration(rate), strict=True)
            ]
            rate = [w + span * a for w, a in zip(rate, self.acceleration(middle), strict=True)]
        return list(rate)
