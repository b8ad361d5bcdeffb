"""The proof of `lower_bound.py` for dynamics that vary with time.

A costate obeys p̈ᵀ = pᵀ (A² − Ȧ), and a state ẍ = (A² + Ȧ) x + …. So bounds on A and on its rate
bound what happens between samples. They are taken block by block: a 2 × 2 matrix holds the
norms of the four 3 × 3 blocks, and a pair those of a vector's position and velocity parts.
The error of the tabulated transitions, about 1e-10, counts as rounding and is not bounded.
"""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.fundamental import fundamental_of
from lcvx_guidance.planning.search.proved_stretch import proved_until
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre
from lcvx_guidance.planning.transcription.thrusters import Thrusters

_LEAST_SAMPLES, _SAMPLES_PER_PIECE = 300, 12
_PIECES_AHEAD = 24  # One dual seldom serves for more than a turn of the frame.
_MOST_STRIDES = 30
_SHORTEST_STRIDE = 1e-4  # of the flight time


def extend_varying(
    dynamics: Dynamics, thrusters: Thrusters, since: float, manoeuvre: Manoeuvre
) -> float:
    """Return a time t ≥ `since` such that no flight time in [since, t) is feasible."""
    duration, target = manoeuvre.duration, manoeuvre.target
    assert dynamics.motion is not None
    ahead = _PIECES_AHEAD * dynamics.motion.smooth_span(dynamics.elapsed + duration)
    horizon = duration + min(duration, ahead)
    if not since < horizon:
        return since
    at_end = manoeuvre.multiplier @ target.H
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        samples = _Samples(dynamics, thrusters, manoeuvre.start, horizon)
        if target.state is not None:
            return samples.pinned_at_start(since, at_end, duration, target.state)
        return samples.pinned_at_end(since, at_end, float(manoeuvre.multiplier @ target.b))


def block_bounds(dynamics: Dynamics, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return (intervals, 2, 2) bounds on the blocks of A and of Ȧ between successive times."""
    assert dynamics.motion is not None
    rate, change, jerk, tide, tide_rate = dynamics.motion.peaks(dynamics.elapsed + times)
    size, speed = np.zeros((2, len(rate), 2, 2))
    size[:, 0, 1], size[:, 1, 0], size[:, 1, 1] = 1.0, tide + rate**2 + change, 2.0 * rate
    speed[:, 1, 0], speed[:, 1, 1] = tide_rate + 2.0 * rate * change + jerk, 2.0 * change
    return size, speed


def _growth(size: FloatArray, spans: FloatArray) -> FloatArray:
    """Return (I − Ā h)⁻¹ ≥ exp(Ā h), which bounds a transition either way over h. NaN if none."""
    stiffness, damping = size[:, 1, 0] * spans, size[:, 1, 1] * spans
    determinant = 1.0 - damping - stiffness * spans
    entries = np.array([1.0 - damping, spans, stiffness, np.ones_like(spans)])
    return np.asarray((entries / np.where(determinant > 0, determinant, np.nan)).T).reshape(
        -1, 2, 2
    )


def _halves(vectors: FloatArray) -> FloatArray:
    """Return (…, 2) the norms of the position and velocity parts of (…, 6) vectors."""
    parts = vectors.reshape(*vectors.shape[:-1], 2, 3)
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", parts, parts)))


class _Samples:
    """Times from zero to a horizon, with the bounds that hold between them."""

    def __init__(
        self, dynamics: Dynamics, thrusters: Thrusters, start: FloatArray, horizon: float
    ) -> None:
        self._thrusters, self._start, self._bias = thrusters, start, dynamics.w[3:]
        self._strongest = thrusters.strongest + float(np.linalg.norm(self._bias))
        self._table, self._offset = table, offset = fundamental_of(dynamics)
        times = table.samples(offset, offset + horizon, _LEAST_SAMPLES, _SAMPLES_PER_PIECE)
        self._times, self._places = times - offset, table.locate(times)
        self._size, speed = block_bounds(dynamics, self._times)
        self._second = self._size @ self._size + speed
        self._spread = _growth(self._size, np.diff(self._times))
        self._bend = self._spread @ self._second

    def pinned_at_start(
        self, since: float, at_end: FloatArray, duration: float, goal: FloatArray
    ) -> float:
        """Prove with the one costate that is `at_end` after `duration`. It serves every time."""
        constants = at_end @ self._table.matrix_at(self._offset + duration)
        costates = self._table.costates(self._places, constants)
        steps = np.diff(self._times)
        support, bend, areas = self._pushes(costates, steps)
        margin = costates @ goal - costates[0] @ self._start - np.append(0.0, areas.cumsum())
        curvature = bend @ _halves(goal) + steps * self._strongest * bend[:, 1]
        sag = steps / 8 * (np.abs(np.diff(support)) + steps * curvature)
        return proved_until(since, self._times, margin, sag)

    def pinned_at_end(self, since: float, at_end: FloatArray, level: float) -> float:
        """Prove that no reachable state has at_endᵀ x = `level`, stride by stride.

        A partly free target fixes the costate at arrival, so each time needs its own integral.
        """
        table, horizon = self._table, float(self._times[-1])
        inverses = table.inverses(self._places)
        # Entry by entry, the most that the start and any input can have put into F⁻¹ x.
        sizes = _halves(inverses[:-1]) @ self._spread[..., 1:]
        gathered = self._strongest * (sizes[..., 0] * np.diff(self._times)[:, None]).cumsum(axis=0)
        held = np.abs(inverses[0] @ self._start) + gathered
        swing = self._thrusters.price(np.outer([1.0, -1.0], at_end[3:])).support.sum()

        def margin_at(time: float) -> float:
            before = int(self._times.searchsorted(time))
            constants = at_end @ table.matrix_at(self._offset + time)
            costates = np.vstack([constants @ inverses[:before], at_end])
            areas = self._pushes(costates, np.diff(np.append(self._times[:before], time)))[2]
            return float(level - costates[0] @ self._start - areas.sum())

        def sag_over(begin: float, end: float) -> float:
            """Return how far above its chord at_endᵀ x can rise, on any legal path."""
            first = int(self._times.searchsorted(begin, "right")) - 1
            span, within = end - begin, slice(first, int(self._times.searchsorted(end)))
            size, second = self._size[within].max(axis=0), self._second[within].max(axis=0)
            state = _halves(np.abs(table.matrix_at(self._offset + begin)) @ held[first])
            state[1] += span * self._strongest
            state = _growth(size[None], np.array([span]))[0] @ state
            curvature = _halves(at_end) @ (second @ state + size[:, 1] * self._strongest)
            return float(span / 4 * swing + span**2 / 8 * curvature)

        proved, margin, stride = since, margin_at(since), horizon / 4
        shortest = _SHORTEST_STRIDE * horizon / 2
        for _ in range(_MOST_STRIDES):
            if not (margin > 0.0 and proved < horizon):
                break
            stride = min(2.0 * stride, horizon - proved)
            while not (sag := sag_over(proved, proved + stride)) < margin / 2:
                if (stride := stride / 2) < shortest:
                    return proved
            if (ahead := margin_at(proved + stride)) > sag:
                proved, margin = min(proved + stride, horizon), ahead
            elif (stride := stride / 4) < shortest:
                break
        return proved

    def _pushes(
        self, costates: FloatArray, steps: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the best push along a costate, and bounds on p̈ and on each interval's push."""
        primers = costates[:, 3:]
        support = self._thrusters.price(primers).support + primers @ self._bias
        bend = np.einsum("ki,kij->kj", _halves(costates[:-1]), self._bend[: len(steps)])
        # The support is convex, so the trapezoid rule overestimates it along a chord.
        bulge = steps**3 / 12 * self._strongest * bend[:, 1]
        return support, bend, steps * (support[:-1] + support[1:]) / 2 + bulge
