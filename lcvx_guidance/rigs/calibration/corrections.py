"""The vehicle and the settings that a calibration calls for."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.rigs.calibration.analysis import Calibration
from lcvx_guidance.rigs.calibration.matching import stated_response
from lcvx_guidance.rigs.calibration.response import SIGNIFICANT
from lcvx_guidance.rigs.valves import ValveMap

# Smaller errors are left alone: the flight law copes, and the file's geometry stays readable.
_LEAST_ANGLE = math.radians(3.0)
_LEAST_INERTIA_ERROR, _LEAST_TORQUE_ERROR = 0.05, 0.1
_LEAST_NOISE = 1e-5  # [m] and [rad]


def corrected_rig(calibration: Calibration) -> RigSettings:
    """Return the `rig` section with the conventions, the channel map and the noise."""
    rig, response, match = calibration.rig, calibration.response, calibration.match
    channels = np.array(ValveMap(calibration.scenario).channels)[np.argsort(match.thrusters)]
    return replace(
        rig,
        channels=tuple(channels.tolist()),
        position_noise=max(response.position_noise, _LEAST_NOISE),
        attitude_noise=max(response.attitude_noise, _LEAST_NOISE),
    )


def corrected_vehicle(calibration: Calibration) -> Vehicle:
    """Return the vehicle with each measured thrust. Its mass is taken to be right."""
    vehicle, match = calibration.scenario.vehicle, calibration.match
    thrusters = list(vehicle.thrusters)
    for command in np.flatnonzero(match.recognised):
        thrusters[match.thrusters[command]] = _with_force(calibration, int(command))
    vehicle = replace(vehicle, thrusters=tuple(thrusters))
    return _with_torques(vehicle, calibration) if vehicle.is_rigid_body else vehicle


def _with_force(calibration: Calibration, command: int) -> Thruster:
    vehicle, response = calibration.scenario.vehicle, calibration.response
    thruster = vehicle.thrusters[calibration.match.thrusters[command]]
    # Noise must not give a vehicle on a table a trace of thrust out of its plane.
    reach = orth(stated_response(vehicle)[0].T, rcond=1e-6)
    measured = reach @ reach.T @ response.linear[command]
    strength = float(np.linalg.norm(measured))
    direction = calibration.match.signs[command] * np.asarray(thruster.direction)
    tolerance = max(_LEAST_ANGLE, SIGNIFICANT * response.linear_sigma[command] / strength)
    if np.linalg.norm(unit(measured) - direction) > tolerance:
        direction = unit(measured)
    least = strength * (thruster.min_acceleration / thruster.max_acceleration)
    return replace(thruster, min_acceleration=least, max_acceleration=strength, direction=direction)


def _with_torques(vehicle: Vehicle, calibration: Calibration) -> Vehicle:
    """Put an error that all torques share down to the inertia, and the rest to positions."""
    match, response = calibration.match, calibration.response
    commands = np.flatnonzero(match.recognised)
    expected = stated_response(vehicle)[1][match.thrusters[commands]]
    typical = math.sqrt(np.mean(np.sum(expected**2, axis=1)))
    measured, sizes = response.angular[commands], np.linalg.norm(expected, axis=1)
    if not typical:
        return vehicle
    turning = sizes > typical / 2
    gain = float(np.median(np.linalg.norm(measured[turning], axis=1) / sizes[turning]))
    if abs(gain - 1.0) < _LEAST_INERTIA_ERROR or gain < _LEAST_TORQUE_ERROR:
        gain = 1.0
    assert vehicle.inertia is not None and vehicle.mass is not None
    inertia, thrusters = vehicle.inertia / gain, list(vehicle.thrusters)
    for command, error in zip(commands, measured - gain * expected, strict=True):
        sigma, index = response.angular_sigma[command], match.thrusters[command]
        if np.linalg.norm(error) > max(_LEAST_TORQUE_ERROR * gain * typical, SIGNIFICANT * sigma):
            thrusters[index] = _moved(thrusters[index], inertia @ error / vehicle.mass)
    return replace(vehicle, inertia=inertia, thrusters=tuple(thrusters))


def _moved(thruster: Thruster, torque_per_mass: FloatArray) -> Thruster:
    """Return the thruster after the least move that adds this torque: Δr = n × Δτ / F."""
    shift = np.cross(np.asarray(thruster.direction), torque_per_mass) / thruster.max_acceleration
    return replace(thruster, position=np.round(thruster.position + shift, 3))
