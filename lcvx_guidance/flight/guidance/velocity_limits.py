"""The guard's part for constraints on velocity: speed limits, and passive safety."""

import math

import numpy as np

from lcvx_guidance.flight.control.feedback import OVERDRIVE
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.collision_avoidance import Margins
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint

_SLOWING = np.linspace(1.0, 0.0, 65)  # the share of the speed that is left, along a braking path
_NUDGES = np.vstack([np.eye(6)[3:], -np.eye(6)[3:]])
_FEEBLE = 0.3  # of a thruster: if braking with half of that is in time, a limit is still far off
_VETO_SIGMAS, _TRIM_SIGMAS = 3.0, 1.5
_TRIM_PULSES = 4.0  # Farther from a limit than this, it is for a plan to recover.


class VelocityLimits:
    """Takes out of a demand what would break a limit, and adds what restores it."""

    def __init__(self, tuning: Tuning, events: EventLog) -> None:
        self._tuning, self._events = tuning, events
        self._next_look = -math.inf

    def slowed(
        self,
        wanted: FloatArray,
        ahead: FloatArray,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        margins: Margins,
    ) -> FloatArray | None:
        """Return a demand after which braking still meets every speed limit, if this is not one."""
        speed = math.hypot(*ahead[3:])
        if speed + margins.velocity <= geometry.slowest_limit:
            return None
        heading, model = ahead[3:] / (speed or 1.0), solution.model
        distance = math.dist(ahead[:3], geometry.point) - margins.position
        distance -= speed**2 / (_FEEBLE * geometry.thrust) + speed * self._tuning.response_time
        limits = [
            limit
            for limit in geometry.speed_limits
            if distance < limit.within and speed + margins.velocity > limit.limit
        ]
        if not limits:
            return None
        frame = max(float(geometry.free_motion.dot(ahead).dot(heading)), 0.0)
        braking = margins.thrust_share * float(model.reach(-heading)) - frame
        braking = max(braking, 0.05 * self._tuning.acceleration)
        late = margins.position + (2.0 * solution.delay_sigma + 0.5 * self._tuning.pulse) * speed
        travel = late + (1.0 - _SLOWING**2) * speed**2 / (2.0 * braking)
        path = np.hstack([ahead[:3] + np.outer(travel, heading), np.outer(_SLOWING, ahead[3:])])
        room = min(float(limit.margin(path).min()) for limit in limits)
        if room >= margins.velocity:
            return None
        excess = margins.velocity - room - (speed - math.hypot(*solution.state[3:]))
        slowing = min(max(excess, 0.0) / self._tuning.burn_time, OVERDRIVE * braking) + frame
        along = float(wanted.dot(heading))
        return np.asarray(wanted + (min(along, -slowing) - along) * heading)

    def trimmed(
        self,
        wanted: FloatArray,
        ahead: FloatArray,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
    ) -> FloatArray | None:
        """Return a demand that keeps free drift safe for any likely velocity, if this does not."""
        if not geometry.drift_limits or (solution.time < self._next_look and not wanted.any()):
            return None
        self._next_look = solution.time + self._tuning.response_time
        for limit in geometry.drift_limits:
            trimmed = self._trim(limit.under(solution.dynamics), wanted, ahead, solution)
            if trimmed is not None:
                self._next_look = -math.inf
                return trimmed
        return None

    def _trim(
        self,
        limit: PathConstraint,
        wanted: FloatArray,
        ahead: FloatArray,
        solution: NavigationSolution,
    ) -> FloatArray | None:
        sigma, pulse = solution.velocity_sigma, self._tuning.acceleration * self._tuning.pulse
        step = _VETO_SIGMAS * sigma + 0.1 * pulse
        rooms = limit.margin(ahead + step * _NUDGES)
        if rooms.min() >= 0.0:
            return None
        room = min(float(limit.margin(solution.state)), float(rooms.max()))
        slopes = solution.model.layout.free.dot(rooms[:3] - rooms[3:6]) / (2.0 * step)
        steepness = math.hypot(*slopes)
        if not steepness or room < -steepness * (_TRIM_PULSES * pulse + step):
            self._events.warn("constraint_broken", f"{limit.name} is broken by {-room:.3g} m")
            return None
        safer = slopes / steepness
        along, lack = float(wanted.dot(safer)), _TRIM_SIGMAS * sigma - room / steepness
        least = self._tuning.acceleration if lack > 0.0 else 0.0
        return None if along >= least else np.asarray(wanted + (least - along) * safer)
