"""Exact line search on the dual bound: a sum of upper envelopes of lines, plus a parabola."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.retired.shortlist import Shortlist

_TINY = 1e-150
_PATIENCE = 1  # Kinks passed singly before a leap; the first is often at a tiny jump.
_WORTH_A_LEAP = 10  # Kinks ahead, above which arrays pass them faster than a loop.


class LineSearch:
    """Moves along values + t · rates for as long as the bound falls.

    The slope at t is curvature · (t − 1), plus a jump at each kink where a node changes its
    leader. The kink that makes it positive stops the search, as does any kink at a tied node.

    Args:
        leaders: For each candidate, the one that leads its node. Updated in place.
        tied: The candidates that are tied with their leaders.
        noise: A difference of rates below this is rounding error.

    Attributes:
        passed: Whether any node changed its leader.
    """

    def __init__(
        self,
        shortlist: Shortlist,
        rates: FloatArray,
        leaders: IntArray,
        tied: list[int],
        noise: float,
    ) -> None:
        self._list, self._rates, self._leaders = shortlist, rates, leaders
        self._tied, self._noise = tied, noise
        self.passed = False

    def run(self, curvature: float, longest: float) -> tuple[float, int | None]:
        """Return where the search stops, and the candidate whose kink stops it, if any."""
        values, rates, leaders = self._list.values, self._rates, self._leaders
        walls = [leaders.item(candidate) for candidate in self._tied]
        urgency, descent, length = self._urgency(), curvature, longest
        patience = _PATIENCE
        while urgency.size:
            rival = int(urgency.argmax())
            if urgency.item(rival) * length <= 1.0:
                break
            time, leader = 1.0 / urgency.item(rival), leaders.item(rival)
            rate = rates.item(rival)
            jump = rate - rates.item(leader)
            if descent - jump <= curvature * time or leader in walls:
                return time, rival
            self.passed = True
            far = descent > _WORTH_A_LEAP * jump and patience <= 0
            if far and (gain := self._leap(urgency, descent, curvature, length)):
                jump, urgency, patience = gain, self._urgency(), _PATIENCE
            else:
                patience = _WORTH_A_LEAP if far else patience - 1
                value, rate = values.item(rival), rate + self._noise
                for other in self._list.rivals(rival):
                    leaders[other], behind = rival, value - values.item(other)
                    urgency[other] = (rates.item(other) - rate) / (behind if behind > 0 else _TINY)
            descent -= jump
            length = min(longest, descent / curvature)
        return length, None

    def _urgency(self) -> FloatArray:
        """Return for each candidate one over the time at which it overtakes its leader."""
        values, rates = self._list.values, self._rates
        urgency: FloatArray = rates - rates.take(self._leaders)
        urgency -= self._noise
        urgency /= np.maximum(values.take(self._leaders) - values, _TINY)
        urgency.put(self._tied, 0.0)
        return urgency

    def _leap(self, urgency: FloatArray, descent: float, curvature: float, length: float) -> float:
        """Pass many kinks at once, and return their jumps; or zero if there are only a few.

        Counting every candidate that overtakes its present leader overstates the jumps, so the
        leap falls short of the stop.
        """
        rates, leaders = self._rates, self._leaders
        ahead = (urgency > 1.0 / length).nonzero()[0]
        ahead = ahead.take(urgency.take(ahead).argsort()[::-1])
        times, overtaken = 1.0 / urgency.take(ahead), leaders.take(ahead)
        jumps = rates.take(ahead) - rates.take(overtaken)
        is_wall = np.zeros(len(rates), dtype=bool)
        is_wall[leaders.take(self._tied)] = True
        jumps[is_wall.take(overtaken)] = np.inf
        count = int((jumps.cumsum() + curvature * times).searchsorted(descent))
        if count < 2:
            return 0.0
        # At each node, the best of those that overtake is the new leader.
        ahead, overtaken = ahead[:count], overtaken[:count]
        worth = self._list.values.take(ahead) + times[count - 1] * rates.take(ahead)
        order, heirs = worth.argsort(), np.arange(len(rates))
        heirs[overtaken.take(order)] = ahead.take(order)
        leaders[:] = heirs.take(leaders)
        return float(jumps[:count].dot(heirs.take(overtaken) == ahead))
