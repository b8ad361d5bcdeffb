"""The flaws of a real rig, against closed forms and their stated statistics."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from scripted_law import EXACT, coasting, scripted_flight
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.flight.guidance.plan_service import SolveResult
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.faults.unreliable_solver import UnreliableSolver
from lcvx_guidance.simulation.plant.plant import Plant

AT_REST = [0, 0, 10, 0, 0, 0]


def rigid(**settings):
    scenario = load_scenario("atmos_rigid")
    return replace(scenario, simulation=replace(scenario.simulation, **settings))


def burn(seconds, until, **settings):
    scenario = coasting(AT_REST, **settings)
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01}, valid_for=seconds))
    plant.advance_to(until)
    return plant


@pytest.mark.parametrize(("delay", "rise"), [(0.07, 0.0), (0.0, 0.1), (0.033, 0.004), (0.1, 0.1)])
@pytest.mark.parametrize("until", [0.21, 3.0])
def test_late_valves_match_another_integrator(delay, rise, until):
    def motion(time, state):
        wanted = 0.0085 * (delay <= time < delay + 0.3)
        return [state[1], state[2], (wanted - state[2]) / rise] if rise else [state[1], wanted, 0]

    expected = solve_ivp(motion, (0, until), [0, 0, 0], rtol=1e-10, atol=1e-13, max_step=0.01).y
    settings = {"valve_delay": delay, "valve_rise_time": rise, "thrust_scale": 0.85}
    plant = burn(0.3, until, estimate_rate=1.0, **settings)
    assert plant.truth.translation[3] == pytest.approx(expected[1, -1], rel=1e-6)
    # Steps of h under their mean thrust misplace the body by at most Δa h² / 12.
    bound = 0.0085 * max(rise / 2, 0.025) ** 2 / 12
    assert plant.truth.translation[0] == pytest.approx(expected[0, -1], abs=bound)


def test_thrust_blows_down_exponentially_and_then_no_further():
    settings = {"blow_down": 0.08, "blow_down_delta_v": 0.2}
    speed = burn(99, 15.0, **settings).truth.translation[3]
    assert speed == pytest.approx(-math.expm1(-0.4 * 0.15) / 0.4, rel=2e-4)  # v̇ = a (1 − 0.4 v)
    early, late = (burn(99, until, **settings) for until in (30.0, 60.0))
    assert late.truth.translation[3] - early.truth.translation[3] == pytest.approx(0.92 * 0.3)
    assert late.thrusters.delta_v == pytest.approx(late.truth.translation[3])
    assert late.true_figures().thrust_scale == pytest.approx(0.92)


def test_miswired_commands_fire_other_thrusters():
    plant = burn(1.0, 1.0, wiring=(1, 2, 0, 3, 4, 5))
    assert plant.truth.translation[3:] == pytest.approx([0, 0.01, 0])
    assert plant.audit.illegal == 0


def test_a_tilt_acts_in_the_tables_plane_whichever_way_the_body_faces():
    scenario = rigid(table_tilt=(0.03, -0.04, 0.5), start_angular_velocity=(0, 0, 1.0))
    plant = Plant(scenario)
    plant.advance_to(2.0)
    assert plant.truth.translation[3:] == pytest.approx(np.array([0.06, -0.08, 0]) * 1.5 / 17.8)
    assert plant.true_figures().stray_acceleration == pytest.approx(0.05 * 1.5 / 17.8)


def test_the_station_spins_at_its_true_rate():
    scenario = scenario_with("station", spin_scale=1.02, **IDEAL)
    spin, position = 1.02 * scenario.dynamics.angular_velocity, scenario.start[:3]
    plant = Plant(replace(scenario, start=np.append(position, -np.cross(spin, position))))
    plant.advance_to(50.0)
    expected = Rotation.from_rotvec(-50 * spin).apply(position)
    assert plant.truth.translation[:3] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("planar", {"wiring": (0, 1, 2, 2)}, "each number from 0 to 3 once"),
        ("planar", {"blow_down": 0.1}, "blow_down_delta_v"),
        ("orbit", {"spin_scale": 1.1}, "only to a rotating_frame"),
    ],
)
def test_a_flaw_that_cannot_be_is_refused(name, settings, cause):
    with pytest.raises(ScenarioError, match=cause):
        Plant(scenario_with(name, **settings))


def test_only_the_lasting_part_of_each_error_is_correlated():
    settings = {"error_correlation_time": 0.2, "lasting_position_noise": 0.001}
    scenario = rigid(stated_covariance=True, lasting_attitude_noise_deg=0.0, **settings)
    plant = Plant(scenario)
    truth = plant.truth
    for _ in range(5000):  # The sensor alone: integrating a body at rest would only take time.
        plant._sensor.measure(truth)
    estimates = plant._sensor.deliver(math.inf)
    attitudes = Rotation.from_quat([item.attitude for item in estimates])
    errors = np.array(
        [
            [item.position - scenario.start[:3] for item in estimates],
            [item.velocity for item in estimates],
            (Rotation.from_quat(truth.attitude).inv() * attitudes).as_rotvec(),
            [item.angular_velocity for item in estimates],
        ]
    )
    distance = math.hypot(2.5, 1.0)
    sigmas = np.array([0.002 + 0.001 * distance, 5e-4 + 2e-5 * distance, *np.radians([0.1, 0.2])])
    assert np.sqrt(np.mean(errors**2, axis=(1, 2))) == pytest.approx(sigmas, rel=0.04)
    assert estimates[0].variances == pytest.approx(np.outer(sigmas**2, np.ones(3)))
    lasting = np.array([1 - (0.002**2 - 0.001**2) / sigmas[0] ** 2, 1, 0, 1])
    for lag in (1, 4):
        correlation = np.mean(errors[:, lag:] * errors[:, :-lag], axis=(1, 2))
        correlation /= np.mean(errors**2, axis=(1, 2))
        assert correlation == pytest.approx(lasting * math.exp(-lag * 0.05 / 0.2), abs=0.035)


def test_jitter_and_dropouts_keep_the_order():
    plant = Plant(coasting(AT_REST, latency_jitter=0.15, dropout_share=0.3))
    arrivals = [(t, e.time) for t in np.arange(0, 100, 0.01) for e in plant.advance_to(t)]
    now, stamps = np.transpose(arrivals)
    assert len(stamps) == pytest.approx(0.7 * 2000, rel=0.04)
    assert (np.diff(stamps) > 0).all()
    assert [min(now - stamps), max(now - stamps)] == pytest.approx([0.105, 0.255], abs=0.0051)


def test_a_range_bias_reads_long():
    (estimate,) = Plant(coasting(AT_REST, range_bias=0.003)).advance_to(0.1)
    assert estimate.position == pytest.approx([0, 0, 10.003])


@pytest.mark.parametrize(
    ("axes", "position", "nose", "rate"),
    [
        ("y_up", [2.5, 0, 1], [0.93969, 0, -0.34202], [0, 0.3, 0]),
        ("ned", [-1, 2.5, 0], [0.34202, 0.93969, 0], [0, 0, -0.3]),
    ],
)
def test_a_sensor_in_other_axes(axes, position, nose, rate):
    exact = {"attitude_noise_deg": 0, "rate_noise_deg": 0, **EXACT}
    plant = Plant(rigid(sensor_axes=axes, start_angular_velocity=(0, 0, 0.3), **exact))
    (estimate,) = plant.advance_to(0.1)
    assert estimate.position == pytest.approx(position)
    assert Rotation.from_quat(estimate.attitude).apply([1, 0, 0]) == pytest.approx(nose, abs=1e-5)
    assert estimate.angular_velocity == pytest.approx(rate)


@pytest.mark.parametrize(
    ("rig", "setting", "pose_only"),
    [
        ({}, None, False),
        ({}, True, True),
        ({"input": "pose"}, None, True),
        ({"twist": "none"}, None, True),
        ({"input": "pose"}, False, False),
    ],
)
def test_a_rig_that_gives_poses_is_simulated_with_poses(rig, setting, pose_only):
    scenario = coasting(AT_REST, pose_only=setting)
    flight = scripted_flight(replace(scenario, rig=replace(scenario.rig, **rig)))
    flight.run(0.15)
    _, estimate = flight.law.received[0]
    assert (estimate.velocity is None, estimate.angular_velocity is None) == (pose_only, pose_only)


def test_a_solve_takes_its_simulated_time(monkeypatch):
    solve = "lcvx_guidance.flight.guidance.plan_service.PlanSolver.solve"
    monkeypatch.setattr(solve, lambda _, serial: SolveResult(serial))
    scenario = coasting(AT_REST, solve_time=0.25)
    plant = Plant(scenario)
    solver = UnreliableSolver(scenario, lambda: plant.time)
    plant.advance_to(1.0)
    solver.submit(7)
    plant.advance_to(1.24)
    assert solver.poll() is None
    plant.advance_to(1.25)
    result = solver.poll()
    assert (result.serial, result.solve_time) == (7, 0.25)
