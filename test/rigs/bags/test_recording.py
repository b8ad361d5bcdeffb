"""Bags from the real guidance node: read by another library, replayed, changed and cut short."""

import itertools
import json
import os
import signal
import sqlite3

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import find_scenario
from lcvx_guidance.msg import GuidanceEvent, ThrusterCommand
from lcvx_guidance.rigs.bags.flight_record import record_from_bag
from lcvx_guidance.rigs.bags.reader import BagReader
from lcvx_guidance.ros.demo import fly_demo


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    """The bag of a whole docking, and the simulator's own record of it."""
    bag = tmp_path_factory.mktemp("flight") / "bag"
    return bag, fly_demo(find_scenario("atmos"), speed=1000.0, bag=bag)


def replay(capsys, *arguments):
    status = main(["replay", "--json", *map(str, arguments)])
    return status, json.loads(capsys.readouterr().out)


def read_independently(bag):
    topics = {}
    with AnyReader([bag]) as reader:
        for connection, _, raw in reader.messages():
            message = reader.deserialize(raw, connection.msgtype)
            topics.setdefault(connection.topic, []).append(message)
    return topics


def rewrite(bag, copy, change, storage="MCAP", compression=None, later=0, names=None):
    """Copy a bag with rosbags. `change(topic, index, message)` returns the message, or None."""
    writer, names = Writer(copy, version=9, storage_plugin=StoragePlugin[storage]), names or {}
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with AnyReader([bag]) as reader, writer as out:
        types = reader.typestore
        topics = {
            each.topic: out.add_connection(
                names.get(each.topic, each.topic), each.msgtype, typestore=types
            )
            for each in reader.connections
        }
        counts = dict.fromkeys(topics, 0)
        for each, time, raw in reader.messages():
            message = change(each.topic, counts[each.topic], reader.deserialize(raw, each.msgtype))
            counts[each.topic] += 1
            if message is not None:
                data = types.serialize_cdr(message, each.msgtype)
                out.write(topics[each.topic], time + later, data)
    return copy


def without_journal(topic, index, message):
    return None if topic == "/journal" else message


def test_another_library_reads_the_commands_that_the_simulator_got(flight):
    bag, truth = flight
    topics = read_independently(bag)
    assert set(topics) >= {"/odometry", "/thruster_command", "/status", "/plan", "/journal"}
    recorded = np.array([message.acceleration for message in topics["/thruster_command"]])
    fired = truth.accelerations.any(axis=1)
    np.testing.assert_array_equal(recorded[recorded.any(axis=1)], truth.accelerations[fired])
    assert fired.sum() > 20


def test_a_bag_replays_to_the_same_commands(flight, capsys):
    status, result = replay(capsys, flight[0])
    assert (status, result["identical"], result["damage"]) == (0, True, None)
    assert result["commands"] >= len(flight[1].command_times)


def test_a_measured_tumble_is_recorded_and_replayed(tmp_path, variant, capsys):
    file = variant(
        "envisat",
        start={"position": [0.0, 0.0, -5.2], "velocity": [0.0, 0.0, 0.02]},
        guidance={"solver": "simplex", "command_rate": 20},
        simulation={"inertia_error": 0.1, "time_limit": 4.0},
    )
    bag = tmp_path / "bag"
    truth = fly_demo(file, speed=1000.0, bag=bag)
    assert replay(capsys, bag)[1]["identical"]
    measured = record_from_bag(bag).station_attitudes
    assert abs(measured[-1] @ truth.station_attitudes[-1]) > 0.9999 > abs(measured[-1][3])

    def unmeasured(topic, index, message):
        return None if topic == "/station_odometry" else message

    assert not replay(capsys, rewrite(bag, tmp_path / "unmeasured", unmeasured))[1]["identical"]


def test_replay_finds_the_one_command_that_was_changed(flight, tmp_path, capsys):
    def change(topic, index, message):
        if (topic, index) == ("/thruster_command", 40):
            message.on = ~message.on
        return message

    status, result = replay(capsys, rewrite(flight[0], tmp_path / "changed", change))
    stamps = [each.header.stamp for each in read_independently(flight[0])["/thruster_command"]]
    first = next(stamp for stamp in stamps if stamp.sec)  # Before the first step, time is zero.
    since_first = stamps[40].sec - first.sec + (stamps[40].nanosec - first.nanosec) / 1e9
    assert (status, result["differing"]) == (1, 1)
    assert result["differences"][0]["start"] == pytest.approx(since_first)


def test_replay_shows_what_another_setting_would_have_commanded(flight, variant, capsys):
    cautious = variant("atmos", guidance={"thrust_reserve": 0.6})
    assert main(["replay", str(flight[0]), "--scenario", str(cautious)]) == 1
    assert "; replayed " in capsys.readouterr().out
    assert main(["replay", str(flight[0]), "--scenario", "station"]) == 2
    assert "commands 8 thrusters" in capsys.readouterr().err


def test_a_bag_without_a_journal_needs_its_scenario(flight, tmp_path, capsys):
    plain = rewrite(flight[0], tmp_path / "plain", without_journal)
    assert "--scenario" in replay(capsys, plain)[1]["error"]


@pytest.mark.parametrize(
    "form",
    [
        {"compression": "FILE", "later": 1_800_000_000 * 10**9},  # Logged on the wall clock.
        {"compression": "MESSAGE", "storage": "SQLITE3"},
        {"names": {"/odometry": "/mocap/robot/odom"}},
    ],
)
def test_each_form_of_ros2_bag_record_replays_alike(form, flight, tmp_path, capsys):
    plain = rewrite(flight[0], tmp_path / "plain", without_journal, **form)
    status, result = replay(capsys, plain, "--scenario", "atmos")
    assert (status, result["differing"], result["damage"]) == (0, 0, None)
    topics = read_independently(flight[0])
    assert result["estimates"] == len(topics["/odometry"])
    assert result["commands"] == len(topics["/thruster_command"])


def test_a_crashed_bag_without_definitions_replays(flight, tmp_path, capsys):
    """Humble's sqlite3 bags hold no definitions, and a killed recorder writes no metadata."""
    plain = rewrite(flight[0], tmp_path / "plain", without_journal, storage="SQLITE3")
    (plain / "metadata.yaml").unlink()
    database = sqlite3.connect(plain / "plain.db3")
    database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    database.close()
    status, result = replay(capsys, plain, "--scenario", "atmos")
    assert (status, result["damage"]) == (0, None)
    assert result["commands"] > 50


def test_estimates_that_cannot_be_found_are_an_error_not_a_difference(
    flight, variant, tmp_path, capsys
):
    plain = rewrite(flight[0], tmp_path / "plain", without_journal, names={"/odometry": "/odom"})
    _, result = replay(capsys, plain, "--scenario", "atmos", "--estimates", "/typo")
    assert "Give --estimates one of /odom" in result["error"]
    _, result = replay(capsys, plain, "--scenario", variant("atmos", rig={"frame": "world"}))
    assert "no usable estimate: unknown frame 'station'" in result["error"]


def test_a_contact_that_guidance_withdrew_is_not_reported(flight, tmp_path):
    docked = []

    def withdraw(topic, index, message):
        if topic == "/journal" and docked:
            message.data = json.dumps({**docked[0], "ending": "contact_withdrawn"})
        elif topic == "/journal" and '"ending": "docked"' in message.data:
            docked.append(json.loads(message.data))
        return message

    assert (
        record_from_bag(rewrite(flight[0], tmp_path / "withdrawn", withdraw)).summary.contact
        is None
    )
    assert docked


def test_a_bag_reports_the_flight_that_was_flown(flight, tmp_path):
    bag, truth = flight
    record = record_from_bag(bag)
    assert record.estimated
    assert record.summary.docked
    assert record.summary.contact.closing_speed == pytest.approx(
        truth.summary.contact.closing_speed, abs=0.005
    )
    assert record.summary.valve_cycles == truth.summary.valve_cycles
    np.testing.assert_allclose(record.states[0], truth.states[0], atol=0.03)
    assert record.phases[-1][1] == "docked"
    assert record.learnt["thrust_scale"] == pytest.approx(1.0, abs=0.05)
    assert main(["report", str(bag), "--output", str(tmp_path / "bag.html")]) == 0


def test_a_real_time_flight_with_faults_and_a_crash_replays_exactly(ros, variant, capsys):
    """A dead solver, an abort and a filtered estimate all depend on timing. None may be lost."""
    scenario, bag = (
        variant("station", rig={"twist": "none", "position_noise": 0.1}),
        ros.folder / "bag",
    )
    commands = ros.collect(ThrusterCommand, "rig/thruster_command")
    events = ros.collect(GuidanceEvent, "rig/events")
    namespace = ["-r", "__ns:=/rig"]
    guidance = ros.start("guidance", scenario, "--record", bag, ros_args=namespace)
    ros.start("simulator", scenario, ros_args=namespace)

    def fly_on():
        count = len(commands)
        ros.spin_until(lambda: sum(any(each.on) for each in commands[count:]) > 25)

    fly_on()
    (solver,) = psutil.Process(guidance.pid).children()
    solver.kill()
    ros.spin_until(lambda: any("solve" in event.code for event in events))
    fly_on()
    assert ros.call(Trigger, "rig/abort").success
    sent = len(commands)
    ros.spin_until(lambda: len(commands) > sent + 100)
    os.killpg(guidance.pid, signal.SIGKILL)
    ros.wait(guidance)

    topics = read_independently(bag)
    journal = [json.loads(message.data) for message in topics["/rig/journal"]]
    assert any("died" in entry.get("polls", ()) for entry in journal)
    assert any(entry["call"] == "abort" for entry in journal)
    status, result = replay(capsys, bag)
    assert (status, result["commands"]) == (0, len(topics["/rig/thruster_command"]))


def test_a_bag_on_simulated_time_starts_when_the_clock_does(ros):
    commands, bag = ros.collect(ThrusterCommand, "thruster_command"), ros.folder / "bag"
    guidance = ros.start("guidance", "atmos", "--record", bag, parameters={"use_sim_time": True})
    ros.spin_until(lambda: commands)
    clock, today = ros.node.create_publisher(Clock, "/clock", 1), 1_800_000_000
    for second in (today, today + 1, today + 2, today + 1):
        for tenth in itertools.count():
            clock.publish(Clock(clock=Time(sec=second, nanosec=min(tenth, 9) * 100_000_000)))
            ros.spin_for(0.1)
            if commands[-1].header.stamp.sec == second:
                break
    guidance.terminate()
    assert ros.wait(guidance) == 0
    with AnyReader([bag]) as reader:
        assert today <= reader.start_time / 1e9 < reader.end_time / 1e9 < today + 4
    assert record_from_bag(bag).command_times.max() < 3


STALLED = """
import os, psutil, rclpy
from std_msgs.msg import String
from lcvx_guidance.ros.guidance.recorder import Recorder

rclpy.init()
recorder = Recorder(rclpy.create_node("stalled"), "bag")
os.remove("bag/metadata.yaml")
os.mkfifo("bag/metadata.yaml")  # Nobody reads it, so the next checkpoint never returns.
recorder.write("words", String(data="kept"))
while os.path.getsize("bag/bag_0.mcap") < 200:
    pass
before = psutil.Process().memory_info().rss
for _ in range(3000):
    recorder.write("words", String(data=100_000 * "x"))
print(psutil.Process().memory_info().rss - before)
recorder.close()
"""


def test_a_stalled_disk_neither_fills_the_memory_nor_blocks_the_exit(ros):
    process = ros.start_python("-c", STALLED)
    assert ros.wait(process) == 0
    assert int(process.output) < 100e6  # Of the 300 MB that were offered.
    assert "the disk has stalled, with 32 MB waiting" in process.log
    words = BagReader(ros.folder / "bag" / "bag_0.mcap").messages(["words"])
    assert [each.message.data for each in words] == ["kept"]


def test_a_full_disk_ends_the_recording_but_not_the_commands(ros, capsys):
    commands, bag = ros.collect(ThrusterCommand, "thruster_command"), ros.folder / "bag"
    guidance = ros.start("guidance", "station", "--record", bag)
    ros.spin_until(
        lambda: len(commands) > 25 and "thruster_command" in (bag / "metadata.yaml").read_text()
    )
    limit = (bag / "bag_0.mcap").stat().st_size + 4000
    psutil.Process(guidance.pid).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
    ros.spin_until(lambda: "The recording has stopped" in guidance.log)
    sent = len(commands)
    ros.spin_until(lambda: len(commands) > sent + 10)
    status, result = replay(capsys, bag)
    assert status == 0
    assert "cut short" in result["damage"]
