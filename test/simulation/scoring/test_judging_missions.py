"""Constraints, free drift, waypoints and places, flown by a scripted law."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scripted_law import coasting, scripted_flight
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.waypoints import Waypoint
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.summary import FlightSummary

UP, DOWN = {2: 0.01}, {5: 0.01}
MEAN_MOTION = 0.00113


def constrained(name, start, constraints, **settings):
    scenario = scenario_with(name, **IDEAL, **settings)
    read = parse_scenario(f"{scenario.source}\nconstraints: {constraints}\n", name)
    return replace(scenario, constraints=read.constraints, start=np.array(start, float))


def survives_json(summary):
    return FlightSummary.from_dict(json.loads(json.dumps(summary.as_dict(), allow_nan=False)))


@pytest.mark.parametrize(
    ("constraints", "least", "time", "phrase"),
    [
        ("{keep_out: [{centre: [3, 0, 6], radius: 1}]}", 2.0, 4.0, None),
        ("{keep_out: [{centre: [1, 0, 6], radii: [1.5, 1, 1]}]}", -0.5, 4.0, "it went 0.5 m into"),
        ("{keep_in: {low: [null, null, -0.5], high: [9, 9, 200]}}", 2.5, 8.0, None),
        ("{speed: [{limit: 0.5, per_range: 0.1}]}", -0.3, 8.0, "it was 0.3 m/s over"),
        ("{speed: [{limit: 1.25, within: 7.05}]}", 0.25, 2.95, None),
    ],
)
def test_each_constraint_has_its_least_margin_and_time(constraints, least, time, phrase):
    scenario = constrained("no_spin", [0, 0, 10, 0, 0, -1], constraints)
    plant = Plant(scenario)
    plant.advance_to(8.0)
    summary = plant.summary()
    margin = summary.margins[scenario.constraints[0].name]
    assert (margin.least, margin.time) == (pytest.approx(least), pytest.approx(time, abs=0.051))
    assert [failure[: len(phrase)] for failure in summary.failures] == [phrase] * bool(phrase)
    assert survives_json(summary) == summary


def test_a_limit_that_never_applied_has_no_margin():
    plant = Plant(constrained("no_spin", [0, 0, 10, 0, 0, 0], "{speed: [{limit: 1, within: 5}]}"))
    plant.advance_to(1.0)
    assert survives_json(plant.summary()).margins == {}


def test_a_drift_that_is_unsafe_only_in_the_middle_of_a_burn_is_found():
    zone = "{keep_out: [{centre: [0, -40, 0], radius: 10}], passive_safety: {horizon: 2800}}"
    scenario = constrained("orbit", [0, -150, 0, 0, 0, 0], zone, estimate_rate=0.1)
    plant = Plant(scenario)
    plant.apply(command(scenario, {3: 0.002}, valid_for=30.0))
    plant.advance_to(60.0)
    # A radial impulse u hops 4 u / n along the V-bar in half an orbit, through the zone's centre.
    through = 110 * MEAN_MOTION / 4 / 0.002
    summary = plant.summary()
    margin = summary.margins["passive safety"]
    assert margin.time == pytest.approx(through, abs=0.1)
    assert margin.least == pytest.approx(-10, abs=0.36)  # Each step moves the hop's end by 0.71 m.
    assert "it broke passive safety" in summary.failures[0]
    assert summary.closest_drift.time == pytest.approx(150 / 110 * through, abs=0.2)
    assert summary.closest_drift.distance < 0.36
    assert survives_json(summary) == summary


def test_every_flight_in_orbit_has_a_closest_drift_and_no_other():
    # Ten metres up on a circular orbit of its own, it passes over the station.
    start = np.array([10, 60, 0, 0, -15 * MEAN_MOTION, 0])
    plant = Plant(replace(scenario_with("orbit"), start=start))
    plant.advance_to(1.0)
    assert plant.summary().closest_drift.distance == pytest.approx(10.0, abs=1e-3)
    assert Plant(scenario_with("station")).summary().closest_drift is None


def stop_and_go(stop, wait, leaves, phase=Phase.WAYPOINT_HOLD):
    """From 1.125 m at 5 cm/s it stops at 1 m after 5 s. Then it leaves and docks."""
    scenario = coasting([0, 0, 1.125, 0, 0, -0.05], operator_wait=6.0, estimate_rate=2.0)
    scenario = replace(
        scenario,
        waypoints=(Waypoint(np.array(stop, float), None, wait),),
        guidance=replace(scenario.guidance, command_rate=2.0),
    )
    burns = [(0, 5, UP), (leaves, leaves + 9.5, DOWN), (leaves + 9.5, leaves + 18, UP)]

    def levels(time):
        return next((burn for begin, end, burn in burns if begin <= time < end), {})

    def phases(time):
        if flight.plant.contact:
            return Phase.DOCKED
        return phase if 5 <= time < leaves else Phase.APPROACH

    flight = scripted_flight(scenario, levels=levels, phase=phases)
    return flight.run(100.0).summary, flight.law.goes


@pytest.mark.parametrize(
    ("stop", "wait", "failure"),
    [
        ([0, 0, 1], 10.0, None),
        ([0, 0, 1], 20.0, "it held waypoint 1 for 14.0 s of 20 s"),
        ([0.2, 0, 1], 10.0, "it did not stop at waypoint 1: it came within 0.2 m"),
        ([0, 0, 0.55], 0.0, "it did not stop at waypoint 1"),
    ],
)
def test_a_waypoint_must_be_stopped_at_and_held(stop, wait, failure):
    summary, goes = stop_and_go(stop, wait, leaves=15.0)
    assert (summary.docked, summary.passed, goes) == (True, failure is None, [])
    assert all(each.startswith(failure) for each in summary.failures)
    assert survives_json(summary) == summary


def test_the_operator_gives_the_go_after_the_wait_and_leaving_before_it_fails():
    summary, goes = stop_and_go([0, 0, 1], math.inf, 11.5, Phase.AWAITING_GO)
    assert (summary.passed, goes) == (True, [11.0])
    assert summary.waypoints[0].miss < 1e-9
    summary, goes = stop_and_go([0, 0, 1], math.inf, 5.0, Phase.AWAITING_GO)
    assert (summary.docked, summary.passed, goes) == (True, False, [])


def to_a_place(start, phase):
    scenario = coasting(start, estimate_rate=2.0)
    docking, guidance = scenario.docking, replace(scenario.guidance, command_rate=2.0)
    scenario = replace(scenario, docking=replace(docking, contact=False), guidance=guidance)
    script = {"levels": lambda time: UP if time < 5 else {}, "phase": lambda _: phase}
    return scripted_flight(scenario, **script).run(400.0)


def test_a_place_that_is_reached_and_held_passes():
    record = to_a_place([0, 0, 0.121, 0, 0, -0.05], Phase.ARRIVED)  # It stops 4 mm beyond.
    summary, figures = record.summary, record.summary.as_dict()
    assert (figures["outcome"], figures["docked"], figures["passed"]) == ("arrived", True, True)
    assert (summary.contact, figures["time"], record.times[-1]) == (None, 3.5, 33.5)
    assert summary.arrival.distance < 0.01
    assert survives_json(summary) == summary


def test_a_place_is_not_solid_and_a_false_arrival_fails():
    record = to_a_place([0, 0, 0.1, 0, 0, -0.05], Phase.ARRIVED)
    assert (record.summary.outcome.value, record.times[-1]) == ("missed", 300.0)
    assert record.summary.failures == (
        "guidance said arrived, but did not hold the place: it ended 0.025 m from it",
    )
    assert not to_a_place([0, 0, 0.121, 0, 0, -0.05], Phase.APPROACH).summary.docked


def test_the_record_of_a_long_flight_is_thinned_but_keeps_its_burns_and_its_end():
    scenario = coasting([0, 0, 7, 0, 0, -0.01], estimate_rate=1.0)
    script = {"levels": lambda t: UP if 500 <= t < 500.1 else DOWN if 501 <= t < 501.1 else {}}
    record = scripted_flight(scenario, **script).run(800.0)
    gaps, end = np.diff(record.times), record.summary.contact.time
    assert gaps[(record.times[1:] > 301) & (record.times[1:] < end - 31)] == pytest.approx(1.0)
    assert gaps[(record.times[1:] > end - 29) & (record.times[1:] < end)] == pytest.approx(0.1)
    assert len(record.command_times) == 20_005
    assert record.command_times[-1] > end
    impulse = np.diff(record.command_times) @ record.accelerations[:-1].sum(axis=1)
    assert [impulse, record.spent[-1]] == pytest.approx([0.002, 0.002])
