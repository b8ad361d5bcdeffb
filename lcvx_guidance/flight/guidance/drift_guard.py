"""The guard's part for passive safety, where a millimetre a second is metres of drift.

It measures how far the velocity is from one whose free drift is unsafe. Within three sigmas it bars
thrust that way, and within two it trims the other way. So an uncertain burn is finished only as
navigation catches up with it.
"""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.demand import Demand
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint

_BAR_SIGMAS, _TRIM_SIGMAS = 3.0, 2.0
_CLEARANCE = 0.004  # of the range, for errors of position. The loosest plan keeps a little less.
_ASLANT = 0.25  # The cosine to the unsafe direction, under which thrust does no harm.
_REACH_PULSES = 8.0  # Beyond the sigmas, this many pulses are looked at.
_STEPS = np.array([0.0, 0.25, 0.5, 1.0])
_AXES = np.vstack([np.eye(6)[3:], -np.eye(6)[3:]])
_NUDGES = np.vstack([np.zeros(6), *(step * _AXES for step in _STEPS[1:])])


class DriftGuard:
    """Keeps a plane in the space of velocities, and draws it again as the vehicle moves."""

    def __init__(self, tuning: Tuning, events: EventLog) -> None:
        self._tuning, self._events = tuning, events
        self._pulse = tuning.acceleration * tuning.pulse
        self._next_look, self._velocity, self._reach = -math.inf, np.zeros(3), 0.0
        self._safer, self._room = np.zeros(3), math.inf

    def checked(
        self, demand: Demand, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> Demand:
        """Return the demand, less what would make free drift unsafe."""
        change = solution.state[3:] - self._velocity
        if solution.time >= self._next_look or math.hypot(*change) > 0.2 * self._reach:
            self._look(solution, geometry)
            change = np.zeros(3)
        if math.isinf(self._room):
            return demand
        room, sigma = self._room + float(change.dot(self._safer)), solution.velocity_sigma
        if room < _TRIM_SIGMAS * sigma:
            # Only along the axes that do the most good: the rest would be wasted.
            main = self._safer * (np.abs(self._safer) >= 0.7 * np.abs(self._safer).max())
            trim = self._tuning.acceleration * main / math.hypot(*main)
            return Demand(self._harmless(demand.acceleration) + trim, demand.backing)
        if room > _BAR_SIGMAS * sigma + self._pulse:
            ripple = math.inf if demand.ripple is None else demand.ripple
            return replace(demand, ripple=min(ripple, 0.3 * room))
        if demand.plan is None:
            wanted = demand.acceleration
            return (
                demand if wanted is None else replace(demand, acceleration=self._harmless(wanted))
            )
        slants = solution.model.layout.centres.dot(self._safer.dot(solution.rotation))
        return replace(demand, barred=slants < -_ASLANT, ripple=0.0)

    def _harmless(self, wanted: FloatArray | None) -> FloatArray:
        if wanted is None:
            return np.zeros(3)
        return np.where(np.sign(wanted) * self._safer < -_ASLANT, 0.0, wanted)

    def _look(self, solution: NavigationSolution, geometry: ApproachGeometry) -> None:
        self._next_look = solution.time + 2.0 * self._tuning.response_time
        self._velocity, self._room = solution.state[3:], math.inf
        self._reach = 1.3 * _BAR_SIGMAS * solution.velocity_sigma + _REACH_PULSES * self._pulse
        clearance = _CLEARANCE * math.dist(solution.state[:3], geometry.point)
        for limit in geometry.drift_limits:
            limit = limit.under(solution.dynamics).tightened(clearance, 0.0)
            room, safer = self._plane(limit, solution, clearance)
            if room < self._room:
                self._room, self._safer = room, safer

    def _plane(
        self, limit: PathConstraint, solution: NavigationSolution, clearance: float
    ) -> tuple[float, FloatArray]:
        """Return the signed change of velocity to the limit's edge, and the direction of safety."""
        margins = limit.margin(solution.state + self._reach * _NUDGES)
        own = float(margins[0])
        if math.isinf(own):
            return math.inf, np.zeros(3)
        # Along each axis, interpolate to where the margin first changes its sign.
        rays = np.vstack([np.full(6, own), margins[1:].reshape(-1, 6)])
        crossed = (rays < 0.0) != (own < 0.0)
        nearness = np.zeros(6)
        for axis in np.flatnonzero(crossed.any(axis=0)):
            step = int(crossed[:, axis].argmax())
            before, after = rays[step - 1 : step + 1, axis]
            share = _STEPS[step - 1] + (_STEPS[step] - _STEPS[step - 1]) * before / (before - after)
            nearness[axis] = 1.0 / (self._reach * share + 1e-12)
        nearer = np.where(nearness[:3] >= nearness[3:], nearness[:3], -nearness[3:])
        towards = solution.model.layout.free.dot(nearer)
        size = math.hypot(*towards)
        if own < -clearance and size * _TRIM_SIGMAS * solution.velocity_sigma < 1.0:
            self._events.warn(
                "constraint_broken", f"{limit.name} is broken by {-own - clearance:.3g} m"
            )
        if not size:  # Far on either side: if the wrong one, it is for a plan to recover.
            return math.inf, np.zeros(3)
        side = math.copysign(1.0, own)
        return side / size, -side * towards / size
