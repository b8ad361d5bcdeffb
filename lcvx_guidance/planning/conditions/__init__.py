"""The four conditions under which the relaxation is lossless (arXiv:1902.02726).

They are sufficient, not necessary: a scenario that misses one may still plan and fly well.
"""

from dataclasses import dataclass

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.summary import name_direction
from lcvx_guidance.model.target import Objective
from lcvx_guidance.planning.conditions.assumptions import broken_assumptions
from lcvx_guidance.planning.conditions.gains import NO_TIES, no_ambiguity, normality
from lcvx_guidance.planning.conditions.observability import Adjoint
from lcvx_guidance.planning.conditions.verdict import Verdict, rounded

CONDITION_NAMES = {1: "observability", 2: "normality", 3: "no ambiguity", 4: "transversality"}


@dataclass(frozen=True)
class ConditionReport:
    """The verdict on each condition by its number, and the assumptions that are not met."""

    conditions: dict[int, Verdict]
    caveats: tuple[str, ...]

    @property
    def guaranteed(self) -> bool:
        """Whether the theorem applies, so that the relaxed optimum solves the original problem."""
        return not self.warnings()

    def warnings(self) -> list[str]:
        """Return a line for each reason why the theorem may not apply."""
        return [
            f"condition {number} ({CONDITION_NAMES[number]}) is {verdict.word}: {verdict.reason}"
            for number, verdict in self.conditions.items()
            if not verdict.holds
        ] + list(self.caveats)


def check_conditions(scenario: Scenario) -> ConditionReport:
    """Test the four conditions for the vehicle at its docking attitude."""
    scenario = scenario.in_station_axes()
    dynamics, vehicle = scenario.dynamics.at(0.0), scenario.vehicle
    if scenario.dynamics.is_steady:
        adjoint = Adjoint(dynamics)
        conditions = {
            1: _observability(adjoint),
            2: normality(adjoint, vehicle),
            3: no_ambiguity(adjoint, vehicle, dynamics),
        }
    else:
        untested = Verdict(None, "the test needs a constant A, and this one varies with time")
        conditions = {
            1: Verdict(True, "whatever A(t) is, a primer and its rate determine the costate"),
            2: untested,
            3: NO_TIES if vehicle.max_active >= len(vehicle.thrusters) else untested,
        }
    conditions[4] = _transversality(scenario.objective)
    return ConditionReport(conditions, tuple(broken_assumptions(scenario)))


def _observability(adjoint: Adjoint) -> Verdict:
    unreachable = adjoint.unreachable_states()
    if not len(unreachable):
        return Verdict(True, "the pair (−Aᵀ, Bᵀ) is observable")
    reason = (
        "the pair (−Aᵀ, Bᵀ) is not observable: no input moves the state along "
        f"{name_direction(unreachable[0])}"
    )
    return Verdict(False, reason, direction=rounded(unreachable[0]))


def _transversality(objective: Objective) -> Verdict:
    if objective.minimise == "fuel" or objective.max_delta_v is not None:
        return Verdict(None, "the condition is stated for a terminal cost, and Δv is a running one")
    if objective.minimise == "time":
        return Verdict(True, "minimum time, to a terminal condition that does not depend on time")
    time = "free" if objective.time is None else "fixed"
    reason = f"minimum terminal error with {time} time, provided that the least error is not zero"
    return Verdict(True, reason)
