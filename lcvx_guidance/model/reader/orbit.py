"""The orbit of the `dynamics` section, in any of the ways in which engineers give one."""

import math

from lcvx_guidance.model.orbit import BODIES, Body, FrameName, Orbit
from lcvx_guidance.model.reader.entry import Entry

_SIZES = ("mean_motion", "period", "altitude", "semi_major_axis")
_APSES = ("periapsis_altitude", "apoapsis_altitude")
CIRCULAR_KEYS = (*_SIZES, "body", "gravitational_parameter", "frame")
ELLIPTIC_KEYS = (*CIRCULAR_KEYS, *_APSES, "eccentricity", "true_anomaly_deg")

_FRAMES: dict[str, FrameName] = {
    "hill": "hill",
    "ric": "hill",
    "rtn": "hill",
    "rsw": "hill",
    "lvlh": "lvlh",
}
_MAX_ECCENTRICITY = 0.99
_MAX_GRAVITATIONAL_PARAMETER = 1e21  # [m³/s²] Above the Sun's.


def read_orbit(entry: Entry, elliptic: bool) -> Orbit:
    """Return the orbit. One key gives its size, or two altitudes give its size and shape."""
    name, body = _read_body(entry)
    frame = _FRAMES[entry["frame"].word(_FRAMES)] if entry["frame"].given else "hill"
    eccentricity = anomaly = 0.0
    if any(entry[key].given for key in _APSES):
        mean_motion, eccentricity = _from_apses(entry, body)
    else:
        mean_motion = _mean_motion(entry, body, elliptic)
        if elliptic:
            entry["eccentricity"].require(f"a number from 0 to {_MAX_ECCENTRICITY}")
            eccentricity = entry["eccentricity"].number(0.0, _MAX_ECCENTRICITY)
            if eccentricity and entry["altitude"].given:
                mend = "Give periapsis_altitude and apoapsis_altitude in place of both"
                raise entry["altitude"].error("is not one number if there is eccentricity", mend)
    if elliptic:
        entry["true_anomaly_deg"].require("the angle from periapsis at time zero, in degrees")
        anomaly = math.radians(entry["true_anomaly_deg"].number(-360.0, 360.0))
    return Orbit(mean_motion, eccentricity, anomaly, body.gravitational_parameter, frame, name)


def _read_body(entry: Entry) -> tuple[str | None, Body]:
    """Return the central body. A μ alone names the body that has it, to within 0.1%."""
    name = entry["body"].word(BODIES) if entry["body"].given else None
    given = entry["gravitational_parameter"]
    if not given.given:
        return name or "earth", BODIES[name or "earth"]
    mu = given.number(1e-9, largest=_MAX_GRAVITATIONAL_PARAMETER)
    for known, body in BODIES.items():
        if name in (None, known) and math.isclose(mu, body.gravitational_parameter, rel_tol=1e-3):
            return known, Body(mu, body.radius)
    if name:
        problem = f"is not that of {name}, {BODIES[name].gravitational_parameter:.7g} m³/s²"
        raise given.error(problem, "Give it in m³/s², or remove one of the two keys")
    return None, Body(mu, math.nan)


def _mean_motion(entry: Entry, body: Body, elliptic: bool) -> float:
    keys = [key for key in _SIZES if entry[key].given]
    if not keys:
        if elliptic:
            mend = "Give it in m, or period, or periapsis_altitude and apoapsis_altitude"
            raise entry["semi_major_axis"].error("is missing", mend)
        mend = "Give it in rad/s, or give altitude, period or semi_major_axis"
        raise entry["mean_motion"].error("is missing", mend)
    if len(keys) > 1:
        raise entry[keys[1]].error(f"is given beside {keys[0]}", "Keep only one of them")
    size = entry[keys[0]]
    if keys[0] == "mean_motion":
        return size.positive() if elliptic else size.number(low=0)
    if keys[0] == "period":
        return math.tau / size.number(low=1e-3)
    axis = _radius(size, body) if keys[0] == "altitude" else size.number(low=1e-3)
    return math.sqrt(body.gravitational_parameter / axis**3)


def _from_apses(entry: Entry, body: Body) -> tuple[float, float]:
    for key in (*_SIZES, "eccentricity"):
        if entry[key].given:
            mend = "Remove it: the two altitudes give the size and the eccentricity"
            raise entry[key].error("is given beside the altitude of an apsis", mend)
    low, high = (_radius(entry[key], body) for key in _APSES)
    if high < low:
        raise entry[_APSES[1]].error(f"is below {_APSES[0]}", "Swap them")
    eccentricity = (high - low) / (high + low)
    if eccentricity > _MAX_ECCENTRICITY:
        problem = f"gives an eccentricity of {eccentricity:.4f}"
        raise entry[_APSES[1]].error(problem, f"Keep to the limit of {_MAX_ECCENTRICITY}")
    return math.sqrt(body.gravitational_parameter / ((low + high) / 2.0) ** 3), eccentricity


def _radius(altitude: Entry, body: Body) -> float:
    if math.isnan(body.radius):
        mend = "Name the body, or give semi_major_axis"
        raise altitude.error("needs the radius of the body, and only its μ is known", mend)
    return body.radius + altitude.number(low=0)
