"""The dock action and the operator's overrides, across real processes."""

import math

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from bench import LATCHED, change_state
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from lcvx_guidance.action import Dock
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.msg import ThrusterReport
from lcvx_guidance.rigs.bags.flight_record import record_from_bag
from lcvx_guidance.rigs.bags.recording import Recording
from lcvx_guidance.rigs.bags.replay import replay

MANUAL = {"guidance.auto_start": False}


class Goal:
    """An accepted goal to dock."""

    def __init__(self, flight):
        self.flight, self.feedback = flight, []
        ros = flight.ros
        client = ActionClient(ros.node, Dock, "dock")
        ros.spin_until(client.server_is_ready)
        sent = client.send_goal_async(Dock.Goal(), lambda item: self.feedback.append(item.feedback))
        self.handle = ros.result(sent)
        assert self.handle.accepted
        self._result = self.handle.get_result_async()

    def ending(self):
        """Fly until the goal has ended, and return its status and its result."""
        self.flight.fly_until(self._result.done)
        return self._result.result().status, self._result.result().result


def test_a_cancelled_goal_holds_and_a_new_one_docks(ros, bench):
    flight = bench(parameters=MANUAL).connect()
    flight.fly_until(lambda: flight.phase == "standby")
    flight.fly_for(1.0)
    assert not any(any(command.on) for command in flight.commands)

    first = Goal(flight)
    flight.fly_until(lambda: flight.state[5] < -0.08)
    ros.result(first.handle.cancel_goal_async())
    status, result = first.ending()
    assert (status, result.error_code) == (GoalStatus.STATUS_CANCELED, Dock.Result.CANCELLED)
    assert math.isnan(result.contact.lateral_miss)
    flight.fly_until(lambda: flight.phase == "hold")
    assert flight.contact is None
    assert flight.state[2] > 0.2
    assert np.linalg.norm(flight.state[3:]) < 0.01

    second, sent_at = Goal(flight), flight.now
    status, result = second.ending()
    assert (status, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Dock.Result.NONE)
    flight.assert_docked()
    assert result.contact.docked
    assert result.contact.lateral_miss == pytest.approx(np.hypot(*flight.contact[:2]), abs=2e-3)
    assert result.contact.closing_speed == pytest.approx(-flight.contact[5], abs=2e-3)
    assert result.contact.time == pytest.approx((flight.now - sent_at) / 1e9, abs=2.0)
    countdown = [item.time_to_go for item in second.feedback if item.time_to_go > 0]
    assert countdown[0] > countdown[-1]
    assert "terminal" in {item.phase for item in second.feedback}

    assert Goal(flight).ending()[1].error_code == Dock.Result.ALREADY_IN_CONTACT
    refusal = ros.call(Trigger, "abort")
    assert not refusal.success
    assert "at the port" in refusal.message


def test_preemption_abort_and_a_latched_kill(ros, bench):
    flight = bench(parameters=MANUAL).connect()
    first = Goal(flight)
    flight.fly_until(lambda: flight.state[5] < -0.02)

    second = Goal(flight)
    assert first.ending()[1].error_code == Dock.Result.PREEMPTED
    assert flight.phase == "approach"

    assert ros.call(Trigger, "abort").success
    status, result = second.ending()
    assert (status, result.error_code) == (GoalStatus.STATUS_ABORTED, Dock.Result.ABORTED)
    assert result.error_msg
    flight.fly_until(lambda: flight.phase == "retreat", limit=5)

    third = Goal(flight)
    flight.fly_until(lambda: third.feedback and flight.firing)
    assert ros.call(Trigger, "kill").success
    ros.spin_until(lambda: not flight.firing)  # At once: time has not moved on.
    killed_at = len(flight.commands)
    assert third.ending()[1].error_code == Dock.Result.KILLED
    assert Goal(flight).ending()[1].error_code == Dock.Result.KILLED
    assert not ros.call(Trigger, "abort").success
    flight.fly_until(lambda: flight.diagnosis()[1].get("phase") == "killed", limit=5)
    assert flight.diagnosis()[0] == 2
    assert not any(any(command.on) for command in flight.commands[killed_at:])

    assert ros.call(Trigger, "release").success
    Goal(flight)
    flight.fly_until(lambda: flight.firing, limit=5)


def test_a_thruster_reported_failed_is_not_used_again(ros, bench):
    reports = ros.node.create_publisher(ThrusterReport, "thruster_report", 10)
    flight = bench().connect()
    flight.fly_until(lambda: flight.firing and reports.get_subscription_count())
    index = int(np.argmax(flight.commands[-1].acceleration))

    reports.publish(ThrusterReport(index=12, failed=True))
    ros.spin_until(lambda: flight.said("unknown_thruster"))
    reports.publish(ThrusterReport(index=index, failed=True))
    flight.fly_until(lambda: flight.statuses and index in flight.statuses[-1].failed_thrusters)
    reported_at = len(flight.commands)
    flight.fly_until(lambda: flight.contact is not None)

    flight.assert_docked()
    assert not any(command.on[index] for command in flight.commands[reported_at:])
    assert flight.diagnosis()[1]["failed_thrusters"] == str(index)


def test_an_abort_and_a_report_outlast_the_law_until_the_operator_undoes_them(ros, bench):
    reports = ros.node.create_publisher(ThrusterReport, "thruster_report", 10)
    flight = bench().connect()
    flight.fly_until(lambda: flight.state[5] < -0.02 and reports.get_subscription_count())
    reports.publish(ThrusterReport(index=3, failed=True))
    flight.fly_until(lambda: 3 in flight.statuses[-1].failed_thrusters)

    def phases_after_a_new_start():
        change_state(ros, "DEACTIVATE", "ACTIVATE")
        flight.fly_for(0.2)
        flight.statuses.clear()
        flight.fly_for(2.0)
        return {status.phase for status in flight.statuses} - {"waiting"}

    assert ros.call(Trigger, "abort").success
    flight.fly_until(lambda: flight.phase == "retreat")
    for _ in range(2):
        assert set() < phases_after_a_new_start() <= {"standby", "retreat", "hold"}
        assert flight.phase in ("retreat", "hold")
    assert flight.said("not_restarted")
    assert list(flight.statuses[-1].failed_thrusters) == [3]

    reports.publish(ThrusterReport(index=3, failed=False))
    flight.fly_until(lambda: not flight.statuses[-1].failed_thrusters, limit=5)
    assert ros.call(Trigger, "kill").success
    assert ros.call(Trigger, "release").success
    assert not ros.call(Trigger, "release").success
    assert phases_after_a_new_start() == {"standby"}
    assert not flight.statuses[-1].failed_thrusters

    Goal(flight)
    flight.fly_until(lambda: flight.phase == "approach")
    assert "approach" in phases_after_a_new_start()


def test_an_error_in_a_callback_ends_the_goal_and_it_brakes(ros, bench):
    broken_plan_topic = """
from lcvx_guidance.ros.common.process import prepare_node_process
prepare_node_process()
from lcvx_guidance.ros.common import messages
path_message = messages.path_message
messages.path_message = lambda now, *rest: path_message(now, *rest) if now < 103 else 1 / 0
"""
    ros.collect(Path, "plan")
    flight = bench(parameters=MANUAL, prelude=broken_plan_topic).connect()

    _, result = Goal(flight).ending()

    assert result.error_code == Dock.Result.INTERNAL_ERROR
    assert "ZeroDivisionError" in result.error_msg
    assert flight.state[5] < -0.03
    flight.fly_until(lambda: flight.phase == "hold")
    assert flight.contact is None
    assert "braking" in flight.said("internal_error")[0]


def test_reversed_thrusters_latch_an_inhibit_that_outlasts_the_law(ros, bench):
    flight = bench(parameters=MANUAL).connect()
    flight.directions = -flight.directions

    assert Goal(flight).ending()[1].error_code == Dock.Result.WRONG_RESPONSE
    flight.fly_until(lambda: flight.phase == "inhibited", limit=30)
    assert Goal(flight).ending()[1].error_code == Dock.Result.WRONG_RESPONSE
    refusal = ros.call(Trigger, "abort")
    assert not refusal.success
    assert "inhibited" in refusal.message

    shut_at = len(flight.commands)
    change_state(ros, "DEACTIVATE", "ACTIVATE")
    flight.fly_until(lambda: flight.phase == "killed", limit=5)
    assert ros.call(Trigger, "release").success
    flight.fly_until(lambda: flight.phase == "standby", limit=5)
    assert not any(any(command.on) for command in flight.commands[shut_at:])


def test_the_contact_switch_ends_a_flight_whose_estimates_have_stopped(ros, bench):
    switch = ros.node.create_publisher(Bool, "contact_switch", LATCHED)
    flight = bench().connect()
    flight.fly_until(lambda: flight.state[2] < 0.002 and switch.get_subscription_count())
    flight.silent = True

    while flight.contact is None:
        switch.publish(Bool(data=False))
        flight.step()
    # By reckoning alone it has arrived by now, and only the open switch says otherwise.
    for _ in range(10):
        switch.publish(Bool(data=False))
        flight.step()
    assert flight.phase != "docked"

    switch.publish(Bool(data=True))
    flight.fly_until(lambda: flight.phase == "docked", limit=1)


def test_a_mission_waits_for_the_go_arrives_and_replays(ros, near, bench, tmp_path):
    scenario = yaml.safe_load(near.read_text())
    scenario["start"]["position"] = [0.0, 0.0, 1.2]
    scenario["waypoints"] = [{"position": [0.0, 0.0, 1.0], "wait": "go"}]
    scenario["target"] = {"position": [0.0, 0.0, 0.8], "velocity": [0.0, 0.0, 0.0]}
    scenario["docking"] = {"contact": False}
    near.write_text(yaml.safe_dump(scenario))
    settings = {"guidance.solver": "simplex", "record": tmp_path / "bag"}
    flight = bench(parameters=MANUAL | settings).connect()
    goal = Goal(flight)
    too_soon = ros.call(Trigger, "go")
    assert not too_soon.success and "no waypoint is waiting" in too_soon.message

    flight.fly_until(lambda: flight.phase == "awaiting_go")
    flight.fly_for(2.0)
    assert goal.feedback[-1].phase == "awaiting_go" and flight.diagnosis()[1]["waypoint"] == "0"
    assert flight.state[2] == pytest.approx(1.0, abs=0.05)
    assert ros.call(Trigger, "go").success
    status, result = goal.ending()
    assert (status, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Dock.Result.NONE)
    assert not result.contact.docked and flight.state[2] == pytest.approx(0.8, abs=0.01)
    ros.spin_until(lambda: flight.diagnosis()[1]["waypoint"] == "1")

    # The next law must stay at the place, and not fly back to the waypoint.
    change_state(ros, "DEACTIVATE", "ACTIVATE")
    flight.fly_for(4.0)  # Time enough to go 0.1 m.
    assert flight.phase != "standby" and flight.state[2] == pytest.approx(0.8, abs=0.02)

    flight.guidance.terminate()
    ros.wait(flight.guidance)
    comparison = replay(Recording(tmp_path / "bag"))
    assert comparison.commands > 200 and not comparison.differences
    summary = record_from_bag(tmp_path / "bag").summary
    assert summary.outcome.value == "arrived" and summary.waypoints[0].held > 2.0


def test_every_ending_has_an_error_code():
    codes = [getattr(Dock.Result, ending.name) for ending in Ending if not ending.is_success]
    assert len({Dock.Result.NONE, *codes}) == len(codes) + 1
