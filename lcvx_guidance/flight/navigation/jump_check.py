"""Decide whether estimates that are far from the prediction at least agree with each other."""

from collections import deque
from typing import NamedTuple

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

_MOST_KEPT = 500
_MISFIT = 6.0  # χ² per measured axis, with room for a noise that is known only roughly


class Jump(NamedTuple):
    """How the estimates have parted from the prediction, in a value and in its rate.

    Attributes:
        step: (3,) in the value, at once. No motion does that.
        rate: (3,) in the rate, by now. Zero unless the estimates are sure of it.
        span: Since the last estimate that fitted the prediction [s].
    """

    step: FloatArray
    rate: FloatArray
    span: float


class JumpCheck:
    """Keeps the run of outliers in a position and its velocity, or in an attitude and its rate.

    They agree if one path p + v t + ½ a t² fits all their innovations, with an a that the
    thrusters could give.
    """

    def __init__(self, strongest: float) -> None:
        self._strongest = strongest
        self._run: deque[tuple[float, FloatArray, FloatArray | None]] = deque(maxlen=_MOST_KEPT)
        self._fitted_at = 0.0

    def clear(self, time: float) -> None:
        """Note an estimate that fits the prediction."""
        self._run.clear()
        self._fitted_at = time

    def add(self, time: float, value: FloatArray, rate: FloatArray | None) -> None:
        """Note an outlier's innovations."""
        self._run.append((time, value, rate))

    def agreement(self, least_span: float, value_sigma: float, rate_sigma: float) -> Jump | None:
        """Return the jump on which the outliers of the last `least_span` seconds agree, if any."""
        run, newest = list(self._run), self._run[-1][0]
        least_count = 4 if run[-1][2] is None else 3
        first = min(
            len(run) - least_count, sum(newest - time > least_span - 1e-6 for time, *_ in run) - 1
        )
        if first < 0:
            return None
        rows, targets = [[0.0, 0.0, 1.0 / self._strongest]], [np.zeros(3)]
        for time, value, rate in run[first:]:
            age = time - newest
            rows.append([1.0 / value_sigma, age / value_sigma, 0.5 * age**2 / value_sigma])
            targets.append(value / value_sigma)
            if rate is not None:
                rows.append([0.0, 1.0 / rate_sigma, age / rate_sigma])
                targets.append(rate / rate_sigma)
        inverse = np.linalg.pinv(rows)
        path = inverse.dot(targets)
        if np.sum((np.dot(rows, path) - targets) ** 2) > _MISFIT * 3 * (len(rows) - 3):
            return None
        span = newest - self._fitted_at
        rate = path[1] * (np.linalg.norm(path[1]) > 4.0 * np.linalg.norm(inverse[1]))
        # Whatever a change of rate since the last fit could have caused is not a step.
        explained = np.linalg.norm(rate) * span + 5.0 * value_sigma
        return Jump(path[0] * (np.linalg.norm(path[0]) > 2.0 * explained), rate, span)
