"""Conversion between the flight law's signals and ROS messages."""

import math
from dataclasses import asdict, fields

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import AccelStamped, PoseStamped, Vector3
from nav_msgs.msg import Odometry, Path
from scipy.linalg import block_diag
from std_msgs.msg import Header

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Estimate, Event, Learnt, Level, Status
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.msg import GuidanceEvent, GuidanceStatus, ThrusterCommand
from lcvx_guidance.msg import Learnt as LearntMessage
from lcvx_guidance.rigs.messages import seconds

BODY_FRAME = "chaser"

_NANOSECONDS = 1_000_000_000
_GAUGES = (
    "time_to_go",
    "thrust_share",
    "solve_time",
    "estimate_age",
    "deadline_misses",
    "delta_v",
    "valve_cycles",
)


def stamp(time: float) -> Time:
    """Return the stamp nearest to a time in seconds."""
    whole = math.floor(time)
    carry, nanosec = divmod(round((time - whole) * _NANOSECONDS), _NANOSECONDS)
    return Time(sec=whole + carry, nanosec=nanosec)


def command_message(command: Command, vehicle: Vehicle) -> ThrusterCommand:
    """Return the message for a command. It has directions only if a thruster can steer."""
    steers = any(thruster.direction is None for thruster in vehicle.thrusters)
    valid_for = stamp(command.valid_for)
    return ThrusterCommand(
        header=_header(command.time, BODY_FRAME),
        on=command.on.tolist(),
        acceleration=command.acceleration.tolist(),
        direction=[_vector(row) for row in command.directions] if steers else [],
        valid_for=Duration(sec=valid_for.sec, nanosec=valid_for.nanosec),
    )


def setpoint_message(command: Command, frame: str) -> AccelStamped:
    """Return the net acceleration that a command stands for, in the station frame."""
    message = AccelStamped(header=_header(command.time, frame))
    message.accel.linear = _vector(command.setpoint)
    return message


def status_message(status: Status, frame: str) -> GuidanceStatus:
    """Return the message for a status."""
    message = GuidanceStatus(
        header=_header(status.time, frame),
        phase=status.phase.value,
        failed_thrusters=[int(index) for index in status.failed_thrusters],
    )
    for name in _GAUGES:  # The messages take no NumPy numbers.
        setattr(message, name, type(getattr(message, name))(getattr(status, name)))
    return message


def status_from_message(message: GuidanceStatus) -> Status:
    """Return the status in a message."""
    return Status(
        time=seconds(message.header.stamp),
        phase=Phase(message.phase),
        failed_thrusters=tuple(message.failed_thrusters),
        **{name: getattr(message, name) for name in _GAUGES},
    )


def learnt_message(status: Status, frame: str) -> LearntMessage:
    """Return the message for what a status says was learnt."""
    figures = {name: float(value) for name, value in asdict(status.learnt).items()}
    return LearntMessage(header=_header(status.time, frame), **figures)


def learnt_from_message(message: LearntMessage) -> Learnt:
    """Return what a message says was learnt."""
    return Learnt(**{item.name: getattr(message, item.name) for item in fields(Learnt)})


def event_message(event: Event) -> GuidanceEvent:
    """Return the message for an event."""
    return GuidanceEvent(
        header=_header(event.time), level=int(event.level), code=event.code, message=event.message
    )


def event_from_message(message: GuidanceEvent) -> Event:
    """Return the event in a message."""
    return Event(seconds(message.header.stamp), Level(message.level), message.code, message.message)


def path_message(now: float, times: FloatArray, states: FloatArray, frame: str) -> Path:
    """Return a planned path, each pose stamped with the time at which it is to be reached."""
    path = Path(header=_header(now, frame))
    for time, position in zip(times.tolist(), states[:, :3].tolist(), strict=True):
        pose = PoseStamped(header=_header(time, frame))
        point = pose.pose.position
        point.x, point.y, point.z = position
        path.poses.append(pose)
    return path


def pose_message(estimate: Estimate, frame: str) -> PoseStamped:
    """Return an estimate's pose relative to the station."""
    message = PoseStamped(header=_header(estimate.time, frame))
    point, turn = message.pose.position, message.pose.orientation
    point.x, point.y, point.z = estimate.position.tolist()
    turn.x, turn.y, turn.z, turn.w = estimate.attitude.tolist()
    return message


def odometry_message(estimate: Estimate, frame: str) -> Odometry:
    """Return an estimate as odometry relative to the station, with its twist in the body frame.

    Rates and variances that the estimate lacks are left at zero.
    """
    pose, station_from_body = pose_message(estimate, frame), rotation_matrix(estimate.attitude)
    message = Odometry(header=pose.header, child_frame_id=BODY_FRAME)
    message.pose.pose = pose.pose
    if estimate.velocity is not None:
        message.twist.twist.linear = _vector(station_from_body.T @ estimate.velocity)
    if estimate.angular_velocity is not None:
        message.twist.twist.angular = _vector(estimate.angular_velocity)
    if estimate.variances is not None:
        position, velocity, attitude, rate = map(np.diag, estimate.variances)
        attitude = station_from_body @ attitude @ station_from_body.T
        velocity = station_from_body.T @ velocity @ station_from_body
        message.pose.covariance = block_diag(position, attitude).ravel()
        message.twist.covariance = block_diag(velocity, rate).ravel()
    return message


def _header(time: float, frame: str = "") -> Header:
    return Header(stamp=stamp(time), frame_id=frame)


def _vector(vector: FloatArray) -> Vector3:
    x, y, z = map(float, vector)
    return Vector3(x=x, y=y, z=z)
