"""Find a way to miss the station, for a vehicle that cannot stop before the port."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import Berth
from lcvx_guidance.model.arrays import FloatArray, cross_matrix

_TILTS = np.radians(np.arange(0.0, 91.0, 10.0))  # from pure braking to pure dodging
_AMPLE, _ENOUGH = 2.0, 1.1  # station radii by which to pass


def dodge(state: FloatArray, berth: Berth, model: ThrustModel) -> FloatArray | None:
    """Return the direction of thrust that misses the station, or None if none does.

    Of those that cross the port's plane well clear, it is the one nearest to pure braking.
    """
    height, offset = berth.split(berth.point - state[:3])
    speed, drift = berth.split(state[3:] - cross_matrix(berth.spin) @ offset)
    coasting = drift * height / max(speed, 1e-12) - offset
    outward = model.layout.free @ berth.across.T
    if np.linalg.norm(model.layout.free @ coasting) > 0.01 * berth.docking.station_radius:
        outward = model.layout.free @ coasting[:, None]
    side = outward[:, np.argmax(np.linalg.norm(outward, axis=0))]
    side = side / (math.hypot(*side) or 1.0)
    directions = np.outer(np.sin(_TILTS), side) - np.outer(np.cos(_TILTS), berth.axis)
    pushes = np.array([model.strongest(direction) for direction in directions])
    # The first root of height − speed t + braking t² / 2 = 0.
    squared_speeds = np.maximum(speed**2 + 2.0 * height * (pushes @ berth.axis), 0.0)
    times = 2.0 * height / np.maximum(speed + np.sqrt(squared_speeds), 1e-12)
    misses = (drift @ side) * times - offset @ side + 0.5 * (pushes @ side) * times**2
    misses /= berth.docking.station_radius
    if misses.max() < _ENOUGH:
        return None
    return np.asarray(directions[np.argmax(np.minimum(misses, _AMPLE))])
