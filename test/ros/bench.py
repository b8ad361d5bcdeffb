"""Somebody else's simulator: it shares no code with the package, and knows only its topics."""

import time

import numpy as np
import psutil
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from scipy.linalg import expm

from lcvx_guidance.msg import GuidanceEvent, GuidanceStatus, Step, ThrusterCommand

PERIOD = 50_000_000  # The command period of the `near` scenario [ns].
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FASTEST = 4.0  # On /clock nothing waits for the solver, so time must not race away from it.


def nanoseconds(stamp):
    return stamp.sec * 10**9 + stamp.nanosec


def stamp(ns):
    return Time(sec=ns // 10**9, nanosec=ns % 10**9)


def change_state(ros, *names):
    for name in names:
        transition = Transition(id=getattr(Transition, f"TRANSITION_{name}"))
        assert ros.call(ChangeState, "guidance/change_state", transition=transition).success


class Bench:
    """A point mass in a spinning frame. It refuses any command that breaks a constraint.

    `clock` is "wall", "simulated" (on /clock) or "lockstep".
    """

    def __init__(self, ros, guidance, scenario, clock, namespace):
        self.ros, self.guidance, self.clock = ros, guidance, clock
        self._vehicle = scenario["vehicle"]
        self.directions = np.array([item["direction"] for item in self._vehicle["thrusters"]])
        spin = np.cross(np.eye(3), scenario["dynamics"]["angular_velocity"])
        self._system = np.zeros((9, 9))  # Position, velocity, and the thrust that is held.
        self._system[:6, 3:] = np.eye(6)
        self._system[3:6, :6] = np.hstack([-spin @ spin, -2 * spin])
        self.state = np.array([*scenario["start"]["position"], *scenario["start"]["velocity"]])
        self.now = time.time_ns() if clock == "wall" else 100 * 10**9
        self.contact = None
        self.silent = False  # Sends no odometry.
        self._measured = 0
        self._paced_at = 0.0

        lockstep, node = clock == "lockstep", ros.node
        self.odometry_topic = node.create_publisher(
            Odometry, f"{namespace}/odometry", LATCHED if lockstep else qos_profile_sensor_data
        )
        self._clock_topic = node.create_publisher(Clock, "/clock", 1)
        self._step_topic = node.create_publisher(Step, f"{namespace}/step", LATCHED)
        self.commands = ros.collect(
            ThrusterCommand, f"{namespace}/thruster_command", LATCHED if lockstep else 1000
        )
        self.statuses = ros.collect(GuidanceStatus, f"{namespace}/status")
        self.events = ros.collect(GuidanceEvent, f"{namespace}/events", LATCHED)
        self.diagnostics = ros.collect(DiagnosticArray, "/diagnostics")

    @property
    def phase(self):
        return self.statuses[-1].phase if self.statuses else None

    @property
    def firing(self):
        return bool(self.commands) and any(self.commands[-1].on)

    def solver(self):
        """Return guidance's one child process."""
        (child,) = psutil.Process(self.guidance.pid).children(recursive=True)
        return child

    def said(self, code):
        """Return the messages of the events with that code."""
        return [event.message for event in self.events if event.code == code]

    def diagnosis(self):
        """Return the newest diagnostic's level and values."""
        if not self.diagnostics:
            return None, {}
        (entry,) = self.diagnostics[-1].status
        return ord(entry.level), {pair.key: pair.value for pair in entry.values}

    def connect(self):
        """Wait for guidance to be active and connected."""
        self.ros.spin_until(lambda: self.commands and self.odometry_topic.get_subscription_count())
        if self.clock == "wall":
            self.now = time.time_ns()
        return self

    def odometry(self):
        message = Odometry(child_frame_id="chaser")
        message.header.frame_id, message.header.stamp = "station", stamp(self.now)
        point, twist = message.pose.pose.position, message.twist.twist.linear
        point.x, point.y, point.z, twist.x, twist.y, twist.z = self.state.tolist()
        return message

    def fly_until(self, condition, limit=120.0):
        """Step until the condition holds, for at most `limit` seconds of flight."""
        end = self.now + limit * 1e9
        while not condition():
            assert self.now < end, f"still in {self.phase} at {self.state}"
            self.step()

    def fly_for(self, duration):
        end = self.now + duration * 1e9
        self.fly_until(lambda: self.now >= end)

    def step(self):
        """Move on by one command period, and wait for guidance's answer."""
        if self.clock != "lockstep":
            speed = 1.0 if self.clock == "wall" else FASTEST
            self.ros.spin_for(self._paced_at + PERIOD / 1e9 / speed - time.monotonic())
            self._paced_at = time.monotonic()
        self.move_to(time.time_ns() if self.clock == "wall" else self.now + PERIOD)
        if not self.silent:
            self.odometry_topic.publish(self.odometry())
            self._measured = self.now
        if self.clock == "lockstep":
            self._step_topic.publish(
                Step(stamp=stamp(self.now), newest_estimate=stamp(self._measured))
            )
        if self.clock != "wall":
            self.await_command()

    def tell_time(self):
        self._clock_topic.publish(Clock(clock=stamp(self.now)))

    def await_command(self):
        def answered():
            nonlocal told_at
            if self.clock == "simulated" and time.monotonic() - told_at > 0.1:
                told_at = time.monotonic()
                self.tell_time()  # Again and again, since /clock may lose a message.
            assert self.guidance.poll() is None, "guidance has ended"
            return self.commands and nanoseconds(self.commands[-1].header.stamp) == self.now

        told_at = 0.0
        self.ros.spin_until(answered)

    def move_to(self, now):
        """Integrate exactly, under the newest command, up to the port's plane."""
        if self.contact is None:
            held = np.concatenate([self.state, self._thrust()])
            self.state = (expm(self._system * (now - self.now) / 1e9) @ held)[:6]
            if self.state[2] <= 0:
                self.contact = self.state.copy()
                self.state[3:] = 0
        self.now = now

    def assert_docked(self):
        assert np.hypot(*self.contact[:2]) < 0.01
        assert 0.005 < -self.contact[5] < 0.015
        assert np.hypot(*self.contact[3:5]) < 0.005

    def _thrust(self):
        if not self.commands:
            return np.zeros(3)
        command, vehicle = self.commands[-1], self._vehicle
        on, levels = np.array(command.on), np.array(command.acceleration)
        assert on.sum() <= vehicle["max_active"]
        assert np.all(levels[~on] == 0)
        assert np.all(levels[on] >= vehicle["min_acceleration"])
        assert np.all(levels[on] <= vehicle["max_acceleration"])
        age = self.now - nanoseconds(command.header.stamp)
        return levels @ self.directions if age < nanoseconds(command.valid_for) else np.zeros(3)
