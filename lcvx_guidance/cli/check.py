"""`lcvx check`: does the theorem of lossless convexification cover this scenario?"""

from __future__ import annotations

import argparse
import math
import textwrap
from typing import TYPE_CHECKING

from lcvx_guidance.cli import common

if TYPE_CHECKING:
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.conditions.tightness import Tightness
    from lcvx_guidance.planning.port_matching import PortWindows

_TEXT_WIDTH = 96
_WINDOWS_SHOWN = 3


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "test the four conditions under which the relaxation is lossless"
    parser = common.add_command(subparsers, "check", summary, _run)
    common.add_scenario_argument(parser)
    common.add_json_option(parser)


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.plausibility import plausibility_warnings
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.model.summary import scenario_rows
    from lcvx_guidance.planning.conditions import CONDITION_NAMES, check_conditions
    from lcvx_guidance.planning.conditions.tightness import (
        limit_that_meets_conditions,
        measure_tightness,
    )

    scenario = load_scenario(arguments.scenario)
    report, port, rows = check_conditions(scenario), _port(scenario), scenario_rows(scenario)
    tightness = None if report.guaranteed else measure_tightness(scenario)
    broken = any(verdict.holds is False for verdict in report.conditions.values())
    # In orbit the cross-track axis breaks condition 2 for ordinary vehicles, and harmlessly.
    mendable = broken and not scenario.dynamics.is_orbit
    better_limit = limit_that_meets_conditions(scenario) if mendable else None
    if arguments.json:
        common.print_json(
            {
                "conditions": report.conditions,
                "caveats": report.caveats,
                "guaranteed": report.guaranteed,
                "tightness": tightness,
                "max_active_that_meets_conditions": better_limit,
                "port": port,
                "scenario": dict(rows),
                "warnings": plausibility_warnings(scenario),
            }
        )
    else:
        vehicle = scenario.vehicle
        print(f"{scenario.name}: M = {len(vehicle.thrusters)}, K = {vehicle.max_active}")
        if rows:
            common.print_rows(rows)
        for number, verdict in report.conditions.items():
            _print_item(f"{number} {CONDITION_NAMES[number]}: {verdict.word}", verdict.reason)
        for caveat in report.caveats:
            _print_item("outside the theorem", caveat)
        if port and port.worst_share:
            _print_item("moving with the target", _port_text(port))
        print("The relaxation is lossless." if report.guaranteed else _conclusion(tightness))
        if better_limit:
            print(f"With max_active: {better_limit}, all four conditions hold, from every start.")
    is_harmless = tightness is not None and tightness.tight and not better_limit
    return common.NEGATIVE_ANSWER if broken and not is_harmless else common.SUCCESS


def _port(scenario: Scenario) -> PortWindows | None:
    """Return when full thrust can keep the vehicle in its state at contact."""
    from lcvx_guidance.planning.port_matching import port_windows

    goal = scenario.target.state
    if scenario.docking is None or goal is None:
        return None
    return port_windows(scenario.dynamics, scenario.in_station_axes().vehicle, goal)


def _port_text(port: PortWindows) -> str:
    least, worst = (_percent(share) for share in (port.least_share, port.worst_share))
    if port.always:
        return f"takes {worst} of full thrust at most"
    if math.isinf(port.least_share):
        return "is impossible, since no thruster pushes the way that it needs"
    if not port.windows:
        return (
            f"takes {port.least_share:.3g} times full thrust at the least. "
            "A plan can pass through the target, but a docking cannot be flown"
        )
    spans = [f"{opens:.4g} to {closes:.4g} s" for opens, closes in port.windows[:_WINDOWS_SHOWN]]
    return (
        f"takes from {least} to {worst} of full thrust, so a docking waits for a window: "
        + ", ".join(spans + ["…"] * (len(port.windows) > _WINDOWS_SHOWN))
    )


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 9.0 else "far more than 100%"


def _conclusion(tightness: Tightness | None) -> str:
    opening = "The theorem does not cover this scenario, but its conditions are only sufficient."
    if tightness is None:
        return f"{opening}\nThere is no plan whose tightness to measure: `lcvx plan` says why."
    count = f"{tightness.fractional_intervals} of {tightness.intervals} intervals are fractional"
    if tightness.tight:
        return f"{opening}\nIts plan is in fact tight: {count}."
    return f"{opening}\nIn its plan {count}. The schedule of `lcvx plan` pulses those legally."


def _print_item(heading: str, text: str) -> None:
    print(f"  {heading}")
    print(textwrap.indent(textwrap.fill(text, _TEXT_WIDTH), " " * 4))
