"""The retired velocity filter, against a burn whose velocity is known in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.velocity_filter import VelocityFilter

RATE, NOISE = 100, 0.001
DRIFT = np.array([-0.05, 0.02, 0.0])
YAW_90 = Rotation.from_euler("z", 90, degrees=True)
BURN_START, GAIN = 2.0, 1.03


def capture(offset=lambda index: 0.0, commanded=True, yaw_rate=0.0, burn=True):
    """Return the velocity errors, the estimates and the refusals of four seconds of poses."""
    scenario = load_scenario("atmos")
    thrusters, random = scenario.vehicle.thrusters, np.random.default_rng(1)
    tracker, directions = VelocityFilter(scenario), np.array([t.direction for t in thrusters])
    full = thrusters[0].max_acceleration
    push = burn * GAIN * full * np.array([0.0, 1.0, 0.0])  # body +x, yawed by 90°
    errors, estimates, refusals = [], [], []
    for index in range(4 * RATE):
        time = index / RATE
        burnt = max(0.0, time - BURN_START)
        position = DRIFT * time + push * burnt**2 / 2 + random.normal(0, NOISE, 3) + offset(index)
        turn = Rotation.from_rotvec(random.normal([0, 0, yaw_rate * time], 0.003))
        try:
            pose = Measurement(time, "station", position, (turn * YAW_90).as_quat())
            estimate = tracker.update(pose.motion("station", "none"))
        except MeasurementError as error:
            refusals.append((index, error.code))
            estimate = None
        if estimate is not None:
            estimates.append(estimate)
            errors.append(np.linalg.norm(estimate.velocity - DRIFT - push * burnt))
        on = (np.arange(len(thrusters)) == 0) & (burn and commanded and time >= BURN_START)
        tracker.note_command(Command(time, on, on * full, directions, 0.1, np.zeros(3)))
    return np.array(errors), estimates, refusals


def test_velocity_does_not_lag_behind_a_commanded_burn():
    errors, _, refusals = capture()
    assert not refusals
    assert errors[RATE:].max() < 0.004  # Differences of these poses are off by 0.14 m/s.


def test_an_uncommanded_push_is_followed_with_a_lag():
    errors, _, _ = capture(commanded=False)
    assert 0.004 < errors[-RATE:].mean() < 0.04


def test_nothing_is_given_before_the_velocity_is_known():
    errors, estimates, _ = capture()
    assert 0.02 < estimates[0].time < 0.5
    assert errors.max() < 0.1


def test_angular_velocity_is_found():
    _, estimates, _ = capture(yaw_rate=0.3, burn=False)
    np.testing.assert_allclose(estimates[-1].angular_velocity, [0, 0, 0.3], atol=0.01)


def test_one_wild_pose_is_dropped():
    errors, _, refusals = capture(offset=lambda index: 0.5 * (index == 150))
    assert refusals == [(150, "wild_pose")]
    assert errors[RATE:].max() < 0.004


def test_a_lasting_jump_is_followed_without_a_kick_to_the_velocity():
    errors, estimates, refusals = capture(offset=lambda index: 0.15 * (index >= 150))
    assert [index for index, _ in refusals] == [150, 151]
    assert estimates[-1].position[2] == pytest.approx(0.15, abs=5 * NOISE)
    assert errors[RATE:].max() < 0.006
