"""A Monte Carlo campaign. Each run depends on the seed and its own number, and on nothing else."""

import statistics
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.campaigns.dispersions import disperse
from lcvx_guidance.simulation.closed_loop import Flight, minimum_time, time_limit, typical_time
from lcvx_guidance.simulation.faults.catalogue import check_kind, draw_fault
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.scoring.failure_analysis import findings
from lcvx_guidance.simulation.scoring.summary import FlightResult

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Campaign:
    """An endless series of dispersed flights, numbered from 0.

    Attributes:
        faults: Kinds of fault. Each run gets one, in turn. With none, nothing fails.
    """

    scenario: Scenario
    seed: int = 0
    faults: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        docking_of(self.scenario)
        for kind in self.faults:
            check_kind(kind)

    def fly(self, run: int) -> tuple[Row, FlightRecord]:
        """Fly one run, and return its row and its whole record."""
        start_seed, plant_seed, fault_seed = np.random.SeedSequence([self.seed, run]).spawn(3)
        scenario = disperse(self.scenario, np.random.default_rng(start_seed))
        # Threaded BLAS is slower on these small products, and sums them in another order.
        with threadpool_limits(1):
            best = minimum_time(scenario)
            scale = best or typical_time(scenario)
            kind = self.faults[run % len(self.faults)] if self.faults else None
            random = np.random.default_rng(fault_seed)
            fault = draw_fault(kind, scenario, scale, random) if kind else None
            flight = Flight(scenario, plant_seed)
            record = flight.run(time_limit(scenario, scale), fault)
        row = {"run": run, **findings(record, flight.plant.thrusters, best), "fault": kind}
        return row, record

    def row(self, run: int) -> Row:
        """Fly one run, and return only its row, which is all that a worker sends back."""
        return self.fly(run)[0]


def tally(rows: list[Row]) -> dict[str, Any]:
    """Return the totals of some rows. The time ratios are those of the runs that docked."""
    ratios = [row["time_ratio"] for row in rows if row["time_ratio"] is not None]
    kinds = dict.fromkeys(row["fault"] for row in rows if row["fault"])
    return {
        "runs": len(rows),
        **_outcomes(rows),
        "median_time_ratio": statistics.median(ratios) if ratios else None,
        "max_time_ratio": max(ratios, default=None),
        "illegal_commands": sum(row["illegal_commands"] for row in rows),
        "corridor_intrusions": sum(row["corridor_intrusion"] > 0 for row in rows),
        "corridor_overspeeds": sum(row["corridor_overspeed"] > 0 for row in rows),
        "by_fault": {
            kind: _outcomes([row for row in rows if row["fault"] == kind]) for kind in kinds
        },
    }


def _outcomes(rows: list[Row]) -> dict[str, int]:
    counts = Counter(row["outcome"] for row in rows)
    return {outcome.value: counts[outcome.value] for outcome in FlightResult}
