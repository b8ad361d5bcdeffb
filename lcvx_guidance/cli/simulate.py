"""`lcvx simulate`: one closed-loop flight, without ROS."""

import argparse
import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common

if TYPE_CHECKING:
    from lcvx_guidance.flight.signals import Status
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.simulation.flight_record import FlightRecord
    from lcvx_guidance.simulation.scoring.summary import FlightSummary

_HEADLINES = {
    "docked": "Docked after {:.2f} s.",
    "arrived": "Arrived after {:.2f} s, and held the place.",
    "hard_contact": "Hard contact after {:.2f} s.",
    "held": "Did not dock: holding safely after {:.2f} s.",
    "missed": "Did not dock: no contact after {:.2f} s.",
}


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Fly one closed-loop docking against the simulator, without ROS."
    parser = common.add_command(subparsers, "simulate", summary, run)
    common.add_scenario_argument(parser)
    add_flight_options(parser)
    add_rough_option(parser)
    parser.add_argument(
        "--fault",
        metavar="KIND[@TIME]",
        type=_fault,
        help="inject a fault, such as thruster_dead@60; the seed draws what is not given",
    )


def add_flight_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that this command shares with `lcvx campaign` and `lcvx demo`."""
    parser.add_argument(
        "--seed",
        type=common.bounded(int, 0),
        default=0,
        help="fixes all that is random (default: 0)",
    )
    parser.add_argument(
        "--save", metavar="FLIGHT.npz", type=writable, help="write the flight's record"
    )
    parser.add_argument("--report", metavar="PAGE.html", type=writable, help="write an HTML report")
    common.add_json_option(parser)


def add_rough_option(parser: argparse.ArgumentParser) -> None:
    """Add `--rough`."""
    parser.add_argument(
        "--rough",
        action="store_true",
        help="draw the flaws of a real rig, unknown to guidance: thrust error, lag, drift and more",
    )


def run(arguments: argparse.Namespace) -> int:
    """Fly, and print the contact figures."""
    import numpy as np

    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.simulation.trial import Trial

    def show_progress(status: "Status") -> None:
        if status.time_to_go > 0:
            progress.update(min(99, int(100 * status.time / (status.time + status.time_to_go))))

    scenario = load_scenario(arguments.scenario)
    warn_of_objective(scenario)
    kind, time = arguments.fault or (None, None)
    # Streams apart from the plant's, so that neither option changes the noise that it draws.
    fault, flaws = (np.random.SeedSequence([arguments.seed, stream]) for stream in (1, 2))
    rough_seed = flaws if arguments.rough else None
    trial = Trial(scenario, arguments.seed, fault, kind, time, rough_seed, arguments.seed)
    progress = common.Progress("percent flown", 100)
    figures, record = trial.fly(show_progress)
    progress.update(100)
    return present(record, figures, arguments)


def warn_of_objective(scenario: "Scenario") -> None:
    """Say on standard error if the scenario has an objective that cannot be flown."""
    if scenario.objective.minimise == "error":
        print(
            f"warning: {scenario.name} has `objective.minimise: error`, which can only be planned. "
            "It is flown in the least time instead.",
            file=sys.stderr,
        )


def present(record: "FlightRecord", figures: dict[str, Any], arguments: argparse.Namespace) -> int:
    """Write the files that were asked for, print the flight, and return the exit status."""
    if arguments.save:
        record.save(arguments.save)
    if arguments.report:
        from lcvx_guidance.report.html import write_report

        write_report(record, arguments.report)
    if arguments.json:
        common.print_json({**figures, "events": record.events})
    else:
        for event in record.events:
            if event.level != "info":
                print(f"{event.time:8.2f} s  {event.level}: {event.message}")
        print(describe(record.summary, figures["minimum_time"]))
        if figures["explanation"]:
            print(figures["explanation"])
        _print_learning(record)
    return common.SUCCESS if record.summary.passed else common.NEGATIVE_ANSWER


def _print_learning(record: "FlightRecord") -> None:
    from lcvx_guidance.report.learning import flaw_rows, learnt_rows

    learnt = [
        (label, f"{value} (truly {truth})" if truth else value)
        for label, value, truth in learnt_rows(record)
    ]
    for title, rows in (("The rough world:", flaw_rows(record)), ("Guidance learnt:", learnt)):
        if rows:
            print(title)
            common.print_rows(rows)


def describe(summary: "FlightSummary", minimum_time: float | None = None) -> str:
    """Return a flight's figures as a few lines of text."""
    rows = []
    if minimum_time and summary.docked:
        ratio = summary.duration / minimum_time
        rows.append(("time ratio", f"{ratio:.3f} times the minimum of {minimum_time:.2f} s"))
    elif (pace := summary.planned_time_ratio) is not None:
        rows.append(("time ratio", f"{pace:.3f} times the planned {summary.planned_time:.2f} s"))
    rows += _stop_rows(summary)
    if contact := summary.contact:
        rows += [
            ("lateral miss", f"{1e3 * contact.lateral_miss:.2f} mm"),
            ("closing speed", f"{1e3 * contact.closing_speed:.2f} mm/s"),
            ("lateral speed", f"{1e3 * contact.lateral_speed:.2f} mm/s"),
        ]
        if contact.attitude_error is not None:
            rows.append(("attitude error", f"{math.degrees(contact.attitude_error):.2f}°"))
        rows += [("out of limits", phrase) for phrase in contact.broken_limits]
    if summary.passes:
        rows.append(("passes of the station", str(summary.passes)))
    if summary.go_arounds:
        rows.append(("go-arounds", str(summary.go_arounds)))
    rows += [
        (f"margin to {name}", f"{margin.least:.3g} {margin.unit}, at {margin.time:.1f} s")
        for name, margin in summary.margins.items()
    ]
    if drift := summary.closest_drift:
        lost = f"had the thrust ended at {drift.time:.1f} s"
        rows.append(("closest free drift", f"{drift.distance:.3g} m, {lost}"))
    fuel = summary.delta_v_ratio
    plan = (
        "" if fuel is None else f", {fuel:.3f} times the planned {summary.planned_delta_v:.3g} m/s"
    )
    mass = "" if summary.propellant is None else f", {summary.propellant:.3g} kg"
    rules = "".join(f", {rule} {count}" for rule, count in summary.broken_rules.items())
    rows += [
        ("propellant", f"{summary.delta_v:.3g} m/s{mass}{plan}"),
        ("valve cycles", str(summary.valve_cycles)),
        ("illegal commands", f"{summary.illegal_commands}{rules}"),
    ]
    width = max(len(label) for label, _ in rows)
    lines = (f"  {label:<{width}}  {value}" for label, value in rows)
    headline = _HEADLINES[summary.outcome.value].format(summary.duration)
    return "\n".join([headline, *(f"Failed: {phrase}." for phrase in summary.failures), *lines])


def _stop_rows(summary: "FlightSummary") -> list[tuple[str, str]]:
    rows = []
    for number, visit in enumerate(summary.waypoints, 1):
        stay = "not reached"
        if visit.reached is not None:
            stay = f"reached at {visit.reached:.1f} s, held for {visit.held:.1f} s"
        rows.append((f"waypoint {number}", f"{stay}, nearest {visit.miss:.3g} m"))
    if arrival := summary.arrival:
        rows.append(("held within", f"{arrival.distance:.3g} m and {1e3 * arrival.speed:.2f} mm/s"))
    return rows


def writable(text: str) -> Path:
    """An argument type that refuses a bad output path before the flying, and not after it."""
    path = Path(text)
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.exists(place))
    # It must be a file that can be replaced, or lie under a folder in which it can be made.
    if nearest.is_dir() == (nearest is path) or not os.access(nearest, os.W_OK):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be written as a file")
    return path


def _fault(text: str) -> tuple[str, float | None]:
    kind, at, time = text.partition("@")
    return kind, common.bounded(float, 0)(time) if at else None
