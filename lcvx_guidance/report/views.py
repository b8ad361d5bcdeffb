"""Which coordinate planes show a path, and which parts of them. The page and figures share it."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.docking import Docking
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.report.zones import Zone

_BORDER = 0.07  # Of a window's size, on each side.
_MOST_GROWTH = 1.6  # Of the whole window, to take in what lies around the path.
_FLAT = 1e-9  # Of a path's extent: it never left the plane.
_ZOOM = 4.0  # The least ratio of one close-up's range to the next's.
_MOST_CLOSE_UPS = 3
_LAST_RANGE = 20.0  # In allowed lateral misses.
_FRAME_NAMES = {"hill": "Hill frame", "lvlh": "LVLH frame"}


@dataclass(frozen=True)
class Axis:
    """One coordinate of the station frame. If `reversed`, it grows down or to the left."""

    index: int
    label: str
    reversed: bool = False


@dataclass(frozen=True)
class View:
    """A coordinate plane. Unless it must have its `true_shape`, its scales may differ."""

    horizontal: Axis
    vertical: Axis
    true_shape: bool


@dataclass(frozen=True, eq=False)
class Window:
    """A box to show, and the range from the target out to which it holds the path [m]."""

    low: FloatArray
    high: FloatArray
    range: float


def views_of(scenario: Scenario, positions: FloatArray, zones: list[Zone]) -> list[View]:
    """Return the main view and, unless the path is flat, one of the third coordinate."""
    extents, orbit = np.ptp(positions, axis=0), scenario.dynamics.orbit
    if orbit is not None:
        radial, along, normal = (int(np.abs(row).argmax()) for row in orbit.to_hill)
        points_down = bool(orbit.to_hill[0, radial] < 0)
        horizontal = Axis(along, f"V-bar: {'xyz'[along]}, along-track")
        name = f"R-bar: {'xyz'[radial]}, {'down' if points_down else 'up'}"
        upright = [Axis(radial, name, points_down), Axis(normal, f"Cross-track: {'xyz'[normal]}")]
    else:
        thinnest = 2 - int(extents[::-1].argmin())
        first, second = (index for index in range(3) if index != thinnest)
        if extents[second] > 2.0 * extents[first]:
            first, second = second, first
        horizontal, *upright = (Axis(index, "xyz"[index]) for index in (first, second, thinnest))
    views = [View(horizontal, upright[0], bool(zones)), View(horizontal, upright[1], False)]
    return views if extents[upright[1].index] > _FLAT * extents.max() else views[:1]


def frame_note(scenario: Scenario) -> str:
    """Return a sentence that names the frame of the views."""
    if (orbit := scenario.dynamics.orbit) is None:
        return "In the target's own axes." if scenario.dynamics.is_varying else "Station frame."
    body = orbit.body.capitalize() if orbit.body else "The central body"
    return f"{_FRAME_NAMES[orbit.frame]}. {body} is below, and the orbit runs to the right."


def whole_window(
    positions: FloatArray, extras: list[FloatArray], view: View, least: float = 0.0
) -> Window:
    """Return a box around the path and, in the main view, each extra that would not dwarf it.

    Args:
        extras: (points, 3) of each zone or drift arc.
        least: No side is shorter [m].
    """
    shown = np.isin(range(3), [view.horizontal.index, view.vertical.index])
    points, most = positions, _MOST_GROWTH * float(np.ptp(positions, axis=0).max())
    for extra in extras:
        wider = np.vstack([points, np.where(shown, extra, positions[0])])
        points = wider if np.ptp(wider, axis=0).max() < most else points
    return _window(points, least, np.inf)


def close_ups(scenario: Scenario, docking: Docking, positions: FloatArray) -> list[Window]:
    """Return ever smaller boxes about the target: at the waypoints, the corridor and the end."""
    ranges = np.linalg.norm(positions - docking.point, axis=1)
    miss = docking.limits.lateral_miss
    marks = [float(np.linalg.norm(each.position - docking.point)) for each in scenario.waypoints]
    marks += [scenario.corridor.range] if scenario.corridor else []
    reaches = [float(ranges.max())]
    for mark in sorted([*(marks or [0.1 * reaches[0]]), _LAST_RANGE * miss], reverse=True):
        reach = _round_up(1.05 * max(mark, miss))
        if _ZOOM * reach <= reaches[-1] and ranges.min() < reach:
            reaches.append(reach)
    return [
        _window(np.vstack([docking.point, _within(positions, ranges, reach)]), 2.0 * miss, reach)
        for reach in reaches[1:][-_MOST_CLOSE_UPS:]
    ]


def _within(positions: FloatArray, ranges: FloatArray, reach: float) -> FloatArray:
    """Return the positions inside a range, and about where the path crosses it."""
    before = np.flatnonzero(np.diff(ranges < reach))
    shares = (reach - ranges[before]) / (ranges[before + 1] - ranges[before])
    crossings = positions[before] + shares[:, None] * (positions[before + 1] - positions[before])
    return np.vstack([positions[ranges < reach], crossings])


def _window(points: FloatArray, least: float, reach: float) -> Window:
    low, high = points.min(axis=0), points.max(axis=0)
    least = max(least, 1e-6 * float((high - low).max())) or 1.0
    half = (0.5 + _BORDER) * np.maximum(high - low, least)
    return Window((low + high) / 2 - half, (low + high) / 2 + half, reach)


def _round_up(value: float) -> float:
    power = 10.0 ** np.floor(np.log10(value))
    return float(power * next(step for step in (1, 1.5, 2, 3, 5, 7, 10) if step * power >= value))
