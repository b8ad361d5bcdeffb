"""Turn a relaxed solution into firings that obey the original constraints exactly."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning.transcription.discretisation import discretise

_SNAP = 1e-7  # A share this near to off or to a bound is rounding error.
_NEARLY_FULL = 1e-3  # A warm plan is a hair longer than it need be, so it throttles a hair.
_ARRIVAL_TOLERANCE = 1e-7  # Beside the largest state on the path.
_REPEATS = (1, 3, 9, 27, 81, 243, 729)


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
) -> Schedule:
    """Keep the legal intervals of a plan, and switch at full thrust inside the others.

    The pulses give each thruster its impulse and are mirrored about the interval's middle, so
    the error is of third order in the step, and zero for a double integrator. They are
    repeated on shorter sub-intervals until the schedule ends where the plan does.
    """
    pushes = np.broadcast_to(pushes, (*shares.shape, dynamics.input_size))
    halves = [_half_interval(row, vehicle) for row in shares]
    for repeats in _REPEATS:
        ends: list[float] = []
        inputs: list[FloatArray] = []
        for node, half in enumerate(halves):
            segments = half if len(half) == 1 else (half + half[::-1]) * repeats
            lengths = np.cumsum([length for length, _ in segments])
            instants = np.interp(lengths, [0.0, lengths[-1]], times[node : node + 2])
            for end, (_, levels) in zip(instants, segments, strict=True):
                firing = levels[:, None] * pushes[node]
                if inputs and np.array_equal(firing, inputs[-1]):
                    ends[-1] = end
                elif end > (ends[-1] if ends else 0.0):
                    ends.append(end)
                    inputs.append(firing)
        switches, state = np.array([0.0, *ends]), states[0]
        for step, firing in zip(np.diff(switches), inputs, strict=True):
            Ad, Bd, wd = discretise(dynamics, step)
            state = Ad @ state + Bd @ firing.sum(axis=0) + wd
        if np.abs(state - states[-1]).max() <= _ARRIVAL_TOLERANCE * np.abs(states).max():
            break
    return Schedule(switches, np.reshape(inputs, (-1, *pushes.shape[1:])), state)


def _half_interval(shares: FloatArray, vehicle: Vehicle) -> list[tuple[float, FloatArray]]:
    """Return (length, level of each thruster) segments whose mean is the given shares.

    Pulses are laid end to end and wrapped around a unit interval, one lap for each thruster
    that may be on (McNaughton's rule). No share exceeds one, so no pulse meets itself.
    """
    floors = _floors(vehicle)
    shares = np.where(shares < _SNAP, 0.0, np.minimum(shares, 1.0))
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
