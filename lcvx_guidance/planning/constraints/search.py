"""Searches for a route: at a fixed time, and over the time. None ever drops a flyable route."""

import math
from collections.abc import Iterable

import numpy as np

from lcvx_guidance.planning.constraints.program import Aim
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.constraints.route import Route
from lcvx_guidance.planning.constraints.stepper import Stepper

_MOST_STEPS, _MOST_TIMES, _MOST_MOVES = 12, 16, 12
_WORTH_A_STEP = 1e-3  # A smaller share of the cost saved ends a descent.
_UNKEPT = 1.05  # What a route that grazes a constraint may cost once it is mended.
_NEARLY_FULL = 0.05
_LARGEST_STRETCH = 1.6
_STALLS = 4
_ASTRAY = 3.0  # A step that raises the strain this many times has lost its way.


class Search:
    """Improves routes towards one aim.

    Attributes:
        best: The best flyable route so far on the full grid of `nodes` intervals.
        nearest: The least costly there that keeps the constraints, at whatever strain.
    """

    def __init__(self, stepper: Stepper, aim: Aim, nodes: int, is_timed: bool) -> None:
        """`is_timed` ranks flyable routes by their duration, not by the aim's cost."""
        self._stepper, self._aim, self._nodes, self._is_timed = stepper, aim, nodes, is_timed
        self.best: Route | None = None
        self.nearest: Route | None = None

    def step(self, reference: Reference, nodes: int) -> Route | None:
        """Return the best route near a path."""
        route = self._stepper.step(reference, nodes, self._aim)
        if route and nodes == self._nodes and route.is_kept:
            self.nearest = min(self.nearest or route, route, key=self.cost)
            if route.is_flyable or not self._aim.pace:
                self.best = min(self.best or route, route, key=self._rank)
        return route

    def cost(self, route: Route | None) -> float:
        """Return what a descent at a fixed time lowers. Any flyable route is below any other."""
        if route is None:
            return math.inf
        cost = route.share
        if self._aim.fuel:
            cost = route.delta_v if route.share <= 1.0 else 1e9 * route.share
        return cost * (1.0 if route.is_kept else _UNKEPT) + 1e15 * route.breach * (
            not route.is_kept
        )

    def descend(self, route: Route, steps: int = _MOST_STEPS) -> Route:
        """Make the constraints convex about each route in turn, while that pays."""
        last = route
        for _ in range(steps):
            found = self.step(last.path, route.grid.nodes)
            if found is None:
                break
            gain = 1.0 - self.cost(found) / max(self.cost(route), 1e-300)
            is_astray = found.share > _ASTRAY * max(last.share, 1.0)
            route, last = min(route, found, key=self.cost), found
            if is_astray or (gain < _WORTH_A_STEP and (found.is_kept or found.breach)):
                break
        return route

    def move_gates(self, route: Route) -> Route:
        """Move time to the stage between gates that needs it most, from the one that needs least.

        A gate holds the path at a corner of the allowed set, from which no descent can move it.
        """
        stride, is_first = 1, True
        for _ in range(_MOST_MOVES):
            found = self._with_time_moved(route, stride)
            if found and self.cost(found) < (1.0 - 0.1 * _WORTH_A_STEP) * self.cost(route):
                route, stride = found, max(2 * stride, 1)
            elif stride > 1:
                stride = 1
            elif is_first:  # The prices are those of a small move, and an interval may be large.
                stride = -1
            else:
                break
            is_first = False
        return route

    def settle(self, route: Route) -> Route:
        """Return a local optimum at a route's own duration."""
        for _ in range(3):
            route = self.descend(route)
            if (moved := self.move_gates(route)) is route:
                break
            route = moved
        return route

    def first_steps(self, guesses: Iterable[Reference], nodes: int) -> list[Route]:
        """Return what two steps make of each guess, the most promising first."""
        routes: list[Route] = []
        for guess in guesses:
            if route := self.step(guess, nodes):
                is_outdone = bool(route.breach) and any(other.is_flyable for other in routes)
                routes.append(route if is_outdone else self.descend(route, 1))
        return sorted(routes, key=self.cost)

    def near_full_strain(self, route: Route, shortest: float, longest: float) -> Route:
        """Change the duration until the strain is about one, or until that is seen not to help."""
        stalls, last = 0, route
        for _ in range(_MOST_TIMES):
            if abs(math.log(last.share)) < _NEARLY_FULL and not last.breach:
                return last
            wanted = last.time_for_full_strain()
            if math.isnan(wanted) or last.breach:
                wanted = last.duration * (1.3 if last.share > 1.0 or last.breach else 0.8)
            wanted = np.clip(wanted, *(last.duration * _LARGEST_STRETCH ** np.array([-1.0, 1.0])))
            wanted = min(max(float(wanted), shortest), longest)
            source = route if last.share > _ASTRAY * max(route.share, 1.0) else last
            found = self.step(source.path.lasting(wanted), route.grid.nodes)
            if found is None:
                break
            if _distance(found) > 0.95 * _distance(route):
                stalls += 1
            route, last = min(route, found, key=_distance), found
            if stalls >= _STALLS:
                break
        return route

    def earliest(self, route: Route, shortest: float, longest: float, tolerance: float) -> Route:
        """Bracket the least duration at which a route is flyable, and return the best one met."""
        low, best, last, doubts = 0.0, self.best, route, 2
        for probe in range(2 * _MOST_TIMES):
            wanted = last.time_for_full_strain() * (1.0 + 0.3 * tolerance)
            if last.is_flyable and (best is None or last.duration <= best.duration):
                best = last
                if wanted >= last.duration * (1.0 - tolerance) or last.duration <= shortest:
                    break
                if doubts and wanted < low * (1.0 - _WORTH_A_STEP):
                    low, doubts = 0.0, doubts - 1  # Too short for an earlier, poorer restriction.
            elif not last.is_flyable and (last.share > 1.0 or last.breach or probe % 4 == 3):
                low = last.duration
            if best is None:
                if low >= longest or probe >= _MOST_TIMES:
                    break
                # Each miss aims farther past the estimate, so that one is soon on the far side.
                further = last.duration * (1.0 + min(tolerance * 2.0**probe, 0.2))
                wanted = min(max(further, wanted), _LARGEST_STRETCH * last.duration, longest)
            elif 0.0 <= best.duration - low <= tolerance * best.duration:
                break
            elif low > best.duration:  # That failure was of another restriction.
                low, last = 0.0, best
                continue
            elif not max(low, 0.7 * best.duration) < wanted < best.duration:
                wanted = max(0.5 * (low + best.duration), 0.8 * best.duration)
            is_guide = last.share < 1.0 + _NEARLY_FULL and not last.breach
            source = last if best is None or is_guide else best
            found = self.step(source.path.lasting(max(wanted, shortest)), route.grid.nodes)
            if found is None:
                break
            last = found
        return best or last

    def _with_time_moved(self, route: Route, intervals: int) -> Route | None:
        if not route.gates:
            return None
        edges = np.array([0, *route.gates, route.grid.nodes])
        lengths = np.diff(edges)
        prices = np.array([np.median(part) for part in np.split(route.time_prices, route.gates)])
        donor = np.where(lengths > intervals, prices, -np.inf).argmax()
        lengths[donor] -= intervals
        lengths[prices.argmin()] += intervals
        if donor == prices.argmin() or lengths.min() < 1:
            return None
        step = route.duration / route.grid.nodes
        old, new = step * edges, step * np.concatenate([[0], lengths.cumsum()])
        old[-1] = new[-1] = route.duration
        return self.step(route.path.retimed(old, new), route.grid.nodes)

    def _rank(self, route: Route) -> float:
        return route.duration if self._is_timed else self.cost(route)


def _distance(route: Route) -> float:
    """Return how far a route is from full strain. Too easy is nearer than too hard."""
    logarithm = math.log(route.share)
    return (logarithm if logarithm > 0.0 else -0.01 * logarithm) + 1e3 * route.breach
