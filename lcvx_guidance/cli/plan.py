"""`lcvx plan`: the best flight for a scenario, with its proof and a legal schedule."""

from __future__ import annotations

import argparse
import os
import sys
import time
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common
from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically

if TYPE_CHECKING:
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.plan import Plan


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "find the minimum-time flight, or the one of least terminal error"
    parser = common.add_command(subparsers, "plan", summary, _run)
    common.add_scenario_argument(parser)
    common.add_json_option(parser)
    parser.add_argument(
        "--plot", metavar="IMAGE", help="draw the plan in a .png, .svg or .pdf file"
    )
    parser.add_argument("--csv", metavar="CSV", help="write the states and inputs at each node")
    parser.add_argument("--schedule", metavar="CSV", help="write the legal firing schedule")
    parser.add_argument(
        "--solver",
        choices=("ecos", "clarabel"),
        default="ecos",
        help="the conic solver (default: ecos, with clarabel as its fallback)",
    )


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.planning.plan import Status
    from lcvx_guidance.planning.planner import Planner

    scenario = load_scenario(arguments.scenario).in_station_axes()
    _check_outputs(arguments)
    planner = Planner(scenario, solver=arguments.solver)
    started = time.perf_counter()
    plan = planner.plan()
    solve_time = time.perf_counter() - started
    result: dict[str, Any] = {**_describe(plan), "solve_time": solve_time}
    offered, flight = plan, result
    if plan.status is Status.UNREACHABLE and (closest := planner.closest_approach()).ok:
        offered, flight = closest, _describe(closest)
        result["closest_approach"] = flight

    if not arguments.json:
        _print(scenario, result)
    if offered.ok:
        _write_outputs(arguments, scenario, offered, flight["schedule"])
    elif _outputs(arguments):
        print("There is no flight, so no file was written.", file=sys.stderr)
    if arguments.json:
        common.print_json(result)
    return common.SUCCESS if plan.ok else common.NEGATIVE_ANSWER


def _describe(plan: Plan) -> dict[str, Any]:
    import numpy as np

    result = {
        "status": plan.status,
        "reason": plan.reason,
        "time_of_flight": plan.time_of_flight,
        "lower_bound": plan.lower_bound,
        "inputs": plan.inputs,
        "states": plan.states,
    }
    if not plan.ok:
        return result
    schedule = plan.schedule()
    miss = np.linalg.norm(plan.target.H @ schedule.final_state - plan.target.b)
    return result | {
        "times": plan.times,
        "thrust_share": plan.thrust_share,
        "terminal_error": plan.terminal_error,
        "tightness": {
            "intervals": len(plan.inputs),
            "fractional_intervals": plan.fractional_intervals,
        },
        "schedule": {"times": schedule.times, "inputs": schedule.inputs, "terminal_error": miss},
    }


def _print(scenario: Scenario, result: dict[str, Any]) -> None:
    print(f"{scenario.name}: {result['status']}, in {1e3 * result['solve_time']:.0f} ms")
    print(f"  {result['reason']}")
    if "schedule" in result:
        common.print_rows(_rows(result))
    if "closest_approach" in result:
        print("The closest approach instead:")
        common.print_rows(_rows(result["closest_approach"]))


def _rows(flight: dict[str, Any]) -> list[tuple[str, str]]:
    duration, bound = flight["time_of_flight"], flight["lower_bound"]
    fractional = flight["tightness"]["fractional_intervals"]
    segments, miss = len(flight["schedule"]["inputs"]), flight["schedule"]["terminal_error"]
    rows = [("time of flight", f"{duration:.4f} s")]
    if bound:
        rows.append(("lower bound", f"{bound:.4f} s, {1 - bound / duration:.3%} below"))
    final_state = ", ".join(f"{round(value, 6) + 0.0:g}" for value in flight["states"][-1])
    return [
        *rows,
        ("final state", f"({final_state})"),
        ("terminal error", f"{flight['terminal_error']:.3g}"),
        ("tightness", f"{fractional} of {len(flight['inputs'])} intervals are fractional"),
        ("schedule", f"{segments} legal segments, terminal error {miss:.3g}"),
    ]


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
