"""Read the fields of ROS messages. They may as well come from a bag, with no ROS installed."""

from typing import Any

import numpy as np

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.vehicle import Vehicle


def xyz(vector: Any) -> FloatArray:
    """Return the x, y and z of a message."""
    return np.array([vector.x, vector.y, vector.z], dtype=float)


def seconds(stamp: Any) -> float:
    """Return a Time or Duration message in seconds."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def command_from_message(message: Any, vehicle: Vehicle) -> Command:
    """Read a ThrusterCommand. It carries no setpoint, and no directions if all are fixed."""
    directions = [xyz(direction) for direction in message.direction] or [
        np.zeros(3) if thruster.direction is None else thruster.direction
        for thruster in vehicle.thrusters
    ]
    return Command(
        time=seconds(message.header.stamp),
        on=np.array(message.on, dtype=bool),
        acceleration=np.array(message.acceleration, dtype=float),
        directions=np.array(directions),
        valid_for=seconds(message.valid_for),
        setpoint=np.zeros(3),
    )
