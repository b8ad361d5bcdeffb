"""`lcvx gazebo`: write a scenario's Gazebo world, bridge configuration and node parameters."""

import argparse
import sys
from pathlib import Path

from lcvx_guidance.cli import common


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Write the Gazebo world, bridge configuration and node parameters for a scenario."
    parser = common.add_command(subparsers, "gazebo", summary, run)
    common.add_scenario_argument(parser)
    parser.add_argument("directory", metavar="DIR", type=Path, help="where to write the files")
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the files and list them."""
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.rigs.gazebo.files import write_gazebo_files
    from lcvx_guidance.rigs.gazebo.world import start_warning

    scenario = load_scenario(arguments.scenario)
    paths = write_gazebo_files(scenario, arguments.directory)
    if arguments.json:
        common.print_json(paths)
    else:
        common.print_rows((name, str(path)) for name, path in paths.items())
    if warning := start_warning(scenario):
        print(warning, file=sys.stderr)
    return common.SUCCESS
