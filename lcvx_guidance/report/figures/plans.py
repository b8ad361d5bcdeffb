"""Whole figures of a plan."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.budgets import draw_delta_v, draw_speed
from lcvx_guidance.report.figures.canvas import GREY, new_figure
from lcvx_guidance.report.figures.paths import draw_path, draw_states
from lcvx_guidance.report.figures.planes import draw_planes
from lcvx_guidance.report.figures.thrusters import draw_burns, draw_gains, draw_magnitudes


def overview_figure(scenario: Scenario, plan: Plan) -> Figure:
    """Return the path above its speed and Δv, and what each thruster does, for any scenario."""
    dynamics, title = scenario.dynamics, f"{scenario.name}: {plan.time_of_flight:.6g} s"
    if dynamics.model == "linear":
        figure = new_figure(12, 10, title)
        top, bottom = figure.subfigures(2, 1)
        draw_states(top.subplots(), plan)
    else:
        lanes = min(1.4 + 0.28 * len(plan.vehicle.thrusters), 5.0)  # [in]
        figure = new_figure(12, 8.0 + lanes, f"{title}, Δv {plan.delta_v:.4g} m/s")
        top, middle, bottom = figure.subfigures(3, 1, height_ratios=(5.2, 2.6, lanes))
        spins = dynamics.angular_velocity.any() and not dynamics.is_orbit
        (_draw_paths if spins else draw_planes)(top, scenario, plan)
        speed, delta_v = middle.subplots(1, 2)
        draw_speed(speed, scenario, plan)
        draw_delta_v(delta_v, scenario, plan)
    objective = scenario.objective
    saves_fuel = objective.minimise == "fuel" or objective.max_delta_v is not None
    if (saves_fuel or scenario.waypoints) and dynamics.model != "linear":
        draw_burns(bottom.subplots(), plan)
    elif saves_fuel or plan.is_routed:  # The largest gains alone do not explain these firings.
        draw_magnitudes(bottom.subplots(), plan)
    else:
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
