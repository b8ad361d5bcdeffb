"""Write a calibration into the text of its scenario."""

import textwrap
from dataclasses import asdict
from typing import Any

import numpy as np
import yaml

from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.reader.document import Node, parse_document
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.rigs.calibration.analysis import Calibration
from lcvx_guidance.rigs.calibration.corrections import corrected_rig, corrected_vehicle
from lcvx_guidance.rigs.calibration.findings import findings

_BOUNDS = ("min_acceleration", "max_acceleration", "min_force", "max_force")
# Flaws of the simulated world that the corrected file already allows for.
_ABSORBED_FLAWS = ("thrust_scale", "wiring", "sensor_axes", "valve_rise_time")
_WIDTH = 100


class _Verbatim(str):
    """A value that is written again as the scenario spelled it."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    _Verbatim,
    lambda dumper, text: dumper.represent_scalar(
        dumper.resolve(yaml.ScalarNode, text, (True, False)), str(text)
    ),
)


def corrected_scenario_text(calibration: Calibration) -> str:
    """Return the whole corrected scenario. The findings take the place of its comments."""
    scenario = calibration.scenario
    content = _plain(parse_document(scenario.source))
    _put_vehicle(content["vehicle"], scenario.vehicle, corrected_vehicle(calibration))
    rig, defaults = asdict(corrected_rig(calibration)), asdict(RigSettings())
    rig |= {name: _rounded(rig[name], 2) for name in ("position_noise", "attitude_noise")}
    content["rig"] = {name: value for name, value in rig.items() if value != defaults[name]}
    delay = round(max(calibration.response.delay, 0.0), 3)
    content.setdefault("guidance", {})["hidden_latency"] = delay
    flaws = content.get("simulation", {})
    content["simulation"] = {name: flaws[name] for name in flaws if name not in _ABSORBED_FLAWS}
    content["simulation"]["valve_delay"] = delay
    notes = [f"{scenario.name}, as corrected by `lcvx calibrate`."]
    notes += [finding.message for finding in findings(calibration)]
    header = "".join(f"# {line}\n" for note in notes for line in textwrap.wrap(note, _WIDTH - 2))
    text = header + yaml.dump(
        content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=_WIDTH
    )
    parse_scenario(text, f"the correction of {scenario.name}")
    return text


def _put_vehicle(content: dict[str, Any], stated: Vehicle, vehicle: Vehicle) -> None:
    kind, scale = ("force", vehicle.mass) if vehicle.mass else ("acceleration", 1.0)
    for entry in (content, *content["thrusters"]):
        for name in _BOUNDS:
            entry.pop(name, None)
    if not np.array_equal(vehicle.inertia, stated.inertia):  # type: ignore[arg-type]
        content["inertia"] = _rounded(vehicle.inertia)
    for entry, old, new in zip(
        content["thrusters"], stated.thrusters, vehicle.thrusters, strict=True
    ):
        for name in ("direction", "position"):
            if not np.array_equal(getattr(old, name), getattr(new, name)):
                entry[name] = _rounded(getattr(new, name), 8)
        entry[f"min_{kind}"] = _rounded(scale * new.min_acceleration)
        entry[f"max_{kind}"] = _rounded(scale * new.max_acceleration)


def _rounded(values: Any, digits: int = 4) -> Any:
    if np.ndim(values):
        return [_rounded(value, digits) for value in values]
    return float(f"{values:.{digits}g}") + 0.0  # Adding zero turns −0 into 0.


def _plain(node: Node) -> Any:
    if isinstance(node.value, dict):
        return {key: _plain(item) for key, item in node.value.items() if item.value is not None}
    if isinstance(node.value, list):
        return [_plain(item) for item in node.value]
    return None if node.value is None else _Verbatim(node.value)
