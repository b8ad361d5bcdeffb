"""The plan that a flight is measured against: the mission's, from the true start."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.simulation import provenance
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.scoring.summary import FlightSummary


@dataclass(frozen=True, eq=False)
class Reference:
    """A mission's plan, with its holds. It is empty if there is none.

    Attributes:
        spent: (times,) the Δv so far [m/s].
    """

    times: FloatArray = field(default_factory=lambda: np.zeros(0))
    states: FloatArray = field(default_factory=lambda: np.zeros((0, 6)))
    spent: FloatArray = field(default_factory=lambda: np.zeros(0))

    @property
    def time(self) -> float | None:
        """The whole mission's [s]."""
        return float(self.times[-1]) if len(self.times) else None

    @property
    def delta_v(self) -> float | None:
        """The whole mission's [m/s]."""
        return float(self.spent[-1]) if len(self.spent) else None

    def beside(self, summary: FlightSummary) -> FlightSummary:
        """Return a flight's figures with the plan's beside them."""
        return replace(summary, planned_time=self.time, planned_delta_v=self.delta_v)

    def annotate(
        self, record: FlightRecord, seed: int | None, run: int | None = None
    ) -> FlightRecord:
        """Return a flight's record with this plan, and with what made the flight."""
        return replace(
            record,
            summary=self.beside(record.summary),
            planned_times=self.times,
            planned_states=self.states,
            planned_spent=self.spent,
            seed=seed,
            run=run,
            version=provenance.version(),
            date=provenance.today(),
        )


def is_fastest(scenario: Scenario) -> bool:
    """Return whether a scenario is flown in the least time, with no budget and no stop."""
    objective = scenario.objective
    return objective.minimise != "fuel" and objective.max_delta_v is None and not scenario.waypoints


def reference_of(scenario: Scenario) -> Reference:
    """Plan the mission as it is flown: the simulated operator's wait stands for each go."""
    docking_of(scenario)
    wait = scenario.simulation.operator_wait
    stops = [replace(w, wait=wait) if w.wait == math.inf else w for w in scenario.waypoints]
    objective = Objective() if scenario.objective.minimise == "error" else scenario.objective
    flown = replace(scenario, objective=objective, waypoints=tuple(stops))
    # With a limit on the wall clock, a run's row would depend on the machine's load.
    plan = Planner(flown, effort=Effort(time_limit=None)).plan()
    if not plan.ok:
        return Reference()
    burns = np.linalg.norm(plan.inputs, axis=-1).sum(axis=-1) * np.diff(plan.times)
    return Reference(plan.times, plan.states, np.append(0.0, np.cumsum(burns)))
