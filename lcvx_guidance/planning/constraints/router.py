"""Plan under path constraints. docs/constraints.md gives the method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.planning.constraints.clearance import is_kept
from lcvx_guidance.planning.constraints.effort import Effort, Meter
from lcvx_guidance.planning.constraints.firing import FREE, settled_by
from lcvx_guidance.planning.constraints.mesh import Mesh
from lcvx_guidance.planning.constraints.program import Aim
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.constraints.route import NoRouteError, Route
from lcvx_guidance.planning.constraints.stepper import Stepper
from lcvx_guidance.planning.constraints.strategy import Strategy
from lcvx_guidance.planning.constraints.transfer import Transfer
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.fixed_time import Steering

__all__ = ["Effort", "NoRouteError", "Route", "Router"]

# In flight a reserve of thrust comes with a reserve of speed, this much smaller: 20% with 5%.
_PACE_IN_FLIGHT = 0.25
_UNSETTLED_NODES = 2  # The first intervals must answer the noise of the start.
_MOST_WARM_STEPS, _HOPELESS = 3, 1.5
_SAME_ROUTE = 0.2  # of the distance to go, by which the ends may move


class Flight(Protocol):
    """The best flight without path constraints."""

    @property
    def duration(self) -> float:
        """[s]."""

    @property
    def states(self) -> FloatArray:
        """(nodes + 1, 6)."""


class Router:
    """Finds routes for whatever problem a `Steering` holds, each warm-started from the last.

    Each search takes `free`, the answer without constraints, as its first guess, and raises
    `NoRouteError` if it finds nothing.
    """

    def __init__(
        self,
        steering: Steering,
        constraints: Sequence[PathConstraint],
        effort: Effort | None = None,
    ) -> None:
        self._steering, self._constraints = steering, tuple(constraints)
        self._effort = effort or Effort()
        self._pace = _PACE_IN_FLIGHT if self._effort.in_flight else Aim.pace
        self._last: Route | None = None
        self._was_for_fuel: bool | None = None  # Of the last route, if it continued another.

    def is_clear(self, start: FloatArray, grid: Grid, inputs: FloatArray) -> bool:
        """Return whether the path under (nodes, 3) net inputs keeps every constraint throughout."""
        mesh = Mesh(grid.dynamics, grid.duration, grid.nodes)
        states = mesh.sampled(start, inputs)
        return all(is_kept(each, mesh.times, states) for each in self._current_constraints())

    def continues(self, start: FloatArray, duration: float) -> bool:
        """Return whether a flight is the rest of the last route, or near enough to keep to it."""
        return self._rest_of_last(start, duration) is not None

    def least_thrust(self, start: FloatArray, duration: float, free: Flight | None = None) -> Route:
        """Return the route of a duration that needs the least share of thrust, even above one."""
        aim = Aim(pace=self._pace if self._effort.in_flight else 0.0)
        return self._at_time(start, duration, free, aim)

    def least_fuel(self, start: FloatArray, duration: float, free: Flight | None = None) -> Route:
        """Return the route of a duration that spends the least. Its share is its peak."""
        route = self._at_time(start, duration, free, Aim(True, self._pace))
        if route.share > 1.0:
            raise NoRouteError(f"the route would need {route.share:.3g} times the thrust or speed")
        return _with_peak_share(route)

    def fastest(
        self,
        start: FloatArray,
        free: Flight | None,
        max_time: float,
        max_delta_v: float | None = None,
        level: float = 1.0,
    ) -> Route:
        """Return the fastest route, within a Δv if one is given.

        Args:
            level: The share of their full thrust that the steering's thrusters have.
        """
        aim = Aim(False, self._pace, level if self._effort.in_flight else 1.0, max_delta_v)
        warm = None
        if self._last is not None:
            path = self._last.path
            instant = path.times[np.linalg.norm(path.states[:, :3] - start[:3], axis=1).argmin()]
            warm = self._rest_of_last(start, path.duration - instant)
        return self._run(self._stepper(start), free, lambda each: each.fastest(aim, max_time, warm))

    def cheapest(self, start: FloatArray, free: Flight | None, max_time: float) -> Route:
        """Return the route that spends the least, at the best time up to `max_time`."""
        aim, stepper = Aim(True, self._pace), self._stepper(start)
        return _with_peak_share(self._run(stepper, free, lambda each: each.cheapest(aim, max_time)))

    def _at_time(self, start: FloatArray, duration: float, free: Flight | None, aim: Aim) -> Route:
        stepper, warm = self._stepper(start, True), self._rest_of_last(start, duration)
        in_flight, last = self._effort.in_flight, self._last
        if warm and last and (in_flight or not np.array_equal(start, last.start)):
            route = self._followed(stepper, warm, aim)
            if route and (in_flight or route.is_flyable):
                return route
            warm = None
        return self._run(stepper, free, lambda each: each.at_time(aim, duration, warm))

    def _followed(self, stepper: Stepper, warm: Reference, aim: Aim) -> Route | None:
        """Return the last route improved by one step, or by as few as will keep the constraints."""
        nodes = self._steering.nodes
        is_alike = self._effort.in_flight and aim.fuel == self._was_for_fuel
        settled = self._settled(warm.duration) if is_alike else None
        for _ in range(_MOST_WARM_STEPS):
            route = stepper.step(warm, nodes, aim, settled)
            if route is None or route.breach > 0.01:
                break
            if route.share > _HOPELESS:  # Its path is no guide to the next.
                return route
            if route.is_kept:
                self._last, self._was_for_fuel = route, aim.fuel
                return route
            warm, settled = route.path, None
        return None

    def _run(
        self, stepper: Stepper, free: Flight | None, search: Callable[[Strategy], Route]
    ) -> Route:
        guess = self._last = self._was_for_fuel = None
        if free is not None and free.duration > 0.0:
            guess = Reference(np.linspace(0.0, free.duration, len(free.states)), free.states)
        self._last = search(Strategy(stepper, self._steering.nodes, guess))
        return self._last

    def _settled(self, duration: float) -> IntArray | None:
        """Return the thrusters that were clearly off or on around each time before arrival."""
        last, thrusters, nodes = self._last, self._steering.thrusters, self._steering.nodes
        if last is None or last.gains.shape != (nodes, thrusters.count):
            return None
        before = settled_by(last.gains, thrusters)
        places = nodes - 0.5 - (nodes - 0.5 - np.arange(nodes)) * duration / last.duration
        early, late = (
            before[(places + side).clip(0, nodes - 1).astype(int)] for side in (0.1, 0.9)
        )
        settled = np.where(early == late, early, FREE)
        settled[:_UNSETTLED_NODES] = FREE
        return settled

    def _stepper(self, start: FloatArray, is_at_one_time: bool = False) -> Stepper:
        steering, goal = self._steering, self._steering.target.state
        if goal is None:
            raise InputError("path constraints need a target that fixes the whole state")
        problem = (steering.dynamics, steering.thrusters, start, goal, self._current_constraints())
        transfer = Transfer(*problem, is_noisy=self._effort.in_flight)
        return Stepper(transfer, steering.solver, Meter(self._effort, is_at_one_time))

    def _current_constraints(self) -> tuple[PathConstraint, ...]:
        self._constraints = tuple(c.under(self._steering.dynamics) for c in self._constraints)
        return self._constraints

    def _rest_of_last(self, start: FloatArray, duration: float) -> Reference | None:
        """Return the last route from a new start on, if it still leads from there to the goal."""
        last, goal = self._last, self._steering.target.state
        if last is None or goal is None or not 0.05 < duration / last.duration < 1.25:
            return None
        path = last.path
        instant = path.instant_of(start, path.duration - duration)
        ahead = path.at(np.linspace(instant, path.duration, 9))[:, :3]
        moved = math.dist(start[:3], ahead[0]) + math.dist(goal[:3], ahead[-1])
        if moved > _SAME_ROUTE * np.linalg.norm(ahead - goal[:3], axis=1).max():
            return None
        return path.rest_from(start, instant, duration)


def _with_peak_share(route: Route) -> Route:
    """Return a least-fuel route whose share is what it uses, and not what it was allowed."""
    return replace(route, share=float(route.shares.max()), slope=0.0)
