"""The `lcvx` command.

Each public module here is one subcommand. Its `register(subparsers)` adds the parser, and it
imports what is slow or optional only when it runs.
"""

import argparse
import importlib
import io
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence

from lcvx_guidance.cli.common import BAD_INPUT, NEGATIVE_ANSWER, print_json
from lcvx_guidance.errors import InputError, LcvxError, MissingDependencyError, ScenarioError

_SIGNAL_EXIT_BASE = 128  # Shells report death by a signal as this plus its number.


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every subcommand."""
    parser = argparse.ArgumentParser(
        prog="lcvx",
        description="Minimum-time docking guidance by lossless convexification.",
        epilog="Exit status: 0 for success, 1 for a negative answer, 2 for bad input.",
    )
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(__path__):
        command = importlib.import_module(f"{__name__}.{module.name}")
        if hasattr(command, "register"):
            command.register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A terminal without Greek must not end a run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Threads only slow tiny matrices.
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        status = int(arguments.run(arguments))
        sys.stdout.flush()
    except LcvxError as error:
        return _report(error, arguments)
    except KeyboardInterrupt:
        print("lcvx: interrupted", file=sys.stderr)
        return _SIGNAL_EXIT_BASE + signal.SIGINT
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _SIGNAL_EXIT_BASE + signal.SIGPIPE
    return status


def _parse(argv: list[str]) -> argparse.Namespace:
    split = argv.index("--ros-args") if "--ros-args" in argv else len(argv)
    parser = build_parser()
    arguments = parser.parse_args(argv[:split])
    if argv[split:] and not arguments.takes_ros_args:
        parser.error(f"{arguments.command} runs no ROS node, so it takes no --ros-args")
    arguments.ros_args = argv[split:]
    return arguments


def _report(error: LcvxError, arguments: argparse.Namespace) -> int:
    print(f"lcvx {arguments.command}: {error}", file=sys.stderr)
    if getattr(arguments, "json", False):
        place = {"file": error.file, "key": error.key} if isinstance(error, ScenarioError) else {}
        print_json({"status": "error", "error": str(error), **place})
    return BAD_INPUT if isinstance(error, InputError | MissingDependencyError) else NEGATIVE_ANSWER
