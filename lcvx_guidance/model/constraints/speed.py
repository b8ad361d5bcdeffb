"""`constraints.speed`: ‖v‖ ≤ limit + per_range × range, within a range or everywhere."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import Context, PathConstraint, numbered
from lcvx_guidance.model.constraints.restriction import (
    Restriction,
    bounding_speed,
    either,
    half_spaces,
    length,
)
from lcvx_guidance.model.constraints.shapes import Ellipsoid

if TYPE_CHECKING:
    from lcvx_guidance.model.reader.entry import Entry

_MOST_LIMITS = 16
_EDGE = 0.01  # The share of `within` that is worth as much room as the whole limit.


@dataclass(frozen=True, eq=False)
class SpeedLimit(PathConstraint):
    """A limit on the speed in the station frame.

    Attributes:
        point: Where the centre of mass is at contact, so that range is the probe's from the port.
        limit: At no range [m/s].
        per_range: Its growth [1/s].
        within: The range inside which it holds [m].
        end_speed: The speed at the target, which tightening leaves possible [m/s].
    """

    point: FloatArray
    limit: float
    per_range: float = 0.0
    within: float = math.inf
    end_speed: float = 0.0
    name: str = "speed limit"
    kind = "speed"
    unit = "m/s"

    def margin(self, states: FloatArray, times: FloatArray | float = 0.0) -> FloatArray:
        """Return the limit less the speed [m/s]."""
        ranges = length(states[..., :3] - self.point)
        room = self.limit + self.per_range * ranges - length(states[..., 3:])
        return np.where(ranges < self.within, room, math.inf)

    def restriction(self, hulls: FloatArray, times: FloatArray) -> Restriction:
        """Return the limit with the range measured along the reference, which is never more."""
        offsets = hulls[:, :, :3].mean(axis=1) - self.point
        ranges = length(offsets)
        outward = offsets / np.maximum(ranges, 1e-12)[:, None]
        allowed = self.limit + self.per_range * ranges
        bound = self.limit - self.per_range * outward @ self.point
        rows = bounding_speed(half_spaces(self.per_range * outward, bound, allowed), allowed)
        if math.isinf(self.within):
            return rows
        ball = Ellipsoid.ball(self.point, self.within)
        beyond = ball.outside(ball.crossing(hulls))
        return either(rows, beyond, hulls, allowed / (_EDGE * self.within))

    def tightened(self, distance: float, speed_share: float) -> "SpeedLimit":
        """Return a lower limit that begins farther out, and still allows the speed at contact."""
        kept = 1.0 - speed_share
        limit = max(kept * self.limit, self.limit - 0.5 * max(self.limit - self.end_speed, 0.0))
        within = self.within + distance
        return replace(self, limit=limit, per_range=kept * self.per_range, within=within)

    def objection(self, state: FloatArray) -> tuple[str, str]:
        """Return the speed, and the limit that would allow it."""
        speed, room = float(length(state[3:])), float(self.margin(state))
        problem = f"has a speed of {speed:.4g} m/s, over the {self.name} of {speed + room:.4g} m/s"
        return problem, f"Slow it down, or raise `limit` to at least {self.limit - room:.4g} m/s"


def read(entry: "Entry", context: Context) -> list[PathConstraint]:
    """Return the limits of a list of `limit`, with optional `per_range` and `within`."""
    items = entry.items("speed limits", _MOST_LIMITS)
    return [
        _limit(item, context, numbered("speed limit", index, len(items)))
        for index, item in enumerate(items)
    ]


def _limit(entry: "Entry", context: Context, name: str) -> SpeedLimit:
    entry.allow(("limit", "per_range", "within"))
    per_range = entry["per_range"].number(low=0) if entry["per_range"].given else 0.0
    within = entry["within"].number(low=1e-6) if entry["within"].given else math.inf
    limit, docking = entry["limit"].number(low=1e-6), context.docking
    end_speed = float(length(context.end[3:]))
    if docking.contact:
        end_speed = max(end_speed, docking.closing_speed)
    if limit < end_speed:
        what = "closing speed" if docking.contact else "target's speed"
        mend = f"Raise it to at least {end_speed:g} m/s, or arrive more slowly"
        raise entry["limit"].error(f"is below the {what} of {end_speed:g} m/s", mend)
    return SpeedLimit(docking.point, limit, per_range, within, end_speed, name)
