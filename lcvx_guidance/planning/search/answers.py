"""How a search ends, and the plan that its answer stands for."""

from typing import NamedTuple

import numpy as np

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.constraints.route import Route
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre
from lcvx_guidance.planning.transcription.thrusters import Thrusters


class Answer(NamedTuple):
    """A flight, with the `reason` and the `lower_bound` of its plan."""

    found: Manoeuvre | Route
    reason: str
    lower_bound: float | None = None


class NoFlightError(LcvxError):
    """A search ended without a flight. The planner turns this into a plan's status.

    Attributes:
        is_routed: Whether there is a flight but for the path constraints.
    """

    def __init__(
        self, status: Status, reason: str, lower_bound: float | None = None, is_routed: bool = False
    ) -> None:
        super().__init__(reason)
        self.status, self.lower_bound, self.is_routed = status, lower_bound, is_routed


def plan_of(answer: Answer, scenario: Scenario, thrusters: Thrusters, level: float) -> Plan:
    """Return the plan of an answer that was found with thrusters at a share `level` of their ρ2."""
    (found, reason, lower_bound), bound = answer, None
    if isinstance(found, Route):
        shares, pushes, gains = level * found.shares, found.pushes, found.gains
    elif (solution := found.solution) is None:
        shares = gains = np.zeros((scenario.nodes, thrusters.count))
        pushes, bound = thrusters.fixed_pushes, found.delta_v_bound
    else:
        scale, pushes = level * found.share, solution.pushes
        shares = solution.shares if scale == 1.0 else scale * solution.shares
        gains, bound = solution.prices.gains, found.delta_v_bound
    return Plan(
        Status.OPTIMAL,
        reason,
        scenario.dynamics,
        scenario.vehicle,
        found.start,
        scenario.target,
        shares=shares,
        pushes=pushes.copy() if level == 1.0 else pushes / level,
        gains=gains,
        time_of_flight=found.duration,
        lower_bound=lower_bound,
        thrust_share=level * found.share,
        share_slope=found.slope,
        _grid=found.grid,
        delta_v_bound=bound,
        is_routed=isinstance(found, Route),
    )
