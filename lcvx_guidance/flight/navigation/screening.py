"""Find the faults that show in the estimates themselves, with no model of the vehicle."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray

_LARGEST = 1e9  # No figure of a docking is larger, and squares of larger ones could overflow.
_FROZEN_TIME = 0.2  # [s] of repeats, which a relay that runs faster than its sensor stays under
_LIVELY = 3  # estimates in a row that changed on every axis
_ALTERNATIONS = 8  # in a row, which noise on one axis gives once in millions of estimates
_TWIST_MEMORY = 2.0  # [s] of motion over which the twist is compared with the poses


def defect(estimate: Estimate) -> tuple[str, str] | None:
    """Return the code and the words for what makes an estimate unreadable, if anything does."""
    rates = (rate for rate in (estimate.velocity, estimate.angular_velocity) if rate is not None)
    given = [
        (estimate.position, (3,)),
        (estimate.attitude, (4,)),
        *((rate, (3,)) for rate in rates),
    ]
    variances_fit = estimate.variances is None or np.shape(estimate.variances) == (4, 3)
    if not variances_fit or any(np.shape(part) != shape for part, shape in given):
        return "estimate_malformed", "a vector has the wrong length"
    size = math.hypot(*np.concatenate([part for part, _ in given]).tolist())
    if not (size < _LARGEST and math.isfinite(estimate.time)):
        return "estimate_not_finite", "it holds NaN, infinity or an absurdly large number"
    if math.hypot(*estimate.attitude) < 1e-6:
        return "zero_quaternion", "its attitude is a zero quaternion"
    return None


class Screen:
    """Drops frozen and interleaved estimates, and strips a twist that is not the poses' rate.

    Attributes:
        is_repeat: Whether the last estimate had the very position of the one before.
        doubts_twist: Whether the twist has been caught out, and is ignored from then on.
    """

    def __init__(self, free: FloatArray, events: EventLog) -> None:
        self._events = events
        self._free_axes = np.diag(free) > 0.1
        self._last: Estimate | None = None
        self._step = np.zeros(3)
        self._changed_at, self._lively, self._alternations = 0.0, 0, 0
        self._moved, self._reported = np.zeros(3), np.zeros(3)
        self.is_repeat = self.doubts_twist = False

    def passed(self, estimate: Estimate, noise: FloatArray, may_rest: bool) -> Estimate | None:
        """Return what can be used of an estimate, or warn and return None.

        Args:
            noise: The sensor's errors of position and velocity, 1σ.
            may_rest: Whether the port could be holding the vehicle quite still.
        """
        last = self._last or estimate
        step = estimate.position - last.position
        self.is_repeat = self._last is not None and not step.any()
        # A noisy sensor never repeats itself. A perfect or a coarse one does, when at rest.
        if self.is_repeat and self._lively >= _LIVELY and not may_rest:
            if estimate.time - self._changed_at > _FROZEN_TIME:
                self.warn_frozen()
            return None
        self._lively = self._lively + 1 if step[self._free_axes].all() else 0
        self._last, self._changed_at = estimate, estimate.time
        if self._alternates(step):
            return None
        if estimate.velocity is not None and last.velocity is not None:
            mean = 0.5 * (estimate.velocity + last.velocity)
            self._compare_twist(step, mean, estimate.time - last.time, noise)
        # A rate of exactly zero beside a pose that changes was never measured.
        if estimate.velocity is not None and (
            self.doubts_twist or (step.any() and not estimate.velocity.any())
        ):
            estimate = replace(estimate, velocity=None)
        rate = estimate.angular_velocity
        if rate is not None and not rate.any() and (estimate.attitude != last.attitude).any():
            estimate = replace(estimate, angular_velocity=None)
        return estimate

    def warn_frozen(self) -> None:
        """Tell the operator that the pose stands still while the vehicle does not."""
        self._events.warn(
            "estimate_frozen",
            "ignoring a pose that repeats with fresh stamps; has the tracker lost the vehicle?",
        )

    def _alternates(self, step: FloatArray) -> bool:
        """Return whether estimates hop to and fro between two places."""
        size, before, self._step = math.hypot(*step), self._step, step
        is_hop = math.hypot(*(step + before)) < 0.35 * size
        self._alternations = min(max(self._alternations + (1 if is_hop else -3), 0), 20)
        if self._alternations < _ALTERNATIONS:
            return False
        self._events.warn(
            "two_sources",
            f"ignoring estimates that hop between places {size:.2g} m apart; "
            "set rig.child_frame, or stop the second publisher",
        )
        return True

    def _compare_twist(
        self, step: FloatArray, velocity: FloatArray, span: float, noise: FloatArray
    ) -> None:
        """Catch a twist whose integral is far from the motion of the poses."""
        if self.doubts_twist or span > _TWIST_MEMORY:
            return
        reported = velocity * span
        if math.hypot(*(step - reported)) > 10.0 * noise[0] + 2.0 * self._pace * span:
            return  # A jump of the pose or a spike of the twist says nothing of the rest.
        decay = math.exp(-span / _TWIST_MEMORY)
        self._moved, self._reported = decay * self._moved + step, decay * self._reported + reported
        allowed = 0.5 * self._pace * _TWIST_MEMORY + 8.0 * (noise[0] + noise[1] * _TWIST_MEMORY)
        if math.dist(self._moved, self._reported) > allowed:
            self.doubts_twist = True
            is_empty = not velocity.any()
            self._events.warn(
                "twist_empty" if is_empty else "twist_mismatch",
                "the twist is zero while the pose moves; using poses alone. Set rig.twist: none"
                if is_empty
                else "the twist is not the rate of the poses; using poses alone. Check rig.twist",
            )

    @property
    def _pace(self) -> float:
        return max(math.hypot(*self._moved), math.hypot(*self._reported)) / _TWIST_MEMORY
