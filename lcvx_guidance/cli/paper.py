"""`lcvx paper`: reproduce the docking example of Malyuta, Szmuk and Açıkmeşe."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common
from lcvx_guidance.errors import LcvxError

if TYPE_CHECKING:
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.plan import Plan

_MOST_NODES = 3_000


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "reproduce the results and figures of arXiv:1902.02726"
    parser = common.add_command(subparsers, "paper", summary, _run)
    parser.add_argument(
        "--output",
        metavar="FOLDER",
        type=Path,
        default=Path("paper"),
        help="where to write the figures (default: %(default)s)",
    )
    parser.add_argument(
        "--nodes",
        metavar="N",
        nargs="+",
        type=common.bounded(int, 4, _MOST_NODES),
        default=[6, 10, 15, 20, 40, 100, 300],
        help="grids of the mixed-integer comparison (default: %(default)s)",
    )
    parser.add_argument(
        "--time-cap",
        metavar="SECONDS",
        type=common.bounded(float, 0.01),
        default=20.0,
        help="how long the mixed-integer search may take on each grid (default: %(default)g)",
    )
    common.add_json_option(parser)


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import bundled_scenarios, load_scenario
    from lcvx_guidance.planning.planner import Planner
    from lcvx_guidance.report import paper
    from lcvx_guidance.report.figures.canvas import save_figure
    from lcvx_guidance.report.figures.solve_times import comparison_figure

    scenario = load_scenario(bundled_scenarios()["station"])
    plan = Planner(scenario).plan()
    if not plan.ok:
        raise LcvxError(f"the paper's example was not solved: {plan.reason}")
    figures = _draw_plan(scenario, plan, arguments.output)
    rows = []
    for nodes in sorted(set(arguments.nodes)):
        print(
            f"Mixed-integer problem on {nodes} nodes, for up to {arguments.time_cap:g} s",
            file=sys.stderr,
        )
        rows.append(paper.compare_on_grid(scenario, nodes, arguments.time_cap))
    figures.append(arguments.output / "mixed_integer.png")
    save_figure(comparison_figure(rows, arguments.time_cap), figures[-1])

    result = {
        "time_of_flight": plan.time_of_flight,
        "published_time": paper.PUBLISHED_TIME,
        "intervals": scenario.nodes,
        "intervals_that_follow_the_gains": paper.intervals_that_follow_the_gains(plan),
        "comparison": rows,
        "figures": figures,
    }
    (common.print_json if arguments.json else _print)(result)
    reproduced = round(plan.time_of_flight) == paper.PUBLISHED_TIME
    return common.SUCCESS if reproduced else common.NEGATIVE_ANSWER


def _draw_plan(scenario: Scenario, plan: Plan, folder: Path) -> list[Path]:
    from lcvx_guidance.report.figures.canvas import save_figure
    from lcvx_guidance.report.figures.plans import docking_figure, lanes_figure
    from lcvx_guidance.report.figures.thrusters import draw_gains, draw_magnitudes

    figures = {
        folder / "docking.png": docking_figure(scenario, plan),
        folder / "magnitudes.png": lanes_figure(draw_magnitudes, plan),
        folder / "gains.png": lanes_figure(draw_gains, plan),
    }
    for path, figure in figures.items():
        save_figure(figure, path)
    return list(figures)


def _print(result: dict[str, Any]) -> None:
    print(
        "Minimum flight time: {time_of_flight:.4f} s. The paper reports {published_time:g} s.\n"
        "The top K gains are exactly the thrusters that are on in "
        "{intervals_that_follow_the_gains} of {intervals} intervals.\n".format(**result)
    )
    print("Nodes   Relaxation    CPU time   Mixed-integer          CPU time")
    for row in result["comparison"]:
        search = row.mixed_integer
        ends = (
            "?" if end is None else f"{end:.3f}" for end in (search.infeasible, search.feasible)
        )
        took = (
            f"{search.solve_time:.1f} s"
            if search.finished
            else f"stopped at {search.solve_time:.1f} s"
        )
        print(
            f"{row.nodes:5}   {row.time_of_flight:8.3f} s   {1e3 * row.solve_time:6.0f} ms   "
            f"{' to '.join(ends) + ' s':21}  {took}"
        )
    print("\nFigures:", *result["figures"])
