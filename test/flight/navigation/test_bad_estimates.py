"""Bad estimates are never worse than none: each kind is named, and no thruster is blamed."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from short_flights import (
    SOUND,
    alarms,
    blamed,
    fly,
    in_world,
    mission,
    phases,
    shifted,
    tampering,
)

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.reader import load_scenario

ATMOS, ROBOT = load_scenario("atmos"), mission("robot")
BRAKING = 4.5  # [s] into the flight of ATMOS, a metre from the port at half a metre a second


def frozen(flight):
    kept = []

    def repeat(estimate):
        kept.append(estimate)
        return [replace(kept[0], time=estimate.time)]

    flight.tamper = repeat


def first_positions(*positions):
    def begin(flight):
        left = [np.array(position, dtype=float) for position in positions]
        flight.tamper = lambda e: [replace(e, position=left.pop(0)) if left else e]

    return begin


def bunched(flight):
    waiting = []

    def five_at_once(estimate):
        waiting.append(estimate)
        count = 5 * (len(waiting) == 5)
        return [replace(waiting.pop(0), time=flight.plant.time) for _ in range(count)]

    flight.tamper = five_at_once


def once(**change):
    def begin(flight):
        def spoil(estimate):
            flight.tamper = None
            return [replace(estimate, **{key: how(estimate) for key, how in change.items()})]

        flight.tamper = spoil

    return begin


def clock_step(size, stamps_follow):
    def begin(flight):
        flight.clock_offset, then = size, flight.plant.time
        if stamps_follow:
            flight.tamper = lambda e: [replace(e, time=e.time + size * (e.time > then))]

    return begin


TRIALS = {
    "frozen for a second": (ATMOS, [(BRAKING, frozen), (BRAKING + 1.0, SOUND)], "estimate_frozen"),
    "three zeros": (ATMOS, [(BRAKING, first_positions(*[(0, 0, 0)] * 3))], "wild_estimate"),
    "three outliers": (
        ATMOS,
        [(BRAKING, first_positions((3, 1, 0), (-1, 0, 0), (0.5, -2, 0)))],
        "wild_estimate",
    ),
    "jump to the port": (ATMOS, [(BRAKING, shifted([-0.15, 0.0, 0.0]))], "estimate_jump"),
    "jump from the port": (ATMOS, [(3.0, shifted([0.15, 0.0, 0.0]))], "estimate_jump"),
    "zero twist": (
        ATMOS,
        [(0.0, tampering(lambda e: [replace(e, velocity=np.zeros(3))]))],
        "twist_empty",
    ),
    "628 rad/s": (
        ROBOT,
        [(BRAKING, once(angular_velocity=lambda _: np.array([0.0, 0.0, 628.0])))],
        "wild_estimate",
    ),
    "stamped on arrival": (ATMOS, [(0.0, bunched)], "stamps_bunched"),
    "future stamp": (ATMOS, [(BRAKING, once(time=lambda e: e.time + 1.0))], "stamp_off_clock"),
    "clock steps 1 s": (ATMOS, [(BRAKING, clock_step(1.0, True))], "clock_reset"),
    "clock steps 4 s": (ROBOT, [(BRAKING, clock_step(4.0, True))], "clock_reset"),
    "only our clock steps": (ATMOS, [(BRAKING, clock_step(2.0, False))], "clock_reset"),
}


@pytest.mark.parametrize("trial", TRIALS)
def test_it_is_named_and_the_vehicle_docks(trial):
    scenario, steps, code = TRIALS[trial]
    _, record = fly(scenario, *steps)
    assert code in alarms(record) and not blamed(record)
    assert record.summary.passed and "contact" not in phases(record)
    assert ("estimates_lost" in alarms(record)) == (trial == "frozen for a second")


def two_frames(flight):
    offsets = itertools.cycle([np.zeros(3), np.array([-0.066, 0.0, 0.0])])
    flight.tamper = lambda e: [replace(e, position=e.position + next(offsets))]


@pytest.mark.parametrize("pose_only", [False, True])
def test_a_pose_frozen_for_good_ends_as_silence_does(pose_only):
    flight, record = fly(in_world(ATMOS, pose_only=pose_only), (BRAKING, frozen), limit=40.0)
    assert "estimate_frozen" in alarms(record) and not blamed(record)
    assert record.summary.contact is None and flight.law.outcome is None
    assert flight.law.phase is Phase.ADRIFT and record.states[-1, 3] > 0


@pytest.mark.parametrize("pose_only", [False, True])
def test_two_frames_on_one_topic_give_no_false_docking(pose_only):
    flight, record = fly(in_world(ATMOS, pose_only=pose_only), (0.0, two_frames), limit=40.0)
    assert "two_sources" in alarms(record) and not blamed(record)
    assert record.summary.contact is None or record.summary.passed
    assert record.summary.docked or flight.law.outcome is None


@pytest.mark.parametrize("size", [2.4, -2.4])
def test_a_step_of_the_clock_between_an_estimate_and_a_tick_changes_no_command(size):
    _, steady = fly(ATMOS, limit=BRAKING + 1.5)
    _, stepped = fly(ATMOS, (BRAKING, clock_step(size, True)), limit=BRAKING + 1.5)
    assert "clock_reset" in alarms(stepped)
    np.testing.assert_allclose(stepped.states[-1], steady.states[-1], atol=1e-9)


def test_a_stall_is_not_taken_for_a_step_of_the_clock():
    def stall(flight):
        flight.plant.advance_to(flight.plant.time + 1.0)

    _, record = fly(ATMOS, (2.0, stall))
    assert record.summary.passed and not blamed(record)


@pytest.mark.parametrize("name", ["atmos", "atmos_rigid"])
def test_a_wild_first_twist_is_not_flown_by(name):
    """Gazebo 10 differences its first pose from the origin, over one step of a millisecond."""
    wild = [{"velocity": np.array([2500.0, -1000, 0]), "angular_velocity": np.array([0, 0, 349.0])}]
    spoil = tampering(lambda estimate: [replace(estimate, **wild.pop()) if wild else estimate])
    scenario = load_scenario(name)
    (_, record), (_, clean) = fly(scenario, (0.0, spoil)), fly(scenario)
    assert record.summary.passed and set(alarms(record)) == {"wild_estimate"}
    assert record.summary.duration == pytest.approx(clean.summary.duration, rel=0.1)
