"""A convex part of an allowed set, as rows ‖F x + f‖ ≤ g·x + c for each segment of a path."""

from dataclasses import dataclass, field, replace

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray

_PAIRS = np.array([[0, 0, 1], [1, 2, 2]])
_TIE_BREAK = 1e-3
_SPEED = np.eye(6)[3:]
_POSITION = np.eye(6)[:3]


@dataclass(frozen=True, eq=False)
class Restriction:
    """Rows that each hold for every state x of one segment. Their values are in the kind's unit.

    Attributes:
        segment: (rows,) which segment.
        g: (rows, 6).
        c: (rows,).
        size: (rows,) the value at which a row counts as far from active.
        F: (2 or 3, 6), shared by all rows. It has no rows if they are half-spaces.
        f: (2 or 3,).
        weight: (rows,) a factor on the norm. Zero makes a row a half-space.
        limit: (rows,) the part of the value that is a speed limit, and so scales with the pace.
        blend: (rows,) the share of the second alternative, in rows made by `either`.
    """

    segment: IntArray
    g: FloatArray
    c: FloatArray
    size: FloatArray
    weight: FloatArray
    limit: FloatArray
    blend: FloatArray
    F: FloatArray = field(default_factory=lambda: np.zeros((0, 6)))
    f: FloatArray = field(default_factory=lambda: np.zeros(0))

    def values(self, hulls: FloatArray) -> FloatArray:
        """Return (rows, points): g·x + c − ‖F x + f‖ at (segments, points, 6) states."""
        values = (hulls[self.segment] @ self.g[:, :, None])[..., 0] + self.c[:, None]
        if self.F.size:
            values -= self.weight[:, None] * length(hulls @ self.F.T + self.f)[self.segment]
        return np.asarray(values)

    def joined(self, more: "Restriction") -> "Restriction":
        """Return these rows followed by more, which share their norm or have none."""
        names = ("segment", "g", "c", "size", "weight", "limit", "blend")
        both = {name: np.concatenate([getattr(self, name), getattr(more, name)]) for name in names}
        return replace(self, **both)


def length(vectors: FloatArray) -> FloatArray:
    """Return the norm along the last axis, with less overhead than NumPy's."""
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def half_spaces(
    g: FloatArray, c: FloatArray, size: FloatArray | float, segment: IntArray | None = None
) -> Restriction:
    """Return the rows g·x + c ≥ 0, by default one for each segment.

    Args:
        g: (rows, 6), or (rows, 3) for the position alone.
    """
    if g.shape[1] == 3:
        g = np.concatenate([g, np.zeros_like(g)], axis=1)
    zero = np.zeros(len(g))
    segment = np.arange(len(g)) if segment is None else segment
    return Restriction(segment, g, c + zero, size + zero, zero, zero, zero)


def bounding(rows: Restriction, F: FloatArray, f: FloatArray) -> Restriction:
    """Return the rows ‖F x + f‖ ≤ g·x + c, from those with no norm."""
    return replace(rows, F=F, f=f, weight=np.ones(len(rows.c)))


def bounding_speed(rows: Restriction, limit: FloatArray) -> Restriction:
    """Return the rows ‖v‖ ≤ g·x + c, whose right side is `limit` on the reference path."""
    return replace(bounding(rows, _SPEED, np.zeros(3)), limit=limit)


def bounding_distance(rows: Restriction, centre: FloatArray) -> Restriction:
    """Return the rows ‖r − centre‖ ≤ g·x + c."""
    return bounding(rows, _POSITION, -centre)


def either(
    first: Restriction, second: Restriction, hulls: FloatArray, rate: FloatArray | float = 1.0
) -> Restriction:
    """Return rows that imply `first` or `second`, row by row. At most one may have a norm.

    Where (1 − λ) a + λ b ≥ 0, a ≥ 0 or b ≥ 0. Each row takes the λ that leaves its segment the
    most room, so that a segment can pass from one alternative to the other at any instant.

    Args:
        rate: What a unit of the second's value is worth in the first's unit.
    """
    rate = rate + np.zeros(len(first.c))
    a, b = first.values(hulls), rate[:, None] * second.values(hulls)
    gain = b - a
    # The least of three lines in λ peaks at an end, or where two of them cross.
    apart = gain[:, _PAIRS[1]] - gain[:, _PAIRS[0]]
    trials = np.zeros((len(a), 5))
    np.divide(a[:, _PAIRS[0]] - a[:, _PAIRS[1]], apart, out=trials[:, 2:], where=apart != 0.0)
    trials[:, 1] = 1.0
    trials = trials.clip(0.0, 1.0)
    rooms = [a[:, point, None] + trials * gain[:, point, None] for point in range(3)]
    least = np.minimum(np.minimum(rooms[0], rooms[1]), rooms[2])
    best = (least + _TIE_BREAK * sum(rooms)).argmax(axis=1)
    blend = trials[np.arange(len(a)), best]
    p, q = 1.0 - blend, blend * rate
    curved = first if first.F.size else second
    return Restriction(
        first.segment,
        p[:, None] * first.g + q[:, None] * second.g,
        p * first.c + q * second.c,
        p * first.size + q * second.size,
        p * first.weight + q * second.weight,
        p * first.limit + q * second.limit,
        blend,
        curved.F,
        curved.f,
    )
