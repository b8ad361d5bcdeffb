"""Read a scenario file into validated data. docs/scenario.md describes the format."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.arrays import rotation_matrix
from lcvx_guidance.model.constraints.base import Context
from lcvx_guidance.model.guidance_settings import GuidanceSettings
from lcvx_guidance.model.reader import limits
from lcvx_guidance.model.reader.bundled import bundled_scenarios, find_scenario
from lcvx_guidance.model.reader.constraints import read_constraints, refuse_breach
from lcvx_guidance.model.reader.declared import read_declared
from lcvx_guidance.model.reader.decoding import decode, tidy
from lcvx_guidance.model.reader.docking import read_attitude, read_corridor, read_docking
from lcvx_guidance.model.reader.document import parse_document
from lcvx_guidance.model.reader.dynamics import read_dynamics
from lcvx_guidance.model.reader.endpoints import read_start, read_target
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.objective import read_objective
from lcvx_guidance.model.reader.vehicle import read_vehicle
from lcvx_guidance.model.reader.waypoints import read_waypoints
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.simulation_settings import SimulationSettings

__all__ = ["bundled_scenarios", "find_scenario", "load_scenario", "parse_scenario"]

REQUIRED_KEYS = ("dynamics", "vehicle", "start", "target", "nodes")
OPTIONAL_KEYS = (
    "objective",
    "docking",
    "corridor",
    "constraints",
    "waypoints",
    "guidance",
    "simulation",
    "rig",
)


def load_scenario(path_or_name: str | Path) -> Scenario:
    """Return the scenario in a file, or a bundled one such as "station" or "station.yaml".

    Raises:
        ScenarioError: It names the file, the key and the mend.
    """
    path = find_scenario(path_or_name)
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
        _check_size(len(data))
        return parse_scenario(decode(data), path.stem)
    except OSError as error:
        problem = f"cannot be read: {error.strerror}"
        raise ScenarioError("", problem, "Check its permissions", str(path)) from None
    except ScenarioError as error:
        raise ScenarioError(error.key, error.problem, error.mend, str(path)) from None


def parse_scenario(text: str, name: str = "scenario") -> Scenario:
    """Return the scenario that YAML text describes. Errors carry `name` as their file."""
    try:
        _check_size(len(text))
        source = tidy(text)
        return _scenario(Entry(parse_document(source)), name, source)
    except ScenarioError as error:
        raise ScenarioError(error.key, error.problem, error.mend, name) from None


def _check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        problem = f"the file is larger than the limit of {limits.MAX_FILE_BYTES} bytes"
        raise ScenarioError("", problem, "Check that it is a scenario file")


def _scenario(root: Entry, name: str, source: str) -> Scenario:
    root.allow(REQUIRED_KEYS + OPTIONAL_KEYS)
    for key in REQUIRED_KEYS:
        root[key].require("it a value; `lcvx init` writes a whole example")
    dynamics = read_dynamics(root["dynamics"])
    vehicle = read_vehicle(root["vehicle"], dynamics.input_size)
    start = read_start(root["start"], dynamics.state_size)

    has_port = dynamics.model != "linear"
    probe_offset = np.zeros(dynamics.state_size)
    if has_port:
        probe_offset[:3] = rotation_matrix(read_attitude(root["docking"])) @ vehicle.probe
    target = read_target(root["target"], dynamics.state_size, probe_offset)

    docking = corridor = None
    if has_port and target.state is not None:
        docking = read_docking(root["docking"], start, target.state, probe_offset[:3])
        corridor = read_corridor(root["corridor"], docking) if root["corridor"].given else None
    else:
        _refuse_docking_keys(root)

    most_nodes = limits.MAX_INPUT_VALUES // (len(vehicle.thrusters) * dynamics.input_size)
    scenario = Scenario(
        dynamics=dynamics,
        vehicle=vehicle,
        start=start,
        target=target,
        nodes=root["nodes"].integer(1, min(limits.MAX_NODES, most_nodes)),
        objective=read_objective(root["objective"], target),
        docking=docking,
        corridor=corridor,
        guidance=read_declared(root["guidance"], GuidanceSettings),
        simulation=read_declared(root["simulation"], SimulationSettings),
        rig=read_declared(root["rig"], RigSettings),
        name=name,
        source=source,
    )
    return _with_mission(root, scenario)


def _with_mission(root: Entry, scenario: Scenario) -> Scenario:
    """Add the constraints and the waypoints, and refuse a place that contradicts them."""
    docking, end = scenario.docking, scenario.target.state
    if docking is None or end is None:
        return scenario
    context = Context(scenario.dynamics, docking, scenario.corridor, end)
    stops = read_waypoints(root["waypoints"])
    scenario = replace(
        scenario,
        constraints=read_constraints(root["constraints"], context),
        waypoints=tuple(waypoint for _, waypoint in stops),
    )
    # A start that breaks only the corridor is allowed: the plan first recovers from it.
    refuse_breach(root["start"], scenario.start, scenario.constraints)
    time = 0.0
    for entry, waypoint in stops:
        time += waypoint.time or 0.0
        refuse_breach(entry, waypoint.state, scenario.path_constraints, time)
        time += waypoint.wait if math.isfinite(waypoint.wait) else 0.0
    refuse_breach(root["target"], end, scenario.constraints, time)
    return scenario


def _refuse_docking_keys(root: Entry) -> None:
    sections = (root[key] for key in ("docking", "corridor", "constraints", "waypoints"))
    for entry in (*sections, root["vehicle"]["probe"]):
        if entry.given:
            problem = "needs a port, and a linear model or a partly free target has none"
            mend = "Remove it, or give the whole target position and velocity in a station frame"
            raise entry.error(problem, mend)
