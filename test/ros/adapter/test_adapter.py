"""The adapter as a real process: what a driver receives, above all when things go wrong."""

import signal

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from lcvx_guidance.msg import ThrusterCommand
from lcvx_guidance.ros.common.messages import stamp

WIRING = {"rig.channels": [6, 0, 3, 1, 2, 4], "rig.channel_count": 8}


class Bench:
    """An adapter for the orbit vehicle, on a /clock that creeps while `ticking` is true."""

    def __init__(self, ros, output="duty_cycles", ticking=True):
        self.ros, self.time, self.ticking = ros, 0.0, ticking
        parameters = {**WIRING, "rig.output": output, "use_sim_time": True}
        self.adapter = ros.start("adapter", "orbit", parameters=parameters)
        self.received = ros.collect(Float64MultiArray, output)
        self.commands = ros.node.create_publisher(ThrusterCommand, "thruster_command", 1)
        self.clock = ros.node.create_publisher(Clock, "/clock", 1)
        ros.node.create_timer(0.01, self._tick)
        ros.spin_until(lambda: self.received)

    @property
    def output(self):
        return list(self.received[-1].data)

    def _tick(self):
        if self.ticking:
            self.time += 1e-6
            self.clock.publish(Clock(clock=stamp(self.time)))

    def send_until(self, condition, acceleration=(0.002, 0, 0.0005, 0, 0, 0), age=0.0, life=0.9):
        command = ThrusterCommand(
            on=[value != 0 for value in acceleration],
            acceleration=[float(value) for value in acceleration],
            valid_for=Duration(seconds=life).to_msg(),
        )

        def done():
            command.header.stamp = stamp(self.time - age)
            self.commands.publish(command)
            self.ros.spin_for(0.02)
            return condition()

        self.ros.spin_until(done)

    def open_valves(self, **command):
        self.send_until(lambda: any(self.output), **command)
        self.ros.spin_for(0.1)  # Lets the commands that are still on their way arrive.

    def await_closing(self, because):
        self.ros.spin_until(lambda: not any(self.output) and because in self.adapter.log)


def test_duty_cycles_from_start_to_sigterm(ros):
    bench = Bench(ros)
    assert bench.output == [0] * 8

    bench.open_valves()
    ros.spin_for(1.0)  # A slow simulation stretches a command's life.
    assert bench.output == [0, 0, 0, 0.25, 0, 0, 1, 0]

    bench.time = 50.0
    bench.await_closing("has expired:")

    bench.open_valves()
    bench.send_until(lambda: not any(bench.output), acceleration=[0.002] * 6)
    bench.await_closing("max_active is 2")

    bench.open_valves()
    bench.send_until(lambda: not any(bench.output), age=1.0)

    bench.open_valves()
    bench.adapter.send_signal(signal.SIGTERM)
    assert ros.wait(bench.adapter) == 0
    ros.spin_until(lambda: not any(bench.output))


def test_without_a_clock_no_valve_stays_open(ros):
    bench = Bench(ros, ticking=False)

    bench.send_until(lambda: "nothing has come on /clock" in bench.adapter.log, age=-1.7e9)
    assert not any(any(message.data) for message in bench.received)

    bench.send_until(lambda: any(any(message.data) for message in bench.received), life=0.1)
    bench.await_closing("in real time")


def test_on_times_and_the_bound_on_them(ros):
    bench = Bench(ros, "on_times")
    bench.open_valves()
    assert bench.output == pytest.approx([0, 0, 0, 0.25 / 50, 0, 0, 0.9, 0], abs=1e-4)

    bench.send_until(lambda: "Cut a command's valid_for" in bench.adapter.log, life=3600)
    ros.spin_until(lambda: bench.output[6] > 0.95)
    assert max(message.data[6] for message in bench.received) <= 1.0


def test_the_valves_close_when_guidance_is_killed_in_a_burn(ros):
    """Each command lives long here, so that only the watchdog can explain the zeros."""
    received = ros.collect(Float64MultiArray, "duty_cycles")
    adapter = ros.start("adapter", "station", parameters={"guidance.command_timeout": 2.0})
    guidance = ros.start("guidance", "station", parameters={"guidance.command_timeout": 2.0})
    odometry = ros.node.create_publisher(Odometry, "odometry", 1)

    def publish():
        message = Odometry()
        message.header.stamp = ros.node.get_clock().now().to_msg()
        message.header.frame_id, message.pose.pose.position.z = "station", 100.0
        odometry.publish(message)

    ros.node.create_timer(0.05, publish)
    ros.spin_until(lambda: len(received) > 5 and all(any(each.data) for each in received[-5:]))
    guidance.kill()
    ros.spin_until(lambda: "has expired" in adapter.log)
    ros.spin_until(lambda: all(not any(each.data) for each in received[-3:]))


def test_bad_wiring_exits_2(ros):
    adapter = ros.start("adapter", "station", parameters=WIRING)
    assert ros.wait(adapter) == 2
    assert "rig.channels: has 6 entries for 12 thrusters" in adapter.log
