"""Doubts about quaternions, whose w some tools put first and others last."""

import math
from collections.abc import Iterator

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, rotation_matrix, unit
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.scenario import Scenario

_ASKEW = 60.0  # [°] between the probe and the way into the port
_BACKWARDS = 100.0


def attitude_warnings(scenario: Scenario, written: Entry) -> Iterator[str]:
    """Yield warnings about the scenario's attitudes. `written` is the whole file."""
    attitudes = {
        ("docking", "attitude"): scenario.docking.attitude if scenario.docking else None,
        ("simulation", "start_attitude"): scenario.simulation.start_attitude,
        ("rig", "station_attitude"): scenario.rig.station_attitude,
    }
    if doubt := _probe_doubt(scenario, written["docking"]["attitude"].is_list):
        del attitudes["docking", "attitude"]
        yield doubt
    for (section, key), attitude in attitudes.items():
        is_list = written[section][key].is_list
        if is_list and attitude is not None and attitude[0] and not any(attitude[1:]):
            yield (
                f"{section}.{key}: a list is read as x, y, z, w, so this is half a turn about x. "
                f"If w was typed first, write {_named(np.array([0.0, 0.0, 0.0, 1.0]))}. "
                f"If not, {_named(np.array([1.0, 0.0, 0.0, 0.0]))} silences this"
            )


def _probe_doubt(scenario: Scenario, is_list: bool) -> str:
    docking, probe = scenario.docking, scenario.vehicle.probe
    if docking is None or not docking.contact or not math.hypot(*probe):
        return ""

    def angle(attitude: FloatArray) -> float:
        cosine = rotation_matrix(attitude) @ unit(probe) @ docking.axis
        return math.degrees(math.acos(np.clip(cosine, -1.0, 1.0)))

    w_first, found = np.roll(docking.attitude, -1), angle(docking.attitude)
    problem = f"the probe points {found:.0f}° from the way into the port"
    if is_list and found > _ASKEW > angle(w_first):
        return (
            f"docking.attitude: {problem}. A list is read as x, y, z, w. "
            f"If w was typed first, write {_named(w_first)}"
        )
    if found > _BACKWARDS:
        return (
            f"vehicle.probe: {problem}, so the body would reach the station first. Check its sign, "
            "that of target.velocity, and that docking.attitude turns the body to the station"
        )
    return ""


def _named(quaternion: FloatArray) -> str:
    x, y, z, w = np.round(quaternion, 6) + 0.0
    return f"{{w: {w:g}, x: {x:g}, y: {y:g}, z: {z:g}}}"
