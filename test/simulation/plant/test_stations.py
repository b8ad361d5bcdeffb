"""Elliptic orbits and tumbles in the plant, against DOP853 in one fixed inertial frame."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.dynamics import circular_orbit, elliptic_orbit, rotating_frame, tumbling
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.transitions import transitions
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.plant.true_world import true_dynamics

MU = 3.986004418e14
TILT = Rotation.from_rotvec([0.3, -0.2, 0.5]).as_matrix()
INERTIA, RATE = TILT @ np.diag([17e3, 110e3, 120e3]) @ TILT.T, np.array([-0.03, 0.05, 0.04])
START = np.array([-4.0, 3.0, 20.0, 0.1, -0.2, 0.3])


def flying(dynamics, start=START, rigid=False, **settings):
    """Thruster 0 of this vehicle pushes along +x, with 0.01 m/s²."""
    scenario = scenario_with("no_spin", **{"estimate_rate": 0.1, **IDEAL, **settings})
    vehicle = scenario.vehicle
    if rigid:
        placed = tuple(replace(each, position=np.zeros(3)) for each in vehicle.thrusters)
        vehicle = replace(vehicle, thrusters=placed, mass=1.0, inertia=np.eye(3))
    docking = replace(scenario.docking, contact=False)
    return replace(scenario, dynamics=dynamics, start=start, vehicle=vehicle, docking=docking)


def pushed(scenario, duration):
    plant = Plant(scenario)
    plant.apply(command(scenario, {0: 0.01}, valid_for=2 * duration))
    plant.advance_to(duration)
    return plant


def integrated(slope, start, duration):
    return solve_ivp(slope, (0, duration), start, method="DOP853", rtol=1e-13, atol=1e-12).y[:, -1]


@pytest.mark.parametrize("frame", ["hill", "lvlh"])
def test_an_elliptic_orbit_is_two_bodies_under_inverse_square_gravity(frame):
    a, e, anomaly, duration = 24.4e6, 0.72, -0.3, 400.0
    start = np.array([3e3, -3e4, 2e3, 1.0, 2.0, -1.5])

    def axes(r, v):
        up, normal = r / np.linalg.norm(r), np.cross(r, v) / np.linalg.norm(np.cross(r, v))
        ahead = np.cross(normal, up)
        columns = (up, ahead, normal) if frame == "hill" else (ahead, -normal, -up)
        return np.column_stack(columns), np.cross(r, v) / (r @ r)

    def slope(_, state):
        r, v, chaser, speed = state.reshape(4, 3)
        pull, own = (-MU * x / np.linalg.norm(x) ** 3 for x in (r, chaser))
        return [*v, *pull, *speed, *(own + 0.01 * axes(r, v)[0][:, 0])]

    p, (c, s) = a * (1 - e * e), (math.cos(anomaly), math.sin(anomaly))
    r, v = TILT @ [c, s, 0] * p / (1 + e * c), TILT @ [-s, e + c, 0] * math.sqrt(MU / p)
    turn, spin = axes(r, v)
    offset = turn @ start[:3]
    first = [*r, *v, *(r + offset), *(v + turn @ start[3:] + np.cross(spin, offset))]
    r, v, chaser, speed = integrated(slope, first, duration).reshape(4, 3)
    turn, spin = axes(r, v)
    expected = [*(chaser - r) @ turn, *(speed - v - np.cross(spin, chaser - r)) @ turn]

    dynamics = elliptic_orbit(Orbit(math.sqrt(MU / a**3), e, anomaly, frame=frame))
    assert pushed(flying(dynamics, start), duration).truth.translation == pytest.approx(
        expected, abs=1e-5
    )
    # So far out, the planner's linear model is metres off, and the plant is not that model.
    coasting = Plant(flying(dynamics, start))
    coasting.advance_to(duration)
    linear = transitions(dynamics, np.array([duration]))[0] @ start
    assert 1.0 < math.dist(coasting.truth.translation[:3], linear[:3]) < 50.0


@pytest.mark.parametrize("rigid", [False, True])
def test_a_tumble_keeps_its_momentum_fixed_in_space(rigid):
    duration, momentum = 40.0, INERTIA @ RATE

    def rate_of(turn):
        return turn @ np.linalg.solve(INERTIA, turn.T @ momentum)

    def slope(time, state):
        turn = state[6:].reshape(3, 3)
        # A rigid chaser with no torque on it keeps the station's first rate. Any other turns along.
        body = Rotation.from_rotvec(time * RATE).as_matrix() if rigid else turn
        return [*state[3:6], *(0.01 * body[:, 0]), *np.cross(rate_of(turn), turn.T).T.ravel()]

    first = [*START[:3], *(START[3:] + np.cross(RATE, START[:3])), *np.eye(3).ravel()]
    end = integrated(slope, first, duration)
    turn = end[6:].reshape(3, 3)
    expected = [*end[:3] @ turn, *(end[3:6] - np.cross(rate_of(turn), end[:3])) @ turn]

    plant = pushed(flying(tumbling(INERTIA, RATE), rigid=rigid), duration)
    assert plant.truth.translation == pytest.approx(expected, abs=1e-7)
    assert Rotation.from_quat(plant.snapshot()[2]).as_matrix() == pytest.approx(turn, abs=1e-8)


@pytest.mark.parametrize("rigid", [False, True])
@pytest.mark.parametrize(
    ("varying", "constant"),
    [
        (tumbling([1.0, 2.0, 2.5], [0, 0, 0.1]), rotating_frame(np.array([0, 0, 0.1]))),
        (elliptic_orbit(Orbit(0.0011, frame="lvlh")), circular_orbit(Orbit(0.0011, frame="lvlh"))),
    ],
)
def test_a_circle_and_a_principal_spin_give_the_constant_models(varying, constant, rigid):
    one, other = (pushed(flying(each, rigid=rigid), 20.0).truth for each in (varying, constant))
    assert one.translation == pytest.approx(other.translation, abs=1e-7)


def test_the_stations_motion_is_measured_with_its_noise_even_after_contact():
    exact = {"station_attitude_noise_deg": 0.0, "station_rate_noise_deg": 0.0}

    def measured(**settings):
        scenario = flying(tumbling(INERTIA, RATE), estimate_rate=20.0, **settings)
        port, start = replace(scenario.docking, contact=True), np.array([0, 0, 0.01, 0, 0, -0.01])
        plant = Plant(replace(scenario, docking=port, start=start))
        estimates = plant.advance_to(30.0)
        assert plant.contact.time < 2.0
        return [each.station_attitude for each in estimates], [e.station_rate for e in estimates]

    (attitudes, rates), (true_attitudes, true_rates) = measured(), measured(**exact)
    truth = Rotation.from_quat(true_attitudes)
    assert truth[-1].magnitude() > 1.0
    assert truth.apply(true_rates @ INERTIA) == pytest.approx(np.tile(INERTIA @ RATE, (599, 1)))
    errors = (truth.inv() * Rotation.from_quat(attitudes)).as_rotvec()
    assert np.degrees(errors.std()) == pytest.approx(0.1, rel=0.06)
    assert np.degrees(np.subtract(rates, true_rates).std()) == pytest.approx(0.01, rel=0.06)
    assert measured(measure_station=False)[0][0] is None
    attitudes, rates = measured(pose_only=True)
    assert (len(attitudes[0]), rates[0]) == (4, None)


def test_the_true_inertia_is_off_by_the_whole_error_and_is_that_of_a_body():
    stated = np.array([17023.0, 124826.0, 129112.0])
    scenario = flying(tumbling(stated, RATE), inertia_error=0.1)
    drawn = np.array(
        [true_dynamics(scenario, np.random.default_rng(n)).inertia.diagonal() for n in range(50)]
    )
    errors = drawn / stated - 1
    assert np.abs(errors).max(axis=1) == pytest.approx(0.1)
    assert errors.min(axis=0) == pytest.approx([-0.1] * 3)
    assert errors.max(axis=0) == pytest.approx([0.1] * 3)
    assert (2 * drawn.max(axis=1) <= drawn.sum(axis=1)).all()
    wrong, right = (pushed(each, 30.0).truth for each in (scenario, flying(scenario.dynamics)))
    assert math.dist(wrong.translation[:3], right.translation[:3]) > 0.1


def test_only_a_tumble_has_an_inertia_to_be_wrong():
    with pytest.raises(ScenarioError, match="inertia_error"):
        Plant(scenario_with("station", inertia_error=0.1))
