"""`lcvx adapter`, `lcvx markers` and `lcvx basilisk`: the nodes that stand beside guidance."""

import argparse
from collections.abc import Callable
from typing import Any

from lcvx_guidance.cli import common
from lcvx_guidance.cli.simulator import add_simulator_arguments, run_simulator
from lcvx_guidance.ros.common.process import prepare_node_process


def register(subparsers: common.Subparsers) -> None:
    """Add the three subcommands."""
    summary = "Run the node that turns commands into duty cycles or on-times, and is the watchdog."
    parser = common.add_command(subparsers, "adapter", summary, _run_adapter, ros_args=True)
    common.add_scenario_argument(parser)

    summary = "Run the node that draws the flight for RViz."
    parser = common.add_command(subparsers, "markers", summary, _run_markers, ros_args=True)
    common.add_scenario_argument(parser)

    summary = "Run the simulator node with a Basilisk spacecraft in orbit about the Earth."
    parser = common.add_command(subparsers, "basilisk", summary, _run_basilisk, ros_args=True)
    add_simulator_arguments(parser)


def _run_adapter(arguments: argparse.Namespace) -> int:
    prepare_node_process()
    from lcvx_guidance.ros.adapter.node import AdapterNode

    return _run(AdapterNode, arguments)


def _run_markers(arguments: argparse.Namespace) -> int:
    prepare_node_process()
    from lcvx_guidance.ros.rviz.node import MarkersNode

    return _run(MarkersNode, arguments)


def _run_basilisk(arguments: argparse.Namespace) -> int:
    prepare_node_process()
    from lcvx_guidance.rigs.basilisk import BasiliskPlant

    return run_simulator(arguments, BasiliskPlant)


def _run(node: Callable[..., Any], arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.ros.common.running import run_node

    scenario = load_scenario(arguments.scenario)
    run_node(lambda: node(scenario), arguments.ros_args)
    return common.SUCCESS
