"""What each fault of the estimates and the clock hands to the law."""

import numpy as np
import pytest
from scripted_law import coasting, scripted_flight

from lcvx_guidance.errors import InputError
from lcvx_guidance.simulation.faults.catalogue import GROUPS, KINDS, Fault, kinds_named

START = [0.0, 0.0, 1.0, 0.0, 0.0, -0.1]


def fault(kind):
    return Fault(kind, 1.0, 0.5, 1, (0.0, 1.0, 0.0), severity=0.5, minimum_time=10.0)


def received(kind, limit=3.0, start=START, **settings):
    """Return the arrival times, the stamps, the errors in position and the estimates."""
    flight = scripted_flight(coasting(start, **settings))
    flight.run(limit, fault(kind))
    now, estimates = zip(*flight.law.received, strict=True)
    stamps = np.array([item.time for item in estimates])
    errors = [item.position for item in estimates] - (start[:3] + np.outer(stamps, start[3:]))
    return np.array(now), stamps, errors.round(9), estimates


@pytest.mark.parametrize("kind", [*GROUPS["estimates"], *GROUPS["clock"]])
def test_no_fault_gives_a_pose_a_twist(kind):
    flight = scripted_flight(coasting([0, 0, 0.02, 0, 0, -0.01], pose_only=True))
    record = flight.run(3.0, fault(kind))
    assert [event.code for event in record.events] == [kind]
    assert all(e.velocity is None and e.angular_velocity is None for _, e in flight.law.received)


@pytest.mark.parametrize(("kind", "count"), [("frozen_pose", 10), ("frozen_pose_for_good", 40)])
def test_a_frozen_pose_has_fresh_stamps(kind, count):
    _, stamps, _, estimates = received(kind)
    assert np.diff(stamps) == pytest.approx(0.05)
    heights = [item.position[2] for item in estimates]
    assert heights.count(heights[19]) == count


def test_three_positions_are_zero_or_unrelated():
    assert sum(not item.position.any() for item in received("zeroed_positions")[3]) == 3
    errors = received("outliers")[2]
    assert np.flatnonzero(errors.any(axis=1)).tolist() == [19, 20, 21]
    assert errors[19:22] @ errors[19:22].T == pytest.approx(5.5**2 * np.eye(3))


@pytest.mark.parametrize(
    ("kind", "shift", "wrong"),
    [
        ("jump_to_port", 0.15, range(19, 29)),
        ("jump_to_port_for_good", 0.15, range(19, 59)),
        ("two_frames", 0.066, range(19, 59, 2)),
    ],
)
def test_the_range_reads_short(kind, shift, wrong):
    errors = received(kind)[2]
    assert np.flatnonzero(errors.any(axis=1)).tolist() == list(wrong)
    assert errors[wrong] == pytest.approx(np.tile([0, 0, -shift], (len(wrong), 1)))


def test_a_twist_is_zero_or_has_one_spike():
    speeds = [item.velocity[2] for item in received("zero_twist")[3]]
    assert speeds == [-0.1] * 19 + [0.0] * 40
    rates = [item.angular_velocity[2] for item in received("rate_spike")[3]]
    assert [rate for rate in rates if rate] == [628.0]
    turns = [abs(item.attitude[2]) for item in received("rate_spike", pose_only=True)[3]]
    assert [turn for turn in turns if turn] == [1.0]


def test_bunched_estimates_are_stamped_on_arrival():
    now, stamps, _, estimates = received("bunched_stamps")
    assert set(np.unique(now[19:], return_counts=True)[1]) == {5}
    assert (np.diff(stamps) > 0).all()
    assert now[19:] - stamps[19:] == pytest.approx(2e-4, abs=2.1e-4)
    assert np.diff([item.position[2] for item in estimates]) == pytest.approx(-0.005)


def test_the_clock_steps_forward_and_one_stamp_lies_ahead():
    now, stamps, _, _ = received("clock_step")
    assert [now[-1], stamps[-1]] == pytest.approx([3.0 + 2.5, 2.9 + 2.5])
    now, stamps, _, _ = received("future_stamp")
    assert (stamps - now)[stamps > now] == pytest.approx([1.0])


def test_estimates_end_just_before_contact():
    now = received("estimates_end_at_port", 9.0, [0, 0, 0.05, 0, 0, -0.01])[0]
    assert now[-1] == pytest.approx(5.0 - 1.1, abs=0.05)


def test_asking_for_a_result_raises_for_a_while():
    flight = scripted_flight(coasting(START))
    steps = fault("tick_exception")(flight)
    assert [next(steps), next(steps)] == [1.0, 1.5]
    with pytest.raises(RuntimeError):
        flight.solver.poll()
    assert list(steps) == []
    assert flight.solver.poll() is None


def test_groups_and_kinds_can_be_listed_together():
    groups = kinds_named("estimates,clock,solver,thrusters")
    assert sorted([*groups, "push", "abort"]) == sorted(KINDS)
    assert kinds_named("push,thrusters")[:2] == ("push", "thruster_reported")
    assert kinds_named("all") == tuple(KINDS)
    with pytest.raises(InputError, match=r"'clocks' is not a fault.*group: all, estimates, clock"):
        kinds_named("push,clocks")
