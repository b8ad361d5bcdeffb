"""`lcvx calibrate`: measure a rig's wiring, axes, thrust and delay, and correct its scenario."""

import argparse
import math
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common
from lcvx_guidance.errors import InputError
from lcvx_guidance.ros.common.process import prepare_node_process, stop_requested

if TYPE_CHECKING:
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.rigs.calibration.log import CalibrationLog

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Pulse each thruster, measure what it does, and write a corrected scenario."
    parser = common.add_command(subparsers, "calibrate", summary, run, ros_args=True)
    common.add_scenario_argument(parser)
    add, positive = parser.add_argument, common.bounded(float, 0.001)
    add("-o", "--output", metavar="NEW", type=Path, help="(default: NAME_calibrated.yaml)")
    add("--force", action="store_true", help="replace NEW if it exists")
    add("--yes", action="store_true", help="fire without asking first")
    add("--speed", type=positive, default=0.1, metavar="M/S", help="stop above this (default: 0.1)")
    add("--radius", type=positive, default=0.5, metavar="M", help="stop beyond this (default: 0.5)")
    add_source = parser.add_mutually_exclusive_group().add_argument
    add_source("--record", metavar="DIR", help="also record a bag in this new directory")
    add_source("--bag", metavar="BAG", help="fire nothing, and measure from this recording")
    add("--estimates", metavar="TOPIC", help="the bag's topic for the chaser, if several could be")
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Calibrate. A run that was stopped, or a channel that makes no sense, is a negative answer."""
    if arguments.bag is None:
        prepare_node_process()
    from lcvx_guidance.files import write_atomically
    from lcvx_guidance.model.reader import find_scenario, load_scenario
    from lcvx_guidance.rigs.calibration.analysis import calibrate
    from lcvx_guidance.rigs.calibration.findings import figures
    from lcvx_guidance.rigs.calibration.scenario_file import corrected_scenario_text

    scenario = load_scenario(arguments.scenario)
    output = arguments.output or Path(f"{scenario.name}_calibrated.yaml")
    _check_request(arguments, scenario, find_scenario(arguments.scenario), output)
    log = _fire(arguments, scenario) if arguments.bag is None else _read(arguments, scenario)
    calibration = calibrate(log)
    result = figures(calibration) | {"output": output if calibration.usable else None}
    try:
        if calibration.usable:
            write_atomically(output, corrected_scenario_text(calibration))
    except InputError:
        if not arguments.json:  # The measurements outlast a file that cannot be written.
            _print(result | {"output": None})
        raise
    (common.print_json if arguments.json else _print)(result)
    return common.SUCCESS if calibration.usable else common.NEGATIVE_ANSWER


def _check_request(
    arguments: argparse.Namespace, scenario: "Scenario", source: Path, output: Path
) -> None:
    """Refuse now, and not after the vehicle has fired for a minute."""
    from lcvx_guidance.rigs.valves import ValveMap

    if scenario.docking is None:
        raise InputError(f"{scenario.name} has no port, so it describes no vehicle that can fly.")
    ValveMap(scenario)
    if output.resolve() == source.resolve() or output.is_dir():
        raise InputError(f"{output} is the scenario itself, or a folder. Give another --output.")
    if output.exists() and not arguments.force:
        raise InputError(f"{output} exists. Give another --output, or --force to replace it.")
    if arguments.bag is None and arguments.estimates:
        raise InputError("--estimates is for a --bag. Remap a live topic with --ros-args -r.")
    if arguments.bag is not None and arguments.ros_args:
        raise InputError("With --bag no ROS node runs, so --ros-args would have no effect.")


def _read(arguments: argparse.Namespace, scenario: "Scenario") -> "CalibrationLog":
    from lcvx_guidance.rigs.bags.recording import Recording
    from lcvx_guidance.rigs.calibration.from_bag import log_from_bag

    recording = Recording(arguments.bag, scenario, arguments.estimates)
    if recording.bag.damage:
        print(f"{recording.bag.damage}; read up to there.", file=sys.stderr)
    return log_from_bag(recording)


def _fire(arguments: argparse.Namespace, scenario: "Scenario") -> "CalibrationLog":
    from lcvx_guidance.rigs.calibration.analysis import CalibrationError
    from lcvx_guidance.rigs.calibration.pulse_planner import Limits
    from lcvx_guidance.ros.calibration.node import CalibrationNode
    from lcvx_guidance.ros.common.running import run_node

    limits = Limits(arguments.speed, arguments.radius)
    if not arguments.yes and not _confirmed(scenario, limits.speed, limits.radius):
        raise CalibrationError("not confirmed, so nothing was fired.")
    node = run_node(lambda: CalibrationNode(scenario, limits, arguments.record), arguments.ros_args)
    sequence = node.sequence
    if stop_requested():
        print("The valves are shut, and the vehicle coasts.", file=sys.stderr)
        raise KeyboardInterrupt
    if sequence.problem:
        fired = sequence.log.first_firing is not None
        state = "The valves are shut, and the vehicle may drift" if fired else "Nothing was fired"
        raise CalibrationError(f"stopped: {sequence.problem}. {state}.")
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    return sequence.log


def _confirmed(scenario: "Scenario", speed: float, radius: float) -> bool:
    print(
        f"This fires all {len(scenario.vehicle.thrusters)} thrusters of {scenario.name}, for a "
        f"minute or two. It stops if the vehicle passes {speed:g} m/s or gets {radius:g} m from "
        "here, and on Ctrl-C. The vehicle must float freely, at rest, with twice that much room.\n"
        "Type yes to fire: ",
        end="",
        file=sys.stderr,
        flush=True,
    )
    held_back = signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    try:
        return sys.stdin.readline().strip().lower() in ("y", "yes")
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held_back)


def _print(result: dict[str, Any]) -> None:
    rows = result["channels"]
    units = {"force": "N", "torque": "N m"} if rows[0]["stated_force"] is not None else {}
    units = {name: unit for name, unit in units.items() if rows[0][f"stated_{name}"] is not None}
    table = [["channel", "thruster", "verdict", "1σ"]]
    table += [
        [str(row["channel"]), str(row["thruster"]), row["verdict"].value, _share(row["sigma"])]
        for row in rows
    ]
    for name, unit in (units or {"acceleration": "m/s²"}).items():
        largest = max(math.hypot(*row[f"stated_{name}"]) for row in rows) or 1.0
        decimals = max(0, 2 - math.floor(math.log10(largest)))
        for key, title in ((name, f"{name} [{unit}]"), (f"stated_{name}", "stated")):
            cells = [title, *(_vector(row[key], decimals) for row in rows)]
            table = [[*line, cell] for line, cell in zip(table, cells, strict=True)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    noise = (
        f"{1e3 * result['position_noise']:.2g} mm, {math.degrees(result['attitude_noise']):.2g}°"
    )
    if math.isfinite(result["velocity_noise"]):
        noise += f", {1e3 * result['velocity_noise']:.2g} mm/s"
    print()
    common.print_rows(
        [
            ("delay", f"{1e3 * result['delay']:.0f} ± {1e3 * result['delay_sigma']:.1f} ms"),
            ("noise, 1σ", noise),
            ("tilt", f"{1e3 * result['tilt']:.2f} mm/m" if result["tilt"] else "none measurable"),
        ]
    )
    print("", *(finding["message"] for finding in result["findings"]), sep="\n")
    print(f"Wrote {result['output']}" if result["output"] else "No scenario was written.")


def _share(share: float) -> str:
    return f"{share:.1%}" if share < 1.0 else "-"


def _vector(vector: Any, decimals: int) -> str:
    if vector is None:
        return "-"
    return " ".join(f"{round(value, decimals) + 0.0: .{decimals}f}" for value in vector)
