"""`lcvx replay`: fly a recording's estimates again, and show where the commands differ."""

import argparse
import sys
from typing import TYPE_CHECKING

from lcvx_guidance.cli import common

if TYPE_CHECKING:
    from lcvx_guidance.rigs.bags.replay import Comparison

_STRETCHES_SHOWN = 10


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Run a recording through the flight law again, and show where the commands differ."
    parser = common.add_command(subparsers, "replay", summary, run)
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 directory, or one of its files")
    parser.add_argument(
        "--scenario", metavar="FILE", help="replay with this scenario in place of the recorded one"
    )
    for option, body in (("--estimates", "chaser"), ("--station-estimates", "station")):
        text = f"the bag's topic for the {body}, if it was remapped and cannot be guessed"
        parser.add_argument(option, metavar="TOPIC", help=text)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Replay the bag. Any difference is a negative answer."""
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.rigs.bags.recording import Recording
    from lcvx_guidance.rigs.bags.replay import replay

    scenario = load_scenario(arguments.scenario) if arguments.scenario else None
    recording = Recording(arguments.bag, scenario, arguments.estimates, arguments.station_estimates)
    print(f"Replaying {recording.scenario.name} from {arguments.bag}", file=sys.stderr)
    comparison = replay(recording)
    if not recording.journalled:
        print("The bag has no journal, so the timing of the replay is a guess.", file=sys.stderr)
    if recording.bag.damage:
        print(f"{recording.bag.damage}; replayed up to there.", file=sys.stderr)
    if arguments.json:
        figures = {"identical": not comparison.differences, "differing": comparison.differing}
        common.print_json({**figures, **vars(comparison), "damage": recording.bag.damage})
    else:
        _print(comparison)
    return common.NEGATIVE_ANSWER if comparison.differences else common.SUCCESS


def _print(comparison: "Comparison") -> None:
    source = f"{comparison.commands} commands, from {comparison.estimates} estimates,"
    if not comparison.differences:
        print(f"All {source} are the same.")
        return
    print(f"{comparison.differing} of {source} differ. Thruster: m/s² at each stretch's start.")
    common.print_rows(
        (
            f"{each.start:.2f} to {each.end:.2f} s",
            f"recorded {_firing(each.recorded)}; replayed {_firing(each.replayed)}",
        )
        for each in comparison.differences[:_STRETCHES_SHOWN]
    )
    if (more := len(comparison.differences) - _STRETCHES_SHOWN) > 0:
        print(f"  and {more} more stretches, which --json lists")


def _firing(accelerations: list[float]) -> str:
    firing = (f"{index}: {value:.4g}" for index, value in enumerate(accelerations) if value)
    return ", ".join(firing) or "all off"
