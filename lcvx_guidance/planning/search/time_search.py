"""Find the earliest flight time whose thrust share is within the limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.search.lower_bound import Prover, looks_earliest
from lcvx_guidance.planning.transcription.discretisation import longest_followed, radian_time
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre, Steering

Evaluate = Callable[[float], Manoeuvre]

COLD_TOLERANCE = 1e-8
WARM_TOLERANCE = 5e-5

_MAX_PROBES = 600
_WARM_PROBES = 6
_LARGE_CHANGE = 0.05
_ROUGH_TOLERANCE = 0.02
_CLOSE = 1.2  # A share below which strides are short enough to follow the spin.
_STALLED = 2e-3  # A proof that gains less than this share of the time has met its limit.
_NEARLY_THERE = 0.02  # After a gain this small, a finer grid serves better.
_NOTHING_TO_PROVE = 1.0001  # A share this near one is within what a proof loses anyway.
_MAX_STRIDE = 0.25


@dataclass(frozen=True)
class Search:
    """The end of a search.

    Attributes:
        last: The last manoeuvre tried. It is the answer if its share is at most one.
        lower_bound: No flight time below this is feasible.
    """

    last: Manoeuvre
    lower_bound: float


def search_from_zero(steering: Steering, start: FloatArray, max_time: float) -> Search:
    """March proofs of infeasibility up from zero, to the first time that is feasible.

    Feasibility is not monotone in the flight time, so no time is skipped while a proof can
    cover it. Where none can, as when only a finer grid would arrive, the strides grow slowly.
    """
    prover = Prover(steering.dynamics, steering.thrusters, steering.target, steering.simplex)
    last, proved = _march_coarsely(steering, prover, start, max_time)
    evaluate = steering.solver_from(start)
    duration, low, stride = min(proved or last.duration, max_time), proved, _STALLED
    radian = radian_time(steering.dynamics)
    for probe in range(_MAX_PROBES):
        last = evaluate(duration)
        if last.share <= 1.0:
            return Search(refine(evaluate, last, low, COLD_TOLERANCE), min(proved, max_time))
        low = duration
        covered = prover.extend(duration, last) if last.share > _NOTHING_TO_PROVE else duration
        if duration <= proved:
            proved = covered
        if duration >= max_time:
            break
        if covered > duration * (1.0 + _STALLED):
            duration, stride = covered, _STALLED
        else:
            newton = newton_time(last, COLD_TOLERANCE)
            longest = duration * (1.0 + stride)
            if last.share < _CLOSE and probe < _MAX_PROBES // 2:
                # A window can open and shut within one turn of the frame.
                longest = min(longest, duration + max(radian / 2, _STALLED * duration / 4))
            duration = min(newton, longest) if newton > duration else longest
            stride = min(1.5 * stride, _MAX_STRIDE)
        duration = min(duration, max_time)
    return Search(last, min(proved, max_time))


def _march_coarsely(
    steering: Steering, prover: Prover, start: FloatArray, max_time: float
) -> tuple[Manoeuvre, float]:
    """Prove what the duals of coarser grids can, and leave the last as the warm start."""
    coarse = steering.coarser()
    if coarse and coarse.coarser():
        last, proved = _march_coarsely(coarse, prover, start, max_time)
    else:
        coarse = coarse or steering
        duration = min(time_scale(steering, start, with_drift=True), max_time)
        for _ in range(40):
            last = coarse.solve(start, coarse.grid(duration))
            if (proved := prover.extend(0.0, last)) > 0.0:
                break
            duration /= 4
    for _ in range(_MAX_PROBES):
        if not 0.0 < proved < max_time:
            break
        last = coarse.solve(start, coarse.grid(proved))
        proved = prover.extend(proved, last)
        if proved < last.duration * (1.0 + _NEARLY_THERE):
            break
    steering.start_from(last)
    return last, proved


def refine(
    evaluate: Evaluate, first: Manoeuvre, low: float, tolerance: float, probes: int = 80
) -> Manoeuvre:
    """Move the flight time by Newton's method until the share is just under one.

    Args:
        first: Where to start, feasible or not.
        low: A flight time that is known to be too short.
        tolerance: On the flight time, relative.

    Returns:
        The earliest feasible manoeuvre that was met, or the last one if none was.
    """
    last, best = first, None
    for _ in range(probes):
        if last.share <= 1.0:
            best = last
            if is_tight(last, tolerance):
                break
        else:
            low = last.duration
        high = best.duration if best else 2.0 * low
        if high - low <= tolerance * high:
            break
        newton = newton_time(last, tolerance)
        last = evaluate(newton if max(low, high / 4) < newton < high else (low + high) / 2)
    return best or last


def is_tight(manoeuvre: Manoeuvre, tolerance: float) -> bool:
    """Return whether a manoeuvre is feasible, and a slightly shorter one would not be."""
    if not 0.0 < manoeuvre.share <= 1.0:
        return False
    return math.log(manoeuvre.share) >= tolerance * manoeuvre.slope * manoeuvre.duration


def newton_time(manoeuvre: Manoeuvre, tolerance: float) -> float:
    """Return the flight time for a share just under one, or NaN if longer is no easier."""
    exponent = manoeuvre.slope * manoeuvre.duration  # The share goes nearly as a power of T.
    if exponent >= 0.0:
        return math.nan
    growth = min(-math.log(manoeuvre.share) / exponent, 10.0)
    return manoeuvre.duration * math.exp(growth + tolerance / 2)


def search_near(steering: Steering, last: Manoeuvre, start: FloatArray) -> Manoeuvre | None:
    """Return the minimum time from a new start, if Newton's method finds it near the last one.

    The core runs the whole of it. For a conic solver, a small change is solved on the full grid
    at once. A large one moves the dual past many nodes, which is cheaper on a coarse grid first.
    """
    if steering.simplex and len(last.multiplier) == len(steering.target.b):
        if found := steering.simplex.fastest_near(start, last, WARM_TOLERANCE):
            steering.start_from(found)
        return found
    shift = last.grid.coast_to(last.grid.nodes, start) - last.coasted
    duration = _predicted_time(last, shift)
    if steering.distance(last, shift) > _LARGE_CHANGE and (coarse := steering.coarser()):
        coarse.start_from(last)
        evaluate = coarse.solver_from(start)
        for _ in range(_WARM_PROBES):
            rough = evaluate(duration)
            duration = newton_time(rough, 0.0)
            if not 0.2 < duration / rough.duration < 5.0:
                return None
            if abs(duration / rough.duration - 1.0) < _ROUGH_TOLERANCE:
                break
        steering.start_from(rough)
    evaluate = steering.solver_from(start)
    found = refine(evaluate, evaluate(duration), 0.0, WARM_TOLERANCE, _WARM_PROBES)
    return found if is_tight(found, WARM_TOLERANCE) and looks_earliest(found) else None


def _predicted_time(last: Manoeuvre, shift: FloatArray) -> float:
    """Return the minimum time after a shift of the coasted state, to first order."""
    need = 1.0 - float(last.multiplier.dot(last.target.H).dot(shift))
    exponent = last.slope * last.duration
    if exponent >= 0.0 or not 0.2 < need < 5.0:
        return last.duration
    # A dual only ever underestimates the share, so aim near the far end of the tolerance.
    growth = -math.log(need * last.share) / exponent + 0.97 * WARM_TOLERANCE
    return last.duration * math.exp(min(max(growth, -1.0), 0.5))


def time_scale(steering: Steering, start: FloatArray, with_drift: bool) -> float:
    """Return roughly when full thrust, and the drift if asked, can first cover the miss."""
    dynamics, target = steering.dynamics, steering.target
    miss = np.abs(target.b - target.H @ start)
    drift = dynamics.A @ start + dynamics.w
    moves = np.column_stack([steering.thrusters.strongest * dynamics.B, with_drift * drift])
    terms = np.empty((min(dynamics.state_size, 8), *moves.shape))
    terms[0] = moves
    for order in range(1, len(terms)):
        dynamics.A.dot(terms[order - 1], out=terms[order])
    orders = np.arange(1.0, len(terms) + 1.0)[:, None]
    rates = np.sqrt(np.square(target.H @ terms).sum(axis=2)) / orders.cumprod(axis=0)
    ratios = np.divide(miss, rates, np.full(rates.shape, np.inf), where=rates > 0.0)
    times = (ratios ** (1.0 / orders)).min(axis=0)
    return float(times[np.isfinite(times)].max(initial=0.0)) or 1.0


def longest_time(steering: Steering, start: FloatArray) -> float:
    """Return a flight time beyond which a target counts as unreachable."""
    scale = time_scale(steering, start, with_drift=False)
    if steering.dynamics.is_varying:  # Its eigenvalues at one instant say nothing of growth.
        return min(1e4 * scale, longest_followed(steering.dynamics))
    longest = float(np.clip(1e3 * radian_time(steering.dynamics), 1e4 * scale, 1e5 * scale))
    rates = np.linalg.eigvals(steering.dynamics.A)
    # After 20 e-folds of an unstable mode, double precision can no longer steer it.
    return min(longest, 20.0 / growth) if (growth := float(rates.real.max())) > 0.0 else longest
