"""Frames. Every case is asymmetric, so that a wrong frame or sign gives a wrong answer."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags.typesys import Stores, get_typestore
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


# One motion, as each kind of rig would write it down: 1 m east, 2 m north and 3 m up, with the
# nose to the north, flying 0.1 m/s forward and 0.2 m/s to the left, and turning left.
HALF = 0.5**0.5
WRITTEN_DOWN = [
    ({"axes": "ned"}, [2, 1, -3], [0, 0, 0, 1], [[0.1, -0.2, 0], [0, 0, -0.3]]),
    ({"axes": "ned", "twist": "world"}, [2, 1, -3], [0, 0, 0, 1], [[0.1, -0.2, 0], [0, 0, -0.3]]),
    ({"axes": "frd"}, [1, -2, -3], [0, 0, -HALF, HALF], [[0.1, -0.2, 0], [0, 0, -0.3]]),
    ({"axes": "y_up"}, [1, 3, -2], [0, HALF, 0, HALF], [[0.1, 0, -0.2], [0, 0.3, 0]]),
    ({"length_unit": "mm"}, [1e3, 2e3, 3e3], [0, 0, HALF, HALF], [[100, 200, 0], [0, 0, 0.3]]),
    ({"quaternion_order": "wxyz"}, [1, 2, 3], [HALF, 0, 0, HALF], [[0.1, 0.2, 0], [0, 0, 0.3]]),
]


@pytest.mark.parametrize(("rig", "position", "attitude", "twist"), WRITTEN_DOWN)
def test_every_convention_gives_the_same_estimate(rig, position, attitude, twist):
    parts = (np.array(part, dtype=float) for part in (position, attitude, twist))
    estimate = converter(**rig).convert(Measurement(0.0, "station", *parts))
    assert_allclose(estimate.position, [1, 2, 3])
    assert_allclose(estimate.velocity, [-0.2, 0.1, 0], atol=1e-12)
    assert (Rotation.from_quat(estimate.attitude) * YAW_90.inv()).magnitude() < 1e-12
    assert_allclose(estimate.angular_velocity, [0, 0, 0.3], atol=1e-12)


def test_a_bad_quaternion_is_still_named_in_other_axes():
    with pytest.raises(MeasurementError, match="length 2"):
        converter(axes="ned").convert(replace(odometry(), attitude=np.ones(4)))


def test_millimetres_are_named_but_a_later_outlier_is_left_to_the_law():
    rig, far = converter("atmos"), replace(odometry(), position=np.array([2500.0, -1000.0, 0.0]))
    with pytest.raises(MeasurementError, match=r"set rig\.length_unit to mm"):
        rig.convert(far)
    rig.convert(odometry())
    assert rig.convert(far) is not None


@pytest.mark.parametrize("rig", [{"input": "pose"}, {"twist": "none"}])
def test_a_pose_is_passed_on_at_once_without_rates(rig):
    estimate = converter(**rig).convert(odometry(linear=(np.nan, 0, 0)))
    assert_allclose(estimate.position, [1, 2, 3])
    assert (estimate.velocity, estimate.angular_velocity) == (None, None)


def test_an_empty_twist_is_not_disguised_by_a_change_of_frame():
    assert not converter().convert(odometry(linear=(0, 0, 0))).velocity.any()
    estimate = converter(frame="world").convert(odometry("world", linear=(0, 0, 0)))
    assert (estimate.velocity, estimate.angular_velocity) == (None, None)


def heard(rig, *children, start=0.0, rate=10):
    """Return the times of the estimates that come of some seconds of these bodies' odometry."""
    times = []
    for time in start + np.arange(8 * rate) / rate:
        for child in children:
            with suppress(MeasurementError):
                if rig.convert(replace(odometry(time=time), child_frame_id=child)):
                    times.append(time)
    return times


def test_of_two_child_frames_neither_is_used_until_one_falls_silent():
    rig = converter()
    assert heard(rig, "base_link", "camera") == [0.0]  # The second had not yet been heard.
    with pytest.raises(MeasurementError, match=r"'base_link' and 'camera'.*rig\.child_frame"):
        rig.convert(replace(odometry(time=8.0), child_frame_id="base_link"))
    assert heard(rig, "base_link", start=8.0)[0] == 13.0


def test_only_the_chosen_child_frame_is_used_and_its_absence_is_named():
    rig = converter(child_frame="base_link")
    assert len(heard(rig, "camera", "/base_link")) == 80
    assert heard(rig, "camera", start=8.0) == []
    with pytest.raises(MeasurementError, match="'camera', and 'base_link' is not heard"):
        rig.convert(replace(odometry(time=16.0), child_frame_id="camera"))


def with_covariance(pose, twist, frame="station", attitude=YAW_90):
    types = get_typestore(Stores.LATEST)
    message = types.deserialize_cdr(
        b"\0\1\0\0" + 2 * b"\0\0\0\0" + 2 * b"\1\0\0\0\0\0\0\0" + bytes(680),
        "nav_msgs/msg/Odometry",
    )
    message.header.frame_id, message.twist.twist.linear.x = frame, 0.1
    turn = message.pose.pose.orientation
    turn.x, turn.y, turn.z, turn.w = attitude.as_quat()
    message.pose.covariance, message.twist.covariance = np.ravel(pose), np.ravel(twist)
    return Measurement.from_message(message)


def test_variances_come_in_the_estimates_axes_and_units():
    stated = with_covariance(np.diag([1.0, 2, 3, 4, 5, 6]), np.diag([7.0, 8, 9, 10, 11, 12]))
    expected = np.array([[1, 2, 3], [8, 7, 9], [5, 4, 6], [10, 11, 12]])
    assert_allclose(converter().convert(stated).variances, expected)
    in_millimetres = converter(length_unit="mm").convert(stated).variances
    assert_allclose(in_millimetres, expected * [[1e-6], [1e-6], [1], [1]])
    assert_allclose(
        converter(twist="world").convert(stated).variances[1::2], [[7, 8, 9], [11, 10, 12]]
    )
    assert converter(use_covariance=False).convert(stated).variances is None


def test_variances_match_the_scatter_of_converted_measurements():
    random, turn = np.random.default_rng(0), Rotation.from_rotvec([0.4, 0.9, -0.3])
    rig = converter(frame="world", axes="ned", station_attitude=tuple(turn.as_quat()))
    root = np.array([[3.0, 0.0, 0.0], [2.0, 1.0, 0.0], [0.0, -1.0, 0.5]])
    stated = with_covariance(np.kron(np.eye(2), root @ root.T), np.zeros(36), "world")
    draws = (replace(stated, position=root @ random.normal(size=3)) for _ in range(2000))
    scatter = np.var([rig.convert(draw).position for draw in draws], axis=0)
    assert_allclose(rig.convert(stated).variances[0], scatter, rtol=0.1)


def test_a_variance_that_is_no_positive_number_is_not_stated():
    stated = with_covariance(np.diag([1.0, -1, np.nan, np.inf, 0, 6]), np.zeros(36))
    assert_allclose(converter().convert(stated).variances, [[1, 0, 0], [0] * 3, [0, 0, 6], [0] * 3])
    assert converter().convert(with_covariance(-np.eye(6), np.zeros(36))).variances is None
