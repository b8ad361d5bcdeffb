"""The path of a plan, in the station's frame and in inertial axes."""

from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from lcvx_guidance.model.arrays import FloatArray, perpendiculars
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.transitions import frame_rotations
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.canvas import (
    GREY,
    INK,
    ORANGE,
    PALE,
    TEAL,
    ZONE_COLOURS,
    tidy_axes,
)
from lcvx_guidance.report.zones import zones_of

_SPEED_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.0, 0.88, 256)))
_ARROWS = 50
_ARROW_LENGTH = 0.09  # Of the path's extent, for the largest thrust.
_STATION_RADIUS = 0.16  # Of the path's extent: the station is a symbol, not to scale.
_THINNEST_SIDE = 0.6  # Of the longest, so that a straight path still sits in a box.


def draw_path(axes: Any, scenario: Scenario, plan: Plan, inertial: bool) -> ScalarMappable:
    """Draw the path on 3D axes, with arrows for the net thrust. Return the colours of its speed.

    Args:
        inertial: Use axes that do not turn, and that are the station's at the start.
    """
    turns = frame_rotations(scenario.dynamics, plan.times if inertial else 0.0 * plan.times)
    positions = np.einsum("kij,kj->ki", turns, plan.states[:, :3])
    thrusts = np.einsum("kij,kj->ki", turns[:-1], plan.accelerations)
    speeds = np.linalg.norm(plan.states[:, 3:], axis=1)
    line = Line3DCollection(
        np.stack([positions[:-1], positions[1:]], axis=1),
        array=speeds[:-1],
        cmap=_SPEED_COLOURS,
        norm=Normalize(0.0, speeds.max() or 1.0),
        linewidth=3,
        capstyle="round",
        zorder=3,
    )
    axes.add_collection(line)
    if not inertial:
        _draw_zones(axes, scenario)
    extent = np.ptp(positions, axis=0).max() or 1.0
    _frame_the_path(axes, positions, extent)
    if scenario.docking is not None and scenario.docking.contact:
        port, axis = turns[-1] @ scenario.docking.port, turns[-1] @ scenario.docking.axis
        _draw_station(axes, port, axis, _STATION_RADIUS * extent)
    if largest := np.linalg.norm(thrusts, axis=1).max():
        every = max(1, len(thrusts) // _ARROWS)
        arrows = thrusts[::every] * _ARROW_LENGTH * extent / largest
        axes.quiver(*positions[:-1:every].T, *arrows.T, color=ORANGE, linewidth=1, zorder=2)
    halo = [patheffects.withStroke(linewidth=3, foreground="white")]
    axes.plot(*positions[[0, -1]].T, "o", color=INK, markeredgecolor="white", zorder=4)
    axes.text(*positions[0], "   start", color=INK, fontsize=10, path_effects=halo, zorder=5)
    axes.set_title("Inertial frame" if inertial else "Station frame", color=INK, fontsize=11)
    return line


def draw_states(axes: Axes, plan: Plan) -> None:
    """Draw each state against time, for a model whose states need not be a position."""
    for index, state in enumerate(plan.states.T):
        peak = np.abs(state).max() or 1.0
        axes.plot(plan.times, state / peak, label=f"x{index} / {peak:.4g}")
    axes.legend(frameon=False, ncols=1 + plan.states.shape[1] // 12, fontsize=9)
    axes.grid(color=PALE)
    tidy_axes(axes, "States, each over its peak", "time [s]")


def _frame_the_path(axes: Any, positions: FloatArray, extent: float) -> None:
    """Set equal scales about the path."""
    middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
    sides = 1.08 * np.maximum(np.ptp(positions, axis=0), _THINNEST_SIDE * extent)
    for name, centre, side in zip("xyz", middle, sides, strict=True):
        axes.set(**{f"{name}lim": (centre - side / 2, centre + side / 2)})
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text(f"{name} [m]", color=GREY, fontsize=9)
        axis.set_pane_color("#f7f9fc")
        axis.line.set_color(GREY)
        axis.labelpad = -3
    axes.grid(False)
    axes.locator_params(nbins=4)
    axes.tick_params(colors=GREY, labelsize=8, pad=-1)
    axes.set_box_aspect(tuple(sides), zoom=1.0)
    axes.view_init(elev=18, azim=-55)
    axes.computed_zorder = False


def _ring(axis: FloatArray) -> FloatArray:
    angles = np.radians(np.arange(0, 361, 5))
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendiculars(axis)


def _draw_station(axes: Any, port: FloatArray, axis: FloatArray, radius: float) -> None:
    """Draw a wheel with six spokes in the port's plane."""
    rim = port + radius * _ring(axis)
    for end in rim[: -1 : len(rim) // 6]:
        axes.plot(*np.column_stack([port, end]), color=GREY, linewidth=1.2, zorder=1)
    for colour, width in ((GREY, 6.0), (PALE, 3.5)):
        axes.plot(*rim.T, color=colour, linewidth=width, zorder=1)


def _draw_zones(axes: Any, scenario: Scenario) -> None:
    for zone in zones_of(scenario):
        for line in zone.lines:
            axes.plot(*line.T, color=ZONE_COLOURS[zone.role], linewidth=0.7, alpha=0.7, zorder=1)
    for number, waypoint in enumerate(scenario.waypoints, start=1):
        axes.plot(*waypoint.position, "o", color=TEAL, markeredgecolor="white", zorder=4)
        axes.text(*waypoint.position, f"  W{number}", color=INK, fontsize=10, zorder=5)
