"""Cut long series down to what a screen can show, without losing what matters in them."""

import math
from typing import Any

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.docking import Docking

MOST_POINTS = 1200  # in any series: about one for each pixel, however long the flight


def evenly(count: int, most: int = MOST_POINTS) -> IntArray:
    """Return evenly spaced indices, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def along_path(times: FloatArray, states: FloatArray, docking: Docking) -> IntArray:
    """Return indices that resolve the last centimetres as well as the first kilometres.

    They are spaced by time, by distance over range, and by the change of velocity, in equal parts.
    """
    if len(times) <= MOST_POINTS:
        return np.arange(len(times))
    ranges = np.linalg.norm(states[1:, :3] - docking.point, axis=1) + docking.limits.lateral_miss
    moved, pushed = np.linalg.norm(np.diff(states, axis=0).reshape(-1, 2, 3), axis=2).T
    steps = np.nan_to_num(np.abs([np.diff(times), moved / ranges, pushed]))
    progress = np.cumsum((steps / np.maximum(steps.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0))
    chosen = np.searchsorted(np.append(0.0, progress), np.linspace(0, progress[-1], MOST_POINTS))
    return np.union1d(chosen[:-1], [len(times) - 1])


def peaks(times: FloatArray, values: FloatArray) -> dict[str, Any]:
    """Thin a series, keeping the largest value of each stretch so that no spike is lost."""
    kept = evenly(len(times))
    largest = np.fmax.reduceat(values, kept) if len(kept) else values
    return {"times": plain(times[kept]), "values": plain(largest, 4)}


def plain(array: FloatArray, digits: int = 7) -> list[Any]:
    """Return nested lists of short numbers, with None for what is not finite."""
    if array.ndim > 1:
        return [plain(row, digits) for row in array]
    numbers = (float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in array.tolist())
    return [int(x) if x is not None and x.is_integer() and abs(x) < 1e9 else x for x in numbers]
