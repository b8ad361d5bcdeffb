"""Rates from measured values, after the fact."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray


def fitted_slope(times: FloatArray, values: FloatArray) -> FloatArray:
    """Return the slope of the least-squares line through (n, 3) values; zero for one instant."""
    offsets = times - times.mean()
    return np.asarray(offsets @ (values - values[0]) / (offsets @ offsets or 1.0))


def local_slopes(times: FloatArray, values: FloatArray, half_width: float) -> FloatArray:
    """Return each sample's rate, from its two neighbours and all within ±`half_width` [s]."""
    order = np.argsort(times)
    times, values, index = times[order], values[order], np.arange(len(times))
    starts = np.minimum(np.searchsorted(times, times - half_width), (index - 1).clip(0))
    ends = np.maximum(np.searchsorted(times, times + half_width, "right"), index + 2)
    slopes = np.zeros_like(values)
    for place, start, end in zip(order, starts, ends, strict=True):
        slopes[place] = fitted_slope(times[start:end], values[start:end])
    return slopes
