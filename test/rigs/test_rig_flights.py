"""Whole dockings on the measurements of awkward rigs, with an offset probe and port."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter
from lcvx_guidance.rigs.inputs.measurement import Measurement
from lcvx_guidance.simulation.plant.plant import Plant

ORIGIN, AXES = np.array([3.0, -7.0, 1.0]), Rotation.from_rotvec([0.4, 0.9, -0.3])
MARKER = np.array([0.05, 0.0, 0.2])  # from the centre of mass
IN_THE_WORLD = {
    "frame": "world",
    "station_position": ORIGIN.tolist(),
    "station_attitude": AXES.as_quat().tolist(),
    "centre_of_mass": (-MARKER).tolist(),
}
YAW_90 = [0.0, 0.0, 0.5**0.5, 0.5**0.5]


def marker_in_world(estimate, spin):
    station = AXES * Rotation.from_rotvec(spin * estimate.time)
    body = Rotation.from_quat(estimate.attitude)
    position = estimate.position + body.apply(MARKER)
    velocity = body.inv().apply(estimate.velocity + np.cross(spin, position))
    velocity += np.cross(estimate.angular_velocity, MARKER)
    twist = np.array([velocity, estimate.angular_velocity + body.inv().apply(spin)])
    attitude = (station * body).as_quat()
    return Measurement(estimate.time, "world", ORIGIN + station.apply(position), attitude, twist)


def fly(file):
    scenario = load_scenario(file)
    plant, law, converter = Plant(scenario), FlightLaw(scenario), EstimateConverter(scenario)
    for tick in range(round(200 / law.command_period)):
        now = tick * law.command_period
        for sensed in plant.advance_to(now):
            measurement = marker_in_world(sensed, scenario.dynamics.angular_velocity)
            if estimate := converter.convert(measurement):
                law.observe(estimate, now)
        if plant.contact:
            break
        plant.apply(law.tick(now))
    assert plant.summary().docked, plant.summary()
    return plant.truth


@pytest.mark.parametrize("rig", [{}, {"input": "pose", "position_noise": 0.003}])
def test_an_offset_probe_meets_an_offset_port_under_a_tilted_spin(variant, rig):
    file = variant(
        "station",
        dynamics={"angular_velocity": [0.01, -0.02, 0.05]},
        vehicle={"probe": [0.1, 0.0, -0.3]},
        docking={"attitude": YAW_90},
        start={"position": [0.3, -0.2, 2.0]},
        target={"position": [0.2, 0.0, 0.1]},
        rig={**IN_THE_WORLD, **rig},
    )
    # The yaw turns the probe's +x into +y.
    np.testing.assert_allclose(fly(file).translation[:3], [0.2, -0.1, 0.4], atol=0.01)


def test_atmos_docks_on_motion_capture_alone(variant):
    capture = {"estimate_rate": 100.0, "latency": 0.02, "position_noise_per_range": 0.0}
    rig = {**IN_THE_WORLD, "input": "pose", "position_noise": 0.002}
    fly(variant("atmos_rigid", simulation=capture, rig=rig))
