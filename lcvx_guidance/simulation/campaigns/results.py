"""A campaign's rows: gather them, keep them in a file as they come, and resume from it."""

import json
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.simulation import provenance
from lcvx_guidance.simulation.campaigns.campaign import Campaign, Row, tally
from lcvx_guidance.simulation.campaigns.workers import fly_runs
from lcvx_guidance.simulation.faults.catalogue import FIRST_RELEASE_KINDS, KINDS
from lcvx_guidance.simulation.migrations import upgrade_campaign

FORMAT = "lcvx campaign 2"
_SAVE_SHARE = 0.01  # of the time that may go into rewriting the file


@dataclass(eq=False)
class CampaignResults:
    """The rows of a campaign so far, by run number.

    Attributes:
        version, date: Of the software that last flew a run, and the day in UTC. None if unknown.
    """

    campaign: Campaign
    rows: dict[int, Row] = field(default_factory=dict)
    version: str | None = field(default_factory=provenance.version)
    date: str | None = field(default_factory=provenance.today)

    def as_dict(self) -> dict[str, Any]:
        """Return the totals, the rows in order, and all that is needed to fly them again."""
        rows = [self.rows[run] for run in sorted(self.rows)]
        return {
            "format": FORMAT,
            **tally(rows),
            **_identity(self.campaign),
            "name": self.campaign.scenario.name,
            "version": self.version,
            "date": self.date,
            "rows": rows,
        }

    def save(self, path: str | Path) -> None:
        """Write `as_dict` as JSON, atomically."""
        write_atomically(path, json.dumps(self.as_dict(), allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: str | Path) -> "CampaignResults":
        """Read what `save` wrote, or what `lcvx campaign --json` printed."""
        try:
            saved = upgrade_campaign(json.loads(Path(path).read_bytes()))
            if saved["format"] != FORMAT:
                raise ValueError(f"its format is {saved['format']!r}, not {FORMAT!r}")
            scenario = parse_scenario(saved["scenario"], saved["name"])
            campaign = Campaign(scenario, saved["seed"], tuple(saved["faults"]), saved["rough"])
            # Reading every row now refuses a damaged file before anything is flown or written.
            tally(saved["rows"])
            rows = {int(row["run"]): row for row in saved["rows"]}
            return cls(campaign, rows, saved.get("version"), saved.get("date"))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is not a campaign's results: {cause}.") from error


def run_campaign(
    campaign: Campaign,
    runs: int,
    output: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[list[Row]], None] = lambda rows: None,
) -> CampaignResults:
    """Return the results of the first `runs` runs.

    Args:
        output: A file that keeps the rows as they come. Runs that it holds are not flown again.
        workers, scheduler: As for `fly_runs`.
        on_progress: Called with the rows so far, at the start and after each run.
    """
    campaign = as_begun(campaign, output)
    results = _resume(campaign, output)
    done = [row for run, row in results.rows.items() if run < runs]
    missing = [run for run in range(runs) if run not in results.rows]
    if missing:
        results = CampaignResults(campaign, results.rows)
    on_progress(done)
    next_save = 0.0
    try:
        with closing(fly_runs(campaign, missing, workers, scheduler)) as rows:
            for row in rows:
                results.rows[row["run"]] = row
                done.append(row)
                if output and (began := time.monotonic()) >= next_save:
                    results.save(output)
                    next_save = began + (time.monotonic() - began) / _SAVE_SHARE
                on_progress(done)
    finally:
        if output and results.rows:
            results.save(output)
    return replace(results, rows={row["run"]: row for row in done})


def as_begun(campaign: Campaign, path: str | Path | None) -> Campaign:
    """Return a campaign of every fault with the kinds that there were when its file was begun."""
    saved = _saved(path) if campaign.faults == tuple(KINDS) else None
    if saved is not None and saved.campaign.faults == FIRST_RELEASE_KINDS:
        return replace(campaign, faults=FIRST_RELEASE_KINDS)
    return campaign


def _saved(path: str | Path | None) -> CampaignResults | None:
    if path is None or not Path(path).is_file() or not Path(path).stat().st_size:
        return None
    return CampaignResults.load(path)


def _resume(campaign: Campaign, path: str | Path | None) -> CampaignResults:
    if (saved := _saved(path)) is None:
        return CampaignResults(campaign)
    ours, theirs = _identity(campaign), _identity(saved.campaign)
    if differences := [key for key in ours if ours[key] != theirs[key]]:
        differences = ["use of --rough" if key == "rough" else key for key in differences]
        raise InputError(
            f"{path} holds another campaign: it differs in its {' and '.join(differences)}. "
            "Choose another output file, or remove this one."
        )
    return replace(saved, campaign=campaign)


def _identity(campaign: Campaign) -> dict[str, Any]:
    return {
        "seed": campaign.seed,
        "faults": list(campaign.faults),
        "rough": campaign.rough,
        "scenario": campaign.scenario.source,
    }
