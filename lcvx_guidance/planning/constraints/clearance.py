"""Judge a path by the constraints themselves, between its samples too."""

import math

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.constraints.restriction import length

_SHARES = np.linspace(0.0, 1.0, 9)[:, None]
_ROUNDS = 2
_MOST_GAPS = 64  # looked into in one round: those with the least room
_ROUNDING = 2e-7  # beside the path's size: a target on a boundary is met only this exactly


def is_kept(constraint: PathConstraint, times: FloatArray, states: FloatArray) -> bool:
    """Return whether a finely sampled path keeps a constraint."""
    part = states[:, 3:] if constraint.unit == "m/s" else states[:, :3]
    rounding = _ROUNDING * float(np.abs(part).max(initial=0.0))
    return least_margin(constraint, times, states) >= -rounding


def least_margin(constraint: PathConstraint, times: FloatArray, states: FloatArray) -> float:
    """Return a path's least margin, looking more closely into the gaps that could hide a dip."""
    if len(times) < 2:
        return math.inf
    times, states, least = times[None], states[None], math.inf
    for round_ in range(_ROUNDS + 1):
        margins = constraint.margin(states, times)
        least = min(least, float(margins.min()))
        room = np.minimum(margins[:, :-1], margins[:, 1:])
        # A constraint that begins to apply within a gap is at its tightest there.
        doubt = np.where(np.isinf(margins[:, :-1]) != np.isinf(margins[:, 1:]), -math.inf, math.inf)
        if constraint.is_obstacle:
            doubt = room - 0.5 * length(np.diff(states[..., :3], axis=1))
        order = doubt.ravel().argsort()[:_MOST_GAPS]
        run, gap = np.unravel_index(order[doubt.ravel()[order] < 0.0], doubt.shape)
        if round_ == _ROUNDS or not gap.size:
            break
        begins, spans = times[run, gap], times[run, gap + 1] - times[run, gap]
        states = _within(states[run, gap], states[run, gap + 1], spans)
        times = begins[:, None] + spans[:, None] * _SHARES.T
    return least


def _within(first: FloatArray, last: FloatArray, spans: FloatArray) -> FloatArray:
    """Return (gaps, shares, 6) states on the parabolas between pairs of samples."""
    states = first[:, None] + _SHARES * (last - first)[:, None]
    bulge = 0.5 * spans[:, None] * (first[:, 3:] - last[:, 3:])
    states[..., :3] += _SHARES * (1.0 - _SHARES) * bulge[:, None]
    return np.asarray(states)
