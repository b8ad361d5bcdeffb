"""The margins of a flight, which grow with the lag that navigation measures."""

import math

from lcvx_guidance.flight import preflight
from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import TYPICAL_LAG, Tuning, tune
from lcvx_guidance.model.scenario import Scenario

_FRAME_STEP = 0.003  # [rad] by which a varying frame turns before its motion is taken again
_LAG_STEP = 1.25  # Margins move in steps, since each moves the goal of the plans.


class FlightMargins:
    """The thrust that plans may use, and the closing line. It runs the checks before flight too.

    Attributes:
        geometry: As of the last `update`.
        port_problem: Why this vehicle can never dock, if it cannot.
    """

    def __init__(
        self, scenario: Scenario, tuning: Tuning, model: ThrustModel, events: EventLog
    ) -> None:
        self._scenario, self._tuning, self._events = scenario, tuning, events
        self.geometry = ApproachGeometry(scenario, tuning)
        self._lag, self._spare_share = TYPICAL_LAG, 1.0
        self._frame_due = -math.inf
        self._placing: tuple[object, ...] = ()
        if scenario.guidance.survive_dead_thruster:
            self._spare_share = preflight.share_to_survive(model, events)
        self.port_problem = preflight.port_problem(self.geometry, model, tuning, events)
        preflight.check_pulses(self.geometry, model, tuning, events)
        preflight.check_lag(self.geometry, tuning, self._lag, events)

    def update(self, solution: NavigationSolution) -> tuple[ApproachGeometry, float]:
        """Return this tick's geometry, and the share of thrust to plan with."""
        model, sure_lag = solution.model, solution.lag - 2.0 * solution.delay_sigma
        if sure_lag > _LAG_STEP * self._lag:
            self._lag, self._tuning = sure_lag, tune(self._scenario, sure_lag)
            preflight.check_lag(self.geometry, self._tuning, sure_lag, self._events)
        tuning, placing = self._tuning, (model, solution.port_span, self._lag)
        if placing != self._placing:
            self._placing = placing
            self.geometry = self.geometry.placed(model.rotation, placing[1], tuning.closing_time)
        if solution.dynamics.is_varying and solution.time >= self._frame_due:
            self._frame_due = solution.time + _FRAME_STEP / (solution.dynamics.fastest_rate or 1.0)
            self.geometry = self.geometry.moving(solution.dynamics)
        # The reserve for a dead thruster is there to be spent once one has died.
        spare = self._spare_share if self._spare_share < 1.0 and model.usable.all() else 1.0
        return self.geometry, (1.0 - tuning.thrust_reserve) * spare
