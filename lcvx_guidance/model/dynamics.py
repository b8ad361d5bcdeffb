"""Linear dynamics ẋ = A x + B u + w."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, cross_matrix

ModelName = Literal["rotating_frame", "clohessy_wiltshire", "linear"]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A time-invariant linear model with a constant disturbance.

    In the two station frames the state is (position, velocity) and the input an acceleration.

    Attributes:
        angular_velocity: The frame's rate in inertial space, in its own axes [rad/s].
    """

    A: FloatArray
    B: FloatArray
    w: FloatArray
    model: ModelName = "linear"
    angular_velocity: FloatArray = field(default_factory=lambda: np.zeros(3))

    @property
    def state_size(self) -> int:
        """Length of x."""
        return int(self.B.shape[0])

    @property
    def input_size(self) -> int:
        """Length of u."""
        return int(self.B.shape[1])


def rotating_frame(angular_velocity: FloatArray) -> Dynamics:
    """Return r̈ = −S² r − 2 S ṙ + u, with S = [ω]×: a frame that spins at a constant rate."""
    spin = cross_matrix(angular_velocity)
    return _station_frame("rotating_frame", -spin @ spin, angular_velocity)


def clohessy_wiltshire(mean_motion: float) -> Dynamics:
    """Return motion near a circular orbit: x radial, y along-track, z cross-track."""
    stiffness = mean_motion**2 * np.diag([3.0, 0.0, -1.0])
    return _station_frame("clohessy_wiltshire", stiffness, np.array([0.0, 0.0, mean_motion]))


def _station_frame(model: ModelName, stiffness: FloatArray, rate: FloatArray) -> Dynamics:
    zero, identity = np.zeros((3, 3)), np.eye(3)
    A = np.block([[zero, identity], [stiffness, -2.0 * cross_matrix(rate)]])
    return Dynamics(A, np.vstack([zero, identity]), np.zeros(6), model, rate)
