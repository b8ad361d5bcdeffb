"""Write a flight or a campaign as one HTML page that needs no network and no other file."""

import base64
import hashlib
import json
from importlib import resources
from pathlib import Path
from string import Template

from lcvx_guidance.files import write_atomically
from lcvx_guidance.report.page_data import campaign_data, flight_data
from lcvx_guidance.simulation.campaigns.results import CampaignResults
from lcvx_guidance.simulation.flight_record import FlightRecord

_PARTS = ("player", "planes", "margins", "scene", "timeline", "contact", "flight", "campaign")
_SCRIPTS = ("elements", "chart", *_PARTS, "main")


def write_report(subject: FlightRecord | CampaignResults, path: str | Path) -> None:
    """Write the page, atomically."""
    data = flight_data(subject) if isinstance(subject, FlightRecord) else campaign_data(subject)
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    page = Template(_asset("report.html")).substitute(
        style=_asset("report.css"),
        script=script,
        # The page's policy lets only this script run, and lets nothing be fetched.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Names reach the page only through here. Without "<", none can close the element.
        data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
    )
    write_atomically(path, page)


def _asset(name: str) -> str:
    return (resources.files("lcvx_guidance.report") / "page" / name).read_text(encoding="utf-8")
