"""`lcvx report`: one self-contained HTML page from a flight, a campaign or a recording."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from lcvx_guidance.cli import common
from lcvx_guidance.errors import InputError

if TYPE_CHECKING:
    from lcvx_guidance.simulation.campaigns.results import CampaignResults
    from lcvx_guidance.simulation.flight_record import FlightRecord

_ZIP_MAGIC, _MCAP_MAGIC = b"PK", b"\x89MCAP"


def register(subparsers: common.Subparsers) -> None:
    """Add the subcommand."""
    summary = "Turn a flight, a campaign or a bag into one HTML page that works offline."
    parser = common.add_command(subparsers, "report", summary, run)
    parser.add_argument(
        "source",
        metavar="SOURCE",
        type=Path,
        help="a flight from `simulate --save`, results from `campaign --output`, or a bag",
    )
    parser.add_argument(
        "-o", "--output", metavar="PAGE.html", type=Path, help="(default: SOURCE with .html)"
    )
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the page, and say where."""
    from lcvx_guidance.report.html import write_report

    subject = _load(arguments.source)
    output = arguments.output or arguments.source.absolute().with_suffix(".html")
    if output.resolve() == arguments.source.resolve():
        raise InputError(f"The page would overwrite {arguments.source}. Give another --output.")
    write_report(subject, output)
    if arguments.json:
        common.print_json({"report": output})
    else:
        print(f"Wrote {output}")
    return common.SUCCESS


def _load(source: Path) -> "FlightRecord | CampaignResults":
    """Tell the kinds apart by content, whatever the file is called."""
    from lcvx_guidance.simulation.campaigns.results import CampaignResults
    from lcvx_guidance.simulation.flight_record import FlightRecord

    opening = _MCAP_MAGIC if source.is_dir() else _opening(source)
    if opening == _MCAP_MAGIC:
        from lcvx_guidance.rigs.bags.flight_record import record_from_bag

        return record_from_bag(source)
    if opening.startswith(_ZIP_MAGIC):
        return FlightRecord.load(source)
    if b"{" in opening:
        return CampaignResults.load(source)
    raise InputError(
        f"{source} is not a flight, a campaign or a bag. For a scenario, run: "
        f"lcvx simulate {source} --report flight.html"
    )


def _opening(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(len(_MCAP_MAGIC))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
