"""Turn a relaxed solution into firings that obey the original constraints exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.transitions import steps_between
from lcvx_guidance.model.vehicle import Vehicle

_SNAP = 1e-7  # A share this near to off or to a bound is rounding error.
_SLIVER = 3e-4  # A pulse or a pause of this share is dropped, if the other switches can make it up.
_NEARLY_FULL = 1e-3  # A warm plan is a hair longer than it need be, so it throttles a hair.
_ARRIVAL_TOLERANCE = 1e-7  # Beside the largest state on the path.
_REPEATS = (1, 3, 9, 27, 81, 243, 729)
_NEWTON_STEPS = 8

_Segments = list[tuple[float, FloatArray]]
"""The length of each part of an interval, and each thruster's level in it."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Segments of constant input. In each, at most K thrusters are on, each within its bounds.

    Attributes:
        times: (segments + 1,) the switching instants [s].
        inputs: (segments, thrusters, inputs), zero for a thruster that is off.
        final_state: Where these inputs lead from the plan's start.
    """

    times: FloatArray
    inputs: FloatArray
    final_state: FloatArray


def illegal_intervals(shares: FloatArray, vehicle: Vehicle) -> BoolArray:
    """Return where more than K thrusters are on, or one is outside its bounds."""
    on = shares > 10 * _SNAP
    outside = (shares < _floors(vehicle) - _NEARLY_FULL) | (shares > 1.0 + _NEARLY_FULL)
    return np.asarray((on.sum(axis=1) > vehicle.max_active) | (on & outside).any(axis=1))


def build_schedule(
    dynamics: Dynamics,
    vehicle: Vehicle,
    times: FloatArray,
    states: FloatArray,
    shares: FloatArray,
    pushes: FloatArray,
    join_burns: bool = True,
) -> Schedule:
    """Keep the legal intervals of a plan, and switch at full thrust inside the others.

    The pulses give each thruster its impulse, and Newton's method then moves the switches until
    the schedule ends where the plan does. At first each pulse joins the burn next to it. Failing
    that, pulses are mirrored about the interval's middle, which leaves an error of third order
    in the step, and are repeated on ever shorter sub-intervals.

    Args:
        join_burns: Whether to try joining, which strays further from the plan's path.
    """
    pushes = np.broadcast_to(pushes, (*shares.shape, dynamics.input_size))
    for layout in _layouts(shares, vehicle, join_burns):
        switches, inputs = _merged(layout, times, pushes)
        switches, state = _aimed(dynamics, switches, inputs.sum(axis=1), states)
        if _arrives(state, states):
            break
    return Schedule(switches, inputs, state)


def _layouts(shares: FloatArray, vehicle: Vehicle, join_burns: bool) -> Iterator[list[_Segments]]:
    """Yield the segments of every interval, first with few switches and then with more."""
    sliver = _SLIVER * shares.max(initial=0.0)
    rounded = np.where(np.abs(shares - shares.round()) < sliver, shares.round(), shares)
    halves = [_half_interval(row, vehicle) for row in rounded]
    if join_burns:
        yield _joined(halves, vehicle.max_active)
    yield [half if len(half) == 1 else half + half[::-1] for half in halves]
    halves = [_half_interval(row, vehicle) for row in shares]
    for repeats in _REPEATS:
        yield [half if len(half) == 1 else (half + half[::-1]) * repeats for half in halves]


def _joined(intervals: list[_Segments], max_active: int) -> list[_Segments]:
    """Reorder each interval's segments so that a burn carries on from the interval before."""
    joined: list[_Segments] = []
    for node, segments in enumerate(intervals):
        if len(segments) > 1:
            lengths, levels = map(np.array, zip(*segments, strict=True))
            before = joined[-1][-1][1] if node else np.ones(levels.shape[1])
            overlapped = _overlapped(lengths.dot(levels), levels, before > 0.0)
            if max(np.count_nonzero(level) for _, level in overlapped) <= max_active:
                segments = overlapped
            else:
                segments = [segments[index] for index in np.abs(levels - before).sum(1).argsort()]
        joined.append(segments)
    return joined


def _overlapped(shares: FloatArray, levels: FloatArray, early: BoolArray) -> _Segments:
    """Return pulses that each touch one end of the interval, `early` ones its start."""
    pulsed = levels.min(axis=0) < levels.max(axis=0)
    turns = np.where(early, shares, 1.0 - shares)
    return [
        (right - left, np.where(pulsed, ((left + right) / 2 < turns) == early, levels[0]))
        for left, right in pairwise(np.unique([0.0, 1.0, *turns[pulsed]]).tolist())
        if right - left > _SNAP / 100
    ]


def _merged(
    layout: list[_Segments], times: FloatArray, pushes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the switching instants and the inputs, with equal neighbours made one."""
    ends: list[float] = []
    inputs: list[FloatArray] = []
    for node, segments in enumerate(layout):
        lengths = np.cumsum([length for length, _ in segments])
        instants = np.interp(lengths, [0.0, lengths[-1]], times[node : node + 2])
        for end, (_, levels) in zip(instants, segments, strict=True):
            firing = levels[:, None] * pushes[node]
            if inputs and np.array_equal(firing, inputs[-1]):
                ends[-1] = end
            elif end > (ends[-1] if ends else 0.0):
                ends.append(end)
                inputs.append(firing)
    return np.array([0.0, *ends]), np.reshape(inputs, (-1, *pushes.shape[1:]))


def _aimed(
    dynamics: Dynamics, switches: FloatArray, inputs: FloatArray, states: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return switches that end where the path does, and that end. Failing that, those given."""
    if not len(inputs):
        return switches, states[0]
    jumps, sizes = np.diff(inputs, axis=0, prepend=0.0), np.abs(states).max(axis=0)
    sizes = np.maximum(sizes, 1e-4 * sizes.max()) + 1e-300
    moved, unmoved_end, interval = switches.copy(), None, switches[-1] / (len(states) - 1)
    for _ in range(_NEWTON_STEPS):
        # Each jump of the input acts from its switch to the end.
        Ad, Bd, wd = steps_between(dynamics, moved[:-1], moved[-1:])
        state = Ad[0].dot(states[0]) + wd[0] + np.einsum("kij,kj->i", Bd, jumps)
        if _arrives(state, states):
            return moved, state
        unmoved_end = state if unmoved_end is None else unmoved_end
        rates = np.einsum("kij,kj->ik", Ad[1:], jumps[1:].dot(dynamics.B.T)) / sizes[:, None]
        room = np.minimum(np.diff(moved), interval)
        weights = np.sqrt(np.minimum(room[:-1], room[1:]))  # A short segment must not turn over.
        step = np.linalg.lstsq(rates * weights, (state - states[-1]) / sizes, rcond=1e-9)[0]
        moved[1:-1] += weights * step
        if not (np.diff(moved).min() > 0.0 and np.abs(moved - switches).max() < 2.0 * interval):
            break
    assert unmoved_end is not None
    return switches, unmoved_end


def _arrives(state: FloatArray, states: FloatArray) -> bool:
    return bool(np.abs(state - states[-1]).max() <= _ARRIVAL_TOLERANCE * np.abs(states).max())


def _half_interval(shares: FloatArray, vehicle: Vehicle) -> _Segments:
    """Return (length, level of each thruster) segments whose mean is the given shares.

    Pulses are laid end to end and wrapped around a unit interval, one lap for each thruster
    that may be on (McNaughton's rule). No share exceeds one, so no pulse meets itself.
    """
    floors = _floors(vehicle)
    shares = np.where(shares < _SNAP, 0.0, np.where(shares > 1.0 - _SNAP, 1.0, shares))
    shares = np.where(np.abs(shares - floors) < _SNAP, floors, shares)
    steady = (shares >= floors) & (shares > 0.0)
    for candidates in (steady, steady & (shares > 1.0 - _NEARLY_FULL), shares == 1.0):
        held = np.where(candidates, shares, 0.0)
        laps = vehicle.max_active - int(candidates.sum())
        if (shares - held).sum() <= laps + _SNAP:
            break
    ends = np.minimum((shares - held).cumsum(), laps)
    starts = np.concatenate([[0.0], ends[:-1]])
    edges = np.unique(np.concatenate([[0.0, 1.0], ends % 1.0]))
    segments = []
    for left, right in pairwise(edges):
        if right - left > _SNAP / 100:
            instants = (left + right) / 2 + np.arange(laps)[:, None]
            pulsing = ((starts <= instants) & (instants < ends)).any(axis=0)
            segments.append((float(right - left), held + pulsing))
    return segments


def _floors(vehicle: Vehicle) -> FloatArray:
    """Return ρ1 / ρ2 for each thruster."""
    return vehicle.min_accelerations / np.maximum(vehicle.max_accelerations, 1e-300)
