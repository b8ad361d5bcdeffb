"""Fly a plan: as it stands while replanning is the feedback, and otherwise tracked."""

import math
from collections.abc import Callable

import numpy as np

from lcvx_guidance.flight.control.demand import Backing, Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

_FLYABLE_SHARE = 1.05  # A plan that needs more no longer vouches for anything.
_SIGMAS = 3.0  # of an error, below which it may be noise
_IGNORED_SIGMAS = 1.0  # of an error, which a plan for least Δv leaves uncorrected
_PRIOR_SIGMAS = 2.0  # likewise, of a first plan's velocity
_STRAY = 0.007  # of the distance to go: a position error that is worth a new plan
_OFF_SPEED = 0.003  # of a plan's Δv: likewise, a velocity error

PendingThrust = Callable[[ThrustModel], tuple[FloatArray, FloatArray]]


class PlanTracker:
    """Compares the vehicle with a plan, and says what thrust follows it.

    Args:
        pending_thrust: The controller's method of that name.
    """

    def __init__(
        self, scenario: Scenario, tuning: Tuning, feedback: Feedback, pending_thrust: PendingThrust
    ) -> None:
        self._tuning, self._feedback, self._pending_thrust = tuning, feedback, pending_thrust
        self._is_thrifty = scenario.objective.minimise == "fuel"
        self._start_velocity = scenario.start[3:]
        self._is_rigid = scenario.vehicle.is_rigid_body
        self._dynamics, self._motion = scenario.dynamics, Motion(scenario.dynamics)

    def error(self, plan: Trajectory, solution: NavigationSolution) -> FloatArray:
        """Return the (6,) state less the planned one, less the distance that is tolerated."""
        planned = plan.state(solution.time, self._motion_of(plan), solution.model.bias)
        error = solution.state - planned
        if plan.tolerance:
            error[:3] *= max(1.0 - plan.tolerance / (math.hypot(*error[:3]) or 1.0), 0.0)
        return error

    def follow(
        self,
        plan: Trajectory,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        backing: Backing,
        is_fresh: bool,
    ) -> tuple[Demand, float]:
        """Return the demand, and the distance from the plan if feedback is at work [m]."""
        now, model, tuning = solution.time, solution.model, self._tuning
        backing = Backing.PASSING_PLAN if plan.passes_station else backing
        if plan.share >= _FLYABLE_SHARE and plan.end - now >= 2.0 * tuning.terminal_time:
            backing = Backing.NOTHING
        planned = plan.mean_acceleration(now, tuning.command_period)
        if is_fresh and plan.fits(model.usable) and not self._is_rigid:
            return Demand(planned, backing, plan, ripple=_ripple(plan, now, geometry)), 0.0
        error = self.error(plan, solution)
        distance = math.hypot(*model.layout.free.dot(error[:3]))
        if geometry.obstacles and distance > plan.clearance + _SIGMAS * solution.position_sigma:
            backing = Backing.NOTHING
        # Far from the end, a position error can wait: chasing it would take braking thrust.
        ease = max(1.0, (plan.end - now) / tuning.terminal_time)
        if plan.is_thrifty:
            error = _beyond_noise(error, solution, _SIGMAS if ease > 1.0 else _IGNORED_SIGMAS)
        elif geometry.obstacles:
            ease = min(ease, 2.0)
        wanted = planned + self._feedback.track(error, model, ease)
        return Demand(wanted, backing, is_easy=plan.is_thrifty and ease > 3.0), distance

    def has_strayed(self, plan: Trajectory, solution: NavigationSolution) -> bool:
        """Return whether the vehicle is farther off a plan than noise explains, and it matters."""
        model, tuning = solution.model, self._tuning
        if solution.time < plan.start:
            return False
        error, free = self.error(plan, solution), model.layout.free
        to_go = math.dist(solution.state[:3], plan.states[-1, :3])
        stray = min(_STRAY * to_go, 0.3 * plan.clearance) + _SIGMAS * solution.position_sigma
        pulse = tuning.acceleration * tuning.pulse
        off_speed = max(_OFF_SPEED * plan.delta_v, _SIGMAS * solution.velocity_sigma)
        if model.layout.vehicle.min_accelerations.any():
            off_speed = max(off_speed, pulse)
        velocity = free.dot(error[3:] + self._pending_thrust(model)[0])
        return math.hypot(*free.dot(error[:3])) > stray or math.hypot(*velocity) > off_speed

    def foresee(
        self, plan: Trajectory | None, solution: NavigationSolution, span: float
    ) -> FloatArray:
        """Return the state a short while from now, with the impulses still owed paid."""
        now, model = solution.time, solution.model
        if plan is not None and plan.is_thrifty and now >= plan.start:
            # Any error that a plan is told of, it corrects. So it is told of none that is noise.
            error = self.error(plan, solution)
            error[3:] += self._pending_thrust(model)[0]
            planned = plan.state(now + span, self._motion_of(plan), model.bias)
            return planned + _beyond_noise(error, solution, _IGNORED_SIGMAS)
        if plan is not None and span > 1.5 * self._tuning.replan_period:
            planned = plan.state(now + span, self._motion_of(plan), model.bias)
            return planned + self.error(plan, solution)
        owed, thrust = self._pending_thrust(model)
        state = solution.state.copy()
        state[3:] += owed
        if plan is None and self._is_thrifty:  # A leg most likely begins as stated, or at rest.
            priors = np.array([self._start_velocity, np.zeros(3)])
            prior = min(priors, key=lambda velocity: math.dist(velocity, state[3:]))
            noise = _PRIOR_SIGMAS * solution.velocity_sigma
            state[3:] -= (state[3:] - prior).clip(-noise, noise)
        thrust = thrust if plan is None else plan.mean_acceleration(now, span)
        motion = Motion(solution.dynamics) if self._dynamics.is_varying else self._motion
        return motion.advance(state, thrust + model.bias, span)

    def _motion_of(self, plan: Trajectory) -> Motion:
        if plan.dynamics is not None and plan.dynamics is not self._dynamics:
            self._dynamics, self._motion = plan.dynamics, Motion(plan.dynamics)
        return self._motion


def _ripple(plan: Trajectory, now: float, geometry: ApproachGeometry) -> float | None:
    """Return how closely the valves must follow, where their usual swing is too much [m/s]."""
    ripple = 0.02 * geometry.slowest_limit
    if plan.is_thrifty:  # Long pulses while a burn lasts, and the shortest at its end.
        ripple = min(ripple, 0.3 * plan.impulse_ahead(now))
    return ripple if math.isfinite(ripple) else None


def _beyond_noise(error: FloatArray, solution: NavigationSolution, sigmas: float) -> FloatArray:
    """Return the part of a (6,) error that exceeds so many sigmas."""
    noise = sigmas * np.repeat([solution.position_sigma, solution.velocity_sigma], 3)
    return np.asarray(error - error.clip(-noise, noise))
