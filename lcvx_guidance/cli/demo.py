"""`lcvx demo`: one docking on real ROS 2, and its report."""

import argparse
from pathlib import Path

from lcvx_guidance.cli import common
from lcvx_guidance.cli.guidance import add_record_option
from lcvx_guidance.cli.simulate import add_flight_options, describe, warn_of_objective
from lcvx_guidance.ros.common.process import require_ros

_FASTEST = 1000.0


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = (
        "Dock with the guidance and simulator nodes as two ROS 2 processes, and write a report "
        "(by default out/demo.html)."
    )
    parser = common.add_command(subparsers, "demo", summary, run)
    common.add_scenario_argument(parser, default="station")
    parser.add_argument(
        "--speed",
        type=common.bounded(float, 0.01, _FASTEST),
        default=_FASTEST,
        help="simulated seconds per real second, at most (default: as fast as it goes)",
    )
    parser.add_argument(
        "--basilisk",
        action="store_true",
        help="fly a Basilisk spacecraft instead (try it on orbit)",
    )
    add_record_option(parser)
    add_flight_options(parser)
    parser.set_defaults(report="out/demo.html")


def run(arguments: argparse.Namespace) -> int:
    """Fly, print the contact figures, and write the report."""
    require_ros()
    from lcvx_guidance.flight.tuning import docking_of
    from lcvx_guidance.model.reader import find_scenario, load_scenario
    from lcvx_guidance.report.html import write_report
    from lcvx_guidance.ros.demo import fly_demo
    from lcvx_guidance.simulation.reference import is_fastest

    file = find_scenario(arguments.scenario)
    scenario = load_scenario(file)
    docking_of(scenario)
    warn_of_objective(scenario)
    bag = Path(arguments.record).expanduser() if arguments.record else None
    simulator = "basilisk" if arguments.basilisk else "simulator"
    record = fly_demo(file, arguments.speed, arguments.seed, bag, simulator)
    best = record.summary.planned_time if is_fastest(scenario) else None
    if not arguments.json:  # First, so that a file that cannot be written does not lose them.
        print(describe(record.summary, best))
    if arguments.save:
        record.save(arguments.save)
    write_report(record, arguments.report)
    report = Path(arguments.report).absolute()
    if arguments.json:
        common.print_json({**record.summary.as_dict(), "minimum_time": best, "report": report})
    else:
        print(f"Report: {report}")
    return common.SUCCESS if record.summary.passed else common.NEGATIVE_ANSWER
