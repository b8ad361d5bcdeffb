"""First guesses at a route: a shape that avoids the obstacles, then a pace within the limits."""

from collections.abc import Iterator

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.constraints.restriction import length
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.constraints.roadmap import Roadmap, resampled
from lcvx_guidance.planning.constraints.transfer import Transfer, spun

_WAYS = 3
_BRAKING = 0.8  # The share of the thrust that a guess counts on; the rest may steer.
_LADDER = np.linspace(-9.0, 0.0, 13)  # ln(speed / what thrust alone would allow)
_HALVINGS = 5
# Limits change most near the port, so the samples crowd towards it.
_SHARES = 1.0 - np.unique(np.r_[np.linspace(0.0, 1.0, 97), np.geomspace(1e-4, 0.1, 32)])[::-1]


def guesses(
    transfer: Transfer, free: Reference | None, duration: float | None
) -> Iterator[list[Reference]]:
    """Yield sets of paths to start from. A later set is for when the earlier lead nowhere.

    Args:
        free: The best flight without constraints.
        duration: Of the flight. By default each guess takes what it seems to need.
    """
    spin, roadmap = transfer.symmetric_spin, Roadmap(transfer)
    start, goal = transfer.start[:3], transfer.goal[:3]
    way_out, found = roadmap.way_out(start), []
    if free is not None:
        times = _SHARES * free.duration
        shape = free.at(times)[:, :3]
        shape = shape if spin is None else spun(shape, spin, times)
        shapes = _repaired(shape, times, way_out, roadmap)
        found = [_paced(transfer, each, np.diff(times), duration) for each in shapes]
        if roadmap.is_free(shape).all():  # Then no other way around is likely to be better.
            is_slow = all(each.margin(free.states).min() >= 0.0 for each in transfer.speed_limits)
            if is_slow and duration == free.duration:
                found.insert(0, Reference(free.times, free.states, spin))
            yield found
            found = []
    ways = roadmap.ways(way_out, goal, _WAYS)
    if not ways:
        ways = Roadmap(transfer, is_squeezed=True).ways(way_out, goal, _WAYS)
    for way in ways or [goal]:  # With no way in sight, the steps may still find one.
        dense = resampled(np.vstack([start, way]), 2001)
        shape = np.column_stack([np.interp(2000 * _SHARES, range(2001), x) for x in dense.T])
        found.append(_paced(transfer, shape, None, duration))
    if found:
        yield found


def _repaired(
    shape: FloatArray, times: FloatArray, way_out: FloatArray, roadmap: Roadmap
) -> Iterator[FloatArray]:
    """Yield the shape with each stretch through an obstacle led around it."""
    blocked = ~roadmap.is_free(shape)
    blocked[[0, -1]] = False
    edges = np.flatnonzero(np.diff(blocked)).reshape(-1, 2) + np.array([0, 1])
    choices = [
        roadmap.ways(shape[first] if first else way_out, shape[last], _WAYS - 1)
        for first, last in edges
    ]
    for choice in range(max(map(len, choices), default=1)):
        repaired = shape.copy()
        for (first, last), ways in zip(edges, choices, strict=True):
            if ways:
                dense = resampled(np.vstack([shape[first], ways[choice % len(ways)]]), 501)
                shares = (times[first:last] - times[first]) / (times[last] - times[first])
                repaired[first:last] = dense[(500 * shares).round().astype(int)]
        yield repaired


def _paced(
    transfer: Transfer, shape: FloatArray, spans: FloatArray | None, duration: float | None
) -> Reference:
    """Return a shape flown no faster than the limits allow, and otherwise at its own pace.

    Args:
        spans: The time that the shape takes between its points, if it has a pace of its own.
    """
    chords = np.diff(shape, axis=0)
    distances = length(chords) + 1e-12
    speeds = _fastest_speeds(transfer, shape, distances)
    least = 2.0 * distances / (speeds[:-1] + speeds[1:])
    if duration is None:
        spans = least if spans is None else np.maximum(least, spans)
    else:
        own = distances if spans is None else spans
        factors = np.geomspace(1e-3, 1.0, 200)[:, None] * duration / own.sum()
        totals = np.maximum(least, factors * own).sum(axis=1)
        spans = np.maximum(least, factors[np.abs(totals - duration).argmin()] * own)
    times = np.concatenate([[0.0], spans.cumsum()])
    rates = chords / spans[:, None]
    velocities = np.vstack([rates[0], 0.5 * (rates[:-1] + rates[1:]), rates[-1]])
    states, spin = np.hstack([shape, velocities]), transfer.symmetric_spin
    if spin is not None:
        states = spun(states, spin, -times)
        states[:, 3:] -= np.cross(spin, states[:, :3])
    states[0], states[-1] = transfer.start, transfer.goal
    return Reference(times, states, spin).lasting(duration or times[-1])


def _allows(
    constraint: PathConstraint, places: FloatArray, headings: FloatArray, log_speeds: FloatArray
) -> BoolArray:
    halves = np.broadcast_arrays(places, np.exp(log_speeds)[..., None] * headings)
    return constraint.margin(np.concatenate(halves, axis=-1)) >= 0.0


def _fastest_speeds(transfer: Transfer, shape: FloatArray, distances: FloatArray) -> FloatArray:
    """Return the speed at each point that the constraints, and the thrust to meet them, allow."""
    along, push = np.concatenate([[0.0], distances.cumsum()]), _BRAKING * transfer.acceleration
    headings = np.gradient(shape, axis=0)
    headings /= length(headings)[:, None] + 1e-300
    ends = np.array([transfer.start[3:] @ headings[0], transfer.goal[3:] @ headings[-1]]).clip(0.0)
    caps = np.full(len(shape), np.sqrt(2.0 * push * along[-1]) + ends.max())
    for constraint in transfer.constraints:
        if constraint.is_obstacle:
            continue
        # The first speed that is not allowed is the cap: those above it could not be reached.
        ladder = np.log(caps)[:, None] + _LADDER
        allowed = _allows(constraint, shape[:, None], headings[:, None], ladder)
        rung = allowed.argmin(axis=1)
        limited = np.flatnonzero(rung)  # Elsewhere all are allowed, or slowing down is no help.
        low, high = ladder[limited, rung[limited] - 1], ladder[limited, rung[limited]]
        for _ in range(_HALVINGS):
            middle = 0.5 * (low + high)
            is_allowed = _allows(constraint, shape[limited], headings[limited], middle)
            low, high = np.where(is_allowed, middle, low), np.where(is_allowed, high, middle)
        caps[limited] = np.exp(low)
    caps = np.minimum(caps, np.minimum(np.r_[caps[1:], np.inf], np.r_[np.inf, caps[:-1]]))
    caps[[0, -1]] = np.minimum(ends, caps[[0, -1]])
    work = 2.0 * push * along
    forward = np.minimum.accumulate(caps**2 - work) + work
    backward = np.minimum.accumulate((caps**2 + work)[::-1])[::-1] - work
    return np.asarray(np.sqrt(np.minimum(forward, backward).clip(0.0)) + 1e-12)
