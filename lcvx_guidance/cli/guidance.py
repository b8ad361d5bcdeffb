"""`lcvx guidance`: the guidance node."""

import argparse

from lcvx_guidance.cli import common
from lcvx_guidance.ros.common.process import prepare_node_process


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Run the ROS 2 guidance node, until Ctrl-C."
    parser = common.add_command(subparsers, "guidance", summary, run, ros_args=True)
    common.add_scenario_argument(parser)
    add_record_option(parser)


def add_record_option(parser: argparse.ArgumentParser) -> None:
    """Add `--record`."""
    parser.add_argument("--record", metavar="DIR", help="record an MCAP bag in this new directory")


def run(arguments: argparse.Namespace) -> int:
    """Run the node."""
    prepare_node_process()
    from lcvx_guidance.flight.tuning import docking_of
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.ros.common.running import run_node
    from lcvx_guidance.ros.guidance.node import GuidanceNode

    scenario = load_scenario(arguments.scenario)
    docking_of(scenario)
    run_node(lambda: GuidanceNode(scenario, arguments.record), arguments.ros_args)
    return common.SUCCESS
