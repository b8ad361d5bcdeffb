"""The air table as a process: `python table_node.py JSON`.

It obeys `duty_cycles` and publishes `odometry` and /clock. It reads `thruster_command` only to let
its clock wait for each command, so that a crowded machine slows the run and does not distort it.
Time starts once the adapter is heard: calibration and guidance both fire as soon as it does.
It prints one JSON object when the robot reaches the port, or when it is told to end.
"""

import json
import signal
import sys
import time

import numpy as np
import rclpy
from air_table import STEP, AirTable
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from lcvx_guidance.msg import ThrusterCommand

STEPS_PER_ESTIMATE, STEPS_PER_COMMAND = 5, 10
PATIENCE = 2.0  # For one command [s].
FASTEST = 4.0  # times real time, which leaves the solver its time between two plans


class Rig:
    def __init__(self, table):
        self.table, self.node, self.command = table, rclpy.create_node("table"), None
        self.hears_adapter = False
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.odometry = self.node.create_publisher(Odometry, "odometry", 10)
        self.clock = self.node.create_publisher(Clock, "/clock", 1)
        self.node.create_subscription(Float64MultiArray, "duty_cycles", self.on_duty_cycles, 10)
        self.node.create_subscription(ThrusterCommand, "thruster_command", self.on_command, 10)

    def on_duty_cycles(self, message):
        self.table.duty_cycles = np.array(message.data)
        self.hears_adapter = True

    def on_command(self, message):
        self.command = message

    def publish_odometry(self, stamp):
        position, quaternion, twist = self.table.measure()
        message = Odometry(child_frame_id="robot")
        message.header.stamp, message.header.frame_id = stamp, "station"
        pose, rates = message.pose.pose, message.twist.twist
        fields = pose.position, pose.orientation, rates.linear, rates.angular
        for field, values in zip(fields, (position, quaternion, *twist), strict=True):
            for name, value in zip("xyzw", values, strict=False):
                setattr(field, name, float(value))
        self.odometry.publish(message)

    def is_answered(self, stamp):
        if self.command is None or not self.node.count_publishers("thruster_command"):
            return True
        opened = np.count_nonzero(self.table.duty_cycles)
        return self.command.header.stamp == stamp and opened == sum(self.command.on)

    def wait(self, stamp):
        start = time.monotonic()
        shortest = STEPS_PER_COMMAND * STEP / FASTEST
        while (waited := time.monotonic() - start) < PATIENCE:
            if waited > shortest and self.is_answered(stamp):
                return
            self.clock.publish(Clock(clock=stamp))
            self.executor.spin_once(timeout_sec=0.01)


def main(settings):
    ended = []
    signal.signal(signal.SIGTERM, lambda *_: ended.append(True))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    rig = Rig(table := AirTable(**json.loads(settings)))
    while not (rig.hears_adapter or ended):
        rig.executor.spin_once(timeout_sec=0.01)
    step = 100
    while table.state[0] > 0.0 and not ended:
        stamp = Time(nanoseconds=step * round(STEP * 1e9)).to_msg()
        if step % STEPS_PER_ESTIMATE == 0:
            rig.publish_odometry(stamp)
        if step % STEPS_PER_COMMAND == 0:
            rig.wait(stamp)
        table.step()
        step += 1
    motion = {"state": table.state.tolist(), "rates": table.rates.tolist()}
    print(json.dumps({**motion, "top_speed": table.top_speed, "farthest": table.farthest}))


if __name__ == "__main__":
    main(*sys.argv[1:])
