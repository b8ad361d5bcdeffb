"""Each row of the fault table in docs/safety.md, against the truth plant."""

from dataclasses import replace

import numpy as np
import pytest
from short_flights import (
    SILENCE,
    SOUND,
    alarms,
    changed,
    commanded,
    event,
    fly,
    heights,
    near_station,
    phases,
    reference,
    shifted,
    starting_at,
)

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.campaigns.campaign import Campaign
from lcvx_guidance.simulation.faults.catalogue import kinds_named

BRAKING_THRUSTER, SIDE_THRUSTER, CLOSING_THRUSTER = 0, 10, 4


def solver(**faults):
    return lambda flight: vars(flight.solver).update(faults)


@pytest.mark.parametrize("stop", [8.0, 22.0], ids=["before braking", "during braking"])
def test_without_estimates_it_stops_short_and_resumes_when_they_return(stop):
    _, record = fly(near_station(), (stop, SILENCE), (stop + 35.0, SOUND))
    assert event(record, "estimates_lost").time == pytest.approx(stop + 0.5, abs=0.1)
    blind = record.times < stop + 35.0
    assert heights(record)[blind].min() > 0.05
    assert abs(record.states[blind][-1, 5]) < 0.02
    assert event(record, "estimates_returned") and record.summary.docked


def test_the_valves_close_once_dead_reckoning_is_too_old():
    flight, record = fly(near_station(), (22.0, SILENCE), limit=120.0)
    closed = event(record, "adrift").time
    assert flight.law.phase is Phase.ADRIFT
    assert not commanded(record, closed).any()
    assert record.summary.contact is None and record.states[-1, 5] > 0


def test_one_wild_estimate_is_ignored():
    steps = (10.0, shifted([3.0, 0.0, 0.0])), (10.05, SOUND)
    _, record = fly(near_station(3.0), *steps)
    _, undisturbed = fly(near_station(3.0))
    assert alarms(record) == ["wild_estimate"]
    assert record.summary.docked
    assert record.summary.duration == pytest.approx(undisturbed.summary.duration, abs=0.2)


@pytest.mark.parametrize("when", [4.0, 10.8], ids=["in the approach", "in the last second"])
def test_a_lasting_jump_is_followed(when):
    _, record = fly(reference("planar"), (0.0, shifted([0.0, 0.15, 0.0])), (when, SOUND))
    assert event(record, "estimate_jump").time < when + 0.3
    assert record.summary.docked


@pytest.mark.parametrize(
    ("fault", "cure", "code"),
    [
        (solver(failing=True), solver(failing=False), "solve_failed"),
        (solver(lag=30), solver(lag=0), "solve_late"),
        (solver(dead=True), solver(), "solver_died"),
        (solver(hung=True), solver(), "solver_stalled"),
    ],
)
def test_a_solver_fault_that_passes_costs_nothing(fault, cure, code):
    flight, record = fly(near_station(3.0), (11.0, fault), (15.0, cure))
    assert code in alarms(record)
    assert record.summary.docked and "retreat" not in phases(record)
    assert (flight.law.status().deadline_misses > 0) == (code in ("solve_late", "solver_stalled"))


def test_a_solver_fault_that_lasts_aborts_to_a_hold_without_a_solver():
    flight, record = fly(near_station(), (12.0, solver(failing=True)))
    assert flight.law.outcome.ending is Ending.SOLVER_FAILED
    assert record.summary.holding and heights(record).min() > 0.05


def test_a_reported_thruster_is_out_of_the_next_command_and_the_next_plan():
    plans = []

    def fail(flight):
        flight.plant.thrusters.weaken(CLOSING_THRUSTER, 0.0)
        flight.law.report_thruster(CLOSING_THRUSTER)

    def note_plan(flight):
        plans.append(flight.law.planned_path()[0][0])

    flight, record = fly(near_station(), (5.03, fail), (5.17, note_plan))
    assert commanded(record, 0.0, 5.03)[-1, CLOSING_THRUSTER] > 0
    assert not commanded(record, 5.03)[:, CLOSING_THRUSTER].any()
    assert plans == [pytest.approx(5.14)]
    assert flight.law.status().failed_thrusters == (CLOSING_THRUSTER,)
    assert "thruster_failed" in alarms(record) and record.summary.docked


@pytest.mark.parametrize(
    ("index", "fault", "code"),
    [
        (CLOSING_THRUSTER, lambda thrusters, i: thrusters.weaken(i, 0.5), "thruster_weak"),
        (CLOSING_THRUSTER, lambda thrusters, i: thrusters.weaken(i, 0.0), "thruster_dead"),
        (SIDE_THRUSTER, lambda thrusters, i: thrusters.stick_open(i), "thruster_stuck_open"),
    ],
)
def test_an_unreported_thruster_fault_is_named_and_allowed_for(index, fault, code):
    _, record = fly(near_station(), (5.0, lambda flight: fault(flight.plant.thrusters, index)))
    assert f"thruster {index} " in event(record, code).message
    assert event(record, code).time < 12.0
    assert record.summary.docked


def test_a_dead_thruster_is_named_though_noise_takes_its_gain_below_zero():
    step = 5.0, lambda flight: flight.plant.thrusters.weaken(CLOSING_THRUSTER, 0.0)
    _, record = fly(near_station(), step, limit=10.0, seed=9)
    assert f"thruster {CLOSING_THRUSTER} " in event(record, "thruster_dead").message


def test_an_approach_that_falls_behind_its_plan_goes_around_before_it_grazes_the_station():
    """One sideways thruster of a pair is dead, so the rigid body overshoots the axis."""
    campaign = Campaign(load_scenario("atmos_rigid"), 7, kinds_named("thrusters"))
    _, record = campaign.fly(74)
    assert "off the axis" in event(record, "go_around").message
    assert record.summary.passed


def lose_braking_thruster(flight):
    flight.plant.thrusters.weaken(BRAKING_THRUSTER, 0.0)


def test_when_it_cannot_stop_it_says_so_and_misses_the_station():
    _, record = fly(near_station(15.0), (31.0, lose_braking_thruster), limit=55.0)
    assert event(record, "go_around").time < 33.0
    assert "miss" in event(record, "cannot_stop").message
    assert record.summary.contact is None and record.summary.passes == 1


def test_when_it_cannot_miss_either_it_brakes_as_hard_as_it_can():
    _, record = fly(starting_at(reference("planar"), (0.5, 0.0, 0.0), (-0.4, 0.0, 0.0)))
    assert event(record, "cannot_stop").time < 0.3
    # Full thrust from the first estimate on, 0.1 s in, with the plant's ±3% of gain.
    least = np.sqrt(0.4**2 - 2 * 0.08 * 0.46)
    assert record.summary.contact.closing_speed == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize("when", [20.0, 30.0, 40.0])
def test_the_reserve_for_a_dead_thruster_docks_at_the_first_attempt(when):
    scenario = changed(near_station(), "guidance", survive_dead_thruster=True)
    _, record = fly(scenario, (when, lose_braking_thruster))
    assert record.summary.docked and "retreat" not in phases(record)


def test_without_that_reserve_the_same_fault_spoils_the_approach():
    _, record = fly(near_station(), (20.0, lose_braking_thruster), limit=30.0)
    assert "go_around" in alarms(record)


def test_a_clock_that_jumps_back_during_braking_does_not_interrupt_it():
    def jump(flight):
        flight.clock_offset = -5.0
        flight.tamper = lambda e: [replace(e, time=e.time - 5.0) if e.time > 8.0 else e]

    _, record = fly(reference("planar"), (8.0, jump))
    assert "clock_reset" in alarms(record)
    assert record.summary.docked and "retreat" not in phases(record)


def test_a_clock_at_a_kilohertz_keeps_the_command_rate():
    _, record = fly(reference("planar"), (0.0, lambda flight: setattr(flight, "tick_period", 1e-3)))
    np.testing.assert_allclose(np.diff(record.command_times)[1:], 0.02, atol=1.1e-3)  # One tick.
    flown = np.count_nonzero(record.command_times < record.summary.duration)
    assert flown == pytest.approx(50 * record.summary.duration, abs=2)
    assert record.summary.docked
