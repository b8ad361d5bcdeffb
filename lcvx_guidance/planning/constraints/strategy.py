"""The order of a cold search: several guesses on a coarse grid, then the best on the full one."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from lcvx_guidance.planning.constraints.guesses import guesses
from lcvx_guidance.planning.constraints.mesh import TURN_PER_SEGMENT
from lcvx_guidance.planning.constraints.program import Aim
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.constraints.route import NoRouteError, Route
from lcvx_guidance.planning.constraints.search import Search
from lcvx_guidance.planning.constraints.stepper import Stepper

_COARSE_NODES = 40
_MOST_PURSUED = 3  # of a set of guesses, in a search over the duration
_TIME_TOLERANCE, _ROUGH_TOLERANCE = 1e-5, 2e-3
_LONGEST_DETOUR = 20.0  # times the first guess at the duration
_FINEST_STRIDE = 0.01  # of the duration, in the search for the cheapest


class Strategy:
    """Finds the route of one transfer."""

    def __init__(self, stepper: Stepper, nodes: int, free: Reference | None) -> None:
        self._stepper, self._nodes, self._free = stepper, nodes, free
        self._transfer = stepper.transfer
        self._gave_up: NoRouteError | None = None

    def at_time(self, aim: Aim, duration: float, warm: Reference | None = None) -> Route:
        """Return the best route of a duration. In flight, that may need more than full strain."""
        search, fastest = Search(self._stepper, aim, self._nodes, is_timed=False), None
        with self._until_out_of_time():
            self._best_at(search, duration, warm)
            if search.best is None and not self._transfer.is_noisy:
                fastest = self._fastest_of_all()
                if fastest is not None and fastest.duration <= duration:
                    _slowed_to(search, fastest, duration)
        if search.best is None and self._transfer.is_noisy and search.nearest:
            return search.nearest
        if search.best is None and self._gave_up is None:
            refusal = f"no route of {duration:.6g} s that keeps the path constraints was found"
            if fastest is not None:
                refusal += f": the fastest found takes {_rounded_up(fastest.duration):g} s"
            raise NoRouteError(refusal)
        return self._answer(search)

    def fastest(self, aim: Aim, max_time: float, warm: Reference | None = None) -> Route:
        """Return the fastest route."""
        search, nearest = Search(self._stepper, aim, self._nodes, is_timed=True), None
        with self._until_out_of_time():
            shortest = min(self._free.duration, max_time) if self._free else 0.0
            nearest = self._earliest(search, shortest, max_time, warm)
            is_cut_short = nearest is None or nearest.duration >= max_time
            if not (search.best or self._transfer.is_noisy or aim.budget) and is_cut_short:
                search.best = self._fastest_of_all()
                if search.best is not None and search.best.duration > max_time:
                    raise NoRouteError(_too_short(max_time, search.best))
        if search.best is None and self._gave_up is None:
            raise NoRouteError(self._why_none(aim, max_time, nearest))
        return self._answer(search)

    def cheapest(self, aim: Aim, max_time: float) -> Route:
        """Return the cheapest route at any duration, by a pattern search from the likeliest."""
        search = Search(self._stepper, aim, self._nodes, is_timed=False)
        with self._until_out_of_time():
            for duration in {
                max_time,
                min(self._free.duration, max_time) if self._free else max_time,
            }:
                self._best_at(search, duration, None)
            if search.best is None and (fastest := self._fastest_of_all()) is not None:
                if fastest.duration > max_time:
                    raise NoRouteError(_too_short(max_time, fastest))
                _slowed_to(search, fastest, fastest.duration)
            stride = 0.3
            while (best := search.best) and stride > _FINEST_STRIDE:
                for factor in (1.0 + stride, 1.0 / (1.0 + stride)):
                    duration = min(factor * best.duration, max_time)
                    if duration != best.duration and search.best is best:
                        found = search.step(best.path.lasting(duration), self._nodes)
                        if found is not None:
                            search.descend(found, 1)
                if search.cost(search.best) > (1.0 - 1e-4) * search.cost(best):
                    stride /= 2.0
            if search.best is not None:
                search.settle(search.best)
        return self._answer(search)

    def _best_at(self, search: Search, duration: float, warm: Reference | None) -> None:
        """Search at one duration, until there is a new best route or no guess is left."""
        if warm is not None and (route := search.step(warm, self._nodes)):
            search.settle(route)
            if search.best is not None:
                return
        before, nodes = search.best, self._coarse_nodes(duration)
        sets = guesses(self._transfer, self._free, duration)
        for route in chain.from_iterable(search.first_steps(each, nodes) for each in sets):
            settled = search.settle(route)
            if nodes < self._nodes and (fine := search.step(settled.path, self._nodes)):
                search.settle(fine)
            if search.best is not before:
                return

    def _earliest(
        self, search: Search, shortest: float, max_time: float, warm: Reference | None = None
    ) -> Route | None:
        """Search over the duration. Return the route that came nearest."""
        tolerance = _ROUGH_TOLERANCE if self._transfer.is_noisy else _TIME_TOLERANCE
        if warm is not None and warm.duration <= max_time:
            route = search.step(warm, self._nodes)
            if route and search.earliest(route, shortest, max_time, tolerance).is_flyable:
                return search.best
        tried = []
        for each in guesses(self._transfer, self._free, None):
            first = [guess.lasting(min(max(guess.duration, shortest), max_time)) for guess in each]
            durations = [guess.duration for guess in first]
            span = shortest, min(max_time, _LONGEST_DETOUR * max(durations))
            routes = search.first_steps(first, self._coarse_nodes(min(durations)))
            for route in sorted(routes, key=_promise)[:_MOST_PURSUED]:
                if (refined := self._refined(search, route, *span)) is not None:
                    tried.append(search.earliest(refined, *span, tolerance))
                if search.best is not None:
                    return search.best
        return min(tried, key=search.cost, default=None)

    def _refined(
        self, search: Search, route: Route, shortest: float, longest: float
    ) -> Route | None:
        """Return a route near its least duration, with its gates in place, on the full grid."""
        route = search.near_full_strain(route, shortest, longest)
        route = search.near_full_strain(search.settle(route), shortest, longest)
        if route.grid.nodes == self._nodes:
            return route
        duration = np.nan_to_num(route.time_for_full_strain(), nan=route.duration)
        duration = np.clip(duration, 0.9 * route.duration, 1.1 * route.duration)
        reference = route.path.lasting(float(np.clip(duration, shortest, longest)))
        fine = search.step(reference, self._nodes)
        return fine and search.move_gates(search.near_full_strain(fine, shortest, longest))

    def _coarse_nodes(self, duration: float) -> int:
        turns = math.ceil(duration * self._transfer.dynamics.fastest_rate / TURN_PER_SEGMENT)
        coarse = max(_COARSE_NODES, turns)
        is_worth_it = 2 * coarse <= self._nodes and not self._transfer.is_noisy
        return coarse if is_worth_it else self._nodes

    def _fastest_of_all(self) -> Route | None:
        """Return the fastest route that is found at any duration and any cost."""
        search = Search(self._stepper, Aim(), self._nodes, is_timed=True)
        self._earliest(search, 0.0, math.inf)
        return search.best

    def _why_none(self, aim: Aim, max_time: float, nearest: Route | None) -> str:
        refusal = (
            "the target can be reached, but no route that keeps the path constraints was found"
        )
        if self._transfer.is_noisy:
            return refusal
        if aim.budget is not None:
            with suppress(NoRouteError):
                reach = nearest.duration if nearest else max_time
                cheapest = self.cheapest(Aim(fuel=True), min(max_time, 2.0 * reach))
                spent = f"{_rounded_up(cheapest.delta_v):g} m/s in {cheapest.duration:.4g} s"
                return f"{refusal} within {aim.budget:g} m/s: the cheapest found spends {spent}"
        if nearest is not None and nearest.is_kept:
            return f"{refusal}: the easiest would need {nearest.share:.3g} times full thrust"
        return refusal

    @contextmanager
    def _until_out_of_time(self) -> Iterator[None]:
        try:
            yield
        except NoRouteError as error:
            if not error.gave_up:
                raise
            self._gave_up = error

    def _answer(self, search: Search) -> Route:
        if search.best is None:
            raise self._gave_up or NoRouteError(
                "no route that keeps the path constraints was found"
            )
        if self._gave_up is None:
            return search.best
        note = f"{self._gave_up.reason}, and this is the best route that it had found"
        return replace(search.best, note=note)


def _slowed_to(search: Search, route: Route, duration: float) -> None:
    """Search at a duration by way of ever slower copies of a flyable route."""
    stages = max(math.ceil(math.log(duration / route.duration) / math.log(1.3)), 1)
    for stage in [*np.geomspace(route.duration, duration, stages + 1)[1:-1].tolist(), duration]:
        route = search.step(route.path.lasting(stage), route.grid.nodes) or route
        if stage != duration:
            search.best = None  # A route of another duration is no answer.
    if route.duration == duration:
        search.settle(route)


def _too_short(max_time: float, fastest: Route) -> str:
    refusal = f"no route of up to {max_time:g} s that keeps the path constraints was found"
    return f"{refusal}: the fastest found takes {_rounded_up(fastest.duration):g} s"


def _promise(route: Route) -> float:
    """Return about how long a route would take at full strain."""
    return route.duration * math.sqrt(route.share) * (1.0 + 1e3 * route.breach)


def _rounded_up(value: float) -> float:
    """Return a figure to quote, of four digits and with a little to spare."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3)
    return math.ceil(1.001 * value / unit) * unit
