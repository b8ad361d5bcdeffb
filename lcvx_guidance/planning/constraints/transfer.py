"""One flight to route: its two ends, its vehicle and its constraints."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, cross_matrix
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.planning.transcription.thrusters import Thrusters

_NO_AUTHORITY = 1e-6  # Beside the largest: how exactly a file can lay thrusters in a plane.


@dataclass(frozen=True, eq=False)
class Transfer:
    """From `start`, at the time zero of the dynamics, to `goal`.

    Attributes:
        is_noisy: The start is an estimate in flight, which may be too late to keep a constraint.
    """

    dynamics: Dynamics
    thrusters: Thrusters
    start: FloatArray
    goal: FloatArray
    constraints: tuple[PathConstraint, ...]
    is_noisy: bool = False

    @cached_property
    def directions(self) -> FloatArray:
        """(3, r) orthonormal axes of the space that thrust can move the vehicle in."""
        spread = self.thrusters.spread()
        span = _range_of(spread)
        rate = self.dynamics.fastest_rate
        if span.shape[1] == 3 or not rate:
            return span
        A = self.dynamics.matrices(np.array([0.0, 0.7, 1.9]) / rate)
        couplings = np.concatenate([A[:, 3:, :3] / rate**2, A[:, 3:, 3:] / rate])
        for _ in range(2):
            moved = np.hstack([span, *(couplings @ span)])
            span = _range_of(moved @ moved.T)
        return span

    @cached_property
    def broken(self) -> list[bool]:
        """Whether the start breaks each constraint, by more than rounding."""
        rounding = 1e-10 * (1.0 + float(np.abs(self.start).max()))
        return [bool(each.margin(self.start) < -rounding) for each in self.constraints]

    @cached_property
    def obstacles(self) -> tuple[PathConstraint, ...]:
        """The constraints on the position alone."""
        return tuple(each for each in self.constraints if each.is_obstacle)

    @cached_property
    def speed_limits(self) -> tuple[PathConstraint, ...]:
        """The constraints whose margin is a speed to spare."""
        return tuple(each for each in self.constraints if each.unit == "m/s")

    def speed_limit(self, states: FloatArray) -> float:
        """Return the lowest speed limit at the places of some (n, 6) states [m/s]."""
        at_rest = states * np.repeat([1.0, 0.0], 3)
        return min(
            (float(each.margin(at_rest).min()) for each in self.speed_limits), default=np.inf
        )

    @cached_property
    def acceleration(self) -> float:
        """What the vehicle can count on in most of the directions it can thrust in [m/s²]."""
        axes = self.directions.T
        support = self.thrusters.price(np.vstack([axes, -axes])).support
        return max(float(np.median(support)), 0.1 * float(support.max()))

    @cached_property
    def symmetric_spin(self) -> FloatArray | None:
        """The frame's rate, if the goal and the obstacles look the same from inertial space.

        Paths are then drawn in inertial space, where going around an obstacle is cheap.
        """
        dynamics = self.dynamics
        if dynamics.is_orbit or dynamics.is_varying or not dynamics.fastest_rate:
            return None
        spin = dynamics.angular_velocity
        places = np.vstack([self.goal[:3], self.start[:3], *(c.detours() for c in self.obstacles)])
        states = np.hstack([places, np.zeros_like(places)])
        turned = spun(states, spin, np.full(len(states), 1.0 / dynamics.fastest_rate))
        slack = 0.02 * float(np.linalg.norm(self.start[:3] - self.goal[:3]))
        changes = [turned[0] - states[0]]
        changes += [each.margin(turned) - each.margin(states) for each in self.obstacles]
        return spin if max(np.abs(change).max() for change in changes) <= 0.1 * slack else None


def spun(states: FloatArray, spin: FloatArray, times: FloatArray) -> FloatArray:
    """Return (n, 3 or 6) vectors turned about the origin by `spin` × each time."""
    rate = float(np.linalg.norm(spin))
    axis, angles = spin / rate, rate * times[:, None, None]
    vectors = states.reshape(len(states), -1, 3)
    along = (vectors @ axis)[..., None] * axis
    sideways = vectors @ cross_matrix(-axis)
    turned = along + np.cos(angles) * (vectors - along) + np.sin(angles) * sideways
    return np.asarray(turned.reshape(states.shape))


def _range_of(gramian: FloatArray) -> FloatArray:
    """Return axes that span a Gramian's range: if possible the frame's, which are sparse."""
    sizes, axes = np.linalg.eigh(gramian)
    floor = _NO_AUTHORITY**2 * sizes[-1]
    moved, touched = sizes > floor, np.diag(gramian) > floor
    return np.asarray(np.eye(3)[:, touched] if touched.sum() == moved.sum() else axes[:, moved])
