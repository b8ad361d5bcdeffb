"""Torque-free rotation of a rigid body: Euler's equations, solved by Jacobi's functions."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lcvx_guidance.model.arrays import FloatArray

_SEPARATRIX = 1e-32  # The least 1 − m. At zero the period is infinite.


@dataclass(frozen=True)
class Tumble:
    """A target that turns freely. Tuples make equal tumbles share their cached transitions.

    Attributes:
        inertia: Three rows, in the target's axes. Only its ratios matter.
        angular_velocity: At time zero, in the target's axes [rad/s].
    """

    inertia: tuple[tuple[float, ...], ...]
    angular_velocity: tuple[float, ...]

    @property
    def fastest_rate(self) -> float:
        """A bound on the frame's rate, and on how fast that rate swings about [rad/s]."""
        return max(self._polhode.peak_rate, self._polhode.pace)

    @property
    def period(self) -> float:
        """The time after which the rate in body axes repeats [s]. Infinite if it is steady."""
        polhode = self._polhode
        return math.tau / (polhode.pace * polhode.mean) if polhode.pace else math.inf

    def frame_motion(self, times: FloatArray | float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the frame's (…, 3) rate and angular acceleration, and no gravity gradient."""
        polhode = self._polhode
        a, b, c = polhode.rates(times)
        rate = np.array([a, b, c]).T.dot(polhode.axes)
        change = (np.array([b * c, c * a, a * b]).T * polhode.couplings).dot(polhode.axes)
        return rate, change, np.zeros((*rate.shape, 3))

    def peaks(self, times: FloatArray) -> FloatArray:
        """Return (5, intervals) bounds between successive times on ‖ω‖, ‖ω̇‖, ‖ω̈‖, ‖G‖ and ‖Ġ‖."""
        polhode = self._polhode
        rate = polhode.peak_rate
        swing = np.abs(polhode.couplings).max() * rate / math.sqrt(3.0) if polhode.pace else 0.0
        bounds = [rate, swing * rate, 2.0 * swing**2 * rate, 0.0, 0.0]
        return np.outer(bounds, np.ones(len(times) - 1))

    def smooth_span(self, time: float) -> float:
        """Return a span from `time` over which a short polynomial follows the motion [s]."""
        return 0.5 / self.fastest_rate if self.fastest_rate else math.inf

    @cached_property
    def _polhode(self) -> "_Polhode":
        return _Polhode(np.array(self.inertia), np.array(self.angular_velocity))


class _Polhode:
    """The rate along principal axes a, b and c, which goes as cn, sn and dn of pace × time.

    Attributes:
        axes: Rows a, b and c. The rate circles about c, and b has the middle moment.
        couplings: k in Euler's equations, ω̇a = ka ωb ωc and so on.
    """

    def __init__(self, inertia: FloatArray, rate: FloatArray) -> None:
        moments, columns = np.linalg.eigh(inertia / np.trace(inertia))
        axes = columns.T
        excess = moments * (moments - moments[1]) * axes.dot(rate) ** 2
        if excess.sum() < 0.0:
            moments, axes = moments[::-1], axes[::-1]
        self.axes = axes * np.sign(np.linalg.det(axes))
        Ia, Ib, Ic = moments.tolist()
        ka, kb, kc = (Ib - Ic) / Ia, (Ic - Ia) / Ib, (Ia - Ib) / Ic
        self.couplings = np.array([ka, kb, kc])
        a, b, c = self._first = self.axes.dot(rate).tolist()
        self.peak_rate, self.pace, self.mean = math.hypot(a, b, c), 0.0, 1.0
        if not (ka * kb and c):
            return
        peak_a, peak_c = a * a - ka / kb * b * b, c * c - kc / kb * b * b
        self.pace = math.sqrt(-ka * kb * peak_c)
        if not self.pace:
            return
        # The squared rate is linear in ωb², so it peaks where ωb is zero or largest.
        other = b * b - kb / ka * a * a + c * c - kc / ka * a * a
        self.peak_rate = math.sqrt(max(peak_a + peak_c, other))
        self._slopes = [k / self.pace for k in (ka * b * c, kb * c * a, kc * a * b)]
        self._dn_squared = c * c / peak_c

        # Gauss's transformation. Kept as 1 − m and 1 − k, it stays exact near the separatrix,
        # where SciPy's ellipj does not.
        low = math.sqrt(max((c * c - kc / ka * a * a) / peak_c, _SEPARATRIX))
        self._gaps: list[float] = []
        while self.mean - low > 1e-15 * self.mean:
            self._gaps.insert(0, 2.0 * low / (self.mean + low))
            self.mean, low = (self.mean + low) / 2.0, math.sqrt(self.mean * low)

    def rates(self, times: FloatArray | float) -> tuple[Any, Any, Any]:
        """Return ωa, ωb and ωc, by the addition theorems, which need no initial phase."""
        a, b, c = self._first
        if not self.pace:
            return a + 0.0 * times, b + 0.0 * times, c + 0.0 * times
        angle = self.pace * self.mean * times
        functions: Any = np if isinstance(angle, np.ndarray) else math
        sn, cn, dn = functions.sin(angle), functions.cos(angle), 1.0
        for gap in self._gaps:
            below = 1.0 + (1.0 - gap) * sn * sn
            sn, cn, dn = (
                (2.0 - gap) * sn / below,
                cn * dn / below,
                (cn * cn + gap * sn * sn) / below,
            )
        below = cn * cn + self._dn_squared * sn * sn
        da, db, dc = self._slopes
        return (
            (a * cn + da * sn * dn) / below,
            (b * cn * dn + db * sn) / below,
            (c * dn + dc * sn * cn) / below,
        )
