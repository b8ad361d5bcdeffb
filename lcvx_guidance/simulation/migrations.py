"""Bring what earlier releases stored up to today's formats."""

from typing import Any

Stored = dict[str, Any]


def upgrade_flight(header: Stored) -> Stored:
    """Return a flight record's header in format 2. Any but format 1 comes back as it is."""
    if header["format"] != "lcvx flight 1":
        return header
    return {**header, "format": "lcvx flight 2", "learnt": {}, "truth": {}, "flaws": None}


def upgrade_campaign(saved: Stored) -> Stored:
    """Return a campaign file's object in format 2. Any but format 1 comes back as it is."""
    if saved["format"] != "lcvx campaign 1":
        return saved
    rows = [{"rough": None, **row} for row in saved["rows"]]
    return {**saved, "format": "lcvx campaign 2", "rough": False, "rows": rows}
