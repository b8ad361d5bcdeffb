"""Whole figures of a plan."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.canvas import GREY, new_figure
from lcvx_guidance.report.figures.paths import draw_path, draw_states
from lcvx_guidance.report.figures.thrusters import draw_gains, draw_magnitudes


def overview_figure(scenario: Scenario, plan: Plan) -> Figure:
    """Return the path above each thruster's magnitude and gain, for any scenario."""
    figure = new_figure(12, 10, f"{scenario.name}: {plan.time_of_flight:.6g} s")
    top, bottom = figure.subfigures(2, 1)
    if scenario.dynamics.model == "linear":
        draw_states(top.subplots(), plan)
    else:
        _draw_paths(top, scenario, plan)
    magnitudes, gains = bottom.subplots(1, 2)
    draw_magnitudes(magnitudes, plan)
    draw_gains(gains, plan)
    return figure


def docking_figure(scenario: Scenario, plan: Plan) -> Figure:
    """Return a wide picture of the path in both frames, beside the firings."""
    vehicle = scenario.vehicle
    title = (
        f"Minimum-time docking in {plan.time_of_flight:.1f} s, with at most "
        f"{vehicle.max_active} of {len(vehicle.thrusters)} thrusters on"
    )
    figure = new_figure(13, 5.7, title)
    left, right = figure.subfigures(1, 2, width_ratios=(1.8, 1))
    _draw_paths(left, scenario, plan)
    draw_magnitudes(right.subplots(), plan)
    return figure


def lanes_figure(draw: Callable[[Axes, Plan], None], plan: Plan) -> Figure:
    """Return `draw_magnitudes` or `draw_gains` as a figure of its own."""
    figure = new_figure(9, 7.5)
    draw(figure.subplots(), plan)
    return figure


def _draw_paths(figure: FigureBase, scenario: Scenario, plan: Plan) -> None:
    frames = (False, True) if scenario.dynamics.angular_velocity.any() else (False,)
    panels = figure.subplots(1, len(frames), subplot_kw={"projection": "3d"}, squeeze=False)[0]
    for axes, inertial in zip(panels, frames, strict=True):
        speeds = draw_path(axes, scenario, plan, inertial)
    bar = figure.colorbar(
        speeds, ax=list(panels), location="bottom", shrink=0.45, aspect=45, pad=0.07
    )
    bar.set_label("speed in the station frame [m/s]; arrows show the net thrust", color=GREY)
    bar.ax.tick_params(colors=GREY, labelsize=8)
    bar.ax.set_frame_on(False)
