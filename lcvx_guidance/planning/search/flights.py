"""Find the flight that an objective asks for, and say what is proved about it.

Each search first ignores the path constraints. If that optimum keeps them anyway, it stands
with its proof. Otherwise the router looks for a local optimum that does.
"""

import math
from typing import NamedTuple

import numpy as np

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.constraints.routing import Router
from lcvx_guidance.planning.plan import Status
from lcvx_guidance.planning.search import explanations, time_search
from lcvx_guidance.planning.search.fuel_search import FuelCurve
from lcvx_guidance.planning.solvers.gathering import gathered
from lcvx_guidance.planning.transcription.discretisation import longest_followed, radian_time
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre, Steering

_ARRIVAL_TOLERANCE = 1e-4  # Beside the largest state on the path.


class Answer(NamedTuple):
    """A flight, with the `reason` and the `lower_bound` of its plan."""

    found: Manoeuvre
    reason: str
    lower_bound: float | None = None


class NoFlightError(LcvxError):
    """A search ended without a flight. The planner turns this into a plan's status."""

    def __init__(self, status: Status, reason: str, lower_bound: float | None = None) -> None:
        super().__init__(reason)
        self.status, self.lower_bound = status, lower_bound


class Flights:
    """The searches of one scenario, which share a warm start.

    Args:
        max_time: The longest flight to consider [s]. None takes it from the problem's scale.
    """

    def __init__(self, steering: Steering, router: Router | None, max_time: float | None) -> None:
        self._steering, self._router, self._given_max_time = steering, router, max_time
        self._last: Manoeuvre | None = None

    def max_time(self, start: FloatArray) -> float:
        """Return the longest flight to consider from a state."""
        dynamics, given = self._steering.dynamics, self._given_max_time
        if given is None:
            return time_search.longest_time(self._steering, start)
        return min(given, longest_followed(dynamics)) if dynamics.is_varying else given

    def fastest(self, start: FloatArray, prove: bool) -> Answer:
        """Return the minimum-time flight. Unless it must be proved, look near the last one."""
        found = None if prove else self._fastest_near_last(start)
        if found is not None:
            self._last = found
            return Answer(found, "warm re-solve: the lower bound was not proved again")
        self._last = None
        answer = self._fastest_free(start)
        if not self._is_clear(answer.found):
            assert self._router
            found = self._router.fastest(start, answer.found.duration, self.max_time(start))
            if found.share > 1.0:
                reason = "the target can be reached, but no route that keeps the corridor was found"
                raise NoFlightError(Status.UNREACHABLE, reason, answer.lower_bound)
            reason = ", even without the corridor; the route through it is a local optimum"
            if not self._router.is_clear(found):
                reason += ", and first recovers from a start that breaks the corridor"
            answer = Answer(found, answer.reason + reason, answer.lower_bound)
        self._last = answer.found
        return answer

    def least_thrust(self, start: FloatArray, duration: float, soft_nodes: int) -> Answer:
        """Return the flight of one duration that needs the least thrust, however much that is."""
        grid = self._steering.grid(duration)
        if self._router:
            found = self._router.least_thrust(start, grid, soft_nodes)
        else:
            found = self._steering.solve(start, grid)
        if math.isinf(found.share):
            raise NoFlightError(Status.UNREACHABLE, "no thrust, however large, arrives then")
        return Answer(found, "the least thrust that arrives at this time")

    def least_fuel(self, start: FloatArray, duration: float) -> Answer:
        """Return the flight of one duration that spends the least Δv."""
        found = self._least_fuel_free(start, duration)
        if found.share > 1.0:
            needed = self._steering.solve(start, found.grid)
            if needed.share > 1.0:
                raise NoFlightError(Status.UNREACHABLE, explanations.why_not_then(needed))
            found = needed  # At the very edge of what is feasible, there is no other flight.
        found = self._checked(found)
        return self._kept_clear(Answer(found, explanations.what_fuel_is_proved(found)))

    def cheapest(self, start: FloatArray) -> Answer:
        """Return the flight of the least Δv, at the best time up to the longest."""
        fastest, last = self._fastest_free(start), self.max_time(start)
        found = self._checked(self._curve(fastest.found).cheapest(last))
        reason = f"{explanations.what_fuel_is_proved(found)}; the best time up to {last:.6g} s"
        return self._kept_clear(Answer(found, f"{reason} was found by sampling"))

    def within_budget(self, start: FloatArray, budget: float) -> Answer:
        """Return the fastest flight that spends at most a Δv."""
        answer, last = self._fastest_free(start), self.max_time(start)
        fastest, bound = answer.found, answer.lower_bound
        if fastest.delta_v <= budget:
            return self._kept_clear(answer)
        if self._given_max_time is None:  # Beyond this, an interval is too long to follow the spin.
            followed = 2.0 * self._steering.nodes * radian_time(self._steering.dynamics)
            last = min(last, max(followed, 2.0 * fastest.duration))
        curve = self._curve(fastest)
        found = curve.earliest_within(budget, last)
        if found is None:
            reason = explanations.why_over_budget(budget, last, curve.cheapest(last))
            raise NoFlightError(Status.UNREACHABLE, reason, bound)
        reason = (
            f"the first flight within {budget:.6g} m/s among the times sampled from "
            f"{fastest.duration:.6g} s, the fastest at any cost"
        )
        return self._kept_clear(Answer(self._checked(found), reason, bound))

    def _fastest_free(self, start: FloatArray) -> Answer:
        """Return the minimum time with its proof, assuming nothing about where it lies."""
        max_time = self.max_time(start)
        search = time_search.search_from_zero(self._steering, start, max_time)
        found, bound = search.last, search.lower_bound
        if found.share > 1.0:
            if found.duration < max_time:
                reason = f"the search gave up: {explanations.why_unreachable(search)}"
                raise NoFlightError(Status.OUT_OF_TIME, reason, bound)
            raise NoFlightError(Status.UNREACHABLE, explanations.why_unreachable(search), bound)
        return Answer(self._checked(found, bound), explanations.what_is_proved(search), bound)

    def _fastest_near_last(self, start: FloatArray) -> Manoeuvre | None:
        """Return the minimum time near the last one, unless an earlier window may exist."""
        steering, router, last = self._steering, self._router, self._last
        if last is None:
            return None
        duration, longest = last.duration, self._given_max_time or math.inf
        if router and router.continues(start, duration):
            routed = router.fastest(start, duration, min(2.0 * duration, longest))
            return routed if routed.share <= 1.0 and routed.duration <= longest else None
        found = time_search.search_near(steering, last, start)
        if found is None or found.duration > longest or not self._is_clear(found):
            return None
        return found

    def _least_fuel_free(self, start: FloatArray, duration: float) -> Manoeuvre:
        return self._steering.least_fuel(start, self._steering.grid(duration))

    def _curve(self, fastest: Manoeuvre) -> FuelCurve:
        return FuelCurve(
            lambda duration: self._least_fuel_free(fastest.start, duration),
            fastest,
            radian_time(self._steering.dynamics),
        )

    def _checked(self, found: Manoeuvre, bound: float | None = None) -> Manoeuvre:
        """Return a manoeuvre in as few burns as it can have, if it arrives when propagated."""
        found, target = gathered(found, self._steering.thrusters), found.target
        miss = float(np.linalg.norm(target.H.dot(found.states[-1]) - target.b))
        if not miss <= _ARRIVAL_TOLERANCE * np.abs(found.states).max():
            reason = f"the inputs found miss the target by {miss:.3g}"
            raise NoFlightError(Status.INACCURATE, reason, bound)
        return found

    def _is_clear(self, found: Manoeuvre) -> bool:
        return self._router is None or self._router.is_clear(found)

    def _kept_clear(self, answer: Answer) -> Answer:
        if not self._is_clear(answer.found):
            raise NoFlightError(Status.FAILED, "the cheapest flight breaks the corridor")
        return answer
