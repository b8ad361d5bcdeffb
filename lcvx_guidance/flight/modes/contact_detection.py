"""Judge the last stretch from the estimates: whether contact can be good, and whether it was."""

import math

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import Berth
from lcvx_guidance.flight.signals import Ending, Outcome
from lcvx_guidance.model.arrays import FloatArray

_CORRECTING_SHARE = 0.15  # of the sideways thrust: a correction must also stop, and settle


def obstacle(state: FloatArray, tilt: float, berth: Berth, model: ThrustModel) -> str:
    """Return why the closing line cannot lead to a good contact from here, or nothing.

    Args:
        tilt: The attitude error [rad].
    """
    docking, authority = berth.docking, berth.authority(model)
    height, offset = berth.split(berth.point - state[:3])
    speed, drift = berth.split(state[3:])
    remaining = max(height, 0.0) / max(speed, docking.closing_speed)
    offset, drift = model.layout.free @ offset, model.layout.free @ drift
    miss, sideways = math.hypot(*offset), math.hypot(*drift)
    if miss > docking.limits.lateral_miss + _CORRECTING_SHARE * authority.sideways * remaining**2:
        return f"the probe is {miss:.3g} m off the axis, {height:.3g} m from the port"
    if sideways > docking.limits.lateral_speed + 0.5 * authority.sideways * remaining:
        return f"the probe moves sideways at {sideways:.3g} m/s, {height:.3g} m from the port"
    if not berth.can_stop(state, model):
        return f"closing at {speed:.3g} m/s is too fast, {height:.3g} m from the port"
    if tilt > docking.limits.attitude_error * (1.0 + 2.0 * height / berth.line_length):
        return f"the body is turned by {math.degrees(tilt):.1f}°, {height:.3g} m from the port"
    return ""


def is_lined_up(state: FloatArray, tilt: float, berth: Berth, model: ThrustModel) -> bool:
    """Return whether the vehicle is so near and so well placed that it needs no plan."""
    height = berth.height(state)
    shortfall = berth.docking.closing_speed - float(state[3:] @ berth.axis)
    return (
        0 < height < 1.5 * berth.line_length
        and shortfall**2 < berth.authority(model).closing * height
        and not obstacle(state, tilt, berth, model)
    )


def outcome_of_crossing(now: float, state: FloatArray, tilt: float, berth: Berth) -> Outcome | None:
    """Return the outcome of crossing the port's plane, or None if that passed the station by."""
    limits = berth.docking.limits
    miss = math.hypot(*berth.split(state[:3] - berth.point)[1])
    if miss > berth.docking.station_radius:
        return None
    speed, drift = berth.split(state[3:])
    sideways = math.hypot(*drift)
    is_good = (
        miss <= limits.lateral_miss
        and limits.min_closing_speed <= speed <= limits.max_closing_speed
        and sideways <= limits.lateral_speed
        and tilt <= limits.attitude_error
    )
    figures = f"{miss:.2g} m off, closing at {speed:.2g} m/s with {sideways:.2g} m/s sideways"
    ending = Ending.DOCKED if is_good else Ending.CONTACT_OUT_OF_LIMITS
    message = f"{'docked' if is_good else 'contact outside the limits'}: {figures}"
    return Outcome(now, ending, message, miss, speed, sideways, tilt)
