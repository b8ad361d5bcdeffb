"""Typed access to the tree. Every refusal names the key, the line and the mend."""

import difflib
import math
import re
import reprlib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.reader.document import DECIMAL_POINT_MEND, Node, child_key
from lcvx_guidance.model.reader.limits import MAX_MAGNITUDE

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_DIGIT_GROUPING = re.compile(r"(?<=\d)_(?=\d)")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Entry:
    """The value at one key. An absent key is an entry too, one that is not `given`."""

    node: Node
    key: str = ""

    @property
    def given(self) -> bool:
        """Whether the key is there with a value other than null."""
        return self.node.value is not None

    @property
    def is_list(self) -> bool:
        """Whether the value is a list."""
        return isinstance(self.node.value, list)

    def error(self, problem: str, mend: str) -> ScenarioError:
        """Return an error about this entry, for the caller to raise."""
        line = f" (line {self.node.line})" if self.node.line else ""
        return ScenarioError(self.key, problem + line, mend)

    def __getitem__(self, name: str) -> "Entry":
        return Entry(self._entries().get(name, Node(None)), child_key(self.key, name))

    def allow(self, names: Collection[str]) -> None:
        """Refuse any key of this section but the named ones."""
        for name in self._entries():
            if name not in names:
                raise self[name].error("is not a known key", _suggestion(name, names))

    def require(self, what: str) -> None:
        """Refuse an absent value, saying what belongs there."""
        if not self.given:
            raise self.error("is missing", f"Give {what}")

    def items(self, what: str, most: int) -> list["Entry"]:
        """Return the entries of a list of one to `most` things, which `what` names."""
        nodes = self.node.value
        if not isinstance(nodes, list) or not nodes:
            raise self._mismatch(f"a list of {what}")
        if len(nodes) > most:
            raise self.error(f"has {len(nodes)} {what}", f"Keep to the limit of {most}")
        return [Entry(node, f"{self.key}[{index}]") for index, node in enumerate(nodes)]

    def text(self, choices: Collection[str] = ()) -> str:
        """Return text, which must be one of the choices if there are any."""
        text = self._scalar(f"one of {', '.join(choices)}" if choices else "text")
        if choices and text not in choices:
            raise self.error(f"cannot be {reprlib.repr(text)}", _suggestion(text, choices))
        return text

    def word(self, choices: Collection[str]) -> str:
        """Return one of the lower-case choices, in whatever case it is written."""
        text = self._scalar(f"one of {', '.join(choices)}").lower()
        return text if text in choices else self.text(choices)

    def flag(self) -> bool:
        """Return true or false."""
        text = self._scalar("true or false").lower()
        if text not in _FLAGS:
            raise self._mismatch("true or false")
        return _FLAGS[text]

    def number(
        self, low: float = -math.inf, high: float = math.inf, largest: float = MAX_MAGNITUDE
    ) -> float:
        """Return a number from `low` to `high`, and within ±`largest`, however it is spelled."""
        text = _DIGIT_GROUPING.sub("", self._scalar("a number").strip())
        if re.search(r"\d,\d", text):
            raise self.error(f"{reprlib.repr(text)} has a decimal comma", DECIMAL_POINT_MEND)
        if not _NUMBER.fullmatch(text):
            raise self._mismatch("a finite number, without a unit")
        value = float(text)
        low, high = max(low, -largest), min(high, largest)
        if value < low:
            raise self.error(f"{value:g} is too small", f"Give at least {low:g}")
        if value > high:
            raise self.error(f"{value:g} is too large", f"Keep to the limit of {high:g}")
        return value

    def positive(self) -> float:
        """Return a number above zero."""
        return self.number(low=1 / MAX_MAGNITUDE)

    def integer(self, low: float = -math.inf, high: float = math.inf) -> int:
        """Return a whole number from `low` to `high`; 300.0 and 3e2 are whole."""
        value = self.number(low, high)
        if not value.is_integer():
            raise self._mismatch("a whole number")
        return int(value)

    def components(self, length: int | None) -> list["Entry"]:
        """Return the entries of a vector, of any length if that is None."""
        nodes = self.node.value
        if not isinstance(nodes, list):
            raise self._mismatch(f"a list of {length or 'some'} numbers in square brackets")
        if length is not None and len(nodes) != length:
            hint = ", and write decimals with a point, not a comma" if len(nodes) > length else ""
            mend = f"Give {length}, separated by commas{hint}"
            raise self.error(f"has {len(nodes)} entries instead of {length}", mend)
        return [Entry(node, f"{self.key}[{index}]") for index, node in enumerate(nodes)]

    def vector(self, length: int | None) -> FloatArray:
        """Return a vector, of any length if that is None."""
        return np.array([entry.number() for entry in self.components(length)], dtype=float)

    def direction(self, length: int) -> FloatArray:
        """Return a vector scaled to length one."""
        vector = self.vector(length)
        if not vector.any():
            raise self.error("is zero, so it points nowhere", "Give a vector that is not zero")
        return unit(vector / np.abs(vector).max())  # Scaled first, or tiny squares underflow.

    def quaternion(self) -> FloatArray:
        """Return a unit (x, y, z, w) quaternion, from a list in that order or named components."""
        return self.in_quaternion_order().direction(4)

    def in_quaternion_order(self) -> "Entry":
        """Return named components as the list x, y, z, w, and anything else as it is."""
        if not isinstance(self.node.value, dict):
            return self
        self.allow(tuple("wxyz"))
        for name in "wxyz":
            self[name].require("all four of w, x, y and z")
            self[name].number()
        return Entry(Node([self[name].node for name in "xyzw"], self.node.line), self.key)

    def matrix(self, columns: int | None, most_rows: int) -> FloatArray:
        """Return a matrix given as a list of rows, as wide as its first if `columns` is None."""
        rows = self.items("rows", most_rows)
        width = columns or len(rows[0].items("numbers", most_rows))
        return np.array([row.vector(width) for row in rows])

    def _entries(self) -> dict[str, Node]:
        if not self.given:
            return {}
        if not isinstance(self.node.value, dict):
            raise self._mismatch("a section of `key: value` lines")
        return self.node.value

    def _scalar(self, what: str) -> str:
        if not isinstance(self.node.value, str):
            raise self._mismatch(what)
        return self.node.value

    def _mismatch(self, what: str) -> ScenarioError:
        self.require(what)
        value = self.node.value
        found = "a section" if isinstance(value, dict) else "a list" if value else "empty"
        if isinstance(value, str):
            found = reprlib.repr(value)
        return self.error(f"cannot be {found}", f"Give {what}")


def _suggestion(word: str, known: Collection[str]) -> str:
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f"Write {by_lower_case[close[0]]}, if that is what you meant"
    return f"Use one of: {', '.join(known)}" if known else "Remove it"
