"""Thrust that follows its command late: a dead time, then a first-order rise or fall."""

import math
from collections import deque

from lcvx_guidance.simulation.plant.motion import SAME_INSTANT

_SETTLING = 6.0  # time constants, after which the thrust is level enough for long steps
_RISEN = 37.0  # time constants, after which the rest of a rise is lost in rounding
_SHORTEST_STEP = 0.025  # s; within it, the shape of a rise moves the vehicle by micrometres


class ValveLag:
    """Gives w from τ ẇ = c(t − delay) − w. All valves share τ, so their sum lags as each does."""

    def __init__(self, delay: float, rise_time: float) -> None:
        self._delay, self._rise_time = delay, rise_time
        self._is_instant = not (delay or rise_time)
        self._commanded = self._target = self._wrench = [0.0] * 6
        self._waiting: deque[tuple[float, list[float]]] = deque()
        self._settled_at, self._age = -math.inf, 0.0

    def follow(self, time: float, wrench: list[float]) -> float:
        """Take the wrench commanded from `time` on. Return when a step from then must end."""
        if self._is_instant:
            self._target = wrench
            return math.inf
        if wrench != self._commanded:
            self._commanded = wrench
            self._waiting.append((time + self._delay, wrench))
        while self._waiting and self._waiting[0][0] <= time + SAME_INSTANT:
            self._target = self._waiting.popleft()[1]
            self._settled_at, self._age = time + _SETTLING * self._rise_time, 0.0
        end = self._waiting[0][0] if self._waiting else math.inf
        if time < self._settled_at:
            return min(end, time + max(self._rise_time / 2, _SHORTEST_STEP))
        return end

    def step(self, dt: float) -> list[float]:
        """Move on by dt. Return the mean wrench meanwhile, which gives the exact impulse."""
        if not self._rise_time or self._wrench is self._target:
            return self._target
        risen = -math.expm1(-dt / self._rise_time)
        if self._age > _RISEN * self._rise_time:
            self._wrench = self._target
            return self._target
        self._age += dt
        left, mean = 1 - risen, risen * self._rise_time / dt
        (a, b, c, d, e, f), (g, h, i, j, k, m) = self._target, self._wrench
        g, h, i, j, k, m = g - a, h - b, i - c, j - d, k - e, m - f
        self._wrench = [a + left * g, b + left * h, c + left * i]
        self._wrench += d + left * j, e + left * k, f + left * m
        return [a + mean * g, b + mean * h, c + mean * i, d + mean * j, e + mean * k, f + mean * m]
