"""Search over the flight time for the least Δv, or for the first time within a budget.

Δv is not unimodal in the flight time: in orbit it has a valley each period, and in a spinning
frame each turn. So times are sampled closely enough to follow the dynamics, and every valley
that could matter is refined. A valley narrower than the samples' spacing can be missed.
"""

import math
from collections.abc import Callable, Iterator

from scipy.optimize import brentq, minimize_scalar

from lcvx_guidance.planning.transcription.problem import BURN_TIE_BREAK

_LONGEST_STRIDE, _SHORTEST_STRIDE = 0.12, 0.005  # Of the flight time.
_STRIDES_PER_RADIAN = 3
_VALLEY_TOLERANCE, _BUDGET_TOLERANCE = 1e-5, 1e-8  # Of the flight time.
_SAME = 2.0 * BURN_TIE_BREAK  # Two Δv this near are equal, and the earlier flight is better.
_NO_FLIGHT = 1e12  # A Δv for SciPy's searches, which cannot take infinity.


class FuelCurve:
    """The least Δv as a function of the flight time, with every value that was computed.

    Args:
        delta_v: Returns the least Δv at a flight time, or infinity if nothing arrives then.
        fastest: The minimum time and its Δv, where the curve begins.
        radian: The time in which the dynamics turn by a radian [s].
    """

    def __init__(
        self, delta_v: Callable[[float], float], fastest: tuple[float, float], radian: float
    ) -> None:
        self._delta_v, self._first, self._radian = delta_v, fastest[0], radian
        self.known = dict([fastest])

    def __call__(self, duration: float) -> float:
        """Return the least Δv at one flight time."""
        if duration not in self.known:
            self.known[duration] = self._delta_v(duration)
        return self.known[duration]

    @property
    def best(self) -> float:
        """The earliest of the computed flight times that have the least Δv."""
        least = min(self.known.values())
        return min(time for time, spent in self.known.items() if spent <= least * (1.0 + _SAME))

    def times(self, last: float) -> Iterator[float]:
        """Yield the flight times to sample, from the minimum to `last`."""
        time = self._first
        while time < last:
            yield time
            stride = max(self._radian / _STRIDES_PER_RADIAN, _SHORTEST_STRIDE * time)
            time += min(stride, _LONGEST_STRIDE * time)
        yield max(last, self._first)

    def cheapest(self, last: float) -> float:
        """Return the flight time up to `last` that takes the least Δv."""
        times = list(self.times(last))
        if len(times) > 1:  # One more sample shows whether the curve still falls at the end.
            times.insert(-1, max(last * (1.0 - 1e-3), (times[-2] + last) / 2))
        for time in times:
            self(time)
        triples = zip([times[0], *times], times, times[1:], strict=False)
        for floor, low, high in sorted((self._floor(*each), each[0], each[2]) for each in triples):
            if floor >= min(self.known.values()) * (1.0 - _SAME):
                break
            self._descend(low, high)
        return self.best

    def earliest_within(self, budget: float, last: float) -> float | None:
        """Return the first flight time up to `last` that takes at most `budget`, if any does."""
        before = middle = self._first
        for time in self.times(last):
            if self(time) > budget and self._floor(before, middle, time) < budget:
                self._descend(before, time)
            elif time == last and self(time) > budget and self(time) < self(middle):
                self._descend(middle, time)
            if min(self.known.values()) <= budget:
                return self._crossing(budget)
            before, middle = middle, time
        return None

    def _floor(self, low: float, middle: float, high: float) -> float:
        """Return how low a convex valley through three samples can go: infinity if it is none."""
        left, value, right = self(low), self(middle), self(high)
        if math.isinf(value) or value > min(left, right) or middle == high:
            return math.inf
        if low == middle:
            return 0.0
        ratio = (high - middle) / (middle - low)
        return value - max((left - value) * ratio, (right - value) / ratio)

    def _descend(self, low: float, high: float) -> None:
        minimize_scalar(
            lambda time: min(self(float(time)), _NO_FLIGHT),
            bounds=(low, high),
            method="bounded",
            options={"xatol": _VALLEY_TOLERANCE * high},
        )

    def _crossing(self, budget: float) -> float:
        """Return where the curve first comes down to the budget, on the side within it."""

        def first_within() -> float:
            return min(time for time, spent in self.known.items() if spent <= budget)

        high = first_within()
        if high > self._first:
            low = max(time for time in self.known if time < high)
            brentq(
                lambda time: min(self(float(time)), _NO_FLIGHT) - budget,
                low,
                high,
                xtol=_BUDGET_TOLERANCE * high,
                disp=False,
            )
        return first_within()
