"""The simulator node, commanded by the test instead of by guidance."""

import json
import signal
import time

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from bench import LATCHED, nanoseconds
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.msg import Contact, GuidanceStatus, Step, ThrusterCommand
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter
from lcvx_guidance.rigs.inputs.measurement import Measurement
from lcvx_guidance.ros.common.messages import odometry_message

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

    # Best effort may lose a message. A repeat has the same stamp, and so expires with the first.
    burn = command(now, firing=(4, 5, 6, 7), valid_for=2)
    repeats = ros.node.create_timer(0.05, lambda: commands.publish(burn))
    ros.spin_until(lambda: odometry[-1].twist.twist.linear.z < 0)
    repeats.cancel()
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
        if len(illegal) == 2:
            assert "a command is malformed" in simulator.log  # At once, not only at the end.
        stamp = steps.pop().stamp
        commands.publish(illegal.pop()(stamp) if illegal else command(stamp, firing=(4, 5, 6, 7)))
        ros.spin_until(lambda: steps or simulator.poll() is not None)

    figures = json.loads(simulator.output)
    assert (simulator.returncode, figures["docked"], figures["illegal_commands"]) == (1, False, 3)
    # From rest at 1.5 m under 0.03 m/s²: 10 s and 0.3 m/s, after the three illegal steps.
    assert figures["time"] == pytest.approx(10.3, abs=0.02)
    assert figures["closing_speed"] == pytest.approx(0.3, abs=1e-3)
    assert [contact.closing_speed for contact in contacts] == [figures["closing_speed"]]
    assert nanoseconds(clock[-1].clock) > 15e9
    (failure,) = figures["guidance_failures"]
    assert "still commanded open" in failure


def test_a_gentle_contact_that_guidance_does_not_notice_fails(ros, near):
    near.write_text(
        yaml.safe_dump(
            yaml.safe_load(near.read_text())
            | {"start": {"position": [0, 0, 0.01], "velocity": [0, 0, -0.01]}}
        )
    )
    sensors = {"rig.input": "pose", "simulation.contact_switch": True}
    parameters = {"lockstep": True, "speed": 1000, **sensors}
    simulator = ros.start("simulator", near, "--json", parameters=parameters)
    steps, poses = ros.collect(Step, "step", LATCHED), ros.collect(PoseStamped, "pose", LATCHED)
    switch = ros.collect(Bool, "contact_switch", LATCHED)
    commands = ros.node.create_publisher(ThrusterCommand, "thruster_command", LATCHED)
    statuses = ros.node.create_publisher(GuidanceStatus, "status", LATCHED)
    statuses.publish(GuidanceStatus(phase="terminal"))
    ros.spin_until(lambda: switch and statuses.get_subscription_count())

    while ros.spin_until(lambda: steps or simulator.poll() is not None) is steps:
        commands.publish(command(steps.pop().stamp))

    figures = json.loads(simulator.output)
    assert (simulator.returncode, figures["docked"], figures["passed"]) == (1, True, False)
    assert "did not notice" in figures["failures"][0]
    assert (switch[0].data, switch[-1].data) == (False, True)
    assert poses[-1].pose.position.z == pytest.approx(0.0, abs=0.01)


def test_stated_variances_reach_guidance_in_their_own_axes():
    quarter_turn_about_z = np.array([0.0, 0.0, 1.0, 1.0]) / np.sqrt(2)
    variances = 1e-6 * np.arange(1.0, 13.0).reshape(4, 3)
    sent = Estimate(1.0, np.ones(3), np.arange(3.0), quarter_turn_about_z, np.ones(3), variances)

    message = odometry_message(sent, "station")
    read = EstimateConverter(load_scenario("station")).convert(Measurement.from_message(message))

    assert message.twist.covariance[0] == pytest.approx(variances[1, 1])  # Body x is station y.
    np.testing.assert_allclose(read.variances, variances)
    np.testing.assert_allclose(read.velocity, sent.velocity, atol=1e-12)


def test_a_tumble_is_published_from_where_its_epoch_puts_it(ros):
    scenario, ago = yaml.safe_load(load_scenario("envisat").source), 100.0
    scenario["dynamics"]["epoch"] = epoch = time.time() - ago
    file = ros.folder / "envisat.yaml"
    file.write_text(yaml.safe_dump(scenario))
    ros.start("simulator", file, parameters={"simulation.station_rate_noise_deg": 0})
    stations = ros.collect(Odometry, "station_odometry")
    ros.spin_until(lambda: stations)

    message, dynamics = stations[0], load_scenario(file).dynamics
    rate, elapsed = message.twist.twist.angular, nanoseconds(message.header.stamp) / 1e9 - epoch
    assert (message.header.frame_id, message.child_frame_id) == ("world", "station")
    assert [rate.x, rate.y, rate.z] == pytest.approx(dynamics.at(elapsed).angular_velocity)
