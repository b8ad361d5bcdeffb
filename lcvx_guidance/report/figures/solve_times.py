"""The relaxation beside the mixed-integer problem, over growing grids."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lcvx_guidance.report.figures.canvas import BLUE, GREY, ORANGE, PALE, new_figure, tidy_axes
from lcvx_guidance.report.paper import GridComparison


def comparison_figure(rows: Sequence[GridComparison], time_cap: float) -> Figure:
    """Return the time to solve, and the answer, of both methods against the number of nodes."""
    figure = new_figure(11, 4.2)
    effort, answer = figure.subplots(1, 2)
    nodes = [row.nodes for row in rows]
    effort.plot(
        nodes,
        [row.solve_time for row in rows],
        "o-",
        color=BLUE,
        label="relaxation, with its proof",
    )
    for finished, marker, label in (
        (True, "o", "mixed-integer"),
        (False, "^", "mixed-integer, stopped at the cap"),
    ):
        chosen = [row for row in rows if row.mixed_integer.finished == finished]
        times = [row.mixed_integer.solve_time for row in chosen]
        effort.plot([row.nodes for row in chosen], times, marker, color=ORANGE, label=label)
    effort.axhline(time_cap, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    effort.set_yscale("log")

    answer.plot(nodes, [row.time_of_flight for row in rows], "o-", color=BLUE, label="relaxation")
    feasible = [row.mixed_integer.feasible or float("nan") for row in rows]
    answer.plot(nodes, feasible, "v", color=ORANGE, label="mixed-integer, shortest flight found")

    for axes, title in ((effort, "CPU time to solve [s]"), (answer, "Flight time [s]")):
        axes.set_xscale("log")
        axes.set_xticks(nodes, map(str, nodes))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid(color=PALE)
        axes.legend(frameon=False, fontsize=9)
        tidy_axes(axes, title, "nodes")
    return figure
