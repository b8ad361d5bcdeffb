"""A plan's speed beside its limits, and the Δv that it spends on each leg."""

import numpy as np
from matplotlib.axes import Axes

from lcvx_guidance.model.constraints.speed import SpeedLimit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.mission import Mission
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.canvas import BLUE, INK, PALE, RED, TEAL, tidy_axes

_HEADROOM = 1.25


def draw_speed(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw the speed against time, under the lowest limit that applies."""
    speeds = np.linalg.norm(plan.states[:, 3:], axis=1)
    axes.plot(plan.times, speeds, color=BLUE, label="speed")
    limits = [each for each in scenario.path_constraints if isinstance(each, SpeedLimit)]
    if limits:
        allowed = speeds + np.min([limit.margin(plan.states) for limit in limits], axis=0)
        axes.plot(plan.times, allowed, "--", color=RED, linewidth=1.1, label="limit")
    _finish(axes, plan, "Speed in the station frame [m/s]", float(speeds.max()))


def draw_delta_v(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw the Δv spent so far, with each leg's share and any budget."""
    rates = np.linalg.norm(plan.inputs, axis=2).sum(axis=1)
    spent = np.append(0.0, np.cumsum(rates * np.diff(plan.times)))
    axes.plot(plan.times, spent, color=BLUE, label="spent")
    if isinstance(plan, Mission) and len(plan.legs) > 1:
        for number, leg in enumerate(plan.legs, start=1):
            label = f"leg {number}: {leg.delta_v:.3g} m/s in {leg.time_of_flight:.5g} s"
            axes.plot([], [], " ", label=label)
    elif (budget := scenario.objective.max_delta_v) is not None:
        axes.axhline(budget, color=RED, linestyle="--", linewidth=1.1, label="budget")
    _finish(axes, plan, "Cumulative Δv [m/s]", float(spent[-1]))


def _finish(axes: Axes, plan: Plan, title: str, highest: float) -> None:
    for order, hold in enumerate(plan.holds if isinstance(plan, Mission) else ()):
        ends, label = (hold.begin, hold.begin + hold.duration), "" if order else "hold"
        axes.axvspan(*ends, color=TEAL, alpha=0.25, linewidth=0.8, label=label)
    axes.set(xlim=(0.0, plan.time_of_flight or 1.0), ylim=(0.0, _HEADROOM * highest or 1.0))
    axes.grid(color=PALE)
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend(edgecolor="none", fontsize=9)
    tidy_axes(axes, "", "time [s]")
    axes.set_title(title, color=INK, fontsize=11, loc="left")
