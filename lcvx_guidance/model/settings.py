"""Declare a setting once. The reader, the ROS parameters and the docs all follow from it."""

import math
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Declaration:
    """A setting's type, meaning, unit and allowed values.

    A default of None means that the value is derived from the scenario, as described.
    A `tuple` setting is a list of numbers, of the given length if there is one.
    """

    kind: type
    default: Any
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    length: int | None = None


def setting(kind: type, default: Any, description: str, unit: str = "", **allowed: Any) -> Any:
    """Return a dataclass field that carries its `Declaration`."""
    declaration = Declaration(kind, default, description, unit, **allowed)
    return field(default=default, metadata={"declaration": declaration})


def declarations(section: Any) -> dict[str, Declaration]:
    """Return the declarations of a settings dataclass, by name."""
    return {item.name: item.metadata["declaration"] for item in fields(section)}
