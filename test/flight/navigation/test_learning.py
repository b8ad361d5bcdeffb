"""The filter learns a vehicle that is not as stated, and the law docks it."""

from dataclasses import replace

import numpy as np
import pytest
from short_flights import alarms, blamed, changed, fly, in_world, mission, near_station, reference

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending, Estimate
from lcvx_guidance.model.reader import load_scenario

ATMOS, ROBOT = load_scenario("atmos"), mission("robot")
VEHICLES = {"atmos": ATMOS, "robot from poses": in_world(ROBOT, pose_only=True)}
LAB = {"thrust_scale": 0.93, "valve_delay": 0.1, "table_tilt": (0.0, 0.05, 0.0)}


@pytest.mark.parametrize("vehicle", VEHICLES)
@pytest.mark.parametrize(
    ("flaws", "scale", "delay"),
    [
        ({**LAB, "error_correlation_time": 2.0}, 0.93, 0.1),
        ({"thrust_scale": 0.88}, 0.88, 0.0),
        ({"valve_delay": 0.1, "valve_rise_time": 0.1}, 1.0, 0.2),
    ],
    ids=["four small flaws", "less thrust", "slow valves"],
)
def test_the_thrust_scale_and_the_delay_are_learnt(vehicle, flaws, scale, delay):
    flight, record = fly(in_world(VEHICLES[vehicle], **flaws))
    learnt = flight.law.status().learnt
    assert record.summary.passed and not blamed(record)
    assert learnt.thrust_scale == pytest.approx(scale, abs=0.04)  # Each thruster is ±3% too.
    assert learnt.delay == pytest.approx(delay, abs=0.04)


def test_a_steady_burn_teaches_nothing_about_the_delay():
    """With no valve edge to see it by, its estimate must not drift to either side."""
    on_axis = replace(load_scenario("station_corridor"), start=np.array([1.0, 1, 90, 0, 0, 0]))
    world = in_world(on_axis, error_correlation_time=4.0, valve_delay=0.05)
    learnt = [fly(world, limit=30.0, seed=seed)[0].law.status().learnt for seed in range(4)]
    assert min(each.delay_sigma for each in learnt) > 0.05
    assert -0.03 < np.mean([each.delay for each in learnt]) < 0.08  # Assumed 0, truly 0.05.


@pytest.mark.parametrize("name", ["station", "apollo"])
def test_a_spacecraft_with_less_thrust_neither_passes_the_station_nor_enters_its_zone(name):
    scenario = near_station(12.0) if name == "station" else load_scenario(name)
    _, record = fly(in_world(scenario, thrust_scale=0.88))
    assert record.summary.passed and not record.summary.passes and not blamed(record)


def test_errors_that_last_are_not_averaged_as_if_they_were_white():
    _, record = fly(in_world(near_station(12.0), error_correlation_time=20.0))
    assert record.summary.passed


def test_a_stated_covariance_weighs_an_estimate():
    def pull(variance):
        law = FlightLaw(reference("planar"))
        at_rest = Estimate(0.0, np.array([2.0, 1.0, 0.0]), np.zeros(3))
        moving = replace(at_rest, time=0.02, velocity=np.array([0.01, 0.0, 0.0]))
        for estimate in (at_rest, replace(moving, variances=np.full((4, 3), variance))):
            law.observe(estimate, estimate.time)
        law.tick(0.02)
        law.tick(0.12)
        return law.planned_path()[1][0, 3]

    assert pull(0.0) > 0.005 > 0.0005 > pull(1.0)


def test_a_stuck_thruster_is_named_from_poses_alone():
    step = 1.0, lambda flight: flight.plant.thrusters.stick_open(4)
    _, record = fly(in_world(load_scenario("atmos_rigid"), pose_only=True), step, limit=8.0)
    named = [note.message for note in record.events if note.code == "thruster_stuck_open"]
    assert len(named) == 1 and "thruster 4 " in named[0]
    assert record.summary.contact is None


@pytest.mark.parametrize("index", [1, 6, 7])
def test_a_valve_stuck_before_the_first_burn_is_not_taken_for_a_delay_or_for_wrong_wiring(index):
    step = 0.1, lambda flight: flight.plant.thrusters.stick_open(index)
    world = in_world(ROBOT, pose_only=True, valve_delay=0.05, thrust_scale=0.92)
    flight, record = fly(world, step, limit=7.0, seed=index)
    assert "wrong_response" not in alarms(record)
    assert flight.law.status().learnt.delay == pytest.approx(0.05, abs=0.1)


@pytest.mark.parametrize("seed", [1, 5])
def test_burning_against_a_stuck_thruster_is_not_taken_for_no_gas(seed):
    step = 1.0, lambda flight: flight.plant.thrusters.stick_open(4)
    world = in_world(load_scenario("atmos_rigid"), pose_only=True)
    assert "wrong_response" not in alarms(fly(world, step, limit=8.0, seed=seed)[1])


@pytest.mark.parametrize(
    "scenario",
    [
        in_world(ATMOS, sensor_axes="ned"),
        in_world(ROBOT, sensor_axes="ned", pose_only=True),
        in_world(near_station(12.0), sensor_axes="y_up"),
        in_world(ATMOS, wiring=(7, 0, 1, 2, 3, 4, 5, 6)),
        in_world(ATMOS, thrust_scale=0.01),
    ],
    ids=["NED", "NED from poses", "Y-up", "miswired", "gas off"],
)
def test_a_vehicle_that_answers_wrongly_is_shut_down_until_released(scenario):
    flight, record = fly(scenario, limit=8.0)
    law = flight.law
    assert law.phase is Phase.INHIBITED and law.outcome.ending is Ending.WRONG_RESPONSE
    assert record.command_times[record.accelerations.any(axis=1)].max() < 5.0
    assert np.linalg.norm(record.states[-1, 3:]) < 0.1 and not blamed(record)
    assert not law.dock() and not law.abort() and law.release() and law.dock()


def test_a_table_in_y_up_axes_is_not_flown():
    flight, record = fly(in_world(ATMOS, sensor_axes="y_up"), limit=5.0)
    assert "Y-up" in flight.law.outcome.message and np.abs(record.states[:, 3:]).max() < 0.02


@pytest.mark.parametrize(
    "scenario",
    [
        mission("one_hertz"),
        in_world(ATMOS, estimate_rate=0.5, latency=0.5),
        mission("retreat_through_zone"),
    ],
    ids=["everything at 1 Hz", "estimates at 0.5 Hz", "plans at 1 Hz"],
)
def test_slow_rates_dock_at_the_first_attempt(scenario):
    _, record = fly(scenario, limit=400.0)
    assert record.summary.passed and not {"estimates_lost", "go_around"} & set(alarms(record))


@pytest.mark.parametrize("seed", range(2))
def test_a_lasting_error_over_a_long_weak_burn_is_no_wrong_response(seed):
    scenario = changed(load_scenario("transfer_orbit"), "guidance", command_rate=2.0)
    world = in_world(scenario, error_correlation_time=4.5, thrust_scale=0.88, estimate_rate=10.0)
    assert "wrong_response" not in alarms(fly(world, limit=130.0, seed=seed)[1])
