"""`lcvx campaign`: many dispersed flights, with or without faults."""

import argparse
import math
import statistics
from typing import Any

from lcvx_guidance.cli import common
from lcvx_guidance.cli.simulate import (
    add_flight_options,
    add_rough_option,
    present,
    warn_of_objective,
    writable,
)
from lcvx_guidance.errors import InputError

_MOST_RUNS, _MOST_WORKERS = 100_000, 1024
_MOST_LISTED = (
    20  # runs that did not dock, besides hard contacts and failures, which are all listed
)


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Fly a Monte Carlo campaign of dispersed dockings."
    parser = common.add_command(subparsers, "campaign", summary, run)
    common.add_scenario_argument(parser)
    parser.add_argument(
        "--runs", type=common.bounded(int, 1, _MOST_RUNS), default=100, help="(default: 100)"
    )
    parser.add_argument(
        "--faults",
        metavar="KINDS",
        nargs="?",
        const="all",
        help="give each run a fault at a random time: every kind, or a list with commas of "
        "kinds and of the groups estimates, clock, solver and thrusters",
    )
    parser.add_argument(
        "--output",
        metavar="RESULTS.json",
        type=writable,
        help="keep the rows here, and resume from it",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=common.bounded(int, 1, _MOST_WORKERS),
        help="how many processes to use (default: one per core)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    where.add_argument(
        "--replay",
        metavar="RUN",
        type=common.bounded(int, 0),
        help="fly only this run, and show it as `lcvx simulate` does",
    )
    add_flight_options(parser)
    add_rough_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Fly the campaign, and print its totals."""
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.simulation.campaigns.campaign import Campaign, Row
    from lcvx_guidance.simulation.campaigns.results import as_begun, run_campaign
    from lcvx_guidance.simulation.faults.catalogue import kinds_named

    def show_progress(rows: list[Row]) -> None:
        progress.update(len(rows), f"({sum(row['docked'] for row in rows)} docked)")

    faults = () if arguments.faults is None else kinds_named(arguments.faults)
    campaign = Campaign(load_scenario(arguments.scenario), arguments.seed, faults, arguments.rough)
    warn_of_objective(campaign.scenario)
    others = [path.resolve() for path in (arguments.report, arguments.save) if path]
    if arguments.output and arguments.output.resolve() in others:
        raise InputError(f"The rows in {arguments.output} would be overwritten. Use two files.")
    if arguments.replay is not None:
        row, record = as_begun(campaign, arguments.output).fly(arguments.replay)
        return present(record, row, arguments)
    if arguments.save:
        raise InputError("--save writes one flight, so it needs --replay. Use --output for rows.")

    progress = common.Progress("runs", arguments.runs)
    results = run_campaign(
        campaign,
        arguments.runs,
        arguments.output,
        arguments.workers,
        arguments.scheduler,
        show_progress,
    )
    totals = results.as_dict()
    if arguments.report:
        from lcvx_guidance.report.html import write_report

        write_report(results, arguments.report)
    (common.print_json if arguments.json else _print_totals)(totals)
    safe = totals["hard_contact"] == 0 if faults else totals["docked"] == totals["runs"]
    return common.SUCCESS if safe and not totals["failed"] else common.NEGATIVE_ANSWER


def _print_totals(totals: dict[str, Any]) -> None:
    world = ", rough" if totals["rough"] else ""
    failed = f", and {totals['failed']} failed" if totals["failed"] else ""
    docked_of = (
        f"{totals['docked']} of {totals['runs']} {'arrived' if totals['arrived'] else 'docked'}"
    )
    print(f"{totals['name']}{world}, seed {totals['seed']}: {docked_of}{failed}.")
    # Rounding must not raise a lower bound.
    bound = math.floor(1000 * totals["success_lower_bound"]) / 1000
    lines = [
        ("success rate", f"{totals['success_rate']:.1%}, at least {bound:.1%} with 95% confidence"),
        ("held safely", str(totals["held"])),
        ("missed", str(totals["missed"])),
        ("hard contacts", str(totals["hard_contact"])),
        ("go-arounds", str(totals["go_arounds"])),
        ("illegal commands", str(totals["illegal_commands"])),
    ]
    for key, label in (
        ("intrusions", "in the keep-out zone"),
        ("overspeeds", "over the speed limit"),
    ):
        if count := totals[f"corridor_{key}"]:
            lines.append((f"runs {label}", str(count)))
    for name, margin in totals["least_margins"].items():
        least = f"{margin['least']:.3g} {margin['unit']}, in run {margin['run']}"
        lines.append((f"least margin to {name}", least))
    if drift := totals["closest_drift"]:
        lines.append(("closest free drift", f"{drift['distance']:.3g} m, in run {drift['run']}"))
    if docked := [row for row in totals["rows"] if row["docked"]]:
        pace = _spread(docked, "time_ratio", 1, "times the minimum time")
        lines += [
            ("time ratio", pace or _spread(docked, "planned_time_ratio", 1, "times the plan's")),
            ("lateral miss", _spread(docked, "lateral_miss", 1e3, "mm")),
            ("closing speed", _spread(docked, "closing_speed", 1e3, "mm/s")),
            ("lateral speed", _spread(docked, "lateral_speed", 1e3, "mm/s")),
            ("attitude error", _spread(docked, "attitude_error", math.degrees(1), "°")),
            ("propellant", _spread(docked, "delta_v", 1, "m/s")),
            ("Δv ratio", _spread(docked, "delta_v_ratio", 1, "times the plan's")),
            ("valve cycles", _spread(docked, "valve_cycles", 1, "")),
        ]
    common.print_rows(line for line in lines if line[1])
    if totals["by_fault"]:
        width = max(map(len, totals["by_fault"]))
        print(f"\n  {'fault':<{width}}  docked    held  missed    hard  failed")
        for kind, outcomes in totals["by_fault"].items():
            counts = *outcomes.values(), totals["failed_by_fault"][kind]
            print(f"  {kind:<{width}}" + "".join(f"{count:8d}" for count in counts))
    _print_failures(totals["rows"])


def _spread(rows: list[dict[str, Any]], key: str, scale: float, unit: str) -> str:
    values = [scale * row[key] for row in rows if row[key] is not None]
    if not values:
        return ""
    middle = f"median {statistics.median(values):.4g} {unit}".rstrip()
    return f"{middle}, from {min(values):.4g} to {max(values):.4g}"


def _print_failures(rows: list[dict[str, Any]]) -> None:
    for row in rows:
        if row["explanation"]:
            print(f"\nRun {row['run']}, hard contact. {row['explanation']}")
        if row["failures"]:
            fault = f" with {row['fault']}" if row["fault"] else ""
            print(f"\nRun {row['run']} failed{fault}: {'; '.join(row['failures'])}.")
    others = [row for row in rows if row["time"] is None and not row["fault"]]
    for row in others[:_MOST_LISTED]:
        warnings = ", ".join(row["warnings"]) or "none"
        ending = f"{row['outcome']}, in phase {row['last_phase']}"
        print(f"\nRun {row['run']} {ending}; warnings: {warnings}.")
    if not all(row["passed"] for row in rows):
        print("\nAdd --replay RUN to fly one of them again, and --report PAGE.html to see it.")
