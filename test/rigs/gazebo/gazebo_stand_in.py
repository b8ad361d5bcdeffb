"""Stands in for Gazebo and its bridge: `python gazebo_stand_in.py DIR SCENARIO SECONDS`.

It runs DIR/world.sdf in MuJoCo, speaks the topics of DIR/bridge.yaml, and prints the contact as
JSON. The scenario is used only to judge that contact. Once its peers are there it runs freely, as
Gazebo does: at most in real time, with /clock at every step, and waiting for no command.
"""

import importlib
import itertools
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
WILD_RATE = 628.3  # [rad/s]
AFTER_CONTACT = 3.0  # [s]
STEPS_PER_READ = 4  # Spinning costs more than a step, and the real bridge takes time too.


def fill(message, values):
    for name, value in zip("xyzw", values, strict=False):
        setattr(message, name, float(value))


class Bridge:
    def __init__(self, world, configuration):
        self.world, self.node = world, rclpy.create_node("gazebo")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.publishers, self.attitudes = {}, {}
        self.has_adapter, self.fastest_rate = False, 0.0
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
            # Gazebo's twist misses half of the changes of sign. A test must not pass by that luck.
            if attitude @ self.attitudes.get(odometer.topic, attitude) < 0:
                twist[1, 2] = WILD_RATE
            self.attitudes[odometer.topic] = attitude
            message = publisher.msg_type(child_frame_id=odometer.child)
            message.header.stamp, message.header.frame_id = stamp, odometer.frame
            fill(message.pose.pose.position, position)
            fill(message.pose.pose.orientation, attitude)
            fill(message.twist.twist.linear, twist[0])
            fill(message.twist.twist.angular, twist[1])
            publisher.publish(message)
            self.fastest_rate = max(self.fastest_rate, float(np.linalg.norm(twist[1])))
        clock = self.publishers["/clock"]
        clock.publish(clock.msg_type(clock=stamp))

    def wait_for_peers(self):
        """Wait until guidance and the adapter both listen, as one would before pressing play."""
        while not (
            all(each.get_subscription_count() for each in self.publishers.values())
            and self.publishers["/clock"].get_subscription_count() >= 2
            and self.has_adapter
        ):
            self.executor.spin_once(timeout_sec=0.05)

    def _receiver(self, gz_topic):
        def receive(message):
            self.world.command(gz_topic, message.normalized)
            self.has_adapter = True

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
    bridge.wait_for_peers()
    end, due = float(seconds), time.monotonic()
    for step in itertools.count():
        if odometers := world.step():
            if contact := judge.add(world.nanoseconds / 1e9, state := truth(world)):
                end = min(end, contact.time + AFTER_CONTACT)
            if world.nanoseconds / 1e9 >= end:
                break
        bridge.publish(odometers)
        if step % STEPS_PER_READ == 0:
            bridge.executor.spin_once(timeout_sec=0.0)
        due = max(due + world.step_size, time.monotonic() - 0.01)  # Lost time is not made up.
        time.sleep(max(0.0, due - time.monotonic()))
    ending = {
        "contact": contact and asdict(contact),
        "position": state.translation[:3],
        "duty_cycles": [float(thruster.duty_cycle) for thruster in world.thrusters],
        "fastest_rate": bridge.fastest_rate,
    }
    print(json.dumps(ending))
    rclpy.shutdown()


if __name__ == "__main__":
    main(*sys.argv[1:])
