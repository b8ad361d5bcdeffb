"""Read any section whose keys are declared with `setting(...)`."""

from collections.abc import Iterable
from typing import Any, TypeVar

from lcvx_guidance.model.reader.document import Node
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.settings import Declaration, declarations

Section = TypeVar("Section")


def read_declared(entry: Entry, section: type[Section]) -> Section:
    """Return the settings dataclass, with its defaults where a key is absent or null."""
    declared = declarations(section)
    entry.allow(declared)
    given = [name for name in declared if entry[name].given]
    return section(**{name: _value(entry[name], declared[name]) for name in given})


def checked_setting(key: str, value: object, declaration: Declaration) -> Any:
    """Return a value from elsewhere, such as a ROS parameter, as a file would have given it.

    Raises:
        ScenarioError: A file with this value would be refused.
    """
    if isinstance(value, Iterable) and not isinstance(value, str):
        return _value(Entry(Node([Node(str(item)) for item in value]), key), declaration)
    return _value(Entry(Node(str(value)), key), declaration)


def _value(entry: Entry, declaration: Declaration) -> Any:
    bounds = declaration.low, declaration.high
    if declaration.kind is bool:
        return entry.flag()
    if declaration.kind is str:
        return entry.text(declaration.choices)
    if declaration.kind is int:
        return entry.integer(*bounds)
    if declaration.kind is tuple:
        if declaration.length == 4 and entry.key.endswith("attitude"):
            entry = entry.in_quaternion_order()
        return tuple(item.number(*bounds) for item in entry.components(declaration.length))
    return entry.number(*bounds)
