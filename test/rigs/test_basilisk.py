"""Basilisk: that it is the orbit of the scenario, and that the unchanged guidance node docks it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

pytest.importorskip("Basilisk")

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.dynamics import elliptic_orbit
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.transitions import transitions
from lcvx_guidance.rigs.basilisk import BasiliskPlant
from lcvx_guidance.simulation.plant.plant import Plant

PERFECT = {"gain_error": 0.0, "misalignment_deg": 0.0}


def fire(scenario, time, index, acceleration):
    on = np.arange(len(scenario.vehicle.thrusters)) == index
    directions = np.array([thruster.direction for thruster in scenario.vehicle.thrusters])
    return Command(time, on, on * acceleration, directions, 0.1, np.zeros(3))


def test_free_drift_is_clohessy_wiltshires_but_for_its_second_order(variant):
    scenario = load_scenario(variant("orbit", guidance={"command_rate": 0.1}))
    plant = BasiliskPlant(scenario)
    end = plant.orbit.step(plant.truth, [], 600.0).translation[:3]
    linear = expm(600.0 * scenario.dynamics.A) @ scenario.start
    assert np.linalg.norm(linear[:3] - scenario.start[:3]) > 10.0
    # True gravity adds about 3 n² r² / 2R to the acceleration: a millimetre in this time.
    assert 1e-4 < np.linalg.norm(end - linear[:3]) < 5e-3


@pytest.mark.parametrize("frame", ["hill", "lvlh"])
def test_the_built_in_elliptic_orbit_is_basilisks_through_a_perigee(frame):
    scenario = load_scenario("transfer_orbit")
    scenario = replace(
        scenario,
        dynamics=elliptic_orbit(replace(scenario.dynamics.orbit, true_anomaly=-0.1, frame=frame)),
        start=np.array([3e3, -3e4, 2e3, 1.0, 2.0, -1.5]),
        guidance=replace(scenario.guidance, command_rate=1.0),
        simulation=replace(scenario.simulation, estimate_rate=0.1),
    )
    basilisk, built_in = BasiliskPlant(scenario, seed=3), Plant(scenario, seed=3)
    for plant in (basilisk, built_in):
        plant.apply(replace(fire(scenario, 0.0, 0, 0.002), valid_for=20.0))
        plant.advance_to(20.0)
    built_in.advance_to(300.0)
    end = basilisk.orbit.step(basilisk.truth, [], 280.0).translation
    linear = transitions(scenario.dynamics, np.array([300.0]))[0] @ scenario.start
    assert np.linalg.norm(end[:3] - linear[:3]) > 5.0
    assert_allclose(built_in.truth.translation, end, rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("accelerations", "impulse"),
    [(np.full(50, 0.002), 0.002 * (0.98 + 0.1)), (np.linspace(0.0005, 0.0015, 50), 0.001)],
)
def test_on_times_give_the_commanded_impulse_and_then_run_out(variant, accelerations, impulse):
    turned = {"start_attitude": [0.0, 0.0, 1.0, 1.0], **PERFECT}  # body +x is along-track
    scenario = load_scenario(variant("orbit", simulation=turned))
    pushed, free = BasiliskPlant(scenario), BasiliskPlant(scenario)
    for step, acceleration in enumerate(accelerations):
        pushed.apply(fire(scenario, step / 50, 0, acceleration))
        pushed.advance_to((step + 1) / 50)
    for plant in (pushed, free):
        plant.advance_to(2.0)
    change = np.subtract(pushed.truth.translation[3:], free.truth.translation[3:])
    assert_allclose(change, [0.0, impulse, 0.0], atol=0.01 * impulse)


def test_a_rigid_body_turns_as_in_the_built_in_plant(variant):
    on_table = load_scenario(variant("atmos_rigid", simulation={"misalignment_deg": 0.0}))
    scenario = replace(on_table, dynamics=load_scenario("orbit").dynamics)
    plants = BasiliskPlant(scenario, seed=3), Plant(scenario, seed=3)
    for plant in plants:
        for step in range(10):
            plant.apply(fire(scenario, step / 10, 4, scenario.vehicle.max_accelerations[4]))
            plant.advance_to((step + 1) / 10)
    basilisk, built_in = (plant.truth for plant in plants)
    assert abs(built_in.angular_velocity[2]) > 0.5
    for one, other in zip(basilisk, built_in, strict=True):
        assert_allclose(one, other, atol=1e-6)


def test_what_is_no_orbit_of_the_earth_is_refused(variant):
    with pytest.raises(ScenarioError, match=r"dynamics\.model"):
        BasiliskPlant(load_scenario("station"))
    with pytest.raises(ScenarioError, match="above the Earth"):
        BasiliskPlant(load_scenario(variant("orbit", dynamics={"mean_motion": 0.01})))


@pytest.mark.parametrize(
    "flaw",
    [
        {"valve_delay": 0.1},
        {"valve_rise_time": 0.1},
        {"blow_down": 0.1, "blow_down_delta_v": 1.0},
        {"table_tilt": [0.0, 0.01, 0.0]},
    ],
)
def test_a_flaw_that_it_would_ignore_is_refused(variant, flaw):
    with pytest.raises(ScenarioError, match=f"simulation.{next(iter(flaw))}.* not modelled"):
        BasiliskPlant(load_scenario(variant("orbit", simulation=flaw)))


def test_the_guidance_node_docks_it(variant):
    pytest.importorskip("rclpy")
    from lcvx_guidance.ros.demo import fly_demo

    near = variant("orbit", start={"position": [-0.5, -3.0, 0.3]}, guidance={"command_rate": 10.0})
    summary = fly_demo(near, speed=1000.0, simulator_command="basilisk").summary
    assert summary.docked, summary
    assert summary.illegal_commands == 0
