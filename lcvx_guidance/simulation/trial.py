"""One scored flight, in the world and with the fault that its seeds draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lcvx_guidance.flight.signals import Status
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.closed_loop import Flight, fastest_plan, time_limit, typical_time
from lcvx_guidance.simulation.faults.catalogue import draw_fault
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.plant.plant import Seed
from lcvx_guidance.simulation.rough_world import draw_flaws, with_flaws
from lcvx_guidance.simulation.scoring.failure_analysis import findings

_LEAST_DELTA_V = 1e-6  # m/s; a flight that needs no thrust still has a tank to blow down


@dataclass(frozen=True, eq=False)
class Trial:
    """What `lcvx simulate` flies once, and a campaign once in each run.

    Attributes:
        fault: A kind of fault, or None.
        fault_time: When it begins [s]. None draws it.
        rough_seed: Draws a rough world. None leaves the scenario's own.
    """

    scenario: Scenario
    plant_seed: Seed
    fault_seed: Seed
    fault: str | None = None
    fault_time: float | None = None
    rough_seed: Seed | None = None

    def fly(
        self, on_status: Callable[[Status], None] | None = None
    ) -> tuple[dict[str, Any], FlightRecord]:
        """Return the flight's figures for JSON, and its whole record."""
        scenario, fault, flaws = self.scenario, None, None
        # Threaded BLAS is slower on these small products, and sums them in another order.
        with threadpool_limits(1):
            plan = fastest_plan(scenario)
            best = plan.time_of_flight if plan.ok else None
            scale = best or typical_time(scenario)
            if self.rough_seed is not None:
                thrust = scenario.vehicle.max_accelerations.max()
                if plan.ok:
                    thrust = np.linalg.norm(plan.inputs, axis=-1).sum(axis=-1).mean()
                delta_v = max(float(thrust * scale), _LEAST_DELTA_V)
                flaws = draw_flaws(scenario, delta_v, np.random.default_rng(self.rough_seed))
                scenario = with_flaws(scenario, flaws)
            if self.fault is not None:
                random = np.random.default_rng(self.fault_seed)
                fault = draw_fault(self.fault, scenario, scale, random, self.fault_time)
            flight = Flight(scenario, self.plant_seed)
            record = flight.run(time_limit(scenario, scale), fault, on_status)
            record = replace(record, flaws=flaws)
            return findings(record, flight.plant.thrusters, best), record
