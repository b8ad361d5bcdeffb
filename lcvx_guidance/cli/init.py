"""`lcvx init`: write a commented scenario to start from."""

import argparse
import os
import shlex

from lcvx_guidance.cli import common
from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "write a commented scenario to start from"
    parser = common.add_command(subparsers, "init", summary, _run)
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        default="scenario.yaml",
        help="where to write it, or - for standard output (default: %(default)s)",
    )
    parser.add_argument("--from", dest="source", metavar="NAME", help="copy a bundled scenario")
    parser.add_argument("--force", action="store_true", help="replace an existing file")


def _run(arguments: argparse.Namespace) -> int:
    from lcvx_guidance.model.reader import load_scenario
    from lcvx_guidance.model.reader.template import scenario_template

    text = load_scenario(arguments.source).source if arguments.source else scenario_template()
    if arguments.file == "-":
        print(text, end="")
        return common.SUCCESS
    if os.path.lexists(arguments.file) and not arguments.force:
        raise InputError(f"{arguments.file} exists. Give another name, or --force to replace it.")
    write_atomically(arguments.file, text)
    print(f"Wrote {arguments.file}. Edit it, then run: lcvx plan {shlex.quote(arguments.file)}")
    return common.SUCCESS
