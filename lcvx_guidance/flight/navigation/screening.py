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
    vectors = estimate.position, estimate.velocity, estimate.angular_velocity
    given = [vector for vector in vectors if vector is not None]
    variances_fit = estimate.variances is None or np.shape(estimate.variances) == (4, 3)
    shapes = [getattr(part, "shape", None) for part in (estimate.attitude, *given)]
    if not variances_fit or shapes != [(4,), *[(3,)] * len(given)]:
        return "estimate_malformed", "a vector has the wrong length"
    length = math.hypot(*estimate.attitude.tolist())
    size = math.hypot(length, *[each for part in given for each in part.tolist()])
    if not (size < _LARGEST and math.isfinite(estimate.time)):
        return "estimate_not_finite", "it holds NaN, infinity or an absurdly large number"
    if length < 1e-6:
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
        self._free_axes: list[int] = np.flatnonzero(np.diag(free) > 0.1).tolist()
        self._last: Estimate | None = None
        self._step = self._moved = self._reported = [0.0] * 3
        self._changed_at, self._lively, self._alternations, self._pace = 0.0, 0, 0, 0.0
        self.is_repeat = self.doubts_twist = False

    def passed(
        self, estimate: Estimate, noise: tuple[float, float], may_rest: bool
    ) -> Estimate | None:
        """Return what can be used of an estimate, or warn and return None.

        Args:
            noise: The sensor's errors of position and velocity, 1σ.
            may_rest: Whether the port could be holding the vehicle quite still.
        """
        last = self._last or estimate
        step = (estimate.position - last.position).tolist()
        self.is_repeat = self._last is not None and not any(step)
        # A noisy sensor never repeats itself. A perfect or a coarse one does, when at rest.
        if self.is_repeat and self._lively >= _LIVELY and not may_rest:
            if estimate.time - self._changed_at > _FROZEN_TIME:
                self.warn_frozen()
            return None
        self._lively = self._lively + 1 if all(step[axis] for axis in self._free_axes) else 0
        self._last, self._changed_at = estimate, estimate.time
        if self._alternates(step):
            return None
        if estimate.velocity is not None and last.velocity is not None:
            both = (estimate.velocity + last.velocity).tolist()
            self._compare_twist(step, both, estimate.time - last.time, noise)
        # A rate of exactly zero beside a pose that changes was never measured.
        if estimate.velocity is not None and (
            self.doubts_twist or (any(step) and not any(estimate.velocity.tolist()))
        ):
            estimate = replace(estimate, velocity=None)
        rate = estimate.angular_velocity
        if rate is not None and not any(rate.tolist()) and _has_turned(last, estimate):
            estimate = replace(estimate, angular_velocity=None)
        return estimate

    def warn_frozen(self) -> None:
        """Tell the operator that the pose stands still while the vehicle does not."""
        self._events.warn(
            "estimate_frozen",
            "ignoring a pose that repeats with fresh stamps; has the tracker lost the vehicle?",
        )

    def _alternates(self, step: list[float]) -> bool:
        """Return whether estimates hop to and fro between two places."""
        size, before, self._step = math.hypot(*step), self._step, step
        is_hop = (
            math.hypot(step[0] + before[0], step[1] + before[1], step[2] + before[2]) < 0.35 * size
        )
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
        self, step: list[float], both: list[float], span: float, noise: tuple[float, float]
    ) -> None:
        """Catch a twist whose integral is far from the motion of the poses.

        Args:
            both: The sum of the velocities at the two ends of the step.
        """
        if self.doubts_twist or span > _TWIST_MEMORY:
            return
        reported = [0.5 * span * each for each in both]
        if math.dist(step, reported) > 10.0 * noise[0] + 2.0 * self._pace * span:
            return  # A jump of the pose or a spike of the twist says nothing of the rest.
        decay = math.exp(-span / _TWIST_MEMORY)
        self._moved = [decay * self._moved[axis] + step[axis] for axis in range(3)]
        self._reported = [decay * self._reported[axis] + reported[axis] for axis in range(3)]
        self._pace = max(math.hypot(*self._moved), math.hypot(*self._reported)) / _TWIST_MEMORY
        allowed = 0.5 * self._pace * _TWIST_MEMORY + 8.0 * (noise[0] + noise[1] * _TWIST_MEMORY)
        if math.dist(self._moved, self._reported) > allowed:
            self.doubts_twist = True
            is_empty = not any(both)
            self._events.warn(
                "twist_empty" if is_empty else "twist_mismatch",
                "the twist is zero while the pose moves; using poses alone. Set rig.twist: none"
                if is_empty
                else "the twist is not the rate of the poses; using poses alone. Check rig.twist",
            )


def _has_turned(last: Estimate, estimate: Estimate) -> bool:
    return bool(last.attitude.tolist() != estimate.attitude.tolist())
