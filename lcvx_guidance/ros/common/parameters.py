"""ROS parameters, generated from the declarations of settings and checked as a file's are."""

import dataclasses
import difflib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.reader.declared import checked_setting
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.settings import Declaration, declarations

Settings = TypeVar("Settings")

_LARGEST_INTEGER = 2**63 - 1
_ORIGIN = "ROS parameters"  # Stands where an error would name the file.
# `ros2 param dump` writes null for a parameter that is not set. It comes back as text: "null"
# from a parameter file, and "None" from `ros2 param load`.
_NULLS = ("null", "None")
_ALIKE = 0.8  # How like a section's name a misspelling of it is, from 0 to 1.


class SettingsParameters:
    """One parameter for each field of a settings dataclass, whose values are the defaults.

    Args:
        prefix: Goes before each name, such as "guidance.".
        refusal: Says why a change is refused just now, or returns "". By default, the
            parameters are read-only.
        only: The fields to declare, if not all.

    Raises:
        ScenarioError: A value given at start-up is invalid, or its name under `prefix` is unknown.
    """

    def __init__(
        self,
        node: Node,
        settings: Any,
        prefix: str = "",
        refusal: Callable[[], str] | None = None,
        only: Sequence[str] = (),
    ) -> None:
        self._node, self._settings, self._prefix, self._refusal = node, settings, prefix, refusal
        self._declared = {prefix + name: item for name, item in declarations(settings).items()}
        # rclpy would refuse an integer for a float, and it has no public view of what was given.
        given = {name: item.value for name, item in node._parameter_overrides.items()}
        for name in filter(self._is_misspelt, given):
            closest = difflib.get_close_matches(name, self._declared, n=1, cutoff=0.0)[0]
            raise ScenarioError(name, "no such parameter", f"The closest is {closest}", _ORIGIN)
        if only:
            self._declared = {prefix + name: self._declared[prefix + name] for name in only}
        for name, declaration in self._declared.items():
            value = self._checked(name, given.get(name, self._default(name)))
            descriptor = _descriptor(declaration, read_only=refusal is None)
            node.declare_parameter(
                name, list(value) if isinstance(value, tuple) else value, descriptor, True
            )
        if refusal is not None:
            node.add_on_set_parameters_callback(self._validate)

    def read(self) -> Any:
        """Return the settings with the parameters' present values."""
        values = {name.removeprefix(self._prefix): self._value(name) for name in self._declared}
        return dataclasses.replace(self._settings, **values)

    def _is_misspelt(self, name: str) -> bool:
        """Return whether a name was meant for this section. Other nodes' names share the file."""
        if not self._prefix or name in self._declared:
            return False
        section, _, key = name.rpartition(".")
        is_alike = difflib.SequenceMatcher(None, f"{section}.", self._prefix).ratio() >= _ALIKE
        # Losing `auto_start: false` would set the vehicle off, so its bare name is caught too.
        is_astray = self._prefix + key in self._declared and (is_alike or name == "auto_start")
        return is_astray or name.startswith(self._prefix)

    def _default(self, name: str) -> Any:
        return getattr(self._settings, name.removeprefix(self._prefix))

    def _value(self, name: str) -> Any:
        return self._checked(name, self._node.get_parameter_or(name).value)

    def _checked(self, name: str, value: Any) -> Any:
        declaration = self._declared[name]
        if declaration.default is None and (value is None or value in _NULLS):
            return None if value is None else self._default(name)
        try:
            return checked_setting(name, value, declaration)
        except ScenarioError as error:
            raise ScenarioError(error.key, error.problem, error.mend, _ORIGIN) from None

    def _validate(self, parameters: list[Parameter]) -> SetParametersResult:
        reason = ""
        for item in parameters:
            if item.name in self._declared and self._refusal is not None:
                try:
                    if self._checked(item.name, item.value) != self._value(item.name):
                        reason = reason or self._refusal()
                except ScenarioError as error:
                    reason = str(error)
        return SetParametersResult(successful=not reason, reason=reason)


def declare_options(node: Node, defaults: Settings) -> Settings:
    """Declare a node's own options as read-only parameters, and return their values."""
    return SettingsParameters(node, defaults).read()


def declare_settings(node: Node, scenario: Scenario, section: str) -> Scenario:
    """Declare a section of the scenario as read-only parameters, and return it with them."""
    settings = SettingsParameters(node, getattr(scenario, section), f"{section}.").read()
    return dataclasses.replace(scenario, **{section: settings})


def _descriptor(declaration: Declaration, read_only: bool) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    descriptor = ParameterDescriptor(
        description=declaration.description + unit,
        read_only=read_only,
        # Lets it be unset, and so derived, and lets whole numbers stand for floats.
        dynamic_typing=declaration.default is None
        or (declaration.kind in (float, tuple) and not read_only),
    )
    low, high = declaration.low, declaration.high
    if declaration.kind is float:
        span = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [span]
    elif declaration.kind is int:
        low, high = int(max(low, -_LARGEST_INTEGER)), int(min(high, _LARGEST_INTEGER))
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif declaration.choices:
        descriptor.additional_constraints = f"One of: {', '.join(declaration.choices)}"
    return descriptor
