"""Judge a state on the closing line against the contact limits."""

import math

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.signals import Ending, Outcome
from lcvx_guidance.model.arrays import FloatArray

_CORRECTING_SHARE = 0.15  # of the sideways thrust: a correction must also stop, and settle


def obstacle(
    state: FloatArray, attitude_error: float, geometry: ApproachGeometry, model: ThrustModel
) -> str:
    """Return why the closing line cannot lead to a good contact from here, or nothing."""
    docking, authority = geometry.docking, geometry.authority(model)
    axial_range, offset = geometry.split(geometry.point - state[:3])
    axial_range = max(axial_range - geometry.port_span[0], 0.0)
    speed, drift = geometry.split(state[3:])
    remaining = axial_range / max(speed, docking.closing_speed)
    offset, drift = model.layout.free @ offset, model.layout.free @ drift
    miss, sideways = math.hypot(*offset), math.hypot(*drift)
    if miss > docking.limits.lateral_miss + _CORRECTING_SHARE * authority.sideways * remaining**2:
        return f"the probe is {miss:.3g} m off the axis, {axial_range:.3g} m from the port"
    if sideways > docking.limits.lateral_speed + 0.5 * authority.sideways * remaining:
        return f"the probe moves sideways at {sideways:.3g} m/s, {axial_range:.3g} m from the port"
    if not geometry.can_stop(state, model):
        return f"closing at {speed:.3g} m/s is too fast, {axial_range:.3g} m from the port"
    if attitude_error > docking.limits.attitude_error * (
        1.0 + 2.0 * axial_range / geometry.line_length
    ):
        degrees = math.degrees(attitude_error)
        return f"the body is turned by {degrees:.1f}°, {axial_range:.3g} m from the port"
    return ""


def is_lined_up(
    state: FloatArray, attitude_error: float, geometry: ApproachGeometry, model: ThrustModel
) -> bool:
    """Return whether the vehicle is so near and so well placed that it needs no plan."""
    axial_range = geometry.axial_range(state)
    shortfall = geometry.docking.closing_speed - float(state[3:] @ geometry.axis)
    return (
        0 < axial_range < 1.5 * geometry.line_length
        and shortfall**2 < geometry.authority(model).closing * axial_range
        and not obstacle(state, attitude_error, geometry, model)
    )


def outcome_of_crossing(
    now: float, state: FloatArray, attitude_error: float, geometry: ApproachGeometry
) -> Outcome | None:
    """Return the outcome of crossing the port's plane, or None if that passed the station by."""
    limits = geometry.docking.limits
    miss = geometry.lateral_offset(state)
    if miss > geometry.docking.station_radius:
        return None
    speed, drift = geometry.split(state[3:])
    sideways = math.hypot(*drift)
    is_good = (
        miss <= limits.lateral_miss
        and limits.min_closing_speed <= speed <= limits.max_closing_speed
        and sideways <= limits.lateral_speed
        and attitude_error <= limits.attitude_error
    )
    figures = f"{miss:.2g} m off, closing at {speed:.2g} m/s with {sideways:.2g} m/s sideways"
    ending = Ending.DOCKED if is_good else Ending.CONTACT_OUT_OF_LIMITS
    message = f"{'docked' if is_good else 'contact outside the limits'}: {figures}"
    return Outcome(now, ending, message, miss, speed, sideways, attitude_error)
