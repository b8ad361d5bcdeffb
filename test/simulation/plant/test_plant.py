"""The truth plant against closed forms, another integrator and the stated error model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.spatial.transform import Rotation
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.simulation.plant.plant import Plant

YAW_90 = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))


def rigid(scenario, thrusters, inertia):
    return replace(scenario, vehicle=Vehicle(tuple(thrusters), 4, 17.8, np.array(inertia)))


def test_a_body_at_rest_in_space_circles_backwards_in_the_station_frame():
    scenario = scenario_with("station_inertially_still", **IDEAL)
    plant = Plant(scenario)
    plant.advance_to(100.0)
    turn = Rotation.from_rotvec(-100.0 * scenario.dynamics.angular_velocity)
    assert plant.truth.translation[:3] == pytest.approx(turn.apply(scenario.start[:3]), abs=1e-6)


def test_orbital_drift_matches_the_clohessy_wiltshire_solution():
    scenario = scenario_with("orbit", estimate_rate=0.01, **IDEAL)
    plant = Plant(replace(scenario, start=np.array([20.0, -150.0, 10.0, 0.0, 0.0, 0.0])))
    plant.advance_to(2000.0)
    angle = 0.00113 * 2000.0
    expected = [
        20 * (4 - 3 * math.cos(angle)),
        -150 + 120 * (math.sin(angle) - angle),
        10 * math.cos(angle),
    ]
    assert plant.truth.translation[:3] == pytest.approx(expected, abs=1e-6)


def test_thrust_about_a_tilted_spin_axis_matches_the_matrix_exponential():
    dynamics = rotating_frame(np.array([0.05, -0.08, 0.1]))
    scenario = replace(scenario_with("station", **IDEAL), dynamics=dynamics)
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01, 5: 0.004}, valid_for=99.0))
    plant.advance_to(7.013)
    thrusters = scenario.vehicle.thrusters
    generator = np.zeros((7, 7))
    generator[:6, :6] = dynamics.A
    generator[3:6, 6] = 0.01 * thrusters[0].direction + 0.004 * thrusters[5].direction
    expected = expm(generator * 7.013) @ [*scenario.start, 1.0]
    assert plant.truth.translation == pytest.approx(expected[:6], abs=1e-7)


def test_valves_close_when_the_command_expires():
    scenario = scenario_with("no_spin", **IDEAL)
    plant = Plant(scenario, start_time=1.8e9)
    plant.apply(command(scenario, {0: 0.01}, time=1.8e9, valid_for=0.33))
    plant.advance_to(1.8e9 + 5)
    plant.apply(command(scenario, {0: 0.01}, time=1.8e9 + 4, valid_for=0.5))  # already stale
    plant.advance_to(1.8e9 + 6)
    assert plant.truth.translation[3] == pytest.approx(0.0033, rel=1e-5)
    assert plant.summary().valve_cycles == 1


def test_propellant_and_cycles_are_metered():
    scenario = scenario_with("no_spin", specific_impulse=100.0, **IDEAL)
    scenario = replace(scenario, vehicle=replace(scenario.vehicle, mass=50.0))
    plant = Plant(scenario)
    for time, levels in enumerate([{0: 0.01}, {0: 0.005}, {3: 0.01}, {}, {0: 0.01}]):
        plant.apply(command(scenario, levels, time=time, valid_for=2.0))
        plant.advance_to(time + 1.0)
    summary = plant.summary()
    assert (summary.valve_cycles, summary.delta_v) == (3, pytest.approx(0.035))
    assert summary.propellant == pytest.approx(50 * 0.035 / 980.665)


def test_a_turned_body_pushes_along_its_own_axes():
    scenario = scenario_with("no_spin", start_attitude=YAW_90, **IDEAL)
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01}))
    estimate = plant.advance_to(1.0)[-1]
    assert plant.truth.translation[3:] == pytest.approx([0.0, 0.01, 0.0])
    assert estimate.attitude == pytest.approx(YAW_90)


def test_a_steerable_thruster_pushes_where_it_is_aimed():
    scenario = replace(scenario_with("gimballed", **IDEAL), dynamics=rotating_frame(np.zeros(3)))
    aim = np.array([0.96, 0.28, 0.0])
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01}, aims={0: aim}))
    plant.advance_to(1.0)
    assert plant.truth.translation[3:] == pytest.approx(0.01 * aim)
    assert plant.audit.illegal == 0


def test_failed_thrusters_disobey():
    scenario = scenario_with("no_spin", **IDEAL)
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01}))
    plant.thrusters.weaken(0, 0.25)
    plant.thrusters.stick_open(1)
    plant.advance_to(2.0)
    assert plant.truth.translation[3:] == pytest.approx([0.0025, 0.02, 0.0])


def test_a_rigid_body_matches_an_inertial_integration():
    spin = np.array([0.02, -0.03, 0.1])
    inertia = np.array([[0.4, 0.02, 0.0], [0.02, 0.3, -0.01], [0.0, -0.01, 0.5]])
    arm = np.array([0.01, 0.02, -0.015])
    thrusters = [Thruster(0.08, 0.08, direction=axis, position=arm) for axis in np.eye(3)]
    rate = np.array([0.1, 0.2, -0.1])
    base = scenario_with("station", start_attitude=YAW_90, start_angular_velocity=rate, **IDEAL)
    scenario = replace(rigid(base, thrusters, inertia), dynamics=rotating_frame(spin))
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.08}, valid_for=99.0))
    plant.advance_to(8.0)

    def inertial(_, state):  # the attitude as a matrix, and the momentum in inertial axes
        turn, momentum = state[6:15].reshape(3, 3), state[15:]
        omega = turn @ np.linalg.solve(inertia, turn.T @ momentum)
        push = 0.08 * turn[:, 0]
        turning = np.cross(omega, turn.T).T
        return [*state[3:6], *push, *turning.ravel(), *np.cross(turn @ arm, 17.8 * push)]

    turn, position = Rotation.from_quat(YAW_90).as_matrix(), scenario.start[:3]
    momentum = turn @ inertia @ (rate + turn.T @ spin)
    start = [*position, *np.cross(spin, position), *turn.ravel(), *momentum]
    end = solve_ivp(inertial, (0, 8), start, method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    station = Rotation.from_rotvec(8.0 * spin).inv()
    assert plant.truth.translation[:3] == pytest.approx(station.apply(end[:3]), abs=1e-7)
    attitude = station * Rotation.from_matrix(end[6:15].reshape(3, 3))
    assert (attitude.inv() * Rotation.from_quat(plant.truth.attitude)).magnitude() < 1e-7


def test_a_table_bears_what_misalignment_pushes_out_of_its_plane():
    base = scenario_with("planar", misalignment_deg=5.0)
    arm = np.array([0.1, 0.1, 0.05])
    scenario = rigid(base, [replace(t, position=arm) for t in base.vehicle.thrusters], np.eye(3))
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.08}))
    plant.advance_to(2.0)
    assert plant.truth.translation[2::3] == pytest.approx([0, 0], abs=1e-12)
    assert plant.truth.angular_velocity[:2] == pytest.approx([0, 0], abs=1e-12)
    assert plant.truth.angular_velocity[2] == pytest.approx(-17.8 * 0.08 * 0.1, rel=0.3)


@pytest.mark.parametrize(("height", "near", "slow"), [(100, 0.102, 0.0025), (1, 0.003, 0.00052)])
def test_estimates_have_the_stated_rate_latency_and_noise(height, near, slow):
    start = np.array([0.0, 0.0, height, 0.0, 0.0, 0.0])
    plant = Plant(replace(scenario_with("station"), start=start))
    assert plant.advance_to(0.09) == []
    assert [estimate.time for estimate in plant.advance_to(0.1)] == [0.0]
    estimates = plant.advance_to(200.1)
    assert [estimate.time for estimate in estimates] == pytest.approx(np.arange(1, 4001) / 20)
    errors = np.array([[*item.position, *item.velocity] for item in estimates]) - start
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx([near] * 3 + [slow] * 3, rel=0.04)


def test_thruster_errors_have_the_stated_spread():
    scenario = scenario_with("no_spin")
    pushes = []
    for seed in range(400):
        plant = Plant(scenario, seed)
        plant.apply(command(scenario, {0: 0.01}))
        plant.advance_to(0.01)
        pushes.append(np.array(plant.truth.translation[3:]) / 1e-4)
    gains = np.linalg.norm(pushes, axis=1)
    assert 0.97 <= gains.min() < 0.972
    assert 1.028 < gains.max() <= 1.03
    assert np.degrees(np.std(pushes, axis=0)[1:]) == pytest.approx([0.5, 0.5], rel=0.12)


def test_a_scenario_without_a_port_is_refused():
    with pytest.raises(InputError, match="planned but not flown"):
        Plant(replace(scenario_with("station"), docking=None))
