"""The path of a plan on coordinate planes, with its zones, waypoints, burns and free drift."""

import math

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.drift_watch import drift_watch
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    PINK,
    TEAL,
    ZONE_COLOURS,
    tidy_axes,
)
from lcvx_guidance.report.safety import drift_arcs
from lcvx_guidance.report.views import View, Window, close_ups, frame_note, views_of, whole_window
from lcvx_guidance.report.zones import Zone, zones_of

_LABELS = {"keep_out": "keep out", "way": "corridor", "keep_in": "keep in"}
_FILLS = {"keep_out": "#fbe9ea", "way": "#e8f5ee"}
_BURNING = 0.02  # The share of the plan's highest thrust that counts as a burn.
_PANEL_SHAPE = 1.85  # Width over height.
_NEIGHBOURS = 0.04  # Of a window's size: places as near as this share one label.


def draw_planes(figure: FigureBase, scenario: Scenario, plan: Plan) -> None:
    """Draw the whole path and, beside it, the third coordinate and a close-up, where they help."""
    positions, zones = plan.states[:, :3], zones_of(scenario)
    watch = drift_watch(scenario)
    closest = watch.closest(plan.states, plan.times) if watch else None
    _, arcs = drift_arcs(scenario, plan.times, plan.states, closest.time if closest else None)
    main, *others = views_of(scenario, positions, zones)
    extras = [zone.points for zone in zones] + [arc.positions for arc in arcs if arc.closest]
    whole = whole_window(positions, extras, main)
    panels = [(view, whole, "") for view in others]
    if scenario.docking is not None and (scenario.waypoints or scenario.corridor):
        for window in close_ups(scenario, scenario.docking, positions)[: 2 - len(panels)]:
            panels.append((main, window, f"Within {window.range:g} m"))
    grid = figure.add_gridspec(max(len(panels), 1), 2, width_ratios=(2, 1))
    axes = figure.add_subplot(grid[:, 0] if panels else grid[:, :])
    for arc in arcs:
        line = arc.positions[:, [main.horizontal.index, main.vertical.index]].T
        if closest and arc.closest:
            axes.plot(*line, color=PINK, lw=1.1, label=f"closest drift, {closest.distance:.4g} m")
        else:
            axes.plot(*line, color=GREY, lw=0.6, alpha=0.6, label="free drift")
    _draw_plane(axes, scenario, plan, zones, main, whole)
    _frame(axes, main, whole, frame_note(scenario))
    for row, (view, window, title) in enumerate(panels):
        side = figure.add_subplot(grid[row, 1])
        _draw_plane(side, scenario, plan, zones, view, window)
        _frame(side, view, window, title)
    handles, labels = axes.get_legend_handles_labels()
    keys = dict(zip(labels, handles, strict=True))
    place = "outside lower center"
    figure.legend(keys.values(), keys, loc=place, ncols=len(keys), frameon=False, fontsize=9)


def _draw_plane(
    axes: Axes,
    scenario: Scenario,
    plan: Plan,
    zones: list[Zone],
    view: View,
    window: Window,
) -> None:
    shown = [view.horizontal.index, view.vertical.index]
    for zone in zones:
        colour, label = ZONE_COLOURS[zone.role], _LABELS.get(zone.role, zone.name)
        for line in zone.on_plane(*shown):
            if zone.is_solid:
                axes.fill(*line.T, fc=_FILLS[zone.role], ec=colour, lw=0.8, label=label, zorder=1)
            else:
                dashes = "--" if zone.role == "boundary" else "-"
                axes.plot(*line.T, dashes, color=colour, lw=0.9, label=label)
    path, thrust = plan.states[:, shown], plan.shares.sum(axis=1)
    axes.plot(*path.T, color=BLUE, linewidth=1.8, label="coast")
    burns = np.full((len(thrust), 3, 2), np.nan)
    burns[:, 0], burns[:, 1] = path[:-1], path[1:]
    burns = burns[thrust > _BURNING * thrust.max(initial=0.0)].reshape(-1, 2)
    axes.plot(*burns.T, color=ORANGE, linewidth=3, solid_capstyle="round", label="burn")
    _mark_places(axes, scenario, path, shown, window)


def _frame(axes: Axes, view: View, window: Window, title: str) -> None:
    """Show a window, widened to the shape of the axes if both must have one scale."""
    shown = [view.horizontal.index, view.vertical.index]
    middle, half = (window.low + window.high)[shown] / 2, (window.high - window.low)[shown] / 2
    if view.true_shape:
        half = np.maximum(half, half[::-1] * [_PANEL_SHAPE, 1.0 / _PANEL_SHAPE])
        axes.set_aspect("equal")
    half[1] *= -1.0 if view.vertical.reversed else 1.0
    across, up = zip(middle - half, middle + half, strict=True)
    axes.set(xlim=across, ylim=up)
    axes.set_axisbelow(True)
    axes.grid(color=PALE)
    axes.set_ylabel(f"{view.vertical.label} [m]", color=INK)
    tidy_axes(axes, title, f"{view.horizontal.label} [m]")


def _mark_places(
    axes: Axes, scenario: Scenario, path: FloatArray, shown: list[int], window: Window
) -> None:
    is_port = scenario.docking is not None and scenario.docking.contact
    places = [(path[-1], "port" if is_port else "target", INK), (path[0], "start", GREY)]
    for number, waypoint in enumerate(scenario.waypoints, start=1):
        wait = "go" if math.isinf(waypoint.wait) else f"{waypoint.wait:g} s"
        places.append((waypoint.position[shown], f"W{number}: {wait}", TEAL))
    halo = [patheffects.withStroke(linewidth=3, foreground="white")]
    near = _NEIGHBOURS * float((window.high - window.low)[shown].max())
    for order, (place, name, colour) in enumerate(places):
        axes.plot(*place, "o", color=colour, markeredgecolor="white", zorder=4 if order else 5)
        if all(math.dist(place, other) > near for other, _, _ in places[:order]):
            # The end is named on its far side, and the others on the side that they come from.
            on_right = (path[-1, 0] >= path[0, 0]) == (order == 0)
            label = axes.annotate(name, place, (4 if on_right else -4, 5), "data", "offset points")
            label.set(ha="left" if on_right else "right", fontsize=9, path_effects=halo, zorder=6)
