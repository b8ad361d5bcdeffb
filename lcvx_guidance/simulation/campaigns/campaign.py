"""A Monte Carlo campaign. Each run depends on the seed and its own number, and on nothing else."""

import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.campaigns.dispersions import disperse
from lcvx_guidance.simulation.faults.catalogue import check_kind
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.scoring.summary import FlightResult, FlightSummary
from lcvx_guidance.simulation.trial import Trial

Row = dict[str, Any]

_RISK = 0.05  # that the true chance of success is under its lower bound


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
        rough_seed = flaws if self.rough else None
        figures, record = Trial(
            scenario, plant, fault, kind, None, rough_seed, self.seed, run
        ).fly()
        return {"run": run, **figures, "fault": kind}, record

    def row(self, run: int) -> Row:
        """Fly one run, and return only its row, which is all that a worker sends back."""
        return self.fly(run)[0]


def tally(rows: list[Row]) -> dict[str, Any]:
    """Return the totals of some rows. The ratios are those of the runs that docked.

    `docked` includes those that `arrived` at a place. `failed` counts the runs with any failure,
    whatever their outcome.
    """
    ratios, fuel, pace = (
        [row[key] for row in rows if row.get(key) is not None]
        for key in ("time_ratio", "delta_v_ratio", "planned_time_ratio")
    )
    summaries = [FlightSummary.from_dict(row) for row in rows]
    passed = sum(summary.passed for summary in summaries)
    kinds = dict.fromkeys(row["fault"] for row in rows if row["fault"])
    by_fault = {kind: [row for row in rows if row["fault"] == kind] for kind in kinds}
    return {
        "runs": len(rows),
        **_outcomes(rows),
        "arrived": sum(summary.arrival is not None for summary in summaries),
        "passed": passed,
        "success_rate": passed / len(rows) if rows else None,
        "success_lower_bound": success_lower_bound(passed, len(rows)),
        "failed": _failed(rows),
        "go_arounds": sum(summary.go_arounds for summary in summaries),
        "median_time_ratio": statistics.median(ratios) if ratios else None,
        "max_time_ratio": max(ratios, default=None),
        "median_delta_v_ratio": statistics.median(fuel) if fuel else None,
        "max_delta_v_ratio": max(fuel, default=None),
        "median_planned_time_ratio": statistics.median(pace) if pace else None,
        "least_margins": _least_margins(rows),
        "closest_drift": _closest_drift(rows),
        "illegal_commands": sum(row["illegal_commands"] for row in rows),
        "corridor_intrusions": sum(row["corridor_intrusion"] > 0 for row in rows),
        "corridor_overspeeds": sum(row["corridor_overspeed"] > 0 for row in rows),
        "by_fault": {kind: _outcomes(some) for kind, some in by_fault.items()},
        "failed_by_fault": {kind: _failed(some) for kind, some in by_fault.items()},
    }


def success_lower_bound(successes: int, runs: int) -> float:
    """Return Clopper and Pearson's exact, one-sided 95% lower bound on the chance of success.

    It is the chance at which so many successes, or more, would be seen one time in twenty.
    """
    return float(betaincinv(successes, runs - successes + 1, _RISK)) if successes else 0.0


def _least_margins(rows: list[Row]) -> dict[str, Row]:
    least: dict[str, Row] = {}
    for row in rows:
        for name, margin in row.get("margins", {}).items():
            if name not in least or margin["least"] < least[name]["least"]:
                least[name] = {**margin, "run": row["run"]}
    return least


def _closest_drift(rows: list[Row]) -> Row | None:
    drifts = [
        {**row["closest_drift"], "run": row["run"]} for row in rows if row.get("closest_drift")
    ]
    return min(drifts, key=lambda drift: drift["distance"], default=None)


def _failed(rows: list[Row]) -> int:
    return sum(bool(FlightSummary.from_dict(row).failures) for row in rows)


def _outcomes(rows: list[Row]) -> dict[str, int]:
    counts = Counter("docked" if row["docked"] else row["outcome"] for row in rows)
    return {kind.value: counts[kind.value] for kind in FlightResult if kind != FlightResult.ARRIVED}
