"""The simulator node, commanded by the test instead of by guidance."""

import json
import signal

import pytest

pytest.importorskip("rclpy")

from bench import LATCHED, nanoseconds
from builtin_interfaces.msg import Duration
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from lcvx_guidance.msg import Contact, Step, ThrusterCommand

PERFECT = {
    f"simulation.{name}": 0
    for name in ("gain_error", "misalignment_deg", "velocity_noise", "velocity_noise_per_range")
}


def command(stamp, firing=(), level=0.01, valid_for=1):
    message = ThrusterCommand(
        on=[index in firing for index in range(12)],
        acceleration=[level if index in firing else 0.0 for index in range(12)],
        valid_for=Duration(sec=valid_for),
    )
    message.header.stamp = stamp
    return message


def test_in_real_time_a_command_acts_until_it_expires(ros, near):
    simulator = ros.start("simulator", near, "--json", parameters=PERFECT)
    odometry = ros.collect(Odometry, "odometry")
    commands = ros.node.create_publisher(
        ThrusterCommand, "thruster_command", qos_profile_sensor_data
    )
    ros.spin_until(lambda: odometry and commands.get_subscription_count())
    now = ros.node.get_clock().now().to_msg()
    assert 0.1e9 <= nanoseconds(now) - nanoseconds(odometry[0].header.stamp) < 100e9
    assert odometry[0].header.frame_id == "station"

    commands.publish(command(now, firing=(4, 5, 6, 7), valid_for=2))
    ros.spin_until(lambda: nanoseconds(odometry[-1].header.stamp) > nanoseconds(now) + 2.5e9)

    # Four thrusters give 4 × 0.75 × 0.01 m/s² along −z, from the command's arrival until 2 s.
    speeds = [-message.twist.twist.linear.z for message in odometry]
    assert 0 < speeds[-1] <= 0.06 + 1e-6
    assert speeds[-1] == pytest.approx(speeds[-8], abs=1e-9)
    simulator.send_signal(signal.SIGINT)
    assert ros.wait(simulator) == 0
    assert json.loads(simulator.output)["illegal_commands"] == 0


def test_in_lockstep_it_waits_counts_illegal_commands_and_detects_contact(ros, near):
    parameters = {"lockstep": True, "speed": 1000, "guidance.command_rate": 10, **PERFECT}
    simulator = ros.start("simulator", near, "--json", parameters=parameters)
    steps, clock = ros.collect(Step, "step", LATCHED), ros.collect(Clock, "/clock")
    contacts = ros.collect(Contact, "contact")
    commands = ros.node.create_publisher(ThrusterCommand, "thruster_command", LATCHED)
    ros.spin_until(lambda: steps)
    ros.spin_for(0.3)
    assert len(steps) == 1

    illegal = [
        lambda stamp: command(stamp, firing=(7, 8, 9, 10, 11), level=0.001),
        lambda stamp: command(stamp, firing=(8, 9), level=0.02),
        lambda stamp: ThrusterCommand(header=command(stamp).header, on=[True]),
    ]
    while simulator.poll() is None:
        stamp = steps.pop().stamp
        commands.publish(illegal.pop()(stamp) if illegal else command(stamp, firing=(4, 5, 6, 7)))
        ros.spin_until(lambda: steps or simulator.poll() is not None)

    figures = json.loads(simulator.output)
    assert (simulator.returncode, figures["docked"], figures["illegal_commands"]) == (1, False, 3)
    # From rest at 1.5 m under 0.03 m/s²: 10 s and 0.3 m/s, after the three illegal steps.
    assert figures["time"] == pytest.approx(10.3, abs=0.02)
    assert figures["closing_speed"] == pytest.approx(0.3, abs=1e-3)
    assert [contact.closing_speed for contact in contacts] == [figures["closing_speed"]]
    assert nanoseconds(clock[-1].clock) > 10e9
