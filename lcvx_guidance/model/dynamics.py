"""Linear dynamics ẋ = A(t) x + B u + w, of which a constant A is the simplest case."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lcvx_guidance.model.arrays import FloatArray, cross_matrices, cross_matrix
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.tumble import Tumble

ModelName = Literal["rotating_frame", "clohessy_wiltshire", "linear", "elliptic_orbit", "tumbling"]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A linear model with a constant disturbance. Its arrays are the values at its time zero.

    In a station frame the state is (position, velocity), the input is an acceleration, and
    r̈ = (G − [ω]×² − [ω̇]×) r − 2 [ω]× ṙ + u, with G the gravity gradient.

    Attributes:
        angular_velocity: The frame's rate ω in inertial space, in its own axes [rad/s].
        angular_acceleration: ω̇ [rad/s²].
        motion: The orbit or the tumble that the frame follows, if any.
        is_varying: Whether A changes with time.
        elapsed: The time on `motion`'s clock at this model's time zero [s].
        epoch: The stamp that the scenario gives to its time zero [s]. `from_time` leaves it.
    """

    A: FloatArray
    B: FloatArray
    w: FloatArray
    model: ModelName = "linear"
    angular_velocity: FloatArray = field(default_factory=lambda: np.zeros(3))
    angular_acceleration: FloatArray = field(default_factory=lambda: np.zeros(3))
    motion: Orbit | Tumble | None = None
    is_varying: bool = False
    elapsed: float = 0.0
    epoch: float | None = None

    @property
    def state_size(self) -> int:
        """Length of x."""
        return int(self.B.shape[0])

    @property
    def input_size(self) -> int:
        """Length of u."""
        return int(self.B.shape[1])

    @property
    def is_orbit(self) -> bool:
        """Whether the frame rides on an orbit, circular or not."""
        return self.model in ("clohessy_wiltshire", "elliptic_orbit")

    @property
    def is_steady(self) -> bool:
        """Whether A is in fact constant: so also with no eccentricity, or in a steady spin."""
        if isinstance(self.motion, Orbit) and self.is_varying:
            return not self.motion.eccentricity
        return not self.angular_acceleration.any() or not self.is_varying

    @property
    def orbit(self) -> Orbit | None:
        """The orbit, with its true anomaly at this model's time zero. None if there is none."""
        if isinstance(self.motion, Orbit):
            return self.motion.after(self.elapsed)
        return Orbit(float(np.linalg.norm(self.angular_velocity))) if self.is_orbit else None

    @property
    def inertia(self) -> FloatArray | None:
        """(3, 3) a tumbling target's inertia. None for the other models."""
        return np.array(self.motion.inertia) if isinstance(self.motion, Tumble) else None

    @property
    def gravity_gradient(self) -> FloatArray:
        """(3, 3) G, in a station frame: the part of the stiffness that is not rotation [1/s²]."""
        spin = cross_matrix(self.angular_velocity)
        return np.asarray(self.A[3:, :3] + spin @ spin + cross_matrix(self.angular_acceleration))

    @property
    def fastest_rate(self) -> float:
        """A bound on the frame's rate at any time [rad/s]."""
        if self.is_varying and self.motion:
            return self.motion.fastest_rate
        return float(np.linalg.norm(self.angular_velocity))

    def at(self, time: float) -> "Dynamics":
        """Return the constant model that has this one's coefficients at a time."""
        return self._moved(time, False)

    def from_time(self, time: float) -> "Dynamics":
        """Return the same model with its time zero moved to `time`."""
        return self._moved(time, True) if time else self

    def matrices(self, times: FloatArray) -> FloatArray:
        """Return (times, states, states) A at each time."""
        if self.is_varying and self.motion:
            return frame_matrices(*self.motion.frame_motion(self.elapsed + times))
        return np.broadcast_to(self.A, (len(times), *self.A.shape))

    def angular_velocities(self, times: FloatArray) -> FloatArray:
        """Return (times, 3) ω at each time."""
        if self.is_varying and self.motion:
            return self.motion.frame_motion(self.elapsed + times)[0]
        return np.broadcast_to(self.angular_velocity, (len(times), 3))

    def with_disturbance(self, w: FloatArray) -> "Dynamics":
        """Return the same model with another w. For an acceleration a, that is B a."""
        return replace(self, w=w)

    def with_tumble(
        self, angular_velocity: ArrayLike, inertia: ArrayLike | None = None
    ) -> "Dynamics":
        """Return a tumble that has this rate at time zero, and by default the same inertia."""
        inertia = self.inertia if inertia is None else inertia
        if inertia is None:
            raise ValueError(f"a {self.model} model has no inertia to tumble with")
        return replace(tumbling(inertia, angular_velocity), w=self.w, epoch=self.epoch)

    def _moved(self, time: float, is_varying: bool) -> "Dynamics":
        if not (self.is_varying and self.motion):
            return self
        elapsed = self.elapsed + time
        rate, change, gradient = self.motion.frame_motion(elapsed)
        A = _frame_matrix(rate, change, gradient)
        clock = (self.motion, is_varying, elapsed, self.epoch)
        return Dynamics(A, self.B, self.w, self.model, rate, change, *clock)


def rotating_frame(angular_velocity: FloatArray) -> Dynamics:
    """Return r̈ = −S² r − 2 S ṙ + u, with S = [ω]×: a frame that spins at a constant rate."""
    A = _frame_matrix(angular_velocity, np.zeros(3), np.zeros((3, 3)))
    return Dynamics(A, np.eye(6, 3, -3), np.zeros(6), "rotating_frame", angular_velocity)


def clohessy_wiltshire(mean_motion: float) -> Dynamics:
    """Return motion near a circular orbit: x radial, y along-track, z cross-track."""
    return circular_orbit(Orbit(mean_motion))


def circular_orbit(orbit: Orbit) -> Dynamics:
    """Return the Clohessy–Wiltshire equations in the orbit's named frame."""
    n, axes = orbit.mean_motion, orbit.to_hill
    A = rotating_frame(n * axes[2]).A
    A[3:, :3] = n**2 * axes.T @ np.diag([3.0, 0.0, -1.0]) @ axes
    return Dynamics(
        A, np.eye(6, 3, -3), np.zeros(6), "clohessy_wiltshire", n * axes[2], motion=orbit
    )


def elliptic_orbit(orbit: Orbit) -> Dynamics:
    """Return motion near an elliptic orbit, linear in the separation, in its named frame."""
    return _varying("elliptic_orbit", orbit)


def tumbling(inertia: ArrayLike, angular_velocity: ArrayLike) -> Dynamics:
    """Return motion in the body frame of a torque-free target, about its centre of mass.

    Args:
        inertia: Three principal moments, or a matrix.
        angular_velocity: At time zero, in the target's axes [rad/s].
    """
    matrix = np.array(inertia, dtype=float)
    rows = (np.diag(matrix) if matrix.ndim == 1 else matrix).tolist()
    rate = tuple(np.array(angular_velocity, dtype=float).tolist())
    return _varying("tumbling", Tumble(tuple(map(tuple, rows)), rate))


def frame_matrices(rates: FloatArray, changes: FloatArray, gradients: FloatArray) -> FloatArray:
    """Return (n, 6, 6) A of a station frame from its ω, ω̇ and G at n times."""
    spins = cross_matrices(rates)
    A = np.zeros((len(rates), 6, 6))
    A[:, :3, 3:] = np.eye(3)
    A[:, 3:, :3] = gradients - spins @ spins - cross_matrices(changes)
    A[:, 3:, 3:] = -2.0 * spins
    return A


def _frame_matrix(rate: FloatArray, change: FloatArray, gradient: FloatArray) -> FloatArray:
    """Return one A. This runs at every tick, at a third of the cost of a batch of one."""
    spin, A = cross_matrix(rate), np.eye(6, 6, 3)
    A[3:, :3] = gradient - spin.dot(spin) - cross_matrix(change)
    A[3:, 3:] = -2.0 * spin
    return A


def _varying(model: ModelName, motion: Orbit | Tumble) -> Dynamics:
    rate, change, gradient = motion.frame_motion(0.0)
    A = _frame_matrix(rate, change, gradient)
    return Dynamics(A, np.eye(6, 3, -3), np.zeros(6), model, rate, change, motion, True)
