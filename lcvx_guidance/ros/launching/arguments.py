"""Check the launch files' arguments before any process starts.

A launch that fails while it starts its processes leaves the earlier ones running.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.reader import find_scenario
from lcvx_guidance.model.settings import declarations
from lcvx_guidance.ros.common.options import SimulatorOptions

_TRUTH = {"true": True, "1": True, "false": False, "0": False, "": None}
_PARAMETERS = "ros__parameters"


@dataclass(frozen=True)
class LaunchArguments:
    """The arguments, checked. None means not given, which leaves the matter to `params_file`."""

    scenario: str
    params_file: str | None
    namespace: str
    record: str | None
    adapter: bool
    rviz: bool
    use_sim_time: bool | None
    lockstep: bool | None

    def parameters(self, *names: str, **fixed: Any) -> list[Any]:
        """Return a node's parameters: the file, then each named argument that is given."""
        given = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return [source for source in (self.params_file, given | fixed) if source]


def read_arguments(given: Mapping[str, str]) -> LaunchArguments:
    """Read a launch context's configurations.

    Raises:
        InputError: One of them cannot be used.
    """
    namespace = given.get("namespace", "")
    pushed = "" if namespace.startswith("/") else given.get("ros_namespace", "")
    return LaunchArguments(
        scenario=str(find_scenario(given.get("scenario", "station")).absolute()),
        params_file=_params_file(given.get("params_file", ""), _joined(pushed, namespace)),
        namespace=namespace,
        record=given.get("record") or None,
        adapter=bool(_switch(given, "adapter")),
        rviz=bool(_switch(given, "rviz")),
        use_sim_time=_switch(given, "use_sim_time"),
        lockstep=_switch(given, "lockstep"),
    )


def read_speed(text: str) -> dict[str, float]:
    """Return the simulator's `speed` parameter, if the argument is given."""
    if not text:
        return {}
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    allowed = declarations(SimulatorOptions)["speed"]
    if not allowed.low <= speed <= allowed.high:
        raise InputError(f"speed:={text} is not a number from {allowed.low:g} to {allowed.high:g}.")
    return {"speed": speed}


def _switch(given: Mapping[str, str], name: str) -> bool | None:
    text = given.get(name, "")
    if text.lower() not in _TRUTH:
        raise InputError(f"{name}:={text} is neither true nor false.")
    return _TRUTH[text.lower()]


def _params_file(text: str, namespace: str) -> str | None:
    """Return the file's full path. ROS would pass over a wrong path or node name, and fly on."""
    if not text:
        return None
    path = Path(text).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"params_file:={text} is not a file: looked for {path}.")
    try:
        keys = list(_node_keys(yaml.load(path.read_bytes(), yaml.BaseLoader)))
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"params_file:={text} cannot be read: {error}") from None
    if not keys:
        raise InputError(f"params_file:={text} has no {_PARAMETERS} section, so it sets nothing.")
    guidance = _joined(namespace, "guidance")
    named = [key for key in keys if key.endswith("/guidance")]
    if named and not any(_matches(key, guidance) for key in named):
        raise InputError(
            f"params_file:={text} has parameters for {named[0]}, but the node is {guidance}. "
            "Key them by /** instead."
        )
    return str(path)


def _node_keys(content: Any, key: str = "") -> Iterator[str]:
    """Yield the node's name, or its pattern, of each section of a parameter file."""
    if isinstance(content, dict):
        for name, inner in content.items():
            if name == _PARAMETERS:
                yield key
            else:
                yield from _node_keys(inner, _joined(key, name))


def _matches(key: str, node: str) -> bool:
    pattern = re.escape(key).replace(r"/\*\*", r"(/\w+)*").replace(r"\*", r"\w+")
    return re.fullmatch(pattern, node) is not None


def _joined(*names: str) -> str:
    return "".join(f"/{part}" for name in names for part in name.split("/") if part)
