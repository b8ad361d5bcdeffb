"""The topics on which the simulated vehicle's sensors report."""

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Bool

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.ros.common.messages import odometry_message, pose_message
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS

_DELIVERY_TIMEOUT = Duration(seconds=5)


class SensorTopics:
    """Publishes estimates in the form that `rig.input` names, and any contact switch.

    A tumbling station's measured motion goes first, on `station_odometry` or `station_pose`.
    """

    def __init__(self, node: Node, scenario: Scenario, lockstep: bool) -> None:
        rig, qos = scenario.rig, LOSSLESS_QOS if lockstep else 10
        self._frame, self._lockstep = rig.station_frame, lockstep
        self._convert = pose_message if rig.input == "pose" else odometry_message
        kind = PoseStamped if rig.input == "pose" else Odometry
        self._estimates = node.create_publisher(kind, rig.input, qos)
        is_measured = scenario.dynamics.model == "tumbling" and scenario.simulation.measure_station
        topic, self._world = f"station_{rig.input}", rig.world_frame
        self._station = node.create_publisher(kind, topic, qos) if is_measured else None
        self._station_child = rig.station_child_frame or rig.station_frame
        has_switch = scenario.simulation.contact_switch
        self._switch = node.create_publisher(Bool, "contact_switch", qos) if has_switch else None
        self._was_touching = False

    def publish_estimate(self, estimate: Estimate) -> Time:
        """Publish an estimate, and return its stamp."""
        if self._station is not None and estimate.station_attitude is not None:
            self._publish_station(estimate.time, estimate.station_attitude, estimate.station_rate)
        message = self._convert(estimate, self._frame)
        self._estimates.publish(message)
        return message.header.stamp

    def _publish_station(self, time: float, attitude: FloatArray, rate: FloatArray | None) -> None:
        assert self._station is not None
        velocity = None if rate is None else np.zeros(3)
        message = self._convert(Estimate(time, np.zeros(3), velocity, attitude, rate), self._world)
        if isinstance(message, Odometry):
            message.child_frame_id = self._station_child
        self._station.publish(message)

    def publish_switch(self, touching: bool) -> None:
        """Publish the switch's state, if the vehicle has one."""
        if self._switch is None:
            return
        self._switch.publish(Bool(data=touching))
        if self._lockstep and touching != self._was_touching:
            self._switch.wait_for_all_acked(_DELIVERY_TIMEOUT)  # The step must not overtake it.
        self._was_touching = touching
