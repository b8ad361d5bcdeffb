"""Find the flight that an objective asks for, and say what is proved about it.

Each search first ignores the path constraints. If that optimum keeps them anyway, it stands
with its proof. Otherwise the router looks for a local optimum that does.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.planning.constraints.router import Effort, NoRouteError, Route, Router
from lcvx_guidance.planning.plan import Status
from lcvx_guidance.planning.search import explanations, time_search
from lcvx_guidance.planning.search.answers import Answer, NoFlightError
from lcvx_guidance.planning.search.fuel_search import FuelCurve
from lcvx_guidance.planning.solvers.gathering import gathered
from lcvx_guidance.planning.transcription.discretisation import longest_followed, radian_time
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre, Steering

_ARRIVAL_TOLERANCE = 1e-4  # Beside the largest state on the path.


class _Free(NamedTuple):
    """An answer that ignores the path constraints."""

    found: Manoeuvre
    reason: str
    lower_bound: float | None = None


class Flights:
    """The searches of one scenario, which share a warm start.

    Args:
        max_time: The longest flight to consider [s]. None takes it from the problem's scale.
    """

    def __init__(
        self,
        steering: Steering,
        constraints: Sequence[PathConstraint],
        max_time: float | None,
        effort: Effort,
    ) -> None:
        self._steering, self._given_max_time, self._effort = steering, max_time, effort
        self._router = Router(steering, constraints, effort)
        self._is_constrained = bool(constraints)
        self._last: Manoeuvre | None = None

    def max_time(self, start: FloatArray) -> float:
        """Return the longest flight to consider from a state."""
        dynamics, given = self._steering.dynamics, self._given_max_time
        if given is None:
            return time_search.longest_time(self._steering, start)
        return min(given, longest_followed(dynamics)) if dynamics.is_varying else given

    def fastest(self, start: FloatArray, level: float, prove: bool) -> Answer:
        """Return the minimum-time flight. Unless it must be proved, look near the last one.

        Args:
            level: The share of their full thrust that the steering's thrusters have.
        """
        last, self._last = self._last, None
        found = (
            None if prove or last is None else time_search.search_near(self._steering, last, start)
        )
        if found is not None and found.duration <= (self._given_max_time or math.inf):
            free = _Free(found, "warm re-solve: the lower bound was not proved again")
        else:
            free = self._fastest_free(start)
        self._last = free.found
        if not self._is_constrained:
            return Answer(*free)
        search, longest = self._router.fastest, self.max_time(start)
        return self._kept(free, lambda: search(start, free.found, longest, None, level))

    def least_thrust(self, start: FloatArray, duration: float) -> Answer:
        """Return the flight of one duration that needs the least thrust, however much that is."""
        router, reason = self._router, "the least thrust that arrives at this time"
        if self._keeps_to_route(start, duration):
            return self._routed(lambda: router.least_thrust(start, duration), reason)
        found = self._steering.solve(start, self._steering.grid(duration))
        if math.isinf(found.share):
            raise NoFlightError(Status.UNREACHABLE, "no thrust, however large, arrives then")
        free = _Free(found, reason)
        return self._kept(free, lambda: router.least_thrust(start, duration, found), reason)

    def least_fuel(self, start: FloatArray, duration: float) -> Answer:
        """Return the flight of one duration that spends the least Δv."""
        steering, router = self._steering, self._router
        if self._keeps_to_route(start, duration):
            reason = "the least Δv that arrives at this time"
            return self._routed(lambda: router.least_fuel(start, duration), reason)
        found = steering.least_fuel(start, steering.grid(duration))
        if found.share > 1.0:
            # At the very edge of what is feasible, the least thrust is the only flight there is.
            found = steering.solve(start, found.grid)
            if found.share > 1.0:
                raise NoFlightError(Status.UNREACHABLE, explanations.why_not_then(found))
        free = _Free(self._checked(found), explanations.what_fuel_is_proved(found))
        return self._kept(free, lambda: router.least_fuel(start, duration, free.found))

    def cheapest(self, start: FloatArray) -> Answer:
        """Return the flight of the least Δv, at the best time up to the longest."""
        fastest, last = self._fastest_free(start), self.max_time(start)
        found = self._checked(self._curve(fastest).cheapest(last))
        reason = f"{explanations.what_fuel_is_proved(found)}; the best time up to {last:.6g} s"
        free = _Free(found, f"{reason} was found by sampling")
        routed = f"without the path constraints, the least Δv found is {found.delta_v:.6g} m/s"
        return self._kept(free, lambda: self._router.cheapest(start, found, last), routed)

    def within_budget(self, start: FloatArray, level: float, budget: float) -> Answer:
        """Return the fastest flight that spends at most a Δv."""
        free, last = self._fastest_free(start), self.max_time(start)
        fastest, bound, search = free.found, free.lower_bound, self._router.fastest
        if self._given_max_time is None:  # Beyond this, an interval is too long to follow the spin.
            followed = 2.0 * self._steering.nodes * radian_time(self._steering.dynamics)
            last = min(last, max(followed, 2.0 * fastest.duration))
        proved = free.reason
        if fastest.delta_v > budget:
            curve = self._curve(free)
            if (found := curve.earliest_within(budget, last)) is None:
                reason = explanations.why_over_budget(budget, last, curve.cheapest(last))
                raise NoFlightError(Status.UNREACHABLE, reason, bound)
            reason = (
                f"the first flight within {budget:.6g} m/s among the times sampled from "
                f"{fastest.duration:.6g} s, the fastest at any cost"
            )
            free = _Free(self._checked(found), reason, bound)
        return self._kept(free, lambda: search(start, free.found, last, budget, level), proved)

    def _fastest_free(self, start: FloatArray) -> _Free:
        """Return the minimum time with its proof, assuming nothing about where it lies."""
        max_time = self.max_time(start)
        search = time_search.search_from_zero(self._steering, start, max_time)
        found, bound = search.last, search.lower_bound
        if found.share > 1.0:
            if found.duration < max_time:
                reason = f"the search gave up: {explanations.why_unreachable(search)}"
                raise NoFlightError(Status.OUT_OF_TIME, reason, bound)
            raise NoFlightError(Status.UNREACHABLE, explanations.why_unreachable(search), bound)
        return _Free(self._checked(found, bound), explanations.what_is_proved(search), bound)

    def _curve(self, fastest: _Free) -> FuelCurve:
        steering, effort, began = self._steering, self._effort, time.monotonic()
        limit = None if effort.in_flight else effort.time_limit

        def solve(duration: float) -> Manoeuvre:
            if limit is not None and time.monotonic() - began > limit:
                reason = f"the search over flight times reached its time limit of {limit:g} s"
                raise NoFlightError(Status.OUT_OF_TIME, reason, fastest.lower_bound)
            found = steering.least_fuel(fastest.found.start, steering.grid(duration))
            if effort.progress:
                effort.progress(f"searching: {duration:.5g} s takes {found.delta_v:.4g} m/s")
            return found

        return FuelCurve(solve, fastest.found, radian_time(steering.dynamics))

    def _checked(self, found: Manoeuvre, bound: float | None = None) -> Manoeuvre:
        """Return a manoeuvre in as few burns as it can have, if it arrives when propagated."""
        if not self._effort.in_flight:
            found = gathered(found, self._steering.thrusters)
        self._check_arrival(found, bound)
        return found

    def _check_arrival(self, found: Manoeuvre | Route, bound: float | None) -> None:
        target, states = self._steering.target, found.states
        miss = math.dist(target.H.dot(states[-1]).tolist(), target.b.tolist())
        if miss <= _ARRIVAL_TOLERANCE * max(map(abs, found.start.tolist())):
            return  # The usual case, without a pass over the path.
        if not miss <= _ARRIVAL_TOLERANCE * np.abs(states).max():
            reason = f"the inputs found miss the target by {miss:.3g}"
            raise NoFlightError(Status.INACCURATE, reason, bound)

    def _keeps_to_route(self, start: FloatArray, duration: float) -> bool:
        """Return whether a flight under way should go on with its route, without a free solve."""
        return self._effort.in_flight and self._router.continues(start, duration)

    def _kept(self, free: _Free, route: Callable[[], Route], routed_reason: str = "") -> Answer:
        """Return the free optimum if it keeps the path constraints, and otherwise a route."""
        found = free.found
        if not self._is_constrained or self._router.is_clear(found.start, found.grid, found.inputs):
            return Answer(*free)
        reason = routed_reason or f"even without the path constraints, {free.reason}"
        return self._routed(route, reason, free.lower_bound)

    def _routed(
        self, route: Callable[[], Route], reason: str, bound: float | None = None
    ) -> Answer:
        try:
            found = route()
        except NoRouteError as error:
            status = Status.OUT_OF_TIME if error.gave_up else Status.UNREACHABLE
            raise NoFlightError(status, error.reason, bound, is_routed=True) from error
        self._check_arrival(found, bound)
        return Answer(found, f"{reason}; {found.note}", bound)
