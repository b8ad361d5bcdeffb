"""A Monte Carlo campaign. Each run depends on the seed and its own number, and on nothing else."""

import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.campaigns.dispersions import disperse
from lcvx_guidance.simulation.faults.catalogue import check_kind
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.scoring.summary import FlightResult, FlightSummary
from lcvx_guidance.simulation.trial import Trial

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Campaign:
    """An endless series of dispersed flights, numbered from 0.

    Attributes:
        faults: Kinds of fault. Each run gets one, in turn. With none, nothing fails.
        rough: Whether each run draws the flaws of a real rig.
    """

    scenario: Scenario
    seed: int = 0
    faults: tuple[str, ...] = ()
    rough: bool = False

    def __post_init__(self) -> None:
        docking_of(self.scenario)
        for kind in self.faults:
            check_kind(kind)

    def fly(self, run: int) -> tuple[Row, FlightRecord]:
        """Fly one run, and return its row and its whole record."""
        start, plant, fault, flaws = np.random.SeedSequence([self.seed, run]).spawn(4)
        scenario = disperse(self.scenario, np.random.default_rng(start))
        kind = self.faults[run % len(self.faults)] if self.faults else None
        trial = Trial(scenario, plant, fault, kind, rough_seed=flaws if self.rough else None)
        figures, record = trial.fly()
        return {"run": run, **figures, "fault": kind}, record

    def row(self, run: int) -> Row:
        """Fly one run, and return only its row, which is all that a worker sends back."""
        return self.fly(run)[0]


def tally(rows: list[Row]) -> dict[str, Any]:
    """Return the totals of some rows. The time ratios are those of the runs that docked.

    `failed` counts the runs with any failure, whatever their outcome.
    """
    ratios = [row["time_ratio"] for row in rows if row["time_ratio"] is not None]
    summaries = [FlightSummary.from_dict(row) for row in rows]
    kinds = dict.fromkeys(row["fault"] for row in rows if row["fault"])
    by_fault = {kind: [row for row in rows if row["fault"] == kind] for kind in kinds}
    return {
        "runs": len(rows),
        **_outcomes(rows),
        "passed": sum(summary.passed for summary in summaries),
        "failed": _failed(rows),
        "go_arounds": sum(summary.go_arounds for summary in summaries),
        "median_time_ratio": statistics.median(ratios) if ratios else None,
        "max_time_ratio": max(ratios, default=None),
        "illegal_commands": sum(row["illegal_commands"] for row in rows),
        "corridor_intrusions": sum(row["corridor_intrusion"] > 0 for row in rows),
        "corridor_overspeeds": sum(row["corridor_overspeed"] > 0 for row in rows),
        "by_fault": {kind: _outcomes(some) for kind, some in by_fault.items()},
        "failed_by_fault": {kind: _failed(some) for kind, some in by_fault.items()},
    }


def _failed(rows: list[Row]) -> int:
    return sum(bool(FlightSummary.from_dict(row).failures) for row in rows)


def _outcomes(rows: list[Row]) -> dict[str, int]:
    counts = Counter(row["outcome"] for row in rows)
    return {outcome.value: counts[outcome.value] for outcome in FlightResult}
