"""Run-time assurance: let a demand through only if an escape will still exist after it."""

import math

import numpy as np

from lcvx_guidance.flight.control.demand import Backing, Demand
from lcvx_guidance.flight.control.feedback import OVERDRIVE, Feedback
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.collision_avoidance import (
    COLLISION,
    Escape,
    EscapeFinder,
    Margins,
)
from lcvx_guidance.flight.guidance.drift_guard import DriftGuard
from lcvx_guidance.flight.guidance.speed_guard import slowed
from lcvx_guidance.flight.modes.contact_limits import obstacle
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Level
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray, unit

_SIGMAS = 2.0  # by which thrust, delay and state are taken to be worse than estimated
_ATTITUDE_SHARE = 0.9  # of a rigid body's thrust, which holding its attitude leaves
_LEAST_SHARE = 0.5
_PATIENCE = 0.5  # response times of overriding, in all, before the operator is told


class EscapeGuard:
    """Looks one reaction time ahead, with pessimistic thrust, delay and state.

    A checked plan and the closing line keep out of the zone by themselves, so there it is enough
    that braking can still meet the limits of speed. Anywhere else, braking or a dodge must keep
    clear of the station and of every zone. Limits on velocity hold throughout.
    """

    def __init__(
        self, geometry: ApproachGeometry, tuning: Tuning, feedback: Feedback, events: EventLog
    ) -> None:
        self._tuning, self._feedback, self._events = tuning, feedback, events
        self._finder = EscapeFinder(geometry, tuning.burn_time)
        self._drift_guard = DriftGuard(tuning, events)
        self._overriding, self._is_evading = 0.0, False
        self._next_look = self._time = -math.inf

    def checked(
        self,
        demand: Demand,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        phase: Phase,
    ) -> Demand:
        """Return the demand, or the escape that must be flown now instead."""
        margins = self._margins(solution, geometry)
        self._warn_if_in_zone(solution, geometry)
        is_blind = phase is Phase.DEAD_RECKONING and demand.backing is not Backing.PASSING_PLAN
        is_evading = phase is Phase.EVADE or (
            is_blind and not geometry.can_stop(solution.state, solution.model)
        )
        was_evading, self._is_evading = self._is_evading, is_evading
        if is_evading:
            return self._evade(solution, geometry, margins, is_news=not was_evading)
        ahead = self._state_ahead(demand, solution, geometry)
        override = None
        if demand.backing is Backing.NOTHING:
            after = self._finder.best(ahead, solution.model, geometry, margins)
            if after.shortfall > 0:
                escape = self._finder.best(solution.state, solution.model, geometry, margins)
                if escape.shortfall > 0 and demand.fallback is not None:
                    return self.checked(demand.fallback, solution, geometry, phase)
                # Inside a margin already, whatever makes it no worse may go on.
                if after.shortfall > escape.shortfall:
                    override = escape.acceleration + self._nudge(escape, solution, geometry)
        elif demand.backing not in (Backing.PASSING_PLAN, Backing.DEPARTURE):
            override = self._braking(demand, ahead, solution, geometry, margins)
        if demand.backing is not Backing.DEPARTURE:
            wanted = np.zeros(3) if demand.acceleration is None else demand.acceleration
            if override is not None:
                wanted, ahead = override, self._state_ahead(Demand(override), solution, geometry)
            slower = slowed(wanted, ahead, solution, geometry, margins, self._tuning)
            override = override if slower is None else slower
            if override is None and geometry.drift_limits:
                demand = self._drift_guard.checked(demand, solution, geometry)
        period, before, self._time = self._tuning.command_period, self._time, solution.time
        if override is None:
            self._overriding = max(self._overriding - 0.1 * (solution.time - before), 0.0)
            return demand
        self._overriding += period
        if self._overriding > _PATIENCE * self._tuning.response_time + period:
            message = "the margin to the station or a constraint is used up; flying the escape"
            self._events.warn("escape_guard", message)
        return Demand(override)

    def _evade(
        self,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        margins: Margins,
        is_news: bool,
    ) -> Demand:
        """Fly the best escape. If all hit the station, brake, and line up with what is spare."""
        state, model = solution.state, solution.model
        escape = self._finder.best(state, model, geometry, margins)
        if escape.shortfall > COLLISION:  # The last hope is that thrust is as good as estimated.
            escape = self._finder.best(state, model, geometry, Margins(at_any_turn=False))
        if is_news:
            action = (
                "softening the contact" if escape.shortfall > COLLISION else "steering to miss it"
            )
            self._events.add(
                Level.ERROR, "cannot_stop", f"cannot stop before the station; {action}"
            )
        if escape.shortfall < COLLISION:
            return Demand(escape.acceleration)
        lining_up = self._feedback.track(
            state - geometry.on_line(geometry.axial_range(state)), model
        )
        braking = OVERDRIVE * geometry.authority(model).braking
        return Demand(geometry.split(lining_up)[1] - braking * geometry.axis)

    def _nudge(
        self, escape: Escape, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> FloatArray:
        """Return a push out of a margin. Valves cannot stop a creep that is under one pulse."""
        state, thrust = solution.state, self._tuning.acceleration
        if not escape.shortfall or math.hypot(*state[3:]) > 2.0 * thrust * self._tuning.pulse:
            return np.zeros(3)
        position, step = state[:3], solution.position_sigma + 1e-6
        if (
            geometry.clearance(position) < geometry.axial_range(state)
            or not geometry.docking.contact
        ):
            ahead = [geometry.clearance(position + step * way) for way in np.eye(3)]
            slopes = solution.model.layout.free.dot(
                np.subtract(ahead, geometry.clearance(position))
            )
            if np.isfinite(slopes).all() and slopes.any():
                return thrust * unit(slopes)
        return geometry.axis * (thrust if geometry.is_behind(state) else -thrust)

    def _warn_if_in_zone(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        if solution.time < self._next_look:
            return
        self._next_look = solution.time + self._tuning.replan_period
        depth = -geometry.clearance(solution.state[:3])
        if depth > 3.0 * solution.position_sigma:
            self._events.warn("keep_out", f"the vehicle is {depth:.2g} m inside a keep-out zone")

    def _margins(self, solution: NavigationSolution, geometry: ApproachGeometry) -> Margins:
        braking = geometry.authority(solution.model).braking
        share = max(1.0 - _SIGMAS * solution.braking_sigma / braking, _LEAST_SHARE)
        share *= _ATTITUDE_SHARE if solution.model.layout.turn_authority else 1.0
        return Margins(share, _SIGMAS * solution.position_sigma, _SIGMAS * solution.velocity_sigma)

    def _state_ahead(
        self,
        demand: Demand,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
    ) -> FloatArray:
        """Return the state when the guard could next change the thrust."""
        state, model, tuning = solution.state, solution.model, self._tuning
        span = tuning.pulse if demand.plan is None else max(tuning.pulse, tuning.guidance_period)
        push = np.zeros(3) if demand.acceleration is None else demand.acceleration
        if demand.plan is None and (size := math.hypot(*push)):
            push = push * min(1.0, float(model.reach(push / size)) / size)
        change = (push + model.bias + geometry.free_motion.dot(state)) * span
        return state + np.concatenate([(state[3:] + 0.5 * change) * span, change])

    def _braking(
        self,
        demand: Demand,
        ahead: FloatArray,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        margins: Margins,
    ) -> FloatArray | None:
        """Return the demand with its axial part turned to braking, if the port needs it."""
        docking, axis = geometry.docking, geometry.axis
        speed = float(ahead[3:].dot(axis))
        if speed <= 0.0 or not docking.contact:
            return None
        authority = geometry.authority(solution.model).braking
        braking = margins.thrust_share * authority - geometry.frame_push(ahead)
        room = geometry.axial_range(ahead) - margins.position
        room -= (_SIGMAS * solution.delay_sigma + 0.5 * self._tuning.pulse) * speed
        left = max(room - geometry.port_span[1], 0.0)
        if speed**2 <= 2.0 * braking * left or geometry.is_behind(ahead):
            return None
        most = aim = 0.0
        if demand.backing is Backing.CLOSING_LINE or (
            demand.backing is Backing.APPROACH_PLAN
            and room < 2.0 * geometry.line_length
            and not obstacle(ahead, 0.0, geometry, solution.model)
        ):
            most, aim = docking.limits.max_closing_speed, docking.closing_speed
        if speed <= most or speed**2 - most**2 <= 2.0 * braking * left:
            return None
        excess = max(float(solution.state[3:].dot(axis)) - aim, 0.0)
        slowing = min(excess / self._tuning.burn_time, OVERDRIVE * authority)
        wanted = np.zeros(3) if demand.acceleration is None else demand.acceleration
        return np.asarray(geometry.split(wanted)[1] - slowing * axis)
