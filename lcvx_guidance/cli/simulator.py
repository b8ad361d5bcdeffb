"""`lcvx simulator`: the simulator node."""

import argparse
from typing import TYPE_CHECKING

from lcvx_guidance.cli import common
from lcvx_guidance.cli.simulate import describe
from lcvx_guidance.ros.common.process import prepare_node_process

if TYPE_CHECKING:
    from lcvx_guidance.ros.simulator.node import PlantFactory


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Run the ROS 2 simulator node until contact or Ctrl-C, and print the figures."
    add_simulator_arguments(
        common.add_command(subparsers, "simulator", summary, run, ros_args=True)
    )


def add_simulator_arguments(parser: argparse.ArgumentParser) -> None:
    """Add what `run_simulator` reads."""
    common.add_scenario_argument(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the node with the built-in plant."""
    prepare_node_process()
    from lcvx_guidance.simulation.plant.plant import Plant

    return run_simulator(arguments, Plant)


def run_simulator(arguments: argparse.Namespace, make_plant: "PlantFactory") -> int:
    """Run the node with any plant, after `prepare_node_process`. Being stopped is no failure."""
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.ros.common.running import run_node
    from lcvx_guidance.ros.simulator.node import SimulatorNode

    scenario = load_scenario(arguments.scenario)
    node = run_node(lambda: SimulatorNode(scenario, make_plant), arguments.ros_args)
    summary = node.watch.summary()
    if arguments.json:
        common.print_json(summary.as_dict())
    else:
        print(describe(summary))
    if node.options.save:
        node.watch.record().save(node.options.save)
    return common.NEGATIVE_ANSWER if node.finished and not summary.passed else common.SUCCESS
