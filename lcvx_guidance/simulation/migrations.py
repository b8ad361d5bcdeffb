"""Bring what earlier releases stored up to today's formats. Other formats come back as they are."""

from typing import Any

from lcvx_guidance.simulation.scoring.summary import GO_AROUND, FlightSummary

Stored = dict[str, Any]


def upgrade_flight(header: Stored) -> Stored:
    """Return a flight record's header in format 2."""
    if header["format"] != "lcvx flight 1":
        return header
    go_arounds = sum(event["code"] == GO_AROUND for event in header["events"])
    return {
        **header,
        "format": "lcvx flight 2",
        "summary": {**header["summary"], "go_arounds": go_arounds},
        "learnt": {},
        "truth": {},
        "flaws": None,
    }


def upgrade_campaign(saved: Stored) -> Stored:
    """Return a campaign file's object in format 2."""
    if saved["format"] != "lcvx campaign 1":
        return saved
    rows = [_upgrade_row(row) for row in saved["rows"]]
    return {**saved, "format": "lcvx campaign 2", "rough": False, "rows": rows}


def _upgrade_row(row: Stored) -> Stored:
    # Format 1 says only whether a run went around, so that counts as once.
    summary = FlightSummary.from_dict({**row, "go_arounds": int(GO_AROUND in row["warnings"])})
    unknown = dict.fromkeys(("rough", "escape_existed", "escape_window"))
    return {**summary.as_dict(), **unknown, "learnt": {}, "truth": {}, **row}
