"""Scenarios and commands for the simulation's tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.reader import load_scenario

REFERENCE = Path(__file__).parents[1] / "reference"
QUICK = str(Path(__file__).with_name("quick.yaml"))
IDEAL = {"gain_error": 0.0, "misalignment_deg": 0.0}


def scenario_with(name, **settings):
    scenario = load_scenario(REFERENCE / f"{name}.yaml")
    return replace(scenario, simulation=replace(scenario.simulation, **settings))


def command(scenario, levels, time=0.0, valid_for=1.0, aims=None):
    count = len(scenario.vehicle.thrusters)
    acceleration, directions = np.zeros(count), np.zeros((count, 3))
    acceleration[list(levels)] = list(levels.values())
    for index, aim in (aims or {}).items():
        directions[index] = aim
    return Command(time, acceleration != 0, acceleration, directions, valid_for, np.zeros(3))
