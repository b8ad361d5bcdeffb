"""One scored flight, in the world and with the fault that its seeds draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lcvx_guidance.flight.signals import Status
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.closed_loop import Flight, expected_time, time_limit, typical_time
from lcvx_guidance.simulation.faults.catalogue import draw_fault
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.plant.plant import Seed
from lcvx_guidance.simulation.reference import is_fastest, reference_of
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
        seed, run: What the user gave to get this flight, for its record.
    """

    scenario: Scenario
    plant_seed: Seed
    fault_seed: Seed
    fault: str | None = None
    fault_time: float | None = None
    rough_seed: Seed | None = None
    seed: int | None = None
    run: int | None = None

    def fly(
        self, on_status: Callable[[Status], None] | None = None
    ) -> tuple[dict[str, Any], FlightRecord]:
        """Return the flight's figures for JSON, and its whole record."""
        scenario, fault, flaws = self.scenario, None, None
        # Threaded BLAS is slower on these small products, and sums them in another order.
        with threadpool_limits(1):
            reference = reference_of(scenario)
            duration = reference.time or expected_time(scenario)
            best = reference.time if is_fastest(scenario) else None
            # However long a flight coasts, what its thrusters can do sets the size of a fault.
            scale = best or min(duration, typical_time(scenario))
            if self.rough_seed is not None:
                delta_v = reference.delta_v
                if delta_v is None:
                    delta_v = scale * float(scenario.vehicle.max_accelerations.max())
                random = np.random.default_rng(self.rough_seed)
                flaws = draw_flaws(scenario, max(delta_v, _LEAST_DELTA_V), random)
                scenario = with_flaws(scenario, flaws)
            if self.fault is not None:
                random = np.random.default_rng(self.fault_seed)
                fault = draw_fault(self.fault, scenario, scale, random, self.fault_time, duration)
            flight = Flight(scenario, self.plant_seed)
            record = flight.run(time_limit(scenario, duration), fault, on_status)
            record = reference.annotate(replace(record, flaws=flaws), self.seed, self.run)
            plant = flight.plant
            return findings(record, plant.thrusters, best, plant.dynamics), record
