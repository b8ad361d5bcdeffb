"""The station's and the chaser's frames on tf. This module needs tf2_msgs."""

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.ros.common.messages import BODY_FRAME, stamp
from lcvx_guidance.ros.common.qos import LATEST_QOS

_TF_DEPTH = 100  # As tf2's own broadcaster has it.


class Frames:
    """Hangs `port` and `chaser` on the station frame, named under the node's namespace.

    The port's transform is static, so RViz has its fixed frame before the first estimate.
    """

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._station = scenario.rig.station_frame
        self._prefix = f"{node.get_namespace()}/".lstrip("/")
        self._moving = node.create_publisher(TFMessage, "/tf", _TF_DEPTH)
        static = node.create_publisher(TFMessage, "/tf_static", LATEST_QOS)
        static.publish(TFMessage(transforms=[self._placed("port", docking_of(scenario).port)]))

    def publish(self, estimate: Estimate) -> None:
        """Place the chaser's centre of mass and body axes, at the estimate's stamp."""
        chaser = self._placed(BODY_FRAME, estimate.position)
        chaser.header.stamp, turn = stamp(estimate.time), chaser.transform.rotation
        turn.x, turn.y, turn.z, turn.w = map(float, estimate.attitude)
        self._moving.publish(TFMessage(transforms=[chaser]))

    def _placed(self, name: str, position: FloatArray) -> TransformStamped:
        message = TransformStamped(child_frame_id=self._prefix + name)
        message.header.frame_id, shift = self._station, message.transform.translation
        shift.x, shift.y, shift.z = map(float, position)
        return message
