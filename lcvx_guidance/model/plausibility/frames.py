"""Doubts about the orbit or the spin."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from lcvx_guidance.model.orbit import BODIES, Orbit
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.summary import name_duration

_FASTEST_SPIN = math.radians(20.0)
_FARTHEST_GUESS = 12.0  # body radii, which holds the geostationary orbit
_LINEAR_RANGE = 0.02  # of the orbit's radius
_ORBITAL_SPEED_SHARE = 0.1
_INERTIA_SLACK = 1.05

# For each key, how else its number may have been meant, and what it should then be in SI units.
_Reading = tuple[str, Callable[[float, float], float]]
_KILOMETRES: _Reading = ("in km", lambda value, _: 1e3 * value)
_READINGS: dict[str, tuple[_Reading, ...]] = {
    "mean_motion": (
        ("in revolutions per day", lambda value, _: value * math.tau / 86400.0),
        ("in degrees per second", lambda value, _: math.radians(value)),
        ("in radians per minute", lambda value, _: value / 60.0),
        ("a period in seconds", lambda value, _: math.tau / value),
        ("a period in minutes", lambda value, _: math.tau / (60.0 * value)),
    ),
    "period": (
        ("in minutes", lambda value, _: 60.0 * value),
        ("in hours", lambda value, _: 3600.0 * value),
    ),
    "semi_major_axis": (
        _KILOMETRES,
        ("an altitude", lambda value, radius: radius + value),
        ("an altitude in km", lambda value, radius: radius + 1e3 * value),
    ),
    "altitude": (_KILOMETRES,),
    "periapsis_altitude": (_KILOMETRES,),
}


def frame_warnings(scenario: Scenario, written: Entry) -> Iterator[str]:
    """Yield warnings about the `dynamics` section, which `written` is in the file."""
    dynamics, orbit = scenario.dynamics, scenario.dynamics.orbit
    if orbit and orbit.mean_motion:
        if doubt := _odd_body(orbit) or _too_low(orbit, written):
            yield doubt
        else:
            yield from _far_start(scenario, orbit)
        angle = math.degrees(orbit.true_anomaly)
        if any(math.isclose(abs(angle), k * math.pi / 2, rel_tol=1e-3) for k in (1, 2, 3)):
            yield (
                f"dynamics.true_anomaly_deg: {angle:g}° looks like radians. "
                f"If so, write {math.degrees(angle):.4g}"
            )
    elif (rate := math.hypot(*dynamics.angular_velocity)) > _FASTEST_SPIN:
        yield (
            f"dynamics.angular_velocity: {rate:.4g} rad/s is a turn every {math.tau / rate:.3g} s. "
            "If it is in degrees per second, multiply it by 0.0174533; if in rpm, by 0.10472"
        )
    if dynamics.inertia is not None:
        least, middle, most = np.linalg.eigvalsh(dynamics.inertia)
        if most > _INERTIA_SLACK * (least + middle):
            yield (
                f"dynamics.inertia: no rigid body has a principal moment, {most:.4g}, above the "
                f"sum of the other two, {least + middle:.4g}. Check that they share a unit"
            )


def _odd_body(orbit: Orbit) -> str:
    for name, body in BODIES.items():
        mu = body.gravitational_parameter
        if math.isclose(1e9 * orbit.gravitational_parameter, mu, rel_tol=1e-3):
            return (
                f"dynamics.gravitational_parameter: {orbit.gravitational_parameter:g} is that of "
                f"{name.capitalize()} in km³/s². Write `body: {name}`, and lengths in m"
            )
    return ""


def _too_low(orbit: Orbit, written: Entry) -> str:
    if orbit.body is None:
        return ""
    body, e, axis = BODIES[orbit.body], orbit.eccentricity, orbit.semi_major_axis
    altitude = axis * (1.0 - e) - body.radius
    if altitude >= body.lowest_altitude:
        return ""
    key = next((key for key in _READINGS if written[key].given), "mean_motion")
    stated = {"mean_motion": orbit.mean_motion, "period": orbit.period, "semi_major_axis": axis}
    value, guesses = stated.get(key, altitude), []
    for reading, convert in _READINGS[key]:
        meant = convert(value, body.radius)
        low = _periapsis(key, meant, orbit, body.radius)
        if body.radius + body.lowest_altitude <= low <= _FARTHEST_GUESS * body.radius:
            guesses.append(f"If it is {reading}, write {meant:.7g}")
    depth = f"{abs(altitude) / 1e3:,.1f} km {'below' if altitude < 0 else 'above'}"
    return (
        f"dynamics.{key}: {value:.6g} gives an orbit of {name_duration(orbit.period)} that passes "
        f"{depth} the surface of {orbit.body.capitalize()}. "
        + (". ".join(guesses[:2]) or "Check that it is in SI units, or name another `body`")
    )


def _periapsis(key: str, value: float, orbit: Orbit, radius: float) -> float:
    """Return the orbit's least radius, were this the key's value."""
    if key.endswith("altitude"):
        return radius + value
    if key != "semi_major_axis":
        rate = value if key == "mean_motion" else math.tau / value
        value = (orbit.gravitational_parameter / rate**2) ** (1 / 3)
    return value * (1.0 - orbit.eccentricity)


def _far_start(scenario: Scenario, orbit: Orbit) -> Iterator[str]:
    distance, speed = math.hypot(*scenario.start[:3]), math.hypot(*scenario.start[3:])
    axis = orbit.semi_major_axis
    if distance > _LINEAR_RANGE * axis * (1.0 - orbit.eccentricity):
        yield (
            f"start.position: {distance / 1e3:,.0f} km is too far for linear relative motion. "
            "Give it in m from the target, not from the central body"
        )
    if speed > _ORBITAL_SPEED_SHARE * axis * orbit.mean_motion:
        yield (
            f"start.velocity: {speed:,.0f} m/s is near an orbital speed. "
            "Give it in m/s relative to the target"
        )
