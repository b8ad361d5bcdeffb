"""Frames. Every case is asymmetric, so that a wrong frame or sign gives a wrong answer."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError

YAW_90 = Rotation.from_euler("z", 90, degrees=True)
TILTED_SPIN = np.array([0.03, -0.05, 0.08])


def converter(name="station", spin=None, **rig):
    scenario = replace(load_scenario(name), rig=RigSettings(**rig))
    if spin is not None:
        scenario = replace(scenario, dynamics=rotating_frame(spin))
    return EstimateConverter(scenario)


def odometry(frame="station", linear=(0.1, 0, 0), angular=(0, 0, 0), time=0.0):
    twist = np.array([linear, angular], dtype=float)
    return Measurement(time, frame, np.array([1.0, 2.0, 3.0]), YAW_90.as_quat(), twist)


def measure(pose, time, frame="world", step=1e-3):
    """Return the odometry of a pose function, with its child-frame twist by central differences."""
    (before, early), (position, attitude), (after, late) = (
        pose(time + offset) for offset in (-step, 0.0, step)
    )
    rates = np.array([after - before, (late * early.inv()).as_rotvec()]) / (2 * step)
    return Measurement(time, frame, position, attitude.as_quat(), attitude.inv().apply(rates))


def chaser_in_station(time):
    attitude = Rotation.from_rotvec([0.3, -0.2, 1.0]) * Rotation.from_rotvec([0.02 * time, 0, 0])
    return np.array([4.0, -2.0, 9.0]) + time * np.array([0.01, 0.03, -0.2]), attitude


def carried_by(station):
    def chaser_in_world(time):
        (origin, axes), (position, attitude) = station(time), chaser_in_station(time)
        return origin + axes.apply(position), axes * attitude

    return chaser_in_world


def assert_is_the_chaser(estimate, time, tolerance=1e-7):
    position, attitude = chaser_in_station(time)
    assert estimate.time == time
    assert_allclose(estimate.position, position, atol=tolerance)
    assert_allclose(estimate.velocity, [0.01, 0.03, -0.2], atol=tolerance)
    assert (Rotation.from_quat(estimate.attitude) * attitude.inv()).magnitude() < tolerance
    assert_allclose(estimate.angular_velocity, [0.02, 0, 0], atol=tolerance)


def test_twist_is_in_the_child_frame_by_default():
    estimate = converter().convert(odometry(angular=(0.2, 0, 0)))
    assert_allclose(estimate.position, [1, 2, 3])
    assert_allclose(estimate.velocity, [0, 0.1, 0], atol=1e-15)
    assert_allclose(estimate.angular_velocity, [0.2, 0, 0], atol=1e-15)


def test_twist_in_the_world_frame_is_not_turned():
    estimate = converter(twist="world").convert(odometry(angular=(0.2, 0, 0)))
    assert_allclose(estimate.velocity, [0.1, 0, 0], atol=1e-15)
    assert_allclose(estimate.angular_velocity, [0, -0.2, 0], atol=1e-15)


def test_a_marker_off_the_centre_of_mass_swings_about_it():
    estimate = converter(centre_of_mass=(0.5, 0, 0)).convert(odometry(angular=(0, 0, 0.2)))
    assert_allclose(estimate.position, [1, 2.5, 3])
    assert_allclose(estimate.velocity, [-0.1, 0.1, 0], atol=1e-15)


def test_world_frame_with_a_tilted_spin_from_the_scenario():
    origin, start = np.array([10.0, 20.0, -5.0]), Rotation.from_rotvec([0.4, 0.9, -0.3])

    def station(time):
        return origin, start * Rotation.from_rotvec((time - 3.0) * TILTED_SPIN)

    rig = converter(
        spin=TILTED_SPIN,
        frame="world",
        station_position=tuple(origin),
        station_attitude=tuple(start.as_quat()),
        station_epoch=3.0,
    )
    assert_is_the_chaser(rig.convert(measure(carried_by(station), 17.0)), 17.0)


def test_a_measured_station_is_carried_to_the_chasers_stamp():
    def station(time):
        axes = Rotation.from_rotvec([0.4, 0.9, -0.3]) * Rotation.from_rotvec(time * TILTED_SPIN)
        return time * np.array([0.5, -0.1, 0.2]), axes

    rig = converter(frame="world", station_motion="topic")
    rig.note_station(measure(station, 16.8))
    assert_is_the_chaser(rig.convert(measure(carried_by(station), 17.0)), 17.0)


def test_a_measured_station_in_orbit_is_carried_along_its_arc():
    """Along the tangent instead, 0.1 s would cost 0.9 m/s."""

    def station(time):
        axes = Rotation.from_rotvec([0.9, 0, 0]) * Rotation.from_rotvec([0, 0, 0.00113 * time])
        return axes.apply([6.78e6, 0.0, 0.0]), axes

    rig = converter("orbit", frame="world", station_motion="topic")
    rig.note_station(measure(station, 16.9))
    assert_is_the_chaser(rig.convert(measure(carried_by(station), 17.0)), 17.0, tolerance=1e-5)


@pytest.mark.parametrize("station_times", [[], [1.0]])
def test_a_missing_or_old_station_is_named(station_times):
    rig = converter(frame="world", station_motion="topic")
    for time in station_times:
        rig.note_station(odometry("world", time=time))
    with pytest.raises(MeasurementError, match="station_odometry"):
        rig.convert(odometry("world", time=2.0))


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ({"position": np.array([0, np.nan, 0])}, "not_finite", "NaN .* position"),
        ({"twist": np.full((2, 3), np.inf)}, "not_finite", "twist"),
        ({"attitude": np.zeros(4)}, "zero_quaternion", "zero quaternion"),
        ({"attitude": np.ones(4)}, "bad_quaternion", "length 2"),
        ({"frame_id": "map"}, "unknown_frame", "'map', expected 'station'"),
    ],
)
def test_an_unusable_measurement_is_refused_with_its_cause(change, code, words):
    with pytest.raises(MeasurementError, match=words) as refusal:
        converter().convert(replace(odometry(), **change))
    assert refusal.value.code == code


def test_a_leading_slash_and_a_rounded_quaternion_are_accepted():
    sloppy = replace(odometry("/station"), attitude=np.array([0, 0, 0.71, 0.71]))
    assert_allclose(converter().convert(sloppy).attitude, YAW_90.as_quat())


@pytest.mark.parametrize(
    "settings",
    [
        {"station_motion": "topic"},
        {"station_attitude": (0, 0, 0, 0)},
        {"channels": (0, 0)},
        {"channels": (0.5, 1)},
    ],
)
def test_contradictory_settings_name_their_key(settings):
    with pytest.raises(ScenarioError, match=f"rig.{next(iter(settings))}"):
        RigSettings(**settings)
