"""Two short manoeuvres by feedback alone: down the closing line, and away when blind."""

import math

import numpy as np

from lcvx_guidance.flight.control.demand import Backing, Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_DEAD_BAND = 0.1  # of the contact limits, left uncorrected to save propellant
_RAY = np.geomspace(1e-3, 1e2, 200)[:, None]  # ranges from the port, along a way out
_CALM = 0.12  # of the limit of sideways speed, which corrections may use at contact


def close_in(
    solution: NavigationSolution, geometry: ApproachGeometry, feedback: Feedback, tuning: Tuning
) -> Demand:
    """Fly down the closing line into the port."""
    state, model = solution.state, solution.model
    axial_range, speed = geometry.axial_range(state), geometry.docking.closing_speed
    if axial_range - geometry.port_span[0] < speed * 1.5 * model.layout.vehicle.min_on_time:
        return Demand(None, Backing.CLOSING_LINE)  # A pulse would last beyond contact.
    line = geometry.on_line(axial_range)
    # A correction that is still under way at contact would break the limit of sideways speed.
    spare_time = max(axial_range / speed / tuning.response_time - 1.0, 0.0)
    calm = geometry.docking.limits.lateral_speed * (_CALM + spare_time)
    error = state - line
    if geometry.is_thrifty:
        limits = np.repeat([geometry.docking.limits.lateral_miss, tuning.speed_tolerance], 3)
        error -= error.clip(-_DEAD_BAND * limits, _DEAD_BAND * limits)
    wanted = geometry.feed_forward(line, model) + feedback.track(error, model, calm=calm)
    return Demand(wanted, Backing.CLOSING_LINE, calm=4.0 * calm)


def drift_away(
    solution: NavigationSolution,
    geometry: ApproachGeometry,
    feedback: Feedback,
    tuning: Tuning,
    hold: FloatArray,
    time_left: float,
) -> Demand | None:
    """Just before dead reckoning ends, start a drift that its errors cannot turn back."""
    state, model, corridor = solution.state, solution.model, geometry.corridor
    error = 3.0 * solution.velocity_sigma
    if corridor is not None and 0 < geometry.axial_range(state) < corridor.range:
        error /= math.sin(corridor.half_angle)
    speed = max(geometry.docking.closing_speed + error / 3.0, error)
    burn = speed / (0.5 * geometry.authority(model).braking) + tuning.response_time
    if time_left > burn or not geometry.can_stop(state, model, 0.5):
        return None
    away = way_out(state, speed, geometry)
    if away is None:
        return None
    # A tumbling target turns about its centre, and would sweep round onto a point that it carries.
    centre = hold[:3] if geometry.dynamics.inertia is None else np.zeros(3)
    inertial = state[3:] + geometry.spin_matrix.dot(state[:3] - centre)
    change = np.concatenate([np.zeros(3), inertial - away])
    return Demand(feedback.track(change, model) - model.bias, Backing.DEPARTURE)


def way_out(state: FloatArray, speed: float, geometry: ApproachGeometry) -> FloatArray | None:
    """Return the velocity with which to drift off, or None if a constraint is in the way."""
    position = state[:3]
    back = geometry.axis if geometry.is_behind(state) else -geometry.axis
    ray = position + _RAY * (math.dist(position, geometry.point) + geometry.near) * back
    if any(obstacle.margin(ray).min() < 0.0 for obstacle in geometry.obstacles):
        return None
    # In orbit, a push towards the station can be the one that leads away from it.
    for velocity in (speed * back, -speed * back):
        leaving = np.concatenate([position, velocity])
        margins = [
            limit.under(geometry.dynamics).margin(leaving) for limit in geometry.drift_limits
        ]
        if min(margins, default=0.0) >= 0.0:
            return np.asarray(velocity)
    return None
