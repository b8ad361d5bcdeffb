"""Judge what guidance made of a flight, in the closed loop and in the simulator node alike."""

import math
from dataclasses import replace

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.hold_check import HoldWatch
from lcvx_guidance.simulation.scoring.stops import StopWatch
from lcvx_guidance.simulation.scoring.summary import FlightSummary


class Referee:
    """Watches the holds and the stops of a flight, and stands in for its operator.

    Args:
        operator_wait: How long the chaser waits for each go [s]. None leaves that to a person.
    """

    def __init__(self, scenario: Scenario, plant: Plant, operator_wait: float | None) -> None:
        self._plant, self._start_time = plant, plant.time
        self._hold, self._stops = HoldWatch(scenario), StopWatch(scenario, operator_wait or 0.0)
        self._operator_wait = math.inf if operator_wait is None else operator_wait
        self._go_at = math.inf

    @property
    def is_holding(self) -> bool:
        """Whether guidance has given up, and the chaser has stayed put since."""
        return self._hold.held and self._plant.contact is None

    @property
    def has_stopped(self) -> bool:
        """Whether a flight to a place has been judged."""
        return self._stops.is_over

    def look(self, phase: Phase | None) -> bool:
        """Look at the plant in free flight. Return whether the operator gives a go now."""
        time, state = self._plant.time - self._start_time, self._plant.truth.translation
        self._hold.update(time, phase or Phase.WAITING, state[:3])
        self._stops.update(time, phase, state)
        is_asked = phase is Phase.AWAITING_GO
        self._go_at = min(self._go_at, time + self._operator_wait) if is_asked else math.inf
        if time < self._go_at:
            return False
        self._go_at = math.inf
        return True

    def summary(self, guidance_failures: tuple[str, ...]) -> FlightSummary:
        """Return the figures of the flight so far, with those failures beside its own."""
        summary, arrival = self._plant.summary(self.is_holding), self._stops.arrival
        return replace(
            summary,
            arrival=arrival,
            duration=arrival.time if arrival else summary.duration,
            waypoints=self._stops.visits,
            guidance_failures=guidance_failures
            + self._stops.failures(summary.docked or arrival is not None),
        )
