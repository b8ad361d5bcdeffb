"""Stands in for Gazebo and its bridge: `python gazebo_stand_in.py DIR SCENARIO SECONDS`.

It runs DIR/world.sdf in MuJoCo, speaks the topics of DIR/bridge.yaml, and prints the contact as
JSON. The scenario is used only to judge that contact. Unlike Gazebo, it waits for each command,
so that a loaded machine slows the flight instead of starving it.
"""

import importlib
import json
import sys
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
import rclpy
import yaml
from mujoco_world import World
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.scoring.contact import PathJudge

# Rows of ros_gz_bridge's table of types.
GZ_TYPES = {
    "actuator_msgs/msg/Actuators": "gz.msgs.Actuators",
    "nav_msgs/msg/Odometry": "gz.msgs.Odometry",
    "rosgraph_msgs/msg/Clock": "gz.msgs.Clock",
}
PATIENCE = 0.5  # [s] for one command
FASTEST = 10.0  # times real time, which leaves the solver its time between two plans


def fill(message, values):
    for name, value in zip("xyzw", values, strict=False):
        setattr(message, name, float(value))


class Bridge:
    def __init__(self, world, configuration):
        self.world, self.node = world, rclpy.create_node("gazebo")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.publishers, self.answered = {}, -1
        for bridge in configuration:
            assert GZ_TYPES[bridge["ros_type_name"]] == bridge["gz_type_name"]
            package, _, name = bridge["ros_type_name"].split("/")
            kind = getattr(importlib.import_module(f"{package}.msg"), name)
            ros_topic, gz_topic = bridge["ros_topic_name"], bridge["gz_topic_name"]
            if bridge["direction"] == "GZ_TO_ROS":
                self.publishers[gz_topic] = self.node.create_publisher(kind, ros_topic, 10)
            else:
                assert bridge["direction"] == "ROS_TO_GZ"
                self.node.create_subscription(kind, ros_topic, self._receiver(gz_topic), 10)

    def publish(self, odometers):
        stamp = Time(nanoseconds=self.world.nanoseconds).to_msg()
        for odometer in odometers:
            publisher = self.publishers[odometer.topic]
            position, attitude, twist = odometer.read(self.world.step_size)
            message = publisher.msg_type(child_frame_id=odometer.child)
            message.header.stamp, message.header.frame_id = stamp, odometer.frame
            fill(message.pose.pose.position, position)
            fill(message.pose.pose.orientation, attitude)
            fill(message.twist.twist.linear, twist[0])
            fill(message.twist.twist.angular, twist[1])
            publisher.publish(message)
        clock = self.publishers["/clock"]
        clock.publish(clock.msg_type(clock=stamp))

    def wait_for_command(self, period):
        deadline = time.monotonic() + PATIENCE
        while self.answered <= self.world.nanoseconds - period and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.05)

    def _receiver(self, gz_topic):
        def receive(message):
            self.world.command(gz_topic, message.normalized)
            self.answered = Time.from_msg(message.header.stamp).nanoseconds

        return receive


def truth(world):
    """Return the chaser in the station frame, from MuJoCo's own state and not from odometry."""
    station, chaser = world.data.body("station/hub"), world.data.body("chaser/body")
    into_station = Rotation.from_quat(np.roll(station.xquat, -1)).inv()
    attitude = into_station * Rotation.from_quat(np.roll(chaser.xquat, -1))
    axle = world.data.joint("station/spin")
    spin = axle.xaxis * axle.qvel[0]
    velocity, rate = world.data.joint(chaser.name).qvel.reshape(2, 3)
    state = into_station.apply([chaser.xpos, velocity - np.cross(spin, chaser.xpos)])
    return Truth(tuple(state.ravel()), attitude.as_quat(), rate - attitude.inv().apply(spin))


def main(directory, scenario_file, seconds):
    scenario = load_scenario(scenario_file)
    world, judge = World(Path(directory, "world.sdf")), PathJudge(scenario)
    rclpy.init()
    bridge = Bridge(world, yaml.safe_load(Path(directory, "bridge.yaml").read_text()))
    period = round(1e9 / scenario.guidance.command_rate)
    while judge.contact is None and world.nanoseconds < 1e9 * float(seconds):
        if odometers := world.step():
            due = time.monotonic() + odometers[0].period_ns / 1e9 / FASTEST
            bridge.publish(odometers)
            judge.add(world.nanoseconds / 1e9, truth(world))
            bridge.wait_for_command(period)
            time.sleep(max(0.0, due - time.monotonic()))
    print(json.dumps(judge.contact and asdict(judge.contact)))
    rclpy.shutdown()


if __name__ == "__main__":
    main(*sys.argv[1:])
