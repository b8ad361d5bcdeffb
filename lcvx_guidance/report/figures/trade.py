"""The least Δv against the flight time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.report.figures.canvas import BLUE, GREY, INK, ORANGE, PALE, new_figure, tidy_axes

_LOGARITHMIC_FROM = 20.0  # The ratio of an axis's largest value to its least.


def trade_figure(
    scenario: Scenario,
    times: ArrayLike,
    delta_v: ArrayLike,
    chosen: tuple[float, float] | None = None,
) -> Figure:
    """Return the least Δv [m/s] at each flight time [s]. It is not finite where there is no flight.

    Args:
        chosen: The time and Δv of the plan that the scenario's objective picks.
    """
    times, costs = np.asarray(times, dtype=float), np.asarray(delta_v, dtype=float)
    flown = np.isfinite(costs)
    figure = new_figure(8, 4.6, f"{scenario.name}: propellant against time")
    axes = figure.subplots()
    axes.plot(times, np.where(flown, costs, np.nan), "o-", color=BLUE, ms=4, label="least Δv")
    if not flown.all():
        foot, heights = axes.get_xaxis_transform(), np.full((~flown).sum(), 0.03)
        axes.plot(times[~flown], heights, "x", color=GREY, transform=foot, label="no flight found")
    if (budget := scenario.objective.max_delta_v) is not None:
        axes.axhline(budget, color=GREY, linestyle="--", label=f"budget, {budget:.4g} m/s")
    if chosen is not None:
        label = f"the plan: {chosen[1]:.4g} m/s in {chosen[0]:.5g} s"
        axes.plot(*chosen, "D", color=ORANGE, markeredgecolor="white", ms=9, label=label)
    _fit_scale(axes, "x", times)
    _fit_scale(axes, "y", costs[flown])
    axes.set_ylabel("Δv [m/s]", color=INK)
    axes.grid(color=PALE)
    axes.legend(frameon=False, fontsize=9)
    tidy_axes(axes, "", "flight time [s]")
    return figure


def _fit_scale(axes: Axes, name: str, values: FloatArray) -> None:
    """Start an axis at zero or, if the values span decades, make it logarithmic."""
    if not len(values) or not 0 < _LOGARITHMIC_FROM * values.min() < values.max():
        axes.set(**{f"{name}lim": (0.0, None)})
        return
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
