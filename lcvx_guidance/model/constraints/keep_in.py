"""`constraints.keep_in`: a box, such as the edges of an air-bearing table."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import Context, PathConstraint
from lcvx_guidance.model.constraints.restriction import Restriction, half_spaces

if TYPE_CHECKING:
    from lcvx_guidance.model.reader.entry import Entry

_INWARD = np.vstack([np.eye(3), -np.eye(3)])


@dataclass(frozen=True, eq=False)
class KeepIn(PathConstraint):
    """Stay in a box whose sides may be at infinity.

    Attributes:
        target: Where the flight ends. Tightening leaves it inside, and open sides are drawn by it.
    """

    low: FloatArray
    high: FloatArray
    target: FloatArray
    name: str = "keep-in box"
    kind = "keep_in"
    is_obstacle = True

    def margin(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return the distance from the nearest side [m]."""
        positions = states[..., :3]
        return np.asarray(np.minimum(positions - self.low, self.high - positions).min(axis=-1))

    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return the box itself for each segment: it is convex."""
        offsets = np.concatenate([-self.low, self.high])
        travel = float(np.ptp(hulls[:, 1, :3], axis=0).max()) + 1e-9
        sizes = np.tile(0.5 * np.minimum(self.high - self.low, travel), 2)
        segment, side = np.nonzero(np.tile(np.isfinite(offsets), (len(hulls), 1)))
        return half_spaces(_INWARD[side], offsets[side], sizes[side], segment)

    def tightened(self, distance: float, speed_share: float) -> "KeepIn":
        """Return a smaller box. No side moves more than halfway to the target."""
        low = self.low + np.minimum(distance, 0.5 * (self.target - self.low))
        high = self.high - np.minimum(distance, 0.5 * (self.high - self.target))
        return replace(self, low=low, high=high)

    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return the distance, and where the side would have to be."""
        side = int(np.concatenate([state[:3] - self.low, self.high - state[:3]]).argmin())
        key = f"{'low' if side < 3 else 'high'}[{side % 3}]"
        problem = f"is {-float(self.margin(state)):.4g} m outside the {self.name}"
        return problem, f"Move it in, or move the box's {key} out to {state[side % 3]:.4g} m"

    def outline(self) -> list[FloatArray]:
        """Return the edges. An axis that is open both ways is drawn flat, at the target."""
        closed = np.isfinite([self.low, self.high])
        reach = np.abs(np.array([self.low, self.high]) - self.target)[closed].max()
        beyond = reach * closed.any(axis=0)
        sides = np.where(closed, [self.low, self.high], self.target + np.outer([-1, 1], beyond))
        corners = np.unique(list(itertools.product(*sides.T)), axis=0)
        pairs = itertools.combinations(corners, 2)
        return [np.array(pair) for pair in pairs if np.count_nonzero(pair[0] != pair[1]) == 1]


def read(entry: "Entry", context: Context) -> list[PathConstraint]:
    """Return the box from `low` to `high`, in which null leaves a side open."""
    entry.allow(("low", "high"))
    low, high = _corner(entry["low"], -math.inf), _corner(entry["high"], math.inf)
    if np.isinf([low, high]).all():
        raise entry.error("leaves every side open", "Give low or high, or remove it")
    for axis in np.flatnonzero(low >= high):
        mend = f"Give more than {low[axis]:g}, or null in both for an axis that does not move"
        raise entry["high"].components(3)[axis].error("is not above low", mend)
    return [KeepIn(low, high, context.end[:3])]


def _corner(entry: "Entry", open_side: float) -> FloatArray:
    items = entry.components(3) if entry.given else [entry] * 3
    return np.array([item.number() if item.given else open_side for item in items])
