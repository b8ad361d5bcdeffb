"""The `waypoints` section."""

import math

from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.waypoints import Waypoint

WAYPOINT_KEYS = ("position", "time", "wait")
_MOST_WAYPOINTS = 64


def read_waypoints(entry: Entry) -> list[tuple[Entry, Waypoint]]:
    """Return each waypoint in the order flown, with the entry that it came from."""
    if not entry.node.value and (entry.is_list or not entry.given):
        return []
    return [(item, _waypoint(item)) for item in entry.items("waypoints", _MOST_WAYPOINTS)]


def _waypoint(entry: Entry) -> Waypoint:
    entry.allow(WAYPOINT_KEYS)
    time = entry["time"].number(low=1e-6) if entry["time"].given else None
    return Waypoint(entry["position"].vector(3), time, _wait(entry["wait"]))


def _wait(entry: Entry) -> float:
    if not entry.given:
        return 0.0
    text = entry.node.value
    if isinstance(text, str) and text.isalpha():
        if text.lower() != "go":
            mend = "Give a number of seconds, or go to wait for the operator"
            raise entry.error(f"cannot be {text[:20]!r}", mend)
        return math.inf
    return entry.number(low=0)
