"""Navigation beside a tumbling target and far away in orbit, against the nonlinear plant."""

from dataclasses import replace

import numpy as np
import pytest
from open_loop import OpenLoop
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from short_flights import in_world

from lcvx_guidance.flight.navigation.propagation import Motion
from lcvx_guidance.model.reader import load_scenario

ENVISAT, ATV = load_scenario("envisat"), load_scenario("atv")
SLOW_ENVISAT = in_world(ENVISAT, estimate_rate=10.0)
ALL = range(6)


def rate_error(dynamics, loop, ahead=20.0):
    """How far a prediction of the target's rate is off, as a share of that rate."""
    true = loop.plant.dynamics.at(loop.plant.time + ahead).angular_velocity
    return np.linalg.norm(dynamics.at(ahead).angular_velocity - true) / np.linalg.norm(true)


@pytest.mark.parametrize(("name", "span"), [("envisat", 5.0), ("transfer_orbit", 200.0)])
def test_motion_follows_varying_dynamics_from_any_time(name, span):
    scenario, push = load_scenario(name), np.array([1e-3, -2e-3, 5e-4])
    dynamics, start = scenario.dynamics, 3.0 * span

    def slope(time, state):
        return dynamics.at(time).A @ state + dynamics.B @ push

    exact = solve_ivp(slope, (start, start + span), scenario.start, rtol=1e-10).y[:, -1]
    found = Motion(dynamics).advance(scenario.start, push, span, start)
    frozen = Motion(dynamics.at(start)).advance(scenario.start, push, span)
    assert np.abs(found - exact).max() < 0.01 * np.abs(frozen - exact).max()


@pytest.mark.parametrize(
    "flaws",
    [
        {},
        {"pose_only": True},
        {"measure_station": False},
        {"error_correlation_time": 3.0, "thrust_scale": 0.9, "spin_scale": 1.02},
    ],
    ids=["measured", "from poses", "from the chaser alone", "rough"],
)
def test_a_wrong_inertia_is_learnt_and_no_thruster_is_blamed(flaws):
    loop = OpenLoop(in_world(SLOW_ENVISAT, inertia_error=0.1, **flaws), seed=1)
    solution = loop.fly(18.0, ALL)
    stated = ENVISAT.dynamics.from_time(loop.plant.time)
    assert rate_error(solution.dynamics, loop) < 0.03 < 0.1 < rate_error(stated, loop)
    assert not loop.alarms and np.abs(loop.error(solution)[3:]).max() < 4 * solution.velocity_sigma


def test_a_dead_thruster_is_still_named_beside_a_tumble():
    loop = OpenLoop(in_world(SLOW_ENVISAT, inertia_error=0.1), seed=1)
    loop.fly(6.0, ALL)
    loop.plant.thrusters.weaken(2, 0.0)
    solution = loop.fly(6.0, [2, 0], pulse=2.0)
    assert loop.navigator.fdi.failed == (2,) and rate_error(solution.dynamics, loop) < 0.05


def test_a_measured_tumble_overrules_a_stated_rate_that_is_far_off():
    loop = OpenLoop(SLOW_ENVISAT)
    wrong = replace(SLOW_ENVISAT, dynamics=ENVISAT.dynamics.with_tumble([0.04, 0.0, -0.01]))
    loop.navigator = OpenLoop(wrong).navigator
    assert rate_error(loop.fly(8.0, ALL).dynamics, loop) < 0.05


@pytest.mark.parametrize(
    ("change", "duration", "alarms"),
    [
        ({"station_rate": np.array([0.5, 0.0, 0.0])}, 0.2, {"wild_estimate"}),
        ({"station_attitude": np.full(4, np.nan)}, 1.0, {"estimate_malformed"}),
        ({"station_attitude": None, "station_rate": None}, 3.0, set()),
        ({"station_rate": np.zeros(3)}, 3.0, set()),
    ],
    ids=["wild rate", "NaN", "silence", "empty twist"],
)
def test_bad_measurements_of_the_target_do_not_cost_the_chasers(change, duration, alarms):
    loop = OpenLoop(SLOW_ENVISAT)
    loop.fly(4.0, ALL)
    loop.tamper = lambda estimate: replace(estimate, **change)
    solution = loop.fly(duration)
    assert set(loop.alarms) == alarms and solution.silence == 0.0
    assert rate_error(solution.dynamics, loop) < 0.05


def test_a_tracker_that_resets_the_targets_attitude_is_followed():
    loop, turn = OpenLoop(SLOW_ENVISAT), Rotation.from_rotvec([0.0, 1.0, 0.0])
    loop.fly(4.0, ALL)
    loop.tamper = lambda each: replace(
        each, station_attitude=(turn * Rotation.from_quat(each.station_attitude)).as_quat()
    )
    solution = loop.fly(8.0, ALL)
    assert loop.alarms == ["wild_estimate", "tumble_mismatch"]
    assert rate_error(solution.dynamics, loop) < 0.05


def test_a_rigid_chaser_is_left_behind_by_a_frame_that_speeds_up():
    exact = in_world(SLOW_ENVISAT, attitude_noise_deg=0.0, rate_noise_deg=0.0)
    loop = OpenLoop(replace(exact, vehicle=load_scenario("atmos_rigid").vehicle))
    loop.fly(0.1)  # One estimate, so that no bias of the filter can stand in for the frame's term.
    loop.tamper = lambda estimate: replace(estimate, position=np.full(3, np.nan))
    solution, truth = loop.fly(8.0), loop.plant.truth
    assert np.abs(solution.rate - truth.angular_velocity).max() < 0.05 * np.abs(solution.rate).max()
    error = Rotation.from_matrix(solution.rotation).inv() * Rotation.from_quat(truth.attitude)
    assert error.magnitude() < 0.05 * Rotation.from_matrix(solution.rotation).magnitude()


@pytest.mark.parametrize("epoch", [None, 700.0])
def test_time_zero_is_the_first_stamp_or_the_epoch(epoch):
    scenario = load_scenario("transfer_orbit")
    loop = OpenLoop(scenario, start_time=1000.0)
    stated = replace(scenario, dynamics=replace(scenario.dynamics, epoch=epoch))
    loop.navigator = OpenLoop(stated).navigator
    solution, elapsed = loop.fly(0.5), 0.5 if epoch is None else 300.5
    assert solution.mission_time == pytest.approx(elapsed)
    expected = scenario.dynamics.at(elapsed + 100.0).A
    np.testing.assert_allclose(solution.dynamics.at(100.0).A, expected, rtol=1e-4)


@pytest.mark.parametrize("flaws", [{}, {"error_correlation_time": 3.0}], ids=["white", "lasting"])
def test_a_coast_at_30_km_averages_the_noise_away_with_no_alarm(flaws):
    loop = OpenLoop(in_world(ATV, estimate_rate=0.5, **flaws))
    loop.fly(60.0, [2])
    solution = loop.fly(1200.0)
    error = np.abs(loop.error(solution)[3:]).max()
    assert not loop.alarms and error < 3.0 * solution.velocity_sigma < 0.1  # Each is 0.6 m/s off.
    assert np.linalg.norm(solution.model.bias) < 1e-5  # Gravity's second order is 2.6e-4.


def test_a_valve_that_sticks_open_far_away_is_found():
    loop = OpenLoop(ATV)
    loop.fly(200.0)
    loop.plant.thrusters.stick_open(4)
    solution = loop.fly(150.0)
    assert "thrust_mismatch" in loop.alarms
    np.testing.assert_allclose(solution.model.bias, [0.0, 0.0, 0.022], atol=0.004)
