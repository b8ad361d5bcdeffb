"""Whether a scenario's own plan is tight, which is what the theorem would have promised."""

from dataclasses import dataclass, replace

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.conditions import check_conditions
from lcvx_guidance.planning.planner import Planner

_SWITCHING_SHARE = 0.1


@dataclass(frozen=True)
class Tightness:
    """How many intervals of a relaxed plan break the original constraints.

    Attributes:
        tight: They are as few as switches between nodes explain: at most a tenth of the
            intervals, or two more than the number of states on each leg.
    """

    intervals: int
    fractional_intervals: int
    tight: bool


def measure_tightness(scenario: Scenario) -> Tightness | None:
    """Plan the scenario and count. None if it has no plan."""
    mission = Planner(scenario).plan_mission()
    if not mission.ok:
        return None
    legs = mission.legs  # A hold throttles by its nature, so it does not count.
    intervals = sum(len(leg.shares) for leg in legs)
    fractional = sum(leg.fractional_intervals for leg in legs)
    allowed = max(_SWITCHING_SHARE * intervals, len(legs) * (scenario.dynamics.state_size + 2))
    return Tightness(intervals, fractional, fractional <= allowed)


def limit_that_meets_conditions(scenario: Scenario) -> int | None:
    """Return the nearest other `max_active` with which all four conditions hold, if any."""
    vehicle = scenario.vehicle
    # The tests grow with the square of the number of thrusters, so only near limits are tried.
    nearest = sorted(
        range(1, len(vehicle.thrusters) + 1), key=lambda k: abs(k - vehicle.max_active)
    )
    for limit in nearest[1:9]:
        report = check_conditions(replace(scenario, vehicle=replace(vehicle, max_active=limit)))
        if all(verdict.holds for verdict in report.conditions.values()):
            return limit
    return None
