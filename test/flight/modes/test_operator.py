"""Abort, hold, dock again, kill, and starting by hand."""

import numpy as np
import pytest
from short_flights import changed, commanded, fly, heights, near_station, phases, reference

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.model.reader import load_scenario


def abort(flight):
    flight.law.abort()


@pytest.mark.parametrize("name", ["station", "station_corridor"])
def test_an_abort_during_braking_retreats_to_the_hold_point(name):
    flight, record = fly(near_station(name=name), (21.0, abort))
    assert flight.law.outcome.ending is Ending.ABORTED
    assert phases(record)[-2:] == ["retreat", "hold"]
    # The approach was to end its braking 2 cm short of the port. The abort stops sooner.
    assert heights(record).min() > 0.02 and record.summary.corridor_intrusion == 0.0
    np.testing.assert_allclose(record.states[-1], [0, 0, 1, 0, 0, 0], atol=0.1)


def test_an_early_abort_does_not_fly_on_to_the_nearest_hold_point():
    _, record = fly(near_station(20.0), (5.0, abort))
    assert record.summary.holding and heights(record).min() > 18.0


def test_a_new_goal_docks_again():
    outcomes = []

    def dock(flight):
        outcomes.append(flight.law.outcome.ending)
        assert flight.law.dock() and flight.law.outcome is None

    _, record = fly(reference("planar"), (6.0, abort), (25.0, dock))
    assert outcomes == [Ending.ABORTED] and "hold" in phases(record)
    assert record.summary.docked


@pytest.mark.parametrize(("name", "most"), [("station", 20), ("apollo", 10), ("atmos", 20)])
def test_a_hold_does_not_chatter(name, most):
    cycles = []

    def count(flight):
        assert flight.law.phase is Phase.HOLD
        cycles.append(flight.law.status().valve_cycles)

    scenario = load_scenario(name)
    scenario = (
        near_station() if name == "station" else changed(scenario, "guidance", hold_distance=None)
    )
    fly(scenario, (2.0, abort), (100.0, count), (160.0, count))
    assert cycles[1] - cycles[0] <= most


def test_a_kill_is_latched_until_released_and_docking_waits_for_a_goal():
    def try_to_dock(flight):
        assert not flight.law.dock()
        flight.law.abort()
        assert flight.law.phase is Phase.KILLED and flight.law.outcome.ending is Ending.KILLED

    _, record = fly(
        reference("planar"),
        (1.0, lambda flight: flight.law.kill()),
        (2.0, try_to_dock),
        (3.0, lambda flight: flight.law.release()),
        (4.0, lambda flight: flight.law.dock()),
    )
    assert commanded(record, 0.9, 1.0).any() and not commanded(record, 1.0, 4.0).any()
    assert record.summary.docked


def test_the_gauges_count_what_was_commanded():
    flight, record = fly(reference("planar"), limit=10.03)  # The plant stops counting at contact.
    status = flight.law.status()
    assert status.valve_cycles == record.summary.valve_cycles
    assert status.delta_v == pytest.approx(record.summary.delta_v, rel=0.04)
    assert 0.1 <= status.estimate_age <= 0.17


@pytest.mark.parametrize("ticks", range(5))
def test_a_report_is_obeyed_at_once_between_two_guidance_cycles(ticks):
    """Thruster 4 is one of the four that close the range, and has no minimum pulse."""
    when = 3.0 + 0.02 * ticks
    report = (when - 0.005, lambda flight: flight.law.report_thruster(4))
    _, record = fly(near_station(), report, limit=3.5)
    assert commanded(record, 2.5, when - 0.01)[:, 4].any()
    assert not commanded(record, when - 0.01)[:, 4].any()
