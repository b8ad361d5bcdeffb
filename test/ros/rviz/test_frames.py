"""The markers node gives RViz its fixed frame on tf."""

import importlib.util
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry

from lcvx_guidance.ros.common.messages import stamp

# Only a new process can load the generated message.
LISTENER = """
import json, rclpy
from tf2_msgs.msg import TFMessage
from lcvx_guidance.ros.common.qos import LATEST_QOS

def note(message):
    for item in message.transforms:
        shift, turn = item.transform.translation, item.transform.rotation
        heard[item.child_frame_id] = [item.header.frame_id, item.header.stamp.sec, shift.z, turn.z]

heard = {}
rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(TFMessage, "/tf", note, 100)
node.create_subscription(TFMessage, "/tf_static", note, LATEST_QOS)
while len(heard) < 2:
    rclpy.spin_once(node)
print(json.dumps(heard))
"""


def provide_tf2_msgs(ros):
    if importlib.util.find_spec("tf2_msgs"):
        return
    source = Path(__file__).with_name("tf2_stand_in")
    build, prefix = ros.folder / "build", ros.folder / "install"
    tools = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    options = ["-GNinja", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    environment = {**os.environ, "PATH": tools, "CMAKE_PREFIX_PATH": sys.prefix}
    configure = ["cmake", "-S", source, "-B", build, "--install-prefix", prefix, *options]
    subprocess.run(configure, env=environment, check=True)
    subprocess.run(["cmake", "--build", build, "--target", "install"], env=environment, check=True)
    paths = {"PYTHONPATH": next(prefix.glob("**/*-packages")), "LD_LIBRARY_PATH": prefix / "lib"}
    for name, path in paths.items():
        ros.environment[name] = ":".join(filter(None, [str(path), ros.environment.get(name)]))


def test_the_port_and_the_chaser_hang_on_the_station_frame(ros):
    provide_tf2_msgs(ros)
    ros.start("markers", "station", ros_args=["-r", "__ns:=/lab"])
    listener = ros.start_python("-c", LISTENER)
    topic, message = ros.node.create_publisher(Odometry, "/lab/odometry", 1), Odometry()
    message.header.frame_id, message.header.stamp = "station", stamp(7.0)
    pose = message.pose.pose
    pose.position.z, pose.orientation.z, pose.orientation.w = 20.0, 0.6, 0.8
    ros.node.create_timer(0.05, lambda: topic.publish(message))

    assert ros.wait(listener) == 0

    assert json.loads(listener.output) == {
        "lab/port": ["station", 0, 0.0, 0.0],
        "lab/chaser": ["station", 7, 20.0, pytest.approx(0.6)],
    }
