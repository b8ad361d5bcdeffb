"""The `docking` and `corridor` sections. Their defaults follow from the start and the target."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.docking import ContactLimits, Corridor, Docking
from lcvx_guidance.model.reader.declared import read_declared
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.settings import setting

_CLOSING_SPEED_AT_REST = 0.01  # [m/s] A target at rest must still be touched.
_MISS_TIME = 1.0  # [s] The lateral miss limit, as a distance flown at the closing speed.
_PLACE_SHARE = 0.01  # of its distance from the origin, within which a place counts as reached
_STATION_RADIUS_IN_MISSES = 100.0


def _length(description: str) -> Any:
    return setting(float, None, description, "m", low=1e-6)


def _speed(description: str, low: float = 1e-6) -> Any:
    return setting(float, None, description, "m/s", low=low)


@dataclass(frozen=True)
class DockingSection:
    """How to meet the port, and what counts as docked."""

    axis: tuple[float, ...] | None = setting(
        tuple,
        None,
        "Direction of travel at contact. By default that of the target velocity or, if that is "
        "zero, the coordinate axis that points most nearly from the start to the target.",
        length=3,
    )
    closing_speed: float | None = _speed(
        "Speed at contact. By default the target velocity along the axis, or 0.01 if it is zero."
    )
    attitude: tuple[float, ...] = setting(
        tuple, (0.0, 0.0, 0.0, 1.0), "Quaternion x, y, z, w of the body at contact.", length=4
    )
    lateral_miss: float | None = _length(
        "Largest distance from the port at contact. By default closing speed × 1 s or, for a "
        "place, 1% of its distance from the frame's origin if that is more."
    )
    min_closing_speed: float | None = _speed("Slowest contact. By default 0.5 × closing speed.", 0)
    max_closing_speed: float | None = _speed("Fastest contact. By default 1.5 × closing speed.")
    lateral_speed: float | None = _speed(
        "Largest sideways speed at contact. By default 0.5 × closing speed."
    )
    attitude_error_deg: float = setting(
        float, 2.0, "Largest attitude error of a rigid body at contact.", "°", low=1e-3, high=180
    )
    station_radius: float | None = _length(
        "Crossing the port's plane farther out misses the station. By default 100 × lateral_miss."
    )
    contact: bool = setting(
        bool, True, "Whether the target is a port. If false, it is a place to reach and hold."
    )


@dataclass(frozen=True)
class CorridorSection:
    """An approach cone about the docking axis, with a keep-out zone around it."""

    half_angle_deg: float | None = setting(
        float, None, "Half-angle of the cone. Required.", "°", low=0.1, high=89
    )
    range: float | None = _length("Radius of the keep-out zone about the docking point. Required.")
    mouth_radius: float | None = setting(
        float, None, "The cone's radius at the port. By default docking.lateral_miss.", "m", low=0
    )
    speed_limit: float | None = _speed("Highest speed near the port. None by default.")
    speed_limit_range: float | None = _length(
        "Distance from the docking point within which the limit holds. By default the range."
    )


def read_attitude(entry: Entry) -> FloatArray:
    """Return the unit (x, y, z, w) quaternion of the `docking` section."""
    attitude = entry["attitude"]
    return attitude.quaternion() if attitude.given else np.array(DockingSection.attitude)


def read_docking(entry: Entry, start: FloatArray, end: FloatArray, probe: FloatArray) -> Docking:
    """Return the docking for a centre of mass that flies from state `start` to state `end`.

    Args:
        probe: The probe's tip from the centre of mass at contact, in the station frame [m].
    """
    section = read_declared(entry, DockingSection)
    point, velocity = end[:3], end[3:]
    if section.axis is None:
        axis = _default_axis(point - start[:3], velocity)
    else:
        axis = entry["axis"].direction(3)
    speed = float(velocity @ axis) if np.linalg.norm(velocity) else _CLOSING_SPEED_AT_REST
    if speed <= 0:
        mend = "Point it into the port, the way that the chaser travels at contact"
        raise entry["axis"].error("does not point along target.velocity", mend)
    speed = section.closing_speed or speed
    limits = _contact_limits(entry, section, speed, point)
    radius = section.station_radius or _STATION_RADIUS_IN_MISSES * limits.lateral_miss
    if radius < limits.lateral_miss:
        raise entry["station_radius"].error("is less than lateral_miss", "Make it larger")
    attitude = read_attitude(entry)
    return Docking(point + probe, point, axis, speed, attitude, limits, radius, section.contact)


def read_corridor(entry: Entry, docking: Docking) -> Corridor:
    """Return the corridor about the docking axis."""
    section = read_declared(entry, CorridorSection)
    half_angle, radius = math.radians(entry["half_angle_deg"].number()), entry["range"].number()
    mouth = docking.limits.lateral_miss if section.mouth_radius is None else section.mouth_radius
    if mouth >= radius:
        mend = "Make it larger, or set a smaller mouth_radius"
        raise entry["range"].error(f"is within the cone's mouth of {mouth:g} m", mend)
    if section.speed_limit_range is not None:
        entry["speed_limit"].require("the limit in m/s, or remove speed_limit_range")
    limit = section.speed_limit
    if limit is not None and docking.contact and limit < docking.closing_speed:
        problem = f"is below the closing speed of {docking.closing_speed:g} m/s"
        mend = f"Raise it to at least {docking.closing_speed:g} m/s, or dock more slowly"
        raise entry["speed_limit"].error(problem, mend)
    limit_range = 0.0 if limit is None else section.speed_limit_range or radius
    return Corridor(docking.point, docking.axis, half_angle, radius, mouth, limit, limit_range)


def _default_axis(travel: FloatArray, velocity: FloatArray) -> FloatArray:
    if np.linalg.norm(velocity):
        return unit(velocity)
    index = np.argmax(np.abs(travel))
    axis = np.zeros(3)
    axis[index] = 1.0 if travel[index] > 0 else -1.0
    return axis


def _contact_limits(
    entry: Entry, section: DockingSection, speed: float, point: FloatArray
) -> ContactLimits:
    place_radius = 0.0 if section.contact else _PLACE_SHARE * float(np.linalg.norm(point))
    slowest = 0.5 * speed if section.min_closing_speed is None else section.min_closing_speed
    fastest = section.max_closing_speed or 1.5 * speed
    if not slowest <= speed <= fastest:
        key = "min_closing_speed" if slowest > speed else "max_closing_speed"
        mend = "Widen the limits, or change target.velocity"
        raise entry[key].error(f"rules out the closing speed of {speed:g} m/s", mend)
    return ContactLimits(
        lateral_miss=section.lateral_miss or max(_MISS_TIME * speed, place_radius),
        min_closing_speed=slowest,
        max_closing_speed=fastest,
        lateral_speed=section.lateral_speed or 0.5 * speed,
        attitude_error=math.radians(section.attitude_error_deg),
    )
