"""A station whose rate varies: measured, or as the scenario states it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter, input_topics
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError

ENVISAT = load_scenario("envisat")
TILT = Rotation.from_rotvec([0.3, -0.2, 1.0])
PLACE, RATE = np.array([4.0, -2.0, 9.0]), np.array([0.01, -0.02, 0.03])


def converter(scenario=ENVISAT, **rig):
    return EstimateConverter(replace(scenario, rig=RigSettings(**rig)))


def odometry(time, frame, position=PLACE, attitude=TILT, linear=(0.1, 0, 0), angular=RATE):
    return Measurement(time, frame, position, attitude.as_quat(), np.array([linear, angular]))


def test_only_a_tumble_is_listened_for_without_a_setting():
    assert input_topics(RigSettings(), ENVISAT.dynamics) == ("odometry", "station_odometry")
    assert input_topics(RigSettings(), load_scenario("station").dynamics)[1] is None


@pytest.mark.parametrize("twist", ["child", "none"])
def test_each_measurement_of_a_tumble_goes_with_one_estimate(twist):
    rig = converter(twist=twist)
    assert rig.convert(odometry(0.9, "station")).station_attitude is None
    rig.note_station(odometry(0.98, "world"))
    first, second = (rig.convert(odometry(time, "station")) for time in (1.0, 1.05))
    assert_allclose(first.station_attitude, TILT.as_quat())
    assert first.station_age == pytest.approx(0.02) and second.station_attitude is None
    assert first.station_rate is None if twist == "none" else np.allclose(first.station_rate, RATE)
    rig.note_station(odometry(1.1, "world"))
    assert rig.convert(odometry(2.0, "station")).station_attitude is None  # It is too old.


def test_an_unmeasured_tumble_turns_by_eulers_equations_from_the_first_stamp():
    inertia = ENVISAT.dynamics.inertia

    def slope(_, state):
        rate, axes = state[:3], state[3:].reshape(3, 3)
        change = np.linalg.solve(inertia, np.cross(inertia @ rate, rate))
        return [*change, *np.cross(axes, rate).ravel()]

    first = [*ENVISAT.dynamics.angular_velocity, *TILT.as_matrix().ravel()]
    last = solve_ivp(slope, (0.0, 30.0), first, rtol=1e-10, atol=1e-12).y[:, -1]
    rig = converter(frame="world", station_attitude=tuple(TILT.as_quat()))
    rig.convert(odometry(100.0, "world"))
    estimate = rig.convert(odometry(130.0, "world"))
    assert_allclose(estimate.position, PLACE @ last[3:].reshape(3, 3), atol=1e-6)
    assert_allclose(estimate.station_rate, last[:3], atol=1e-8)
    with pytest.raises(MeasurementError, match=r"dynamics\.epoch"):
        rig.convert(odometry(1e9, "world"))


def test_a_station_in_an_elliptic_orbit_is_carried_to_the_chasers_stamp_by_gravity():
    scenario = load_scenario("transfer_orbit")
    orbit = scenario.dynamics.orbit
    mu, e, angle = orbit.gravitational_parameter, orbit.eccentricity, orbit.true_anomaly
    chord = orbit.semi_major_axis * (1 - e**2)
    radius, pace = chord / (1 + e * np.cos(angle)), np.sqrt(mu / chord)
    start = [radius, 0.0, 0.0, pace * e * np.sin(angle), pace * (1 + e * np.cos(angle)), 0.0]

    def slope(_, state):
        return [*state[3:], *(-mu * state[:3] / np.linalg.norm(state[:3]) ** 3)]

    later = solve_ivp(slope, (0.0, 0.1), start, rtol=1e-13, atol=1e-9).y[:, -1]
    rig, level = converter(scenario, frame="world", station_motion="topic"), Rotation.identity()
    spin = (0.0, 0.0, start[4] / radius)
    rig.note_station(odometry(0.0, "world", np.array(start[:3]), level, start[3:], spin))
    estimate = rig.convert(odometry(0.1, "world", later[:3], level, later[3:], spin))
    assert np.abs(estimate.position).max() < 1e-4 and np.abs(estimate.velocity).max() < 2e-4
