"""A node that draws the flight for RViz. It only listens, so it cannot delay a command."""

from importlib.util import find_spec

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import MarkerArray

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import ThrusterCommand
from lcvx_guidance.rigs.messages import command_from_message, xyz
from lcvx_guidance.ros.common.estimates import EstimateInput
from lcvx_guidance.ros.common.options import MarkersOptions
from lcvx_guidance.ros.common.parameters import declare_options, declare_settings
from lcvx_guidance.ros.common.running import create_wall_timer
from lcvx_guidance.ros.rviz.markers import Scene

FRAME_PERIOD = 0.1  # [s of wall time]
# One point a frame while the chaser moves. A longer trail gives up every other point.
FLOWN_POINTS = 3000


class MarkersNode(Node):
    """Publishes the whole scene on `markers` in each frame, so RViz can start at any time."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("markers")
        scenario = declare_settings(self, scenario, "rig")
        self._vehicle, self._scene = scenario.vehicle, Scene(scenario)
        self._estimate: Estimate | None = None
        self._command: Command | None = None
        self._plan = np.zeros((0, 3))
        self._fixed = self._scene.fixed()
        self._flown: list[FloatArray] = []
        self._frames = None
        if declare_options(self, MarkersOptions()).publish_tf and find_spec("tf2_msgs"):
            from lcvx_guidance.ros.rviz.frames import Frames

            self._frames = Frames(self, scenario)
        # Guidance reports dropped estimates.
        self._input = EstimateInput(self, scenario, self._on_estimate, lambda code, cause: None)
        qos = qos_profile_sensor_data
        self.create_subscription(ThrusterCommand, "thruster_command", self._on_command, qos)
        self.create_subscription(Path, "plan", self._on_plan, qos)
        self._publisher = self.create_publisher(MarkerArray, "markers", 1)
        create_wall_timer(self, FRAME_PERIOD, self._draw)

    def _on_estimate(self, estimate: Estimate) -> None:
        self._estimate = estimate
        if self._frames is not None:
            self._frames.publish(estimate)

    def _on_command(self, message: ThrusterCommand) -> None:
        if len(message.acceleration) != len(self._vehicle.thrusters):
            self.get_logger().warning("Guidance flies a different vehicle.", once=True)
            return
        command = command_from_message(message, self._vehicle)
        if self._command is not None and command.time < self._command.time:
            self._flown.clear()  # The clock has jumped back: a new flight.
            self._input.reset()
        self._command = command

    def _on_plan(self, path: Path) -> None:
        self._plan = np.array([xyz(pose.pose.position) for pose in path.poses]).reshape(-1, 3)

    def _draw(self) -> None:
        estimate, command = self._estimate, self._command
        markers = list(self._fixed)
        if estimate is not None:
            moved = np.linalg.norm(estimate.position - self._flown[-1]) if self._flown else np.inf
            if moved > self._scene.line_width:
                self._flown.append(estimate.position)
            if len(self._flown) > FLOWN_POINTS:
                del self._flown[1::2]
            if command is not None and estimate.time > command.time + command.valid_for:
                command = None
            markers += self._scene.chaser(estimate, command)
        markers += self._scene.paths(self._plan, np.array(self._flown))
        self._publisher.publish(MarkerArray(markers=markers))
