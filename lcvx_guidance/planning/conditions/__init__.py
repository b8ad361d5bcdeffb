"""The four conditions under which the relaxation is lossless (arXiv:1902.02726).

They are sufficient, not necessary: a scenario that misses one may still plan and fly well.
"""

from dataclasses import dataclass

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.target import Objective
from lcvx_guidance.planning.conditions.assumptions import broken_assumptions
from lcvx_guidance.planning.conditions.gains import no_ambiguity, normality
from lcvx_guidance.planning.conditions.observability import Adjoint
from lcvx_guidance.planning.conditions.verdict import Verdict, name_direction, rounded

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
    adjoint = Adjoint(scenario.dynamics)
    conditions = {
        1: _observability(adjoint),
        2: normality(adjoint, scenario.vehicle),
        3: no_ambiguity(adjoint, scenario.vehicle, scenario.dynamics),
        4: _transversality(scenario.objective),
    }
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
    if objective.minimise == "time":
        return Verdict(True, "minimum time, to a terminal condition that does not depend on time")
    time = "free" if objective.time is None else "fixed"
    reason = f"minimum terminal error with {time} time, provided that the least error is not zero"
    return Verdict(True, reason)
