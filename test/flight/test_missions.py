"""Waypoints, places, propellant and path constraints, flown against the independent plant."""

from dataclasses import replace

import numpy as np
import pytest
from short_flights import SILENCE, SOUND, alarms, changed, event, fly, in_world, mission, phases

from lcvx_guidance.flight.control.demand import Demand
from lcvx_guidance.flight.guidance.director import Director
from lcvx_guidance.flight.guidance.station_keeping import Hold
from lcvx_guidance.flight.modes.itinerary import Itinerary
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.model.reader import load_scenario, parse_scenario

VEHICLE = """
vehicle:
  min_acceleration: 0.02
  max_acceleration: 0.02
  max_active: 3
  thrusters:
  - direction: [1, 0, 0]
  - direction: [-1, 0, 0]
  - direction: [0, 1, 0]
  - direction: [0, -1, 0]
  - direction: [0, 0, 1]
  - direction: [0, 0, -1]
nodes: 40
guidance: {command_rate: 5, replan_rate: 2.5, solver: simplex}
simulation: {estimate_rate: 5}
"""
STILL = "dynamics: {model: rotating_frame, angular_velocity: [0, 0, 0]}\n"
ENDS = """
start: {position: [0, -6, 0], velocity: [0, 0, 0]}
target: {position: [0, 0, 0], velocity: [0, 0.05, 0]}
"""
STOPS = """
waypoints:
- {position: [1, -4, 0], time: 40, wait: 10}
- {position: [0, -2, 0], wait: go}
"""


def scenario_with(text, dynamics=STILL, ends=ENDS):
    return parse_scenario(dynamics + VEHICLE + ends + text)


def fine(text, ends=ENDS):
    """With pulses that are small beside the Δv of so short a flight."""
    return changed(scenario_with(text, ends=ends), "guidance", command_rate=12.5)


def entered(record, phase):
    return next(time for time, name in record.phases if name == phase)


def position_at(record, time):
    return record.states[np.searchsorted(record.times, time), :3]


def test_a_timed_hold_ends_by_itself_and_a_go_point_waits():
    answers = []
    scenario = in_world(scenario_with(STOPS), operator_wait=15.0)
    _, record = fly(scenario, (45.0, lambda flight: answers.append(flight.law.go())))
    assert answers == [False] and record.summary.passed and not alarms(record)
    first, second = record.summary.waypoints
    assert first.held and second.left - second.reached > 15.0
    arrival = entered(record, "waypoint_hold")
    onward = next(time for time, name in record.phases if name == "planning" and time > arrival)
    assert arrival == pytest.approx(40.0, abs=1.0)
    assert onward - arrival == pytest.approx(10.0, abs=0.21)
    assert position_at(record, entered(record, "awaiting_go") + 14) == pytest.approx(
        [0, -2, 0], abs=0.05
    )


@pytest.mark.parametrize(("time", "hold"), [(15.0, [0, -6, 0]), (62.0, [1, -4, 0])])
def test_an_abort_returns_to_the_last_hold(time, hold):
    flight, record = fly(scenario_with(STOPS), (time, lambda flight: flight.law.abort()))
    assert flight.law.outcome.ending is Ending.ABORTED and flight.law.phase is Phase.HOLD
    assert record.states[-1, :3] == pytest.approx(hold, abs=0.06)


def test_after_an_abort_the_mission_goes_on_from_the_last_hold():
    steps = (60.0, lambda flight: flight.law.abort()), (95.0, lambda flight: flight.law.dock())
    _, record = fly(scenario_with(STOPS), *steps)
    assert record.summary.passed and phases(record).count("waypoint_hold") == 1


def test_a_place_is_reached_and_held_and_is_no_obstacle():
    ends = """
start: {position: [0, -0.5, 0], velocity: [0, 0.3, 0]}
target: {position: [0, 0, 0], velocity: [0, 0, 0]}
"""
    flight, record = fly(scenario_with("docking: {contact: false, lateral_miss: 0.05}", ends=ends))
    assert record.states[:, 1].max() > 0.2  # It cannot stop in time, and need not.
    assert flight.law.outcome.ending is Ending.ARRIVED and not alarms(record)
    assert np.linalg.norm(record.states[-1, :3]) < 0.05


def test_a_flight_for_least_fuel_coasts_and_is_on_time():
    _, record = fly(fine("objective: {minimise: fuel, time: 150}", ENDS.replace("-6", "-24")))
    # Up to v and down to 0.05 m/s at 0.02 m/s², with v such that 24 m take 150 s.
    cruise = min(np.roots([50.0, -152.5, 24.0625]))
    assert record.summary.passed and record.summary.delta_v < 1.25 * (2 * cruise - 0.05)
    assert record.summary.contact.time == pytest.approx(150.0, rel=0.03)


def test_a_time_that_is_too_short_is_announced_and_flown_as_fast_as_can_be():
    _, record = fly(scenario_with("objective: {minimise: fuel, time: 28}"))
    assert alarms(record) == ["arrival_moved"] and record.summary.contact.time < 42.0


def test_a_budget_is_kept():
    _, record = fly(fine("objective: {minimise: time, max_delta_v: 0.45}"))
    assert record.summary.passed and 0.8 * 0.45 < record.summary.delta_v <= 0.45


def test_a_gap_in_the_estimates_does_not_end_a_mission():
    _, record = fly(scenario_with(STOPS), (20.0, SILENCE), (26.0, SOUND), limit=250.0)
    assert record.summary.passed and "estimates_lost" in alarms(record)


@pytest.mark.parametrize(("pause", "due"), [(0.5, 45.0), (30.0, 65.0 + 40.0 * 0.5)])
def test_a_leg_that_is_taken_up_again_gets_time_in_keeping_with_the_break(pause, due):
    itinerary = Itinerary(scenario_with(STOPS))
    itinerary.set_out(0.0, np.array([0.0, -6.0, 0.0]))
    itinerary.under_way_at = 35.0
    itinerary.set_out(35.0 + pause, np.array([0.75, -4.5, 0.0]))  # A quarter is left.
    assert itinerary.due == pytest.approx(due)


def test_the_stops_of_a_mission_share_its_lateness_and_the_shorter_leg_gets_more():
    iss = load_scenario("iss")
    first = fly(iss, limit=0.5)[0].law._director._replanner.leg
    assert first.latest - first.arrival == pytest.approx(0.024 * 3560.0 * 600.0 / 3400.0)


CONSTRAINTS = """
constraints:
  speed:
  - {limit: 0.15}
  - {limit: 0.06, within: 1}
  keep_out:
  - {centre: [0.1, -3, 0], radii: [0.8, 0.6, 3]}
  keep_in: {low: [-1.5, -7, -1], high: [1.5, 1, 1]}
"""


def test_a_flight_keeps_to_every_constraint():
    _, record = fly(in_world(scenario_with(CONSTRAINTS), thrust_scale=1.12))
    assert record.summary.passed and not alarms(record)
    assert np.linalg.norm(record.states[:, 3:], axis=1).max() < 0.15
    assert np.linalg.norm((record.states[:, :3] - [0.1, -3, 0]) / [0.8, 0.6, 3], axis=1).min() > 1


@pytest.mark.parametrize("seed", range(4))
def test_a_reckless_demand_breaks_no_constraint(seed, monkeypatch):
    random = np.random.default_rng(seed)
    aims = random.normal(size=(4, 3)) * 2.0 + [0.0, -2.0, 0.0]

    def ram(_, mode, solution, geometry, share):
        way = aims[int(solution.time / 15.0)] - solution.state[:3]
        return Demand(0.03 * way / np.linalg.norm(way))

    monkeypatch.setattr(Director, "demand", ram)
    scenario = in_world(scenario_with(CONSTRAINTS), thrust_scale=random.uniform(0.85, 1.15))
    _, record = fly(scenario, limit=59.0, seed=seed)
    assert "escape_guard" in alarms(record) and record.summary.contact is None
    assert min(margin.least for margin in record.summary.margins.values()) >= 0.0


def test_a_planar_flight_stays_in_its_plane():
    scenario = changed(mission("idle_axis"), "guidance", command_rate=1.0)
    _, record = fly(scenario, limit=400.0)
    assert np.abs(record.states[:, 2]).max() < 0.01 * np.linalg.norm(record.states[-1, :3])


def tumbling(rate):
    text = load_scenario("envisat").source.replace("0.02618", str(rate))
    scenario = parse_scenario(text.replace("[-0.44506, 0.62832, 0.18326]", "[0, 0, 0]"))
    return changed(scenario, "guidance", command_rate=10.0, replan_rate=2.0, solver="simplex")


def test_a_port_that_can_never_be_matched_is_refused_with_the_thrust_that_it_takes():
    flight, record = fly(tumbling(0.2), limit=1.0)
    assert flight.law.outcome.ending is Ending.UNREACHABLE
    assert "% of full thrust" in event(record, "port_cannot_be_matched").message


def test_a_port_that_can_be_matched_only_at_times_is_met_in_a_window():
    scenario = mission("port_window")
    _, record = fly(scenario)
    assert record.summary.passed and record.summary.go_arounds == 0
    # At rest in the frame at the port, ω × (ω × r) + ω̇ × r must be within each axis's thrust.
    needs = [
        np.abs(scenario.dynamics.at(time).A[3:, :3] @ scenario.docking.point).max()
        for time in (45.0, record.summary.contact.time)
    ]
    assert needs[0] > 0.02 > needs[1]


def test_an_abort_far_from_a_fast_tumble_ends_at_rest_in_space():
    scenario = mission("port_window")
    _, record = fly(scenario, (0.3, lambda flight: flight.law.abort()))
    assert record.summary.holding and record.summary.delta_v < 0.2
    assert np.linalg.norm(record.states[:, :3], axis=1).min() > 8.0


OBSTACLE = "constraints: {keep_out: [{centre: [0, -3, 0], radii: [0.8, 0.6, 0.8]}]}\n"


def test_a_blind_vehicle_is_not_sent_off_through_an_obstacle():
    ends = ENDS.replace("[0, -6, 0]", "[0, -1.5, 0]")
    scenario = scenario_with(
        OBSTACLE + "waypoints: [{position: [0, -1.5, 0], wait: go}]", ends=ends
    )
    _, record = fly(scenario, (5.0, SILENCE), limit=80.0)
    assert "no clear way out" in event(record, "adrift").message and not record.summary.failures


@pytest.mark.parametrize(
    ("text", "shortest", "longest"),
    [
        ("waypoints: [{position: [0, -3, 0]}]\nobjective: {minimise: fuel, time: 40}", 70, 90),
        ("waypoints: [{position: [0, -6, 0], time: 20}]", 55, 70),
        ("docking: {station_radius: 1}\nwaypoints: [{position: [1.2, 0.3, 0]}]", 40, 120),
    ],
    ids=["untimed", "at the start", "beside the station"],
)
def test_unusual_waypoints_are_flown_as_planned(text, shortest, longest):
    _, record = fly(scenario_with(text))
    assert record.summary.passed and record.summary.go_arounds == 0
    assert shortest < record.summary.contact.time < longest


def test_a_budget_holds_on_a_short_flight_too():
    ends = ENDS.replace("-6", "-1.6")
    assert (
        fly(fine("objective: {minimise: time, max_delta_v: 0.15}", ends))[1].summary.delta_v < 0.17
    )


def test_the_margin_to_a_speed_limit_does_not_swallow_a_stop_just_outside_it():
    iss = load_scenario("iss")
    scenario = replace(iss, start=np.array([0, -250.0, 0, 0, 0, 0]), waypoints=iss.waypoints[1:])
    flight, _ = fly(scenario, limit=0.5)
    leg = flight.law._director._replanner.leg
    ranges = sorted(limit.within for limit in leg.constraints)
    assert 10.0 < ranges[0] < 12.0 and ranges[1] == pytest.approx(200.0 + 0.01 * 238.0, abs=0.1)


def test_a_vehicle_that_passive_safety_holds_back_arrives_late_rather_than_dashing():
    """From here the guard allows only a creep for the first eight metres."""
    iss = changed(load_scenario("iss"), "guidance", command_rate=12.5)
    start = np.array([0.4, -248.0, 0.0, -0.008, 0.004, 0.0])
    scenario = replace(iss, start=start, waypoints=iss.waypoints[1:])
    flight, record = fly(changed(scenario, "objective", time=3000.0), limit=200.0)
    assert np.linalg.norm(record.states[:, 3:], axis=1).max() < 0.5
    assert 610.0 < 200.0 + flight.law.status().time_to_go < 600.0 * 1.15
    assert record.summary.margins["passive safety"].least > 0.0


def test_a_waypoint_that_passive_safety_bars_the_way_back_to_is_taken_as_reached():
    """The hop ends 3.6 m long. On V-bar, thrust away from the station brings free drift nearer."""
    iss = changed(load_scenario("iss"), "guidance", command_rate=12.5)
    waypoints = (replace(iss.waypoints[0], time=25.0), iss.waypoints[1])
    start = np.array([-3.0, -246.4, 0.0, 0.6, 0.009, 0.0])
    _, record = fly(replace(iss, start=start, waypoints=waypoints), limit=35.0)
    assert "waypoint_hold" in phases(record)


def test_a_stop_at_which_the_vehicle_never_settles_is_given_up(monkeypatch):
    monkeypatch.setattr(Hold, "is_reached", lambda *_: False)
    flight, _ = fly(changed(scenario_with(STOPS), "guidance", max_go_arounds=0), limit=200.0)
    outcome = flight.law.outcome
    assert outcome.ending is Ending.UNREACHABLE and "does not settle" in outcome.message
    assert flight.law.phase is Phase.RETREAT
