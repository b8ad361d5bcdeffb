"""Escapes and the explanation of a hard contact, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scripted_law import coasting, scripted_flight
from simulated import IDEAL, scenario_with

from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.faults.catalogue import Fault
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.escape import find_escape
from lcvx_guidance.simulation.scoring.failure_analysis import findings

BRAKE, FORWARD = 2, 5


def escape(scenario, state, horizon, dead=(), stuck=()):
    plant = Plant(scenario)
    for index in dead:
        plant.thrusters.weaken(index, 0.0)
    for index in stuck:
        plant.thrusters.stick_open(index)
    thrust = plant.thrusters.capability(0.0)
    return find_escape(scenario, thrust, np.array(state, float), plant.truth.attitude, horizon)


@pytest.mark.parametrize(("height", "speed"), [(0.5, -0.09), (0.5, -0.2), (-0.5, 0.09)])
def test_braking_needs_v_squared_over_2a_from_either_side(height, speed):
    state = [0, 0, height, 0, 0, speed]
    found = escape(coasting(state, thrust_scale=0.9), state, 2 * abs(height / speed))
    assert found.braking_room == pytest.approx(0.5 - speed**2 / 0.018, abs=0.003)
    assert found.exists == (speed**2 < 0.0091)


@pytest.mark.parametrize(("time", "clears"), [(15.0, True), (13.5, False)])
def test_without_a_brake_a_dodge_needs_the_time_to_clear_the_radius(time, clears):
    state = [0, 0, 0.1 * time, 0, 0, -0.1]  # ½ a t² is 1 m after 14.1 s.
    found = escape(coasting(state), state, 2 * time, dead=[BRAKE])
    assert (found.braking_room, found.can_dodge) == (None, clears)


def test_being_wide_of_the_station_is_no_escape_when_heading_for_it():
    state = [3, 0, 1, -0.9, 0, -0.3]
    assert not escape(coasting(state), state, 7.0).exists
    assert escape(coasting(state), [3, 0, 1, 0, 0, -0.3], 7.0).can_dodge


def test_a_stuck_thruster_cancels_the_brake():
    state = [0, 0, 0.1, 0, 0, -0.02]
    assert escape(coasting(state), state, 10.0).exists
    assert not escape(coasting(state), state, 10.0, stuck=[FORWARD]).exists


def test_a_lone_brake_needs_other_thrusters_to_hold_the_attitude():
    scenario = load_scenario("atmos_rigid")
    level = replace(scenario.simulation, start_attitude=None, **IDEAL)
    scenario, state = replace(scenario, simulation=level), [1, 0, 0, -0.3, 0, 0]
    room = escape(scenario, state, 6.0, dead=[0]).braking_room
    assert room == pytest.approx(1 - 0.09 / (2 * 1.5 / 17.8), abs=0.003)
    assert not escape(scenario, state, 6.0, dead=[0, 1, 3, 4, 5, 6, 7]).exists


def test_a_steerable_thruster_brakes_along_the_best_aim_in_its_cone():
    scenario = replace(scenario_with("gimballed", **IDEAL), dynamics=rotating_frame(np.zeros(3)))
    alone = replace(scenario, vehicle=replace(scenario.vehicle, max_active=1))
    axis, full = scenario.docking.axis, scenario.vehicle.max_accelerations.max()
    state = [*(scenario.docking.point - axis), *(0.1 * axis)]
    assert escape(alone, state, 20.0).braking_room == pytest.approx(1 - 0.005 / full, abs=0.003)


def explained(kind, start, brakes_from):
    flight = scripted_flight(
        coasting(start), levels=lambda time: {BRAKE: 0.01} if time >= brakes_from else {}
    )
    record = flight.run(60.0, kind and Fault(kind, 1.0, 1.0, BRAKE, (1.0, 0, 0), 0.4, 10.0))
    return findings(record, flight.plant.thrusters, None)


def test_a_dead_brake_shows_only_when_it_is_first_commanded():
    start = [0, 0, 2, 0, 0, -0.1]
    hidden, told = (explained(kind, start, 12.0) for kind in ("thruster_dead", "thruster_reported"))
    assert (hidden["escape_existed"], hidden["escape_window"]) == (False, None)
    assert hidden["explanation"].startswith(
        "Thruster 2 died. That was at 1.0 s. It first showed in the thrust at 12.00 s, 0.8 m from "
        "the port's plane and closing at 0.1 m/s. No escape existed: no braking could stop it"
    )
    assert told["escape_existed"] is True
    assert "a dodge would have cleared the station" in told["explanation"]
    assert told["escape_window"] == pytest.approx(20 - math.sqrt(200) - 1, abs=0.4)


def test_a_law_that_brakes_too_late_is_shown_to_have_had_room():
    row = explained("thruster_weak", [0, 0, 0.5, 0, 0, -0.05], math.inf)  # Half the thrust is left.
    assert "An escape existed: full braking would have stopped it 0.2 m short" in row["explanation"]
    assert row["escape_window"] == pytest.approx(0.2 / 0.05, abs=0.11)


@pytest.mark.parametrize("kind", [None, "thruster_dead"])
def test_a_fault_after_the_contact_explains_nothing(kind):
    row = explained(kind, [0, 0, 0.05, 0, 0, -0.1], math.inf)
    assert row["explanation"].startswith("No fault had begun. Guidance gave no warning. Contact at")
    assert row["escape_existed"] is None
