"""Minimum-time docking guidance by lossless convexification."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lcvx_guidance import aliases

if TYPE_CHECKING:
    from lcvx_guidance.errors import InputError, LcvxError, ScenarioError
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.constraints.effort import Effort
    from lcvx_guidance.planning.mission import Mission
    from lcvx_guidance.planning.plan import Plan, Status
    from lcvx_guidance.planning.planner import Planner

__all__ = [
    "Effort",
    "InputError",
    "LcvxError",
    "Mission",
    "Plan",
    "Planner",
    "Scenario",
    "ScenarioError",
    "Status",
    "load_scenario",
]

_HOMES = (
    "errors",
    "model.scenario",
    "model.reader",
    "planning.plan",
    "planning.mission",
    "planning.planner",
)

aliases.install()


def __getattr__(name: str) -> Any:
    # Loaded on first use: a node must mask its signals before NumPy starts threads.
    if name in __all__:
        for home in _HOMES:
            if value := getattr(import_module(f"{__name__}.{home}"), name, None):
                return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
