"""From samples of a proof's margin to the stretch of time over which it is surely positive."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


def proved_until(since: float, times: FloatArray, margin: FloatArray, sag: FloatArray) -> float:
    """Return the first time from `since` on at which the margin may be zero.

    Args:
        margin: A lower bound at each of the times.
        sag: For each interval, how far below its chord the margin can lie.
    """
    left, right = np.fmax(margin[:-1] - sag, -1e300), np.fmax(margin[1:] - sag, -1e300)
    first = min(int(times.searchsorted(since, "right")) - 1, len(sag) - 1)
    part = (since - times[first]) / (times[first + 1] - times[first])
    if not left[first] + part * (right[first] - left[first]) > 0.0:
        return since
    left[first] = max(left[first], 0.0) if right[first] <= 0.0 else 1.0
    failing = first + np.flatnonzero(~((left[first:] > 0.0) & (right[first:] > 0.0)))
    if not failing.size:
        return max(since, float(times[-1]))
    last = failing[0]
    part = left[last] / (left[last] - right[last]) if left[last] > 0.0 >= right[last] else 0.0
    return max(since, float(times[last] + part * (times[last + 1] - times[last])))
