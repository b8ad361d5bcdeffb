"""One pose or odometry message as plain numbers, and the checks that it must pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.rigs.inputs.covariance import stated_covariances
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.messages import seconds, xyz

# Rounded quaternions are normalised. One this far from unit length was never an attitude.
QUATERNION_TOLERANCE = 0.1


class MeasurementError(InputError):
    """A measurement cannot be used. The code names the cause, the message gives details."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True, eq=False)
class Measurement:
    """A pose in `frame_id`, as a rig sent it.

    Attributes:
        time: The stamp [s].
        attitude: (x, y, z, w) quaternion.
        twist: (2, 3) linear and angular velocity, or None for a pose alone.
        child_frame_id: None for a pose alone.
        covariances: (4, 3, 3) of position, linear velocity, attitude and angular velocity, in
            the message's axes. Zero on an axis that states none, or None for all.
    """

    time: float
    frame_id: str
    position: FloatArray
    attitude: FloatArray
    twist: FloatArray | None = None
    child_frame_id: str | None = None
    covariances: FloatArray | None = None

    @classmethod
    def from_message(cls, message: Any) -> "Measurement":
        """Read a nav_msgs/Odometry or a geometry_msgs/PoseStamped, from ROS or from a bag."""
        pose, twist, child, covariances = message.pose, None, None, None
        if hasattr(message, "twist"):
            pose, rates = pose.pose, message.twist.twist
            twist = np.array([xyz(rates.linear), xyz(rates.angular)])
            child, covariances = message.child_frame_id, stated_covariances(message)
        attitude = np.append(xyz(pose.orientation), pose.orientation.w)
        time, frame_id = seconds(message.header.stamp), message.header.frame_id
        return cls(time, frame_id, xyz(pose.position), attitude, twist, child, covariances)

    def motion(self, frame_id: str, twist_axes: str) -> Motion:
        """Return the checked motion. Its rates are zero where there is no twist to use.

        Args:
            frame_id: The frame that the pose must be in.
            twist_axes: `child`, `world` or `none`, as in the rig settings.

        Raises:
            MeasurementError: The frame is another, or a number is unusable.
        """
        # ROS 1 bridges and some trackers still send a leading slash.
        if self.frame_id.lstrip("/") != frame_id.lstrip("/"):
            raise MeasurementError(
                "unknown_frame",
                f"unknown frame {self.frame_id!r}, expected {frame_id!r}: "
                "set rig.frame, and rig.station_frame or rig.world_frame",
            )
        twist = np.zeros((2, 3)) if self.twist is None or twist_axes == "none" else self.twist
        parts = {"position": self.position, "orientation": self.attitude, "twist": twist}
        for name, values in parts.items():
            if not np.isfinite(values).all():
                raise MeasurementError("not_finite", f"NaN or infinity in the {name}")
        length = float(np.linalg.norm(self.attitude))
        if length == 0.0:
            raise MeasurementError("zero_quaternion", "the orientation is a zero quaternion")
        if abs(length - 1.0) > QUATERNION_TOLERANCE:
            message = f"the orientation's quaternion has length {length:.3g}, not 1"
            raise MeasurementError("bad_quaternion", message)
        attitude = Rotation.from_quat(self.attitude)
        velocity, angular_velocity = attitude.apply(twist) if twist_axes == "child" else twist
        return Motion(self.time, self.position, attitude, velocity, angular_velocity)
