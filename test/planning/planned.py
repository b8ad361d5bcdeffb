"""Scenarios for the planner's tests."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from lcvx_guidance import load_scenario

REFERENCE = Path(__file__).parents[1] / "reference"
MINIMUM_TIMES = json.loads((REFERENCE / "minimum_times.json").read_text())


def reference(name, start=None, **changes):
    scenario = replace(load_scenario(REFERENCE / f"{name}.yaml"), **changes)
    return scenario if start is None else replace(scenario, start=np.array(start, dtype=float))


def with_vehicle(scenario, **changes):
    return replace(scenario, vehicle=replace(scenario.vehicle, **changes))
