"""What the subcommands share: arguments, exit statuses, JSON and progress."""

import argparse
import contextlib
import dataclasses
import enum
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from lcvx_guidance.errors import ScenarioError

SUCCESS = 0
NEGATIVE_ANSWER = 1
BAD_INPUT = 2

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    subparsers: Subparsers,
    name: str,
    summary: str,
    run: Callable[[argparse.Namespace], int],
    *,
    ros_args: bool = False,
) -> argparse.ArgumentParser:
    """Add a subcommand, and return its parser.

    Args:
        run: Takes the parsed arguments and returns the exit status.
        ros_args: Accept a trailing `--ros-args …`, which arrives whole in `arguments.ros_args`.
    """
    epilog = "Everything from --ros-args on is passed to ROS." if ros_args else None
    parser = subparsers.add_parser(name, help=summary, description=summary, epilog=epilog)

    def warn_and_run(arguments: argparse.Namespace) -> int:
        if getattr(arguments, "scenario", None):
            _print_doubts(name, arguments.scenario)
        return run(arguments)

    parser.set_defaults(run=warn_and_run, takes_ros_args=ros_args)
    return parser


def _print_doubts(command: str, file: str) -> None:
    """Warn of implausible values. A file that does not load is the command's to refuse."""
    from lcvx_guidance.model.plausibility import plausibility_warnings
    from lcvx_guidance.model.reader import find_scenario, load_scenario

    with contextlib.suppress(ScenarioError):
        if find_scenario(file).is_file():  # A pipe can be read only once.
            for warning in plausibility_warnings(load_scenario(file)):
                print(f"lcvx {command}: warning: {file}: {warning}.", file=sys.stderr)


def add_scenario_argument(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add the positional `scenario`, which is optional if it has a default."""
    parser.add_argument(
        "scenario",
        metavar="FILE",
        nargs="?" if default else None,
        default=default,
        help="a scenario file, or the name of a bundled one"
        + (f" (default: {default})" if default else ", such as station"),
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    """Add `--json`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def bounded(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    """Return an argument type for a finite int or float from `low` to `high`."""

    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or abs(value) == math.inf:
            what = "a whole number" if kind is int else "a number"
            span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise argparse.ArgumentTypeError(f"give {what} {span}, not {text!r}")
        return value

    return parse


def print_json(result: Mapping[str, Any]) -> None:
    """Print one strict JSON object. NaN and infinity become null."""
    print(json.dumps(_plain(result), allow_nan=False))


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """Print labels and values in two aligned columns."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        print(f"  {label:<{width}}  {value}")


class Progress:
    """A count of work done, on standard error: one live line, or a line now and then in a log."""

    _TERMINAL_PERIOD, _LOG_PERIOD = 0.1, 5.0  # [s]

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total = label, total
        self._live = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def update(self, done: int, note: str = "") -> None:
        """Show that `done` of the total are finished."""
        now, finished = time.monotonic(), done >= self._total
        period = self._TERMINAL_PERIOD if self._live else self._LOG_PERIOD
        if not finished and now - self._shown_at < period:
            return
        self._shown_at = now
        line = f"{self._label}: {done}/{self._total} {note}".rstrip()
        if self._live:
            line = f"\r\x1b[K{line}"  # Back to the start of the line, and erase it.
        print(line, end="" if self._live and not finished else "\n", file=sys.stderr, flush=True)


def _plain(value: Any) -> Any:
    if isinstance(value, enum.Enum):
        return value.name.lower()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _plain(dataclasses.asdict(value))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
