"""`lcvx check`: does the theorem of lossless convexification cover this scenario?"""

import argparse
import textwrap

from lcvx_guidance.cli import common

_TEXT_WIDTH = 96


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "test the four conditions under which the relaxation is lossless"
    parser = common.add_command(subparsers, "check", summary, _run)
    common.add_scenario_argument(parser)
    common.add_json_option(parser)


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.planning.conditions import CONDITION_NAMES, check_conditions

    scenario = load_scenario(arguments.scenario)
    report = check_conditions(scenario)
    if arguments.json:
        common.print_json(
            {
                "conditions": report.conditions,
                "caveats": report.caveats,
                "guaranteed": report.guaranteed,
            }
        )
    else:
        vehicle = scenario.vehicle
        print(f"{scenario.name}: M = {len(vehicle.thrusters)}, K = {vehicle.max_active}")
        for number, verdict in report.conditions.items():
            _print_item(f"{number} {CONDITION_NAMES[number]}: {verdict.word}", verdict.reason)
        for caveat in report.caveats:
            _print_item("outside the theorem", caveat)
        if report.guaranteed:
            print("The relaxation is lossless.")
        else:
            print("Losslessness is not guaranteed, but the conditions are only sufficient.")
            print("`lcvx plan` measures how tight each plan is, and gives a legal schedule.")
    broken = any(verdict.holds is False for verdict in report.conditions.values())
    return common.NEGATIVE_ANSWER if broken else common.SUCCESS


def _print_item(heading: str, text: str) -> None:
    print(f"  {heading}")
    print(textwrap.indent(textwrap.fill(text, _TEXT_WIDTH), " " * 4))
