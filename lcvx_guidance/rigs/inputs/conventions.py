"""A rig's own axes, unit of length and quaternion order, turned into those of ROS (REP 103)."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.measurement import Measurement

_SAME = np.eye(3)
_FORWARD_RIGHT_DOWN = np.diag([1.0, -1.0, -1.0])
_NORTH_EAST_DOWN = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_Y_UP = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]])
# For each `rig.axes`: what turns the rig's parent vectors, and its body vectors, into ours.
AXES = {
    "ros": (_SAME, _SAME),
    "ned": (_NORTH_EAST_DOWN, _FORWARD_RIGHT_DOWN),
    "frd": (_FORWARD_RIGHT_DOWN, _FORWARD_RIGHT_DOWN),
    "y_up": (_Y_UP, _Y_UP),
}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}

_PLAUSIBLE_RANGE = 100.0  # times the scenario's own, which millimetres exceed tenfold


def in_ros_convention(measurement: Measurement, rig: RigSettings) -> Measurement:
    """Return the measurement in metres, with ROS's axes and an (x, y, z, w) quaternion."""
    if (rig.axes, rig.length_unit, rig.quaternion_order) == ("ros", "m", "xyzw"):
        return measurement
    (parent, body), metres = AXES[rig.axes], METRES[rig.length_unit]
    twist_axes = body if rig.twist == "child" else parent
    maps = np.array([metres * parent, metres * twist_axes, parent, twist_axes])
    attitude = np.roll(measurement.attitude, -1 if rig.quaternion_order == "wxyz" else 0)
    twist, covariances = measurement.twist, measurement.covariances
    with np.errstate(invalid="ignore"):  # Infinities are refused later, by name.
        if 0.0 < (length := np.linalg.norm(attitude)) < np.inf:
            turned = parent @ Rotation.from_quat(attitude).as_matrix() @ body.T
            attitude = length * Rotation.from_matrix(turned).as_quat()
        return replace(
            measurement,
            position=maps[0] @ measurement.position,
            attitude=attitude,
            twist=None if twist is None else np.einsum("pij,pj->pi", maps[1::2], twist),
            covariances=None if covariances is None else maps @ covariances @ maps.swapaxes(1, 2),
        )


def plausible_range(scenario: Scenario) -> float:
    """Return the distance from the station beyond which a position is not in metres [m]."""
    point = np.zeros(3) if scenario.docking is None else scenario.docking.point
    return _PLAUSIBLE_RANGE * max(
        1.0, *map(float, map(np.linalg.norm, (scenario.start[:3], point)))
    )
