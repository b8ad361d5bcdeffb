"""From YAML text to a tree of untyped values, within the limits.

The tree is built from the parser's events rather than by `yaml.safe_load`, which lets a
duplicate key win silently, reads `1e-3` as text and `010` as eight, and has no limits.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.reader import limits
from lcvx_guidance.model.reader.decoding import UNDECODED

DECIMAL_POINT_MEND = "Write decimals with a point and no separators, as in 0.01"

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE_KEY = "<<"
_EXCERPT_LENGTH = 40


@dataclass(frozen=True)
class Node:
    """A value and the line it starts on. Scalars stay text until their key says what they are."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int = 0


def child_key(parent: str, name: str) -> str:
    """Return the dotted path of a key inside a section."""
    return f"{parent}.{name}" if parent else name


def parse_document(text: str) -> Node:
    """Return the tree of the one YAML document in the text."""
    try:
        return _TreeBuilder(yaml.parse(text, Loader=_LOADER)).document()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text) from None


class _TreeBuilder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._aliases = 0
        self._values = 0

    def document(self) -> Node:
        root = Node(None)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), "", 0)
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise _error("", event, "a second document begins", "Keep one scenario a file")
        return root

    def _node(self, event: Any, key: str, depth: int) -> Node:
        if depth > limits.MAX_NESTING:
            problem = f"nesting is deeper than the limit of {limits.MAX_NESTING} levels"
            raise _error(key, event, problem, "Check the brackets and the indentation")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, key)
        values_before = self._values
        self._count(1, event, key)
        value: str | list[Node] | dict[str, Node] | None
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = enumerate(self._until(yaml.SequenceEndEvent))
            value = [self._node(item, f"{key}[{index}]", depth + 1) for index, item in items]
        else:
            value = self._mapping(key, depth + 1)
        node = Node(value, event.start_mark.line + 1)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - values_before)
        return node

    def _mapping(self, key: str, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise _error(key, event, "a key is not a plain name", "Write it as name: value")
            name = event.value
            if entries and re.fullmatch(r"\d+([eE][-+]?\d+)?", name):
                # In {a: 0,5} the comma ends the value, and leaves 5 as a key.
                previous = child_key(key, next(reversed(entries)))
                raise _error(previous, event, "has a decimal comma", DECIMAL_POINT_MEND)
            if name in entries:
                problem = "is a duplicate key, given a second time here"
                raise _error(child_key(key, name), event, problem, "Keep only one of the two")
            entries[name] = self._node(next(self._events), child_key(key, name), depth)
        return _merged(entries, key)

    def _alias(self, event: Any, key: str) -> Node:
        self._aliases += 1
        if self._aliases > limits.MAX_ALIASES:
            problem = f"there are more aliases than the limit of {limits.MAX_ALIASES}"
            raise _error(key, event, problem, "Write the values out")
        if event.anchor not in self._anchors:
            problem = f"the alias *{event.anchor} refers to no finished value"
            raise _error(key, event, problem, f"Mark an earlier value with &{event.anchor}")
        node, values = self._anchors[event.anchor]
        self._count(values, event, key)
        return node

    def _count(self, values: int, event: Any, key: str) -> None:
        self._values += values
        if self._values > limits.MAX_VALUES:
            problem = f"with its aliases, the file passes the limit of {limits.MAX_VALUES} values"
            raise _error(key, event, problem, "Use shorter lists and fewer aliases")

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event


def _scalar(event: Any, key: str) -> str | None:
    if UNDECODED in event.value:
        raise _error(key, event, "has bytes that are not UTF-8", "Save the file as UTF-8")
    if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null)", event.tag):
        raise _error(key, event, f"has the tag {event.tag}", "Write a plain value")
    return None if not event.style and event.value in _NULLS else str(event.value)


def _merged(entries: dict[str, Node], key: str) -> dict[str, Node]:
    """Apply YAML's merge key: a section's own keys win, then those of the earlier source."""
    merge = entries.pop(_MERGE_KEY, Node([]))
    for source in merge.value if isinstance(merge.value, list) else [merge]:
        if not isinstance(source.value, dict):
            problem = f"can only merge sections (line {merge.line})"
            raise ScenarioError(child_key(key, _MERGE_KEY), problem, "Give the alias of a section")
        entries = source.value | entries
    return entries


def _error(key: str, event: Any, problem: str, mend: str) -> ScenarioError:
    return ScenarioError(key, f"{problem} (line {event.start_mark.line + 1})", mend)


def _syntax_error(error: yaml.YAMLError, text: str) -> ScenarioError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        problem = f"not valid YAML: {str(error).splitlines()[0]}"
        return ScenarioError("", problem, "Remove that character")
    # An unclosed bracket is noticed lines later; the context says where it opened.
    in_block = "block" in (getattr(error, "context", None) or "")
    opened = mark if in_block else getattr(error, "context_mark", None) or mark
    lines = f"line {mark.line + 1}"
    if opened.line != mark.line:
        lines = f"lines {opened.line + 1} to {mark.line + 1}"
    mend = "Check the indentation, the brackets and the space after each colon"
    if re.search(r"^ *\t", text, re.MULTILINE):
        mend = "Indent with spaces, not tabs"
    if re.search(r"^```", text, re.MULTILINE):
        mend = "Remove the ``` lines of Markdown"
    excerpt = "".join(text.split("\n")[opened.line : opened.line + 1]).strip()[:_EXCERPT_LENGTH]
    problem = f"not valid YAML at {excerpt!r}: {getattr(error, 'problem', '')} ({lines})"
    return ScenarioError("", problem, mend)
