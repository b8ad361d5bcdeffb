"""Reasons to break off an approach, and whether one is too far gone for that."""

import math

from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, ApproachGeometry
from lcvx_guidance.flight.modes.contact_limits import obstacle
from lcvx_guidance.flight.modes.mode import Progress
from lcvx_guidance.flight.navigation.solution import NavigationSolution

TOO_FAST = "the vehicle is too fast to stop before the port"
_ON_LINE = 0.7  # of the closing line's length, within which the vehicle must be lined up


def off_plane(solution: NavigationSolution, geometry: ApproachGeometry) -> str:
    """Return a complaint if the port is off in a direction in which there is no thrust."""
    offset = solution.state[:3] - geometry.point
    stray = math.dist(offset, solution.model.layout.free.dot(offset))
    if stray < geometry.docking.limits.lateral_miss + 5.0 * solution.position_sigma:
        return ""
    return (
        f"the port is {stray:.3g} m off in a direction in which no thruster pushes (are the "
        "estimate's axes Y-up?)"
    )


def approach_problem(
    solution: NavigationSolution,
    geometry: ApproachGeometry,
    progress: Progress,
    attitude_error: float,
) -> str:
    """Return why an approach is about to hit or graze the station, or nothing."""
    state, plan, docking = solution.state, progress.plan, geometry.docking
    if plan is not None and plan.passes_station:
        return ""
    if not geometry.can_stop(state, solution.model):
        return TOO_FAST
    # Plans end before this. One that has brought the vehicle nearer is not being kept to.
    is_near = 0.0 < geometry.axial_range(state) < _ON_LINE * geometry.line_length
    if not (is_near and plan is not None and docking.contact):
        return ""
    is_closing = float(state[3:].dot(geometry.axis)) > docking.closing_speed
    if is_closing and geometry.lateral_offset(state) < docking.station_radius:
        return obstacle(state, attitude_error, geometry, solution.model)
    return ""


def terminal_problem(
    solution: NavigationSolution,
    geometry: ApproachGeometry,
    progress: Progress,
    attitude_error: float,
) -> str:
    """Return why the terminal phase cannot end in a good contact, or nothing."""
    state, plan, limits = solution.state, progress.plan, geometry.docking.limits
    if geometry.is_behind(state):
        return "the vehicle is behind the station"
    if geometry.axial_range(state) <= geometry.port_span[0]:
        return ""  # It is too late to act. The next estimates give the verdict.
    is_on_line = geometry.axial_range(state) < _ON_LINE * geometry.line_length
    if plan is None or solution.time >= plan.end or is_on_line:
        return obstacle(state, attitude_error, geometry, solution.model)
    if progress.plan_error > max(geometry.line_length, 2.0 * limits.lateral_miss):
        return f"the vehicle is {progress.plan_error:.3g} m off its plan"
    return "" if geometry.can_stop(state, solution.model) else TOO_FAST


def is_committed(
    solution: NavigationSolution,
    geometry: ApproachGeometry,
    attitude_error: float,
    capture_tolerance: float,
) -> bool:
    """Return whether braking would still touch, too slowly, where going on would dock well."""
    state, model = solution.state, solution.model
    stop = geometry.stopping_range(state, model, BRAKING_SHARE) - geometry.port_span[1]
    return (
        stop < capture_tolerance + 3.0 * solution.position_sigma
        and geometry.axial_range(state) < 1.5 * geometry.line_length
        and not obstacle(state, attitude_error, geometry, model)
    )
