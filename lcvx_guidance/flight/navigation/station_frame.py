"""The station frame as the filter sees it: its dynamics, and what may be wrong with them."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.navigation.filter_states import FilterStates
from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.model.arrays import FloatArray, cross_matrix
from lcvx_guidance.model.dynamics import Dynamics, rotating_frame

_SPIN_STEP = 0.001  # A new spin costs the planner more than new thrusters do.
_ORBIT_STEP = 0.005  # [rad] of an elliptic orbit for which one A serves
_FRESH = 0.05  # of that, for guidance's A
_PERTURBATION = 3e-4  # of the gravity gradient, which oblateness and drag may add for a radian


class StationFrame:
    """A frame that is just as stated. Times are on the filter's clock.

    Attributes:
        time_zero: The stamp at which the scenario's dynamics begin; NaN until it is known [s].
        longest_span: Of one step of the filter [s].
        spin_scale: The rate of `dynamics` over the stated one, for a steady spin.
    """

    def __init__(self, dynamics: Dynamics, states: FilterStates, vector: FloatArray) -> None:
        self._stated, self._states, self._vector = dynamics, states, vector
        self._motion = Motion(dynamics)
        self.time_zero, self.longest_span = math.nan, self._motion.longest_span
        self.spin_scale = 1.0

    def motion(self, time: float) -> Motion:
        """Return the constant dynamics that hold about a time."""
        return self._motion

    def step_motion(self, time: float) -> Motion:
        """Return `motion` for the middle of a step of the filter, where errors would add up."""
        return self.motion(time)

    def model_error(self, distance: float) -> float:
        """Return the acceleration that `motion` may lack at a distance, besides a wrong rate."""
        return 0.0

    def stray(self, state: FloatArray) -> FloatArray | None:
        """Return the estimated acceleration that the last `motion` lacks, if there is any."""
        return None

    def step(
        self, jacobian: FloatArray, steady: FloatArray, span: float, rotation: FloatArray
    ) -> FloatArray | None:
        """Take a step of the filter: fill in the frame's part of its Jacobian. Return `stray`.

        Args:
            steady: (6, 3) the change of state from a steady acceleration over the step.
            rotation: The chaser's.
        """
        return None

    def velocity_walk(self) -> float:
        """Return the growth of the velocity's variance from forces that no state models."""
        return 0.0

    def absorb(self) -> None:
        """Take up a correction of the filter's vector."""

    def review(self) -> None:
        """Bring `dynamics` up to date, if it is far enough off to be worth new plans."""

    def dynamics(self, time: float) -> Dynamics:
        """Return the estimated dynamics, with their time zero at a time."""
        return self._stated

    def elapsed(self, time: float) -> float:
        """Return how long after time zero a command sent at a time begins to act [s]."""
        elapsed = time + float(self._vector[self._states.delay]) - self.time_zero
        return 0.0 if math.isnan(elapsed) else elapsed


class SpinningFrame(StationFrame):
    """A steady spin, whose real rate is a multiple of the stated one."""

    def __init__(self, dynamics: Dynamics, states: FilterStates, vector: FloatArray) -> None:
        super().__init__(dynamics, states, vector)
        spin = cross_matrix(dynamics.angular_velocity)
        self._by_spin = -2.0 * np.hstack([spin @ spin, spin])  # ∂a / ∂(spin scale)
        self._estimated = dynamics

    def stray(self, state: FloatArray) -> FloatArray:
        """Return the acceleration from the error of the spin."""
        stray: FloatArray = (self._vector[self._states.spin] - 1.0) * self._by_spin.dot(state)
        return stray

    def step(
        self, jacobian: FloatArray, steady: FloatArray, span: float, rotation: FloatArray
    ) -> FloatArray:
        """Fill in the spin's column."""
        by_spin, index = self._by_spin.dot(self._vector[:6]), self._states.spin
        jacobian[:6, index] = steady.dot(by_spin)
        stray: FloatArray = (self._vector[index] - 1.0) * by_spin
        return stray

    def review(self) -> None:
        """Follow the spin in whole steps."""
        scale = float(self._vector[self._states.spin])
        if abs(scale - self.spin_scale) > _SPIN_STEP:
            self.spin_scale = round(scale / _SPIN_STEP) * _SPIN_STEP
            self._estimated = rotating_frame(self.spin_scale * self._stated.angular_velocity)

    def dynamics(self, time: float) -> Dynamics:
        """Return the estimated spin."""
        return self._estimated


class OrbitFrame(StationFrame):
    """An orbit. Far from the target, gravity's second order is as large as a leak.

    With u the radial direction, x = u · r and R the orbit's radius, that term is
    μ / R⁴ ((1.5 ‖r‖² − 7.5 x²) u + 3 x r).
    """

    def __init__(self, dynamics: Dynamics, states: FilterStates, vector: FloatArray) -> None:
        super().__init__(dynamics, states, vector)
        assert dynamics.orbit is not None
        self._up: list[float] = dynamics.orbit.to_hill[0].tolist()
        self._gravity = dynamics.orbit.gravitational_parameter
        self._period, self._index = _ORBIT_STEP / dynamics.fastest_rate, math.nan
        self._latest = dynamics
        self._hold(dynamics.at(0.0))
        if dynamics.is_varying:
            self.longest_span = self._period

    def motion(self, time: float) -> Motion:
        """Return the dynamics in the middle of the short stretch of orbit that holds a time."""
        if self._stated.is_varying:
            index = self.elapsed(time) // self._period
            if index != self._index:
                self._index = index
                self._hold(self._stated.at((index + 0.5) * self._period))
        return self._motion

    def dynamics(self, time: float) -> Dynamics:
        """Return the stated orbit from a time on. Its A is not worth computing at every tick."""
        stated, latest = self._stated, self._latest
        if not stated.is_varying:
            return stated
        elapsed = self.elapsed(time)
        if abs(stated.elapsed + elapsed - latest.elapsed) < _FRESH * self._period:
            return replace(latest, elapsed=stated.elapsed + elapsed)
        self._latest = stated.from_time(elapsed)
        return self._latest

    def model_error(self, distance: float) -> float:
        """Return a bound on gravity's second order."""
        return float(3.0 * self._curvature * distance**2)

    def stray(self, state: FloatArray) -> FloatArray:
        """Return the estimated share of gravity's second order."""
        return self._second_order(state, float(self._vector[self._states.curvature]))

    def step(
        self, jacobian: FloatArray, steady: FloatArray, span: float, rotation: FloatArray
    ) -> FloatArray:
        """Fill in the curvature's column."""
        whole, index = self._second_order(self._vector, 1.0), self._states.curvature
        jacobian[:6, index] = steady.dot(whole)
        stray: FloatArray = self._vector[index] * whole
        return stray

    def velocity_walk(self) -> float:
        """Return the walk that perturbations give, which grow with the separation."""
        distance = math.hypot(*self._vector[:3].tolist())
        return float((_PERTURBATION * distance) ** 2 * self._tide**1.5)

    def _hold(self, dynamics: Dynamics) -> None:
        self._motion = Motion(dynamics)
        self._tide = 0.5 * float(dynamics.gravity_gradient.dot(self._up).dot(self._up))  # μ / R³
        self._curvature = self._tide * (self._tide / self._gravity) ** (1 / 3)

    def _second_order(self, state: FloatArray, share: float) -> FloatArray:
        (x, y, z), (a, b, c), gain = state[:3].tolist(), self._up, share * self._curvature
        height = a * x + b * y + c * z
        up, out = gain * (1.5 * (x * x + y * y + z * z) - 7.5 * height**2), 3.0 * gain * height
        return np.array([up * a + out * x, up * b + out * y, up * c + out * z])
