"""Fit how the vehicle answers each valve.

    r̈ = R Σ bⱼ uⱼ(t − δ) + g + (the frame's own accelerations)
    ω̇ = Σ αⱼ uⱼ(t − δ) + (a steady torque) − I⁻¹ (ω × I ω)

Integrated, these are linear in b, α and g, so no noisy pose is differentiated. Only the delay δ
needs a search.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.calibration.least_squares import Series, Solution, solve
from lcvx_guidance.rigs.calibration.log import Firings
from lcvx_guidance.rigs.calibration.track import Track, integral

SIGNIFICANT = 5.0  # σ
_DELAYS = np.linspace(-0.2, 1.0, 13)  # Where the search starts [s].
_DELAY_STEP = 0.01  # For the curvature that gives the delay's σ [s].
_REWEIGHINGS = 3
_RATE_SPAN = 0.2  # Of the difference that gives ω for the gyroscopic term [s].


@dataclass(frozen=True, eq=False)
class Response:
    """What each thruster's command does at full thrust, in body axes. SI units.

    Attributes:
        linear, angular: (thrusters, 3) the accelerations b and α.
        linear_sigma, angular_sigma: (thrusters,) 1σ, on the worst axis.
        stray: The acceleration g with every valve shut, in the frame of the track.
        velocity_noise: NaN if the twist was not used.
    """

    linear: FloatArray
    linear_sigma: FloatArray
    angular: FloatArray
    angular_sigma: FloatArray
    stray: FloatArray
    stray_sigma: float
    delay: float
    delay_sigma: float
    position_noise: float
    velocity_noise: float
    attitude_noise: float

    @property
    def strengths(self) -> FloatArray:
        """(thrusters,) the sizes of the linear accelerations."""
        return np.asarray(np.linalg.norm(self.linear, axis=1))

    @property
    def responding(self) -> BoolArray:
        """(thrusters,) which commands have moved the vehicle beyond doubt."""
        return self.strengths > SIGNIFICANT * self.linear_sigma


def fit_response(
    scenario: Scenario, track: Track, firings: Firings, delay: float | None = None
) -> Response:
    """Return the best fit. A `delay` that is given is not searched for, and gets no σ."""
    problem, delay_sigma = _Problem(scenario, track, firings), math.nan
    if delay is None:
        start = float(min(_DELAYS, key=problem.chi_squared))
        reach = _DELAYS[1] - _DELAYS[0]
        for _ in range(2):  # The weights depend on the delay, and the delay on the weights.
            bounds, options = (start - reach, start + reach), {"xatol": 0.001}
            search = minimize_scalar(
                problem.chi_squared, bounds=bounds, method="bounded", options=options
            )
            delay = float(search.x)
            problem.reweigh(delay)
        assert delay is not None
        below, at, above = (problem.chi_squared(delay + k * _DELAY_STEP) for k in (-1, 0, 1))
        curvature = (below - 2 * at + above) / _DELAY_STEP**2
        delay_sigma = math.sqrt(2 / curvature) if curvature > 0 else math.inf
    moving, turning = problem.reweigh(delay)
    linear, angular = (each.parameters.reshape(-1, 3) for each in (moving, turning))
    sigmas, turn_sigmas = (each.sigmas.reshape(-1, 3).max(axis=1) for each in (moving, turning))
    return Response(
        linear=linear[:-1],
        linear_sigma=sigmas[:-1],
        angular=angular[:-1],
        angular_sigma=turn_sigmas[:-1],
        stray=linear[-1],
        stray_sigma=float(sigmas[-1]),
        delay=delay,
        delay_sigma=delay_sigma,
        position_noise=problem.moving[0].noise,
        velocity_noise=problem.moving[1].noise if len(problem.moving) > 1 else math.nan,
        attitude_noise=problem.turning.noise,
    )


class _Problem:
    """The measured series, less the motion that needs no thrust."""

    def __init__(self, scenario: Scenario, track: Track, firings: Firings) -> None:
        self._track, self._firings = track, firings
        times, positions = track.times, track.positions
        frame = scenario.dynamics.A[3:] * (scenario.rig.frame == "station")
        free_velocities = integral(times, positions @ frame[:, :3].T) + positions @ frame[:, 3:].T
        self.moving = [Series(times, positions - integral(times, free_velocities), terms=2)]
        if track.velocities is not None:
            self.moving.append(Series(times, track.velocities - free_velocities, terms=1))
        free_turns = _gyroscopic_turns(track, scenario.vehicle.inertia)
        self.turning = Series(times, track.turns - free_turns, terms=2)

    def chi_squared(self, delay: float) -> float:
        self._explain(delay)
        return solve(self.moving).chi_squared + solve([self.turning]).chi_squared

    def reweigh(self, delay: float) -> tuple[Solution, Solution]:
        self._explain(delay)
        for group in (self.moving, [self.turning]) * _REWEIGHINGS:
            parameters = solve(group).parameters
            for series in group:
                series.reweigh(parameters)
        return solve(self.moving), solve([self.turning])

    def _explain(self, delay: float) -> None:
        times, attitudes = self._track.times, self._track.attitudes
        # The stray acceleration is one more input, which is always on.
        elapsed = (times - times[0])[:, None]
        once, twice = self._firings.integrals(times - delay)
        once, twice = np.hstack([once, elapsed]), np.hstack([twice, elapsed**2 / 2])
        self.turning.explain_by(np.asarray(np.kron(twice[:, None, :], np.eye(3)[None])))

        # Between two samples, an impulse acts at their mean attitude.
        axes = np.repeat((attitudes[1:] + attitudes[:-1])[:, :, None, :] / 2, once.shape[1], axis=2)
        axes[:, :, -1, :] = np.eye(3)
        spans = np.diff(times)[:, None]
        impulses, moments = np.diff(once, axis=0), np.diff(twice, axis=0) - once[:-1] * spans
        velocities = _running_sum(axes * impulses[:, None, :, None])
        steps = velocities[:-1] * spans[:, None, None] + axes * moments[:, None, :, None]
        for series, regressors in zip(self.moving, (_running_sum(steps), velocities), strict=False):
            series.explain_by(regressors.reshape(len(times), 3, -1))


def _running_sum(steps: FloatArray) -> FloatArray:
    return np.concatenate([np.zeros_like(steps[:1]), np.cumsum(steps, axis=0)])


def _gyroscopic_turns(track: Track, inertia: FloatArray | None) -> FloatArray:
    """Return the double integral of −I⁻¹ (ω × I ω)."""
    times = track.times
    if inertia is None:
        return np.zeros_like(track.turns)
    after, before = (
        np.column_stack([np.interp(times + shift, times, turn) for turn in track.turns.T])
        for shift in (_RATE_SPAN / 2, -_RATE_SPAN / 2)
    )
    rates = (after - before) / _RATE_SPAN
    accelerations = -np.cross(rates, rates @ inertia) @ np.linalg.inv(inertia)
    return integral(times, integral(times, accelerations))
