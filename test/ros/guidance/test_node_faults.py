"""The faults that involve ROS, each across real processes."""

import math
import os
import signal

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")

from bench import PERIOD, nanoseconds, stamp

MILLISECOND = 10**6


def test_without_estimates_it_is_all_off_and_names_the_topic(ros, bench):
    flight = bench("wall", namespace="/lab")

    ros.spin_until(lambda: any("/lab/odometry" in text for text in flight.diagnosis()[1].values()))

    assert flight.diagnosis()[0] >= 1
    assert "/lab/odometry" in flight.guidance.log
    assert flight.commands
    for command in flight.commands:
        assert (list(command.on), list(command.acceleration)) == ([False] * 12, [0.0] * 12)


def test_a_missing_clock_is_named_and_a_slow_one_is_no_fault(ros, bench):
    flight = bench("simulated")
    ros.spin_until(lambda: flight.said("no_clock"))
    assert "use_sim_time" in flight.said("no_clock")[0]

    for _ in range(35):  # Less than one command period in all.
        flight.now += MILLISECOND
        flight.tell_time()
        ros.spin_for(0.1)
    assert not flight.said("clock_stopped")


def spoil(message, how):
    if how == "NaN":
        message.twist.twist.linear.y = math.nan
    elif how == "quaternion":
        message.pose.pose.orientation.w = 0.0
    elif how == "moon":
        message.header.frame_id = "moon"
    elif how == "order":
        message.header.stamp = stamp(nanoseconds(message.header.stamp) - 3 * PERIOD)
    if how != "duplicate":
        message.pose.pose.position.z += 0.5  # Would be noticed if it were believed.
    return message


def test_bad_odometry_is_dropped_with_throttled_warnings_and_it_docks(bench):
    causes = ("NaN", "quaternion", "moon", "order", "duplicate")
    flight = bench().connect()
    flight.fly_until(lambda: flight.firing)

    for cause in causes * 10:
        flight.odometry_topic.publish(spoil(flight.odometry(), cause))
        flight.step()
    flight.fly_until(lambda: flight.contact is not None)

    flight.assert_docked()
    warnings = [f"{event.code} {event.message}" for event in flight.events if event.level > 0]
    for cause in causes:
        assert 1 <= sum(cause in text for text in warnings) <= 3, cause
    assert "retreat" not in {status.phase for status in flight.statuses}


def test_when_estimates_stop_it_stops_short_and_resumes(bench):
    flight = bench().connect()
    flight.fly_until(lambda: flight.state[5] < -0.1)

    flight.silent = True
    flight.fly_until(lambda: flight.phase == "dead_reckoning", limit=3)
    flight.fly_until(lambda: np.linalg.norm(flight.state[3:]) < 0.002)
    assert flight.contact is None
    assert flight.diagnosis()[0] >= 1

    flight.silent = False
    flight.fly_until(lambda: flight.contact is not None)
    flight.assert_docked()


def test_a_dead_solver_is_replaced_and_it_docks(bench):
    flight = bench().connect()
    flight.fly_until(lambda: flight.state[5] < -0.05)
    first = flight.solver()

    first.kill()
    flight.fly_until(lambda: flight.contact is not None)

    flight.assert_docked()
    assert flight.solver().pid != first.pid
    assert any("solver" in event.message for event in flight.events if event.level > 0)


def test_commands_go_on_while_the_solver_hangs_and_it_is_replaced(bench):
    flight = bench("simulated", {"guidance.solve_timeout": 1}).connect()
    flight.fly_until(lambda: flight.phase == "approach")
    hung, misses = flight.solver(), flight.statuses[-1].deadline_misses

    hung.suspend()
    flight.fly_for(0.5)  # Each step waits for its command.
    assert any(any(command.on) for command in flight.commands[-5:])
    flight.fly_until(lambda: not hung.is_running())

    assert flight.statuses[-1].deadline_misses > misses
    assert flight.solver().pid != hung.pid


def test_a_clock_that_ticks_fast_pauses_and_jumps_back(ros, bench):
    flight = bench("simulated").connect()
    flight.fly_until(lambda: flight.firing)

    first = len(flight.commands)
    for _ in range(10):
        for _ in range(PERIOD // MILLISECOND - 1):  # The last tick is the step's own.
            flight.now += MILLISECOND
            flight.tell_time()
            ros.spin_for(0.001)
        flight.now -= PERIOD - MILLISECOND
        flight.step()
    stamps = [nanoseconds(command.header.stamp) for command in flight.commands[first:]]
    assert np.diff(stamps).tolist() == [PERIOD] * 9

    paused = len(flight.commands)
    ros.spin_until(lambda: flight.said("clock_stopped"))
    assert len(flight.commands) == paused
    flight.fly_for(0.2)
    assert flight.phase == "approach"

    # As when a simulator is reset.
    flight.now, flight.state = 10 * 10**9, np.array([0.0, 0.0, 0.2, 0.0, 0.0, 0.0])
    flight.commands.clear()
    for _ in range(10):
        flight.tell_time()
        ros.spin_for(0.05)
    flight.statuses.clear()
    flight.fly_until(lambda: flight.contact is not None)
    flight.assert_docked()
    assert flight.said("clock_reset")
    assert "planning" in {status.phase for status in flight.statuses}


@pytest.mark.parametrize("in_mid_solve", [False, True], ids=["flying", "in_mid_solve"])
@pytest.mark.parametrize("stop_signal", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_stop_signal_ends_with_all_off_status_0_and_no_process(
    ros, bench, stop_signal, in_mid_solve
):
    flight = bench("wall", {"guidance.solve_timeout": 100}).connect()
    flight.fly_until(lambda: flight.phase == "approach" and flight.firing)
    solver = flight.solver()
    if in_mid_solve:
        misses = flight.statuses[-1].deadline_misses
        solver.suspend()
        flight.fly_until(lambda: flight.statuses[-1].deadline_misses > misses and flight.firing)

    if stop_signal == signal.SIGINT:
        os.killpg(flight.guidance.pid, stop_signal)  # A terminal's Ctrl-C reaches the whole group.
    else:
        flight.guidance.send_signal(stop_signal)

    assert ros.wait(flight.guidance) == 0
    ros.spin_until(lambda: not flight.firing, timeout=10)
    ros.spin_for(0.2)
    assert not flight.firing
    assert not solver.is_running()
    assert "Traceback" not in flight.guidance.log


def test_the_solver_does_not_outlive_a_node_that_is_killed_outright(ros, bench):
    flight = bench().connect()
    solver = flight.solver()

    flight.guidance.kill()

    def gone():
        try:
            return solver.status() == psutil.STATUS_ZOMBIE  # If nothing here adopts orphans.
        except psutil.NoSuchProcess:
            return True

    ros.spin_until(gone, timeout=30)
