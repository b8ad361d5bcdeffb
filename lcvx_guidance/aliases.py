"""Keep the import paths and names of earlier releases working. New code uses none of them."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_ROOT = "lcvx_guidance."

# Old module: where it is now.
MOVED = {
    "model.reader.problem": "model.reader.endpoints",
    "planning.discretisation": "planning.transcription.discretisation",
    "planning.scaling": "planning.transcription.scaling",
    "planning.problem": "planning.transcription.problem",
    "planning.thrusters": "planning.transcription.thrusters",
    "planning.pointing": "planning.transcription.pointing",
    "planning.steering": "retired.steering",
    "planning.solvers": "planning.solvers.conic",
    "planning.working_set": "planning.solvers.working_set",
    "planning.relaxation": "planning.solvers.relaxation",
    "planning.pivoting": "retired.pivoting",
    "planning.patterns": "retired.patterns",
    "planning.shortlist": "retired.shortlist",
    "planning.descent": "retired.descent",
    "planning.line_search": "retired.line_search",
    "planning.time_search": "planning.search.time_search",
    "planning.lower_bound": "planning.search.lower_bound",
    "planning.closest_approach": "planning.search.closest_approach",
    "planning.verdicts": "planning.search.explanations",
    "planning.cuts": "retired.cuts",
    "planning.passage": "retired.passage",
    "planning.routing": "retired.routing",
    "planning.zones": "retired.zones",
    "flight.supervisor": "retired.supervisor",
    "flight.mission": "retired.mission",
    "flight.contact": "retired.contact",
    "flight.navigation": "retired.navigation",
    "flight.estimator": "retired.estimator",
    "flight.noise": "retired.noise",
    "flight.health": "retired.health",
    "flight.history": "retired.history",
    "flight.attitude": "flight.navigation.attitude",
    "flight.berth": "flight.guidance.approach_geometry",
    "flight.replanning": "flight.guidance.replanner",
    "flight.trajectory": "flight.guidance.trajectory",
    "flight.solving": "flight.guidance.plan_service",
    "flight.solver_watch": "flight.guidance.solver_watchdog",
    "flight.evasion": "flight.guidance.collision_avoidance",
    "flight.pilot": "retired.pilot",
    "flight.tracking": "flight.control.feedback",
    "flight.allocation": "flight.control.allocation",
    "flight.modulator": "flight.control.modulator",
    "flight.thrust": "flight.control.thruster_model",
    "simulation.record": "simulation.flight_record",
    "simulation.plant": "simulation.plant.plant",
    "simulation.motion": "simulation.plant.motion",
    "simulation.sensor": "simulation.plant.sensor",
    "simulation.thrusters": "simulation.plant.thrusters",
    "simulation.freedom": "simulation.plant.freedom",
    "simulation.faults": "simulation.faults.catalogue",
    "simulation.unreliable_solver": "simulation.faults.unreliable_solver",
    "simulation.campaign": "simulation.campaigns.campaign",
    "simulation.dispersions": "simulation.campaigns.dispersions",
    "simulation.results": "simulation.campaigns.results",
    "simulation.workers": "simulation.campaigns.workers",
    "simulation.legality": "simulation.scoring.command_audit",
    "simulation.holding": "simulation.scoring.hold_check",
    "simulation.inquest": "simulation.scoring.failure_analysis",
    "simulation.contact": "simulation.scoring.contact",
    "simulation.summary": "simulation.scoring.summary",
    "rigs.estimates": "retired.estimates",
    "rigs.frames": "rigs.inputs.frames",
    "rigs.measurement": "rigs.inputs.measurement",
    "rigs.velocity_filter": "retired.velocity_filter",
    "rigs.bag_reader": "rigs.bags.reader",
    "rigs.bag_writer": "rigs.bags.writer",
    "rigs.bag_record": "rigs.bags.flight_record",
    "rigs.journal": "rigs.bags.journal",
    "rigs.recording": "retired.recording",
    "rigs.replay": "rigs.bags.replay",
    "ros.guidance": "ros.guidance.node",
    "ros.control_loop": "ros.guidance.control_loop",
    "ros.diagnostics": "ros.guidance.diagnostics",
    "ros.dock_action": "ros.guidance.dock_action",
    "ros.lockstep": "ros.guidance.lockstep",
    "ros.outputs": "ros.guidance.outputs",
    "ros.overrides": "ros.guidance.overrides",
    "ros.recorder": "ros.guidance.recorder",
    "ros.solver_process": "ros.guidance.solver_process",
    "ros.solver_worker": "ros.guidance.solver_worker",
    "ros.simulator": "ros.simulator.node",
    "ros.flight_watch": "ros.simulator.flight_watch",
    "ros.adapter_node": "ros.adapter.node",
    "ros.markers": "ros.rviz.markers",
    "ros.markers_node": "ros.rviz.node",
    "ros.children": "ros.common.children",
    "ros.estimates": "retired.estimate_input",
    "ros.messages": "ros.common.messages",
    "ros.options": "ros.common.options",
    "ros.parameters": "ros.common.parameters",
    "ros.process": "ros.common.process",
    "ros.qos": "ros.common.qos",
    "ros.running": "ros.common.running",
}

# Old module: each of its names that has changed, and the path of what stands for it now.
RENAMED = {
    "model.reader.problem": {
        "MODEL_KEYS": "model.reader.dynamics:MODEL_KEYS",
        "read_dynamics": "model.reader.dynamics:read_dynamics",
        "ObjectiveSection": "model.reader.objective:ObjectiveSection",
        "read_objective": "model.reader.objective:read_objective",
    },
    "flight.berth": {"Berth": "retired.berth:Berth"},
    "flight.evasion": {"dodge": "retired.berth:dodge"},
    "flight.solver_watch": {"SolverWatch": "flight.guidance.solver_watchdog:SolverWatchdog"},
    "flight.tracking": {"Tracker": "retired.tracking:Tracker"},
    "planning.solvers": {"Outcome": "planning.solvers.conic:SolverStatus"},
    "simulation.summary": {"Outcome": "simulation.scoring.summary:FlightResult"},
}


def install() -> None:
    """Let `import` find the old paths. Nothing is loaded until one is asked for."""
    sys.meta_path.append(_OldPaths())


def former_module(package: str) -> Callable[[str], Any]:
    """Return the `__getattr__` of a package that has taken the path of an old module."""

    def find(name: str) -> Any:
        # `from package import module` asks here first, and must not load the successor.
        if name.startswith("__") or find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(_successor(package.removeprefix(_ROOT)), name)

    return find


def _successor(old: str) -> ModuleType:
    """Return the module that an old path stands for, with its old names put back."""
    module = import_module(_ROOT + MOVED[old])
    for name, path in RENAMED.get(old, {}).items():
        home, _, new_name = path.partition(":")
        setattr(module, name, getattr(import_module(_ROOT + home), new_name))
    return module


class _OldPaths:
    """An import hook that gives the very same module under its old path."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        is_old = name.startswith(_ROOT) and name.removeprefix(_ROOT) in MOVED
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _successor(module.__name__.removeprefix(_ROOT))
