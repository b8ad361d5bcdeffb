"""`lcvx plan`: the best flight for a scenario, with its proof and a legal schedule."""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common, plan_summary
from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically

if TYPE_CHECKING:
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.plan import Plan
    from lcvx_guidance.planning.planner import Planner

_FIRST_PROGRESS, _TERMINAL_PERIOD, _LOG_PERIOD = 1.0, 0.1, 5.0  # [s]


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "find the fastest flight, the cheapest, or the one of least terminal error"
    parser = common.add_command(subparsers, "plan", summary, _run)
    common.add_scenario_argument(parser)
    common.add_json_option(parser)
    parser.add_argument(
        "--plot", metavar="IMAGE", help="draw the plan in a .png, .svg or .pdf file"
    )
    parser.add_argument("--csv", metavar="CSV", help="write the states and inputs at each node")
    parser.add_argument("--schedule", metavar="CSV", help="write the legal firing schedule")
    parser.add_argument(
        "--trade",
        action="store_true",
        help="list the least delta-v against the flight time; --plot then draws that",
    )
    parser.add_argument(
        "--solver",
        choices=("simplex", "ecos", "clarabel"),
        default="simplex",
        help="what solves each fixed-time problem (default: simplex)",
    )
    parser.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=common.bounded(float, 1e-3),
        default=60.0,
        help="for each search for a route or for the best time (default: 60)",
    )


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.planning.constraints.effort import Effort
    from lcvx_guidance.planning.planner import Planner

    scenario = load_scenario(arguments.scenario).in_station_axes()
    _check_outputs(arguments)
    with _progress_line() as progress:
        planner_of = partial(
            Planner, solver=arguments.solver, effort=Effort(arguments.time_limit, progress)
        )
        planner, started = planner_of(scenario), time.perf_counter()
        plan = planner.plan()
        solve_time = time.perf_counter() - started
        result = plan_summary.describe(scenario, plan)
        result["solve_time"] = solve_time
        offered, flight = plan, result
        if _is_out_of_reach(scenario, plan) and (closest := planner.closest_approach()).ok:
            offered, flight = closest, plan_summary.describe(scenario, closest)
            result["closest_approach"] = flight
        if arguments.trade:
            result["trade"] = _trade(scenario, plan, planner_of)

    if not arguments.json:
        _print(scenario, result)
    if arguments.trade and arguments.plot and result["trade"]:
        _draw_trade(scenario, plan, result["trade"], arguments.plot)
        arguments.plot = None
    if offered.ok:
        _write_outputs(arguments, scenario, offered, flight["schedule"])
    elif _outputs(arguments):
        print("There is no flight, so no file of one was written.", file=sys.stderr)
    if arguments.json:
        common.print_json(result)
    return common.SUCCESS if plan.ok else common.NEGATIVE_ANSWER


@contextmanager
def _progress_line() -> Iterator[Callable[[str], None]]:
    """Show a slow search on standard error: in one live line, or a line now and then in a log."""
    live, due = sys.stderr.isatty(), time.monotonic() + _FIRST_PROGRESS
    erase = "\r\x1b[K" if live else ""

    def show(line: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + (_TERMINAL_PERIOD if live else _LOG_PERIOD)
            print(erase + line, end="" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(erase, end="", file=sys.stderr, flush=True)


def _is_out_of_reach(scenario: Scenario, plan: Plan) -> bool:
    """Return whether the target itself is the trouble, not a route, a time or a budget."""
    objective = scenario.objective
    is_plain = objective.minimise == "time" and objective.max_delta_v is None
    return plan.status == "unreachable" and is_plain and not (scenario.waypoints or plan.is_routed)


def _trade(
    scenario: Scenario, plan: Plan, planner_of: Callable[[Scenario], Planner]
) -> list[dict[str, Any]]:
    """Return the rows of each leg's trade. The legs before it keep their planned times."""
    from lcvx_guidance.planning.mission import Mission, leg_scenario

    rows = []
    for index, begin in enumerate(plan.leg_starts if isinstance(plan, Mission) else [0.0]):
        planner = planner_of(leg_scenario(scenario, index, begin))
        rows += plan_summary.describe_trade(scenario, planner.trade(), index)
    return rows


def _draw_trade(scenario: Scenario, plan: Plan, trade: list[dict[str, Any]], path: str) -> None:
    """Draw the trade of the costliest leg."""
    from lcvx_guidance.planning.mission import Mission
    from lcvx_guidance.report.figures.canvas import save_figure
    from lcvx_guidance.report.figures.trade import trade_figure

    legs = plan.legs if isinstance(plan, Mission) else (plan,)
    index = max({row["leg"] for row in trade}, key=lambda each: legs[each].delta_v)
    if len(legs) > 1:
        scenario = replace(scenario, name=f"{scenario.name}, leg {index + 1}")
    rows, leg = [row for row in trade if row["leg"] == index], legs[index]
    times, spent = [row["time_of_flight"] for row in rows], [row["delta_v"] for row in rows]
    chosen = (leg.time_of_flight, leg.delta_v) if leg.ok else None
    save_figure(trade_figure(scenario, times, spent, chosen), path)
    print(f"Wrote {path}", file=sys.stderr)


def _print(scenario: Scenario, result: dict[str, Any]) -> None:
    from lcvx_guidance.model.summary import scenario_rows

    print(f"{scenario.name}: {result['status']}, in {1e3 * result['solve_time']:.0f} ms")
    print(f"  {result['reason']}")
    if "schedule" in result:
        plan_summary.print_flight(scenario, result)
    if "closest_approach" in result:
        print("The closest approach instead:")
        plan_summary.print_flight(scenario, result["closest_approach"])
    if rows := scenario_rows(scenario):
        print("The scenario, as it was read:")
        common.print_rows(rows)
    plan_summary.print_trade(scenario, result.get("trade", []))


def _outputs(arguments: argparse.Namespace) -> list[str]:
    return [path for path in (arguments.plot, arguments.csv, arguments.schedule) if path]


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse before the work what would fail after it, or would overwrite the scenario."""
    from lcvx_guidance.model.reader import find_scenario

    names = [str(find_scenario(arguments.scenario)), *_outputs(arguments)]
    paths = [os.path.realpath(name) for name in names]
    if len(set(paths)) < len(paths):
        raise InputError("the scenario, --plot, --csv and --schedule must be different files.")
    if arguments.plot:
        from lcvx_guidance.report.figures.canvas import image_format

        image_format(arguments.plot)


def _write_outputs(
    arguments: argparse.Namespace, scenario: Scenario, plan: Plan, schedule: dict[str, Any]
) -> None:
    from lcvx_guidance.report.tables import plan_csv, schedule_csv

    if arguments.csv:
        write_atomically(arguments.csv, plan_csv(plan))
    if arguments.schedule:
        write_atomically(arguments.schedule, schedule_csv(schedule["times"], schedule["inputs"]))
    if arguments.plot:
        from lcvx_guidance.report.figures.canvas import save_figure
        from lcvx_guidance.report.figures.plans import overview_figure

        save_figure(overview_figure(scenario, plan), arguments.plot)
    for path in _outputs(arguments):
        print(f"Wrote {path}", file=sys.stderr)
