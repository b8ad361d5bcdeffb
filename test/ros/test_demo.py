"""`lcvx demo`: both nodes, as two processes."""

import json
import random
import time

import psutil
import pytest
import yaml
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.flight_record import FlightRecord


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def test_docks_at_the_station_from_100_m_and_writes_a_report(ros):
    demo = ros.start("demo", "--json")

    assert ros.wait(demo, timeout=500) == 0

    figures = json.loads(demo.output)
    assert figures["docked"]
    assert figures["lateral_miss"] < 0.01
    assert 0.005 < figures["closing_speed"] < 0.015
    assert figures["lateral_speed"] < 0.005
    assert figures["illegal_commands"] == 0
    assert figures["time"] == pytest.approx(135.07, rel=0.15)
    assert "<html" in (ros.folder / "out" / "demo.html").read_text()


def test_a_stuttering_machine_makes_it_slower_but_not_different(ros, near):
    smooth = ros.start("demo", near, "--json")
    assert ros.wait(smooth) == 0

    stuttering = ros.start("demo", near, "--json")
    ros.spin_until(lambda: "active with" in stuttering.log)
    ros.spin_until(lambda: "simulating" in stuttering.log)
    processes = descendants(stuttering)
    assert len(processes) == 3  # Guidance, its solver, and the simulator.
    for process in random.Random(0).choices(processes, k=10):
        process.suspend()
        time.sleep(0.15)
        process.resume()
        time.sleep(0.01)

    assert ros.wait(stuttering) == 0
    assert json.loads(stuttering.output) == json.loads(smooth.output)


def test_being_terminated_leaves_no_process(ros):
    demo = ros.start("demo", "--speed", "1")
    ros.spin_until(lambda: "active with" in demo.log)
    processes = descendants(demo)

    demo.terminate()

    assert ros.wait(demo) != 0
    assert not any(process.is_running() for process in processes)
    assert "Traceback" not in demo.log


def test_docks_from_poses_alone_with_a_contact_switch_and_saves_what_was_learnt(ros, near):
    sensors = {"rig": {"input": "pose"}, "simulation": {"contact_switch": True}}
    near.write_text(yaml.safe_dump(yaml.safe_load(near.read_text()) | sensors))

    demo = ros.start("demo", near, "--json", "--save", "flight.npz")

    assert ros.wait(demo) == 0
    assert json.loads(demo.output)["passed"]
    record = FlightRecord.load(ros.folder / "flight.npz")
    assert record.learnt["thrust_scale"] == pytest.approx(1.0, abs=0.1)
    assert record.times[-1] > record.summary.contact.time + 4.0


def test_docks_with_a_tumbling_target_whose_inertia_is_wrong(ros):
    file, scenario = ros.folder / "envisat.yaml", yaml.safe_load(load_scenario("envisat").source)
    scenario["guidance"] = {"command_rate": 20, "replan_rate": 2}
    scenario["simulation"] = {"inertia_error": 0.1, "estimate_rate": 10}
    file.write_text(yaml.safe_dump(scenario))

    demo = ros.start("demo", file, "--save", "flight.npz")

    assert ros.wait(demo) == 0
    record = FlightRecord.load(ros.folder / "flight.npz")
    assert record.summary.passed
    assert not [event for event in record.events if event.code.startswith("thruster_")]
    assert len(record.station_attitudes) == len(record.times)
    assert Rotation.from_quat(record.station_attitudes[-1]).magnitude() > 1.0


def test_waits_for_the_go_at_a_waypoint_and_arrives_at_a_place(ros):
    file, scenario = ros.folder / "place.yaml", yaml.safe_load(load_scenario("planar").source)
    scenario["target"]["velocity"] = [0, 0, 0]
    scenario["docking"] = {"contact": False, "lateral_miss": 0.03}
    scenario["waypoints"] = [{"position": [1, 1, 0], "wait": "go"}]
    scenario["guidance"] = {"command_rate": 10, "replan_rate": 2}
    scenario["simulation"] = {"operator_wait": 3, "estimate_rate": 10}
    file.write_text(yaml.safe_dump(scenario))

    demo = ros.start("demo", file, "--json")

    assert ros.wait(demo) == 0
    figures = json.loads(demo.output)
    assert (figures["outcome"], figures["passed"]) == ("arrived", True)
    assert 3 <= figures["waypoints"][0]["held"] < 10
