"""Steer through the corridor, by adding cuts only where a path needs them."""

import math
from typing import cast

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.planning.search import time_search
from lcvx_guidance.planning.solvers.conic import SolverError
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.retired.passage import Passage
from lcvx_guidance.retired.steering import Manoeuvre, Steering
from lcvx_guidance.retired.zones import zones_of

_MAX_CUT_ROUNDS = 60
_MAX_RESTARTS = 4
_MAX_RELEASES = 4
_MAX_SETTLING = 40
_MAX_TIMES = 30
_NEAR = 0.02
_DETOUR = 20.0  # How many times longer than first guessed a route may turn out.
_SETTLED, _STUCK = 3e-4, 1e-6  # Changes of the share, with the gates at rest or not.
_TIME_TOLERANCE = 1e-7
_HOPELESS = 3.0  # A share past which more cuts, which only raise it, are not worth adding.


class Router:
    """Adds a corridor to a `Steering`. The route is warm-started too."""

    def __init__(self, steering: Steering, corridor: Corridor) -> None:
        self._steering, self._zones = steering, zones_of(corridor)
        self._passages: list[Passage] = []
        self._last: Manoeuvre | None = None

    def is_clear(self, path: Manoeuvre) -> bool:
        """Return whether a path keeps to the corridor at its nodes."""
        states = path.states[1:-1]
        return not any(
            (np.minimum(zone.depth(states), zone.excess(states)) > 0.0).any()
            for zone in self._zones
        )

    def continues(self, start: FloatArray, duration: float) -> bool:
        """Return whether a flight is near enough to the last one to keep its route."""
        last, goal = self._last, self._steering.target.state
        if last is None or goal is None or not 0.8 < duration / last.duration < 1.25:
            return False
        moved = math.dist(start[:3], last.start[:3]) + math.dist(goal[:3], last.states[-1, :3])
        return moved < 0.2 * math.dist(last.start[:3], goal[:3])

    def least_thrust(self, start: FloatArray, grid: Grid, soft_nodes: int) -> Manoeuvre:
        """Return the least-thrust manoeuvre. A route that continues improves by one step."""
        if not self.continues(start, grid.duration):
            self._forget()
            return self._settle(start, grid, soft_nodes, _MAX_SETTLING)
        found = self._follow(start, grid, soft_nodes)
        for _ in range(_MAX_RELEASES):
            if not any(passage.release_gate(found) for passage in self._passages):
                break
            found = self._solve(start, grid)
        return found

    def fastest(self, start: FloatArray, duration: float, max_time: float) -> Manoeuvre:
        """Return the minimum-time manoeuvre near a duration, or the last one tried."""
        steering = self._steering
        if self.continues(start, duration):
            found = self._follow(start, steering.grid(duration), 0)
            settled = abs(found.share - 1.0) < _NEAR
        else:
            self._forget()
            duration = max(duration, *(each.lengthen(start, duration) for each in self._passages))
            max_time = min(max_time, _DETOUR * duration)
            found, settled = (
                self._settle(start, steering.grid(min(duration, max_time)), 0, 2),
                False,
            )
        before = found
        for _ in range(_MAX_TIMES):
            duration, near = found.duration, abs(found.share - 1.0) < _NEAR
            if (near and settled) or (found.share > 1.0 and duration >= max_time):
                break
            duration, before = min(_next_time(found, before), max_time), found
            # Far from the final time, a route is not worth perfecting.
            steps, settled = (_MAX_SETTLING, True) if near else (3, False)
            found = self._settle(start, steering.grid(duration), 0, steps)
        if found.share > 1.0 + _NEAR:
            return found

        def evaluate(duration: float) -> Manoeuvre:
            return self._solve(start, steering.grid(duration))

        return cast(Manoeuvre, time_search.refine(evaluate, found, 0.0, _TIME_TOLERANCE, probes=30))

    def _forget(self) -> None:
        steering, self._last = self._steering, None
        goal = steering.target.state
        if goal is None:
            raise InputError("a corridor needs a target that fixes the whole state")
        thrusters = steering.thrusters
        braking = float(thrusters.price(-self._zones[0].axis[None]).support[0])
        braking = max(braking, 0.01 * thrusters.strongest)
        self._passages = [Passage(zone, goal, braking) for zone in self._zones]

    def _settle(self, start: FloatArray, grid: Grid, soft_nodes: int, steps: int) -> Manoeuvre:
        """Improve the route until it gains no more, or for so many steps."""
        share = math.inf
        for _ in range(steps):
            found = self._follow(start, grid, soft_nodes)
            if found.solution is None or not found.pulls:
                break
            change = abs(found.share / share - 1.0)
            gates_rest = all(passage.settled for passage in self._passages)
            if change < (_SETTLED if gates_rest else _STUCK):
                break
            share = found.share
        return found

    def _follow(self, start: FloatArray, grid: Grid, soft_nodes: int) -> Manoeuvre:
        """Improve the route by one step, and solve."""
        for passage in self._passages:
            if self._last is not None:
                passage.improve(self._last, grid.duration)
        for _ in range(_MAX_RESTARTS):
            for passage in self._passages:
                passage.begin(start, grid, soft_nodes)
            found = self._solve(start, grid)
            if math.isfinite(found.share) or not found.pulls:
                break
            for passage in self._passages:
                passage.enter_sooner(grid.nodes)
        if self._last is None:
            self._forget()
        return found

    def _solve(self, start: FloatArray, grid: Grid) -> Manoeuvre:
        """Solve with the gates held, adding cuts until the path breaks none."""
        self._last = None
        for _ in range(_MAX_CUT_ROUNDS):
            cuts = [cut for passage in self._passages for cut in passage.cuts]
            changes = self._passages[-1].input_changes(grid.nodes)
            found = self._steering.solve(start, grid, cuts, changes)
            if math.isinf(found.share):
                return found
            hopeless = bool(cuts) and found.share > _HOPELESS
            if hopeless or not any(passage.add_cuts(found) for passage in self._passages):
                self._last = found
                return found
        raise SolverError("the corridor's cuts did not settle")


def _next_time(last: Manoeuvre, before: Manoeuvre) -> float:
    """Return the next flight time to try.

    A manoeuvre's slope holds its gates still, but they move with the time. So once two shares
    lie on either side of one, their secant is the better guide.
    """
    if min(last.share, before.share) <= 1.0 < max(last.share, before.share) < math.inf:
        ease, earlier = last.share**-0.5, before.share**-0.5  # Nearly linear in the time.
        return last.duration + (before.duration - last.duration) * (1 - ease) / (earlier - ease)
    newton = time_search.newton_time(last, 0.0)
    if math.isnan(newton):
        newton = last.duration * (1.3 if last.share > 1.0 else 0.9)
    return min(max(newton, last.duration / 1.5), 1.5 * last.duration)
