"""The law's verdict on contact is true, and is withdrawn when it proves not to be."""

from dataclasses import replace

import numpy as np
import pytest
from short_flights import (
    SILENCE,
    SOUND,
    alarms,
    blamed,
    commanded,
    fly,
    heights,
    in_world,
    mission,
    reference,
    shifted,
    starting_at,
)

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.model.reader import load_scenario

ATMOS = load_scenario("atmos")
QUIET = dict.fromkeys(("position_noise", "position_noise_per_range", "attitude_noise_deg"), 0.0)
QUIET |= dict.fromkeys(("velocity_noise", "velocity_noise_per_range", "rate_noise_deg"), 0.0)


@pytest.mark.parametrize("pose_only", [False, True])
@pytest.mark.parametrize(
    "world",
    [{"range_bias": 0.003}, {"range_bias": -0.003}, {"range_bias": 0.012}, QUIET],
    ids=["3 mm long", "3 mm short", "12 mm long", "perfect sensor"],
)
def test_a_vehicle_that_the_port_has_stopped_is_docked_and_quiet(world, pose_only):
    flight, record = fly(in_world(mission("robot"), pose_only=pose_only, **world))
    assert record.summary.passed and flight.law.outcome.ending is Ending.DOCKED
    assert not commanded(record, record.summary.duration + 2.5).any() and not blamed(record)
    assert not flight.law.abort()


def test_a_switch_gives_the_instant_of_contact_whatever_the_range_reads():
    flight, record = fly(in_world(ATMOS, range_bias=-0.015, contact_switch=True))
    assert flight.law.outcome.time == pytest.approx(record.summary.duration, abs=0.11)
    assert record.summary.passed


def test_a_switch_that_closes_far_from_the_port_is_ignored():
    closing = [
        (2.0, lambda f: f.law.report_contact(True)),
        (2.5, lambda f: f.law.report_contact(False)),
    ]
    _, record = fly(ATMOS, *closing)
    assert "contact_switch_ignored" in alarms(record) and record.summary.passed


def test_a_contact_outside_the_limits_is_called_one():
    flight, record = fly(starting_at(reference("planar"), (0.5, 0.0, 0.0), (-0.4, 0.0, 0.0)))
    outcome = flight.law.outcome
    assert flight.law.phase is Phase.CONTACT and outcome.ending is Ending.CONTACT_OUT_OF_LIMITS
    assert outcome.closing_speed == pytest.approx(record.summary.contact.closing_speed, abs=0.01)


@pytest.mark.parametrize("pose_only", [False, True])
def test_a_law_that_starts_just_past_the_plane_stays_quiet(pose_only):
    scenario = in_world(starting_at(ATMOS, (-0.0005, 0.0, 0.0)), pose_only=pose_only)
    flight, record = fly(scenario, limit=5.0)
    assert flight.law.phase is Phase.DOCKED and not record.accelerations.any()


def test_no_verdict_is_given_blind_and_the_first_estimates_give_it():
    touch, seen = fly(ATMOS)[1].summary.duration, []
    look = touch + 2.0, lambda flight: seen.append((flight.law.phase, flight.law.outcome))
    flight, record = fly(ATMOS, (touch - 0.8, SILENCE), look, (touch + 2.1, SOUND))
    assert seen == [(Phase.ADRIFT, None)]
    assert record.summary.passed and flight.law.outcome.ending is Ending.DOCKED


def test_a_verdict_that_the_estimates_go_on_to_contradict_is_withdrawn():
    flight, record = fly(ATMOS, (0.0, shifted([-0.15, 0.0, 0.0])), limit=25.0)
    assert flight.law.outcome.ending is Ending.CONTACT_WITHDRAWN
    assert record.summary.contact is None and heights(record)[-1] > 0.3


def test_a_vehicle_pulled_off_the_port_is_not_fired():
    def pull(flight):
        flight.tamper = lambda e: [replace(e, position=e.position + np.array([0.2, 0.0, 0.0]))]

    touch = fly(ATMOS)[1].summary.duration
    flight, record = fly(ATMOS, (touch + 2.0, pull))
    assert flight.law.phase is Phase.STANDBY and not commanded(record, touch + 1.0).any()
