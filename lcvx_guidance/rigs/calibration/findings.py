"""A calibration in an operator's words and figures."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lcvx_guidance.rigs.calibration.analysis import Calibration
from lcvx_guidance.rigs.calibration.corrections import corrected_rig, corrected_vehicle
from lcvx_guidance.rigs.calibration.matching import Verdict, stated_response
from lcvx_guidance.rigs.calibration.response import SIGNIFICANT
from lcvx_guidance.rigs.valves import ValveMap

_GRAVITY = 9.81  # [m/s²]
_NOTABLE_SCALE, _NOTABLE_STRAY, _NOTABLE_SIGMA = 0.05, 0.01, 0.015  # shares of a thruster
_MEANINGS = {
    "axes": {
        "ros": "have ROS's axes, with z up",
        "ned": "are north, east, down (NED), with a body that is forward, right, down",
        "frd": "have y to the right and z down (FRD)",
        "y_up": "are Y-up",
    },
    "length_unit": {"m": "are in metres", "cm": "are in centimetres", "mm": "are in millimetres"},
    "quaternion_order": {"xyzw": "have w last", "wxyz": "have w first in their quaternion"},
    "twist": {
        "child": "have their twist in the body's axes",
        "world": "have their twist in the axes of the header's frame",
        "none": "have a twist that is empty, or does not follow the poses",
    },
}
_CHANNEL_WORDS = {
    Verdict.SWAPPED: "is swapped: it fires thruster {found}, not {stated}.",
    Verdict.REVERSED: "is reversed: thruster {found} pushes against its direction, which must be "
    "the way the vehicle is pushed, not the exhaust's.",
    Verdict.DEAD: "does nothing. Check its valve, and that rig.channels lists the right channels.",
    Verdict.UNRECOGNISED: "pushes like no thruster that is left. Check the thrusters' directions, "
    "and the axes of the tracked body.",
    Verdict.UNMEASURED: "fired too little on its own to be measured, and keeps its stated thrust.",
}


class Finding(NamedTuple):
    """Something that the operator should know. `code` is stable; `message` is for people."""

    code: str
    message: str


def findings(calibration: Calibration) -> list[Finding]:
    """Return everything in which the rig differs from its scenario."""
    return [*_of_estimates(calibration), *_of_channels(calibration), *_of_vehicle(calibration)]


def figures(calibration: Calibration) -> dict[str, Any]:
    """Return the measurements beside the stated figures, as docs/calibration.md lists them."""
    response, rig = calibration.response, corrected_rig(calibration)
    stray = float(np.linalg.norm(response.stray))
    overall = ("delay", "delay_sigma", "position_noise", "velocity_noise", "attitude_noise")
    settings = ("channels", "centre_of_mass", *_MEANINGS)
    return {
        "channels": sorted(_channel_figures(calibration), key=lambda row: row["channel"]),
        **{name: getattr(response, name) for name in overall},
        "thrust_scale": _thrust_scale(calibration),
        "stray_acceleration": response.stray,
        "tilt": stray / _GRAVITY if stray > SIGNIFICANT * response.stray_sigma else 0.0,
        "rig": {name: getattr(rig, name) for name in settings},
        "findings": [finding._asdict() for finding in findings(calibration)],
    }


def _channel_figures(calibration: Calibration) -> Iterator[dict[str, Any]]:
    vehicle, response, match = calibration.scenario.vehicle, calibration.response, calibration.match
    stated_linear, stated_angular = stated_response(vehicle)
    inertia = vehicle.inertia if vehicle.is_rigid_body else None
    for command, channel in enumerate(ValveMap(calibration.scenario).channels):
        thruster, verdict = match.thrusters[command], match.verdicts[command]
        row = {"channel": channel, "thruster": int(thruster), "verdict": verdict}
        for prefix, linear, angular in (
            ("stated_", stated_linear[thruster], stated_angular[thruster]),
            ("", response.linear[command], response.angular[command]),
        ):
            known = bool(prefix) or verdict is not Verdict.UNMEASURED
            row[f"{prefix}acceleration"] = linear if known else None
            row[f"{prefix}force"] = vehicle.mass * linear if known and vehicle.mass else None
            row[f"{prefix}torque"] = inertia @ angular if known and inertia is not None else None
        yield row | {"sigma": response.linear_sigma[command] / vehicle.max_accelerations[thruster]}


def _thrust_scale(calibration: Calibration) -> float:
    match, stated = calibration.match, calibration.scenario.vehicle.max_accelerations
    ratios = (calibration.response.strengths / stated[match.thrusters])[match.recognised]
    return float(ratios.mean()) if ratios.size else math.nan


def _of_estimates(calibration: Calibration) -> Iterator[Finding]:
    stated, rig = calibration.scenario.rig, calibration.rig
    for name, meanings in _MEANINGS.items():
        if (value := getattr(rig, name)) != getattr(stated, name):
            yield Finding(name, f"The estimates {meanings[value]}: rig.{name} is {value}.")
    if others := " or ".join(calibration.other_axes):
        yield Finding(
            "axes_unconfirmed",
            f"The motion cannot tell rig.axes {rig.axes} from {others} "
            "with other wiring. Calibrate from start.position, or push the vehicle by hand and see "
            "that it moves the same way in RViz.",
        )
    if (offset := math.dist(rig.centre_of_mass, stated.centre_of_mass)) > 1e-3:
        yield Finding(
            "centre_of_mass",
            f"The vehicle turns about a point {1000 * offset:.0f} mm from the stated one: "
            f"rig.centre_of_mass is {list(rig.centre_of_mass)}.",
        )


def _of_channels(calibration: Calibration) -> Iterator[Finding]:
    vehicle, match = calibration.scenario.vehicle, calibration.match
    for command, channel in enumerate(ValveMap(calibration.scenario).channels):
        verdict, found = match.verdicts[command], match.thrusters[command]
        if words := _CHANNEL_WORDS.get(verdict):
            words = words.format(found=vehicle.label(found), stated=vehicle.label(command))
            yield Finding(verdict.value, f"Channel {channel} {words}")
    sigmas = (calibration.response.linear_sigma / vehicle.max_accelerations)[match.recognised]
    if (worst := sigmas.max(initial=0.0)) > _NOTABLE_SIGMA:
        words = "A higher --speed allows longer pulses."
        yield Finding("imprecise", f"A thrust is only known to {worst:.1%} (1σ). {words}")


def _of_vehicle(calibration: Calibration) -> Iterator[Finding]:
    stated, response = calibration.scenario.vehicle, calibration.response
    if abs((scale := _thrust_scale(calibration)) - 1.0) > _NOTABLE_SCALE:
        words = f"{abs(scale - 1):.0%} {'more' if scale > 1 else 'less'}"
        yield Finding("thrust_scale", f"The thrusters accelerate the vehicle {words} than stated.")
    stray = float(np.linalg.norm(response.stray))
    share = stray / float(np.median(stated.max_accelerations))
    if share > _NOTABLE_STRAY and stray > SIGNIFICANT * response.stray_sigma:
        yield Finding(
            "tilt",
            f"With every valve shut, the vehicle accelerates at {share:.1%} of a thruster, as on a "
            f"table tilted by {1000 * stray / _GRAVITY:.2f} mm/m, or with a valve that leaks.",
        )
    if not calibration.usable:
        return
    vehicle = corrected_vehicle(calibration)
    if stated.inertia is not None and vehicle.inertia is not None:
        ratio = np.trace(vehicle.inertia) / np.trace(stated.inertia)
        if ratio != 1.0:
            yield Finding(
                "inertia", f"It turns as if its inertia were {ratio:.2f} times as stated."
            )
    for index, (old, new) in enumerate(zip(stated.thrusters, vehicle.thrusters, strict=True)):
        name = f"Thruster {stated.label(index)}"
        sine = np.linalg.norm(np.cross(np.asarray(old.direction), np.asarray(new.direction)))
        if sine > 1e-6:
            angle = math.degrees(math.asin(sine))
            yield Finding("misaligned", f"{name} pushes {angle:.0f}° off its stated line.")
        placed = old.position is not None and new.position is not None
        if placed and (shift := math.dist(np.asarray(old.position), np.asarray(new.position))):
            yield Finding(
                "misplaced", f"{name} acts {1000 * shift:.0f} mm from its stated position."
            )
