"""The fundamental matrix of a varying model, tabulated once as piecewise polynomials.

Ḟ = A(t) F is solved on each piece by collocation at Gauss points, to about 1e-11. Any transition
is then Φ(t, s) = F(t) F⁻¹(s), and any response to a held input is a difference of Q = ∫ F⁻¹ B.
"""

import bisect
import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.dynamics import Dynamics, frame_matrices
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.tumble import Tumble

TERMS = 11
MAX_PIECES = 8192
_FIRST_PIECES = 4
_PICARD_STEPS = 17
_LONGEST_PIECE = 1e4  # [s] Longer ones would cost a short flight its digits.
_PIECES_PER_TABLE = 8  # F grows with time, so a later time zero gets a table of its own.

_ORDERS = np.arange(float(TERMS))
_POINTS = legendre.leggauss(TERMS - 1)[0]
_FIT = np.linalg.inv(np.vander(_POINTS, increasing=True))
# From a function's values at the points to the coefficients of its integral from −1.
_INTEGRATE = np.vstack([-((-1.0) ** _ORDERS[1:] / _ORDERS[1:]) @ _FIT, _FIT / _ORDERS[1:, None]])
_INTEGRAL_AT_POINTS = np.vander(_POINTS, TERMS, increasing=True) @ _INTEGRATE


class Places(NamedTuple):
    """Times in a table: the piece of each, and (times, 1, TERMS) the powers of its τ."""

    pieces: IntArray
    powers: FloatArray


class Fundamental:
    """F, F⁻¹ and Q from a time `anchor` on, where F is the identity. It grows when asked.

    Times count from the anchor. On piece j, τ runs from −1 at breaks[j] to 1 at breaks[j + 1].

    Attributes:
        forward: (pieces, TERMS, 36) the coefficients of τ⁰, τ¹, … in F, row by row.
        backward: The same for F⁻¹.
        pushed: (pieces, TERMS, 18) the same for Qᵀ, which is 3 × 6.
        impulse: The same for its rate, (F⁻¹ B)ᵀ.
    """

    def __init__(self, motion: Orbit | Tumble, anchor: float) -> None:
        self._motion, self._anchor, self._lock = motion, anchor, threading.Lock()
        self._edges, self.breaks = [0.0], np.zeros(1)
        self.forward = self.backward = np.zeros((0, TERMS, 36))
        self.pushed = self.impulse = np.zeros((0, TERMS, 18))
        self._ends = np.eye(6), np.eye(6), np.zeros((3, 6))

    def cover(self, time: float) -> None:
        """Grow the table until it holds a time."""
        while not time < self._edges[-1]:
            with self._lock:
                if len(self.forward) >= MAX_PIECES or not math.isfinite(time):
                    raise InputError(
                        f"varying dynamics are followed for {self._edges[-1]:.3g} s at most, "
                        f"not for {time:.3g} s"
                    )
                self._grow(min(max(len(self.forward), _FIRST_PIECES), 256))

    def locate(self, times: FloatArray) -> Places:
        """Return where times lie, none of which is before the anchor."""
        self.cover(times.max(initial=0.0))
        breaks = self.breaks
        pieces = breaks[1:].searchsorted(times, "right")
        begin, end = breaks[pieces], breaks[1:][pieces]
        powers = np.empty((TERMS, len(times)))
        powers[0], powers[1:] = 1.0, (2.0 * times - begin - end) / (end - begin)
        return Places(pieces, powers.cumprod(axis=0).T[:, None])

    def matrices(self, places: Places) -> FloatArray:
        """Return (times, 6, 6) F."""
        return _values(self.forward, places)

    def inverses(self, places: Places) -> FloatArray:
        """Return (times, 6, 6) F⁻¹."""
        return _values(self.backward, places)

    def integrals(self, places: Places) -> FloatArray:
        """Return (times, 3, 6) Qᵀ."""
        return _values(self.pushed, places)

    def impulses(self, places: Places) -> FloatArray:
        """Return (times, 3, 6) (F⁻¹ B)ᵀ."""
        return _values(self.impulse, places)

    def costates(self, places: Places, constants: FloatArray) -> FloatArray:
        """Return (times, 6) the costate cᵀ F⁻¹, without forming each inverse."""
        used = self.backward[: places.pieces.max() + 1]
        return _values(constants @ used.reshape(-1, TERMS, 6, 6), places)[:, 0]

    def samples(self, begin: float, end: float, least: int, per_piece: int) -> FloatArray:
        """Return times from `begin` to `end` that lie closer where the motion is faster."""
        self.cover(end)
        breaks = self.breaks
        counts = np.arange(float(len(breaks)))
        first, last = np.interp([begin, end], breaks, counts)
        count = max(least, math.ceil(per_piece * (last - first)))
        times: FloatArray = np.interp(np.linspace(first, last, count + 1), counts, breaks)
        times[0], times[-1] = begin, end
        return times

    def matrix_at(self, time: float) -> FloatArray:
        """Return F at one time."""
        piece, powers = self._place(time)
        return np.asarray(powers.dot(self.forward[piece]).reshape(6, 6))

    def inverse_at(self, time: float) -> FloatArray:
        """Return F⁻¹ at one time."""
        piece, powers = self._place(time)
        return np.asarray(powers.dot(self.backward[piece]).reshape(6, 6))

    def _place(self, time: float) -> tuple[int, FloatArray]:
        self.cover(time)
        piece = bisect.bisect_right(self._edges, time, 1) - 1
        begin, end = self._edges[piece : piece + 2]
        return piece, ((2.0 * time - begin - end) / (end - begin)) ** _ORDERS

    def _grow(self, count: int) -> None:
        edges = self._edges[-1:]
        for _ in range(count):
            span = self._motion.smooth_span(self._anchor + edges[-1])
            edges.append(edges[-1] + min(span, _LONGEST_PIECE))
        forward, backward, pushed = _pieces(self._motion, self._anchor + np.array(edges))
        F, inverse, Q = self._ends
        for piece in range(count):
            forward[piece] = forward[piece] @ F
            backward[piece] = inverse @ backward[piece]
            pushed[piece] = pushed[piece] @ inverse.T
            pushed[piece, 0] += Q
            F, inverse, Q = (part[piece].sum(axis=0) for part in (forward, backward, pushed))
        self._ends = F, inverse, Q
        parts = forward, backward, pushed, backward[..., 3:].swapaxes(2, 3)
        olds = self.forward, self.backward, self.pushed, self.impulse
        self.forward, self.backward, self.pushed, self.impulse = (
            np.concatenate([old, new.reshape(count, TERMS, -1)])
            for old, new in zip(olds, parts, strict=True)
        )
        self.breaks = np.array(self._edges + edges[1:])
        self._edges = self._edges + edges[1:]  # Last, since other threads read without the lock.


def _values(table: FloatArray, places: Places) -> FloatArray:
    values = places.powers @ table.take(places.pieces, axis=0)
    return np.asarray(values.reshape(-1, table.shape[2] // 6, 6))


def _pieces(motion: Orbit | Tumble, edges: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the coefficients of F, F⁻¹ and Qᵀ on each piece, with F = I at its beginning."""
    halves = np.diff(edges)[:, None] / 2.0
    times = edges[:-1, None] + halves * (1.0 + _POINTS)
    A = frame_matrices(*motion.frame_motion(times.ravel())).reshape(*times.shape, 6, 6)
    A *= halves[..., None, None]
    both = np.stack([A, -A.swapaxes(2, 3)])  # The transpose of F⁻¹ obeys the adjoint equation.
    flat, identity = (*both.shape[:3], 36), np.eye(6)
    rates = both
    for _ in range(_PICARD_STEPS):
        values = identity + (_INTEGRAL_AT_POINTS @ rates.reshape(flat)).reshape(both.shape)
        rates = both @ values
    series = (_INTEGRATE @ rates.reshape(flat)).reshape(2, -1, TERMS, 6, 6)
    series[:, :, 0] += identity
    pushed = halves[..., None] * (_INTEGRATE @ values[1, :, :, 3:].reshape(*times.shape, 18))
    return series[0], series[1].swapaxes(2, 3).copy(), pushed.reshape(-1, TERMS, 3, 6)


def fundamental_of(dynamics: Dynamics, earliest: float = 0.0) -> tuple[Fundamental, float]:
    """Return a table that serves a varying model from `earliest` on, and its time zero there.

    The table depends only on the arguments, so a replay computes the same numbers.
    """
    motion = dynamics.motion
    if motion is None or dynamics.w[:3].any():
        raise InputError("varying dynamics need a motion, and a disturbance that only accelerates")
    stride = _PIECES_PER_TABLE / max(2.0 * motion.fastest_rate, 1.0 / _LONGEST_PIECE)
    anchor = stride * math.floor((dynamics.elapsed + earliest) / stride)
    return _table(motion, anchor), dynamics.elapsed - anchor


@lru_cache(maxsize=8)
def _table(motion: Orbit | Tumble, anchor: float) -> Fundamental:
    return Fundamental(motion, anchor)
