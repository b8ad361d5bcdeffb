"""Say back what a scenario was understood to mean: its period, its axes and its probe."""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, rotation_matrix, unit
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.orbit import BODIES, Orbit
from lcvx_guidance.model.scenario import Scenario

_HILL_WORDS = (("up", "down"), ("forward", "backward"), ("orbit normal", "against the normal"))


def scenario_rows(scenario: Scenario) -> list[tuple[str, str]]:
    """Return (label, text) rows for a person to hold against what was meant."""
    rows, docking, orbit = _frame_rows(scenario.dynamics), scenario.docking, scenario.dynamics.orbit
    if docking is None or not docking.contact:
        return rows
    rows.append(("contact", f"{docking.closing_speed:g} m/s along {_way(docking.axis, orbit)}"))
    probe = rotation_matrix(docking.attitude) @ scenario.vehicle.probe
    if length := math.hypot(*probe):
        angle = math.degrees(math.acos(np.clip(probe @ docking.axis / length, -1.0, 1.0)))
        way = _way(unit(probe), orbit)
        rows.append(("probe", f"{length:g} m along {way}, {angle:.0f}° from the way into the port"))
    return rows


def name_direction(vector: FloatArray) -> str:
    """Return "+z" along an axis of three-dimensional space, and the components otherwise."""
    listed = "(" + ", ".join(f"{component:g}" for component in np.round(vector, 4) + 0.0) + ")"
    return f"{name} {listed}" if (name := _axis_name(vector)) else listed


def name_duration(seconds: float) -> str:
    """Return a time in seconds, with the larger unit in which people would think of it."""
    for name, length in (("days", 86400.0), ("h", 3600.0), ("min", 60.0)):
        if seconds >= 3.0 * length:
            return f"{seconds:.6g} s ({seconds / length:.3g} {name})"
    return f"{seconds:.4g} s"


def _frame_rows(dynamics: Dynamics) -> list[tuple[str, str]]:
    orbit, rate = dynamics.orbit, math.hypot(*dynamics.angular_velocity)
    if orbit and orbit.mean_motion:
        ways = zip("xyz", np.eye(3), strict=True)
        axes = ", ".join(f"{name} {_hill_word(axis, orbit)}" for name, axis in ways)
        return [
            ("orbit", _orbit_text(orbit)),
            ("period", name_duration(orbit.period)),
            ("axes", f"{'LVLH' if orbit.frame == 'lvlh' else 'Hill (RIC)'}: {axes}"),
        ]
    if dynamics.model == "linear":
        return []
    if not rate:
        return [("axes", "fixed to a station that does not turn")]
    spin = f"{math.degrees(rate):.4g}°/s about {_way(dynamics.angular_velocity / rate, None)}"
    if dynamics.motion is None or dynamics.is_steady:
        turn = ("period", name_duration(math.tau / rate))
        return [("spin", spin), turn, ("axes", "fixed to the station")]
    return [
        ("tumble", f"{spin} at time zero"),
        ("period", f"the body rate repeats after {name_duration(dynamics.motion.period)}"),
        ("axes", "fixed to the target, at its centre of mass"),
    ]


def _orbit_text(orbit: Orbit) -> str:
    e, radius = orbit.eccentricity, BODIES[orbit.body].radius if orbit.body else 0.0
    low, high = (f"{(orbit.semi_major_axis * (1 + x) - radius) / 1e3:,.1f}" for x in (-e, e))
    place = f"above {orbit.body.capitalize()}" if orbit.body else "from the body's centre"
    if not e:
        return f"circular, {low} km {place}"
    anomaly = f"true anomaly {math.degrees(orbit.true_anomaly):.4g}° at time zero"
    return f"{low} by {high} km {place}, eccentricity {e:.4g}, {anomaly}"


def _way(direction: FloatArray, orbit: Orbit | None) -> str:
    if not (name := _axis_name(direction)):
        return name_direction(direction)
    return f"{name} ({_hill_word(direction, orbit)})" if orbit else name


def _axis_name(vector: FloatArray) -> str:
    components = np.round(vector, 4)
    if len(vector) != 3 or np.count_nonzero(components) != 1:
        return ""
    axis = int(np.argmax(np.abs(components)))
    return f"{'+' if components[axis] > 0 else '-'}{'xyz'[axis]}"


def _hill_word(axis: FloatArray, orbit: Orbit) -> str:
    in_hill = orbit.to_hill @ axis
    index = int(np.argmax(np.abs(in_hill)))
    return _HILL_WORDS[index][int(in_hill[index] < 0)]
