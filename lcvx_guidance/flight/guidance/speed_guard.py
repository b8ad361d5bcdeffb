"""The guard's part for speed limits."""

import math

import numpy as np

from lcvx_guidance.flight.control.feedback import OVERDRIVE
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.collision_avoidance import Margins
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_SLOWING = np.linspace(1.0, 0.0, 65)  # the share of the speed that is left, along a braking path
_STEERING_ERROR = 0.02  # [rad]
_FEEBLE = 0.3  # of a thruster: if braking with half of that is in time, a limit is still far off


def slowed(
    wanted: FloatArray,
    ahead: FloatArray,
    solution: NavigationSolution,
    geometry: ApproachGeometry,
    margins: Margins,
    tuning: Tuning,
) -> FloatArray | None:
    """Return a demand after which braking still meets every speed limit, if this is not one."""
    speed = math.hypot(*ahead[3:])
    # Valves round a demand to whole pulses, which can add to the speed.
    margins = margins._replace(velocity=margins.velocity + 0.3 * geometry.least_pulse)
    if speed + margins.velocity <= geometry.slowest_limit:
        return None
    heading, model = ahead[3:] / (speed or 1.0), solution.model
    distance = math.dist(ahead[:3], geometry.point) - margins.position
    distance -= speed**2 / (_FEEBLE * geometry.thrust) + speed * tuning.response_time
    limits = [
        limit
        for limit in geometry.speed_limits
        if distance < limit.within and speed + margins.velocity > limit.limit
    ]
    if not limits:
        return None
    frame = max(float(geometry.free_motion.dot(ahead).dot(heading)), 0.0)
    braking = margins.thrust_share * float(model.reach(-heading)) - frame
    braking = max(braking, 0.05 * tuning.acceleration)
    late = (2.0 * solution.delay_sigma + 0.5 * tuning.pulse) * speed
    travel = late + (1.0 - _SLOWING**2) * speed**2 / (2.0 * braking)
    offsets = ahead[:3] - geometry.point + np.outer(travel, heading)
    ranges = np.linalg.norm(offsets, axis=1) + 1e-12
    # Limits are lower nearer the port, so that is where the errors are taken to lead.
    offsets *= np.maximum(1.0 - (margins.position + _STEERING_ERROR * travel) / ranges, 0.0)[
        :, None
    ]
    path = np.hstack([geometry.point + offsets, np.outer(_SLOWING, ahead[3:])])
    room = min(float(limit.margin(path).min()) for limit in limits)
    if room >= margins.velocity:
        return None
    excess = margins.velocity - room - (speed - math.hypot(*solution.state[3:]))
    slowing = min(max(excess, 0.0) / tuning.burn_time, OVERDRIVE * braking) + frame
    along = float(wanted.dot(heading))
    across, inward = wanted - along * heading, geometry.point - ahead[:3]
    if (
        across.dot(inward) > 0.0
        and min(limit.margin(ahead) for limit in limits) > room + 0.05 * speed
    ):
        across = np.zeros(3)  # The limit lies ahead, and turning in would bring it nearer.
    return np.asarray(across + min(along, -slowing) * heading)
