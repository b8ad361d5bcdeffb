"""The motion of one frame in another, and the changes of frame that a rig needs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import FloatArray, cross_matrix


@dataclass(frozen=True, eq=False)
class Motion:
    """A child frame's motion relative to its parent. Every vector is in the parent's axes.

    Attributes:
        time: [s].
        position: Of the child's origin [m].
        attitude: Turns a vector in the child's axes into the parent's.
        velocity: Of the child's origin, as seen from the parent [m/s].
        angular_velocity: [rad/s].
    """

    time: float
    position: FloatArray
    attitude: Rotation
    velocity: FloatArray
    angular_velocity: FloatArray

    def of_point(self, point_in_child: FloatArray) -> "Motion":
        """Return the motion of a point fixed in the child: r + R p and v + ω × R p."""
        arm = self.attitude.apply(point_in_child)
        velocity = self.velocity + cross_matrix(self.angular_velocity) @ arm
        return replace(self, position=self.position + arm, velocity=velocity)

    def relative_to(self, frame: "Motion") -> "Motion":
        """Return this motion as seen from a frame that moves in the same parent.

        r' = Rᵀ (r − r_f),  v' = Rᵀ (v − v_f − ω_f × (r − r_f)),  ω' = Rᵀ (ω − ω_f).
        """
        into_frame = frame.attitude.inv()
        offset = self.position - frame.position
        velocity = self.velocity - frame.velocity - cross_matrix(frame.angular_velocity) @ offset
        spin = self.angular_velocity - frame.angular_velocity
        position, velocity, spin = into_frame.apply(np.array([offset, velocity, spin]))
        return Motion(self.time, position, into_frame * self.attitude, velocity, spin)

    def at(
        self, time: float, *, orbiting: bool = False, acceleration: FloatArray | None = None
    ) -> "Motion":
        """Return the motion at another time, at a constant angular velocity.

        Args:
            time: [s].
            orbiting: Whether the velocity turns with the frame, as in a circular orbit.
                Otherwise it is constant.
            acceleration: Of the child's origin, if it has any besides. It turns with the frame.
        """
        span = time - self.time
        turn = Rotation.from_rotvec(span * self.angular_velocity)
        velocity = mean_velocity = self.velocity
        if orbiting:
            # The chord of the arc, exact to second order in the angle.
            half_turn = Rotation.from_rotvec(0.5 * span * self.angular_velocity)
            velocity, mean_velocity = turn.apply(self.velocity), half_turn.apply(self.velocity)
        if acceleration is not None:
            swing = span * cross_matrix(self.angular_velocity).dot(acceleration)
            velocity = velocity + span * (acceleration + swing / 2.0)
            mean_velocity = mean_velocity + span * (acceleration / 2.0 + swing / 6.0)
        position = self.position + span * mean_velocity
        return Motion(time, position, turn * self.attitude, velocity, self.angular_velocity)
