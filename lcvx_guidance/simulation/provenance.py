"""Which software made a result, and when."""

from datetime import datetime, timezone
from importlib import metadata


def version() -> str | None:
    """Return the installed package's version. None in a source tree that was never installed."""
    try:
        return metadata.version("lcvx_guidance")
    except metadata.PackageNotFoundError:
        return None


def today() -> str:
    """Return the date in UTC, as YYYY-MM-DD. With the hour, two like campaigns would differ."""
    return datetime.now(timezone.utc).date().isoformat()
