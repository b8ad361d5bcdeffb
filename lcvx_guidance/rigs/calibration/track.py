"""The measured path of the centre of mass, under one reading of the rig's conventions."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.inputs.conventions import AXES, METRES
from lcvx_guidance.rigs.inputs.measurement import Measurement

# The path is fitted in pieces, each with its own start, so that unmodelled drift cannot build up.
_PIECE = 8.0  # [s]
_FEWEST_SAMPLES = 4
_OUTLIER_STEPS = 10.0  # How many large steps from its neighbours' median make a sample an outlier.
_CLEARLY_WORSE = 1.3


@dataclass(frozen=True, eq=False)
class Track:
    """Samples in the frame that the rig measures in, with ROS's axes and units.

    Attributes:
        attitudes: (n, 3, 3) from body to frame.
        turns: (n, 3) the integral of the angular velocity in body axes [rad].
        twist: The reading of the twist that agrees with the poses, as `rig.twist` spells it.
        velocities: (n, 3) by that reading; None if it is `none`.
    """

    times: FloatArray
    positions: FloatArray
    attitudes: FloatArray
    turns: FloatArray
    twist: str
    velocities: FloatArray | None


def read_track(measurements: list[Measurement], rig: RigSettings) -> Track:
    """Return the track as those settings would read it, in order and without outliers."""
    times, order = np.unique([each.time for each in measurements], return_index=True)
    samples = [measurements[index] for index in order]
    (parent, body), metres = AXES[rig.axes], METRES[rig.length_unit]
    shift = -1 if rig.quaternion_order == "wxyz" else 0
    quaternions = np.roll([each.attitude for each in samples], shift, axis=1)
    attitudes = parent @ Rotation.from_quat(quaternions).as_matrix() @ body.T
    arms = attitudes @ np.array(rig.centre_of_mass)
    positions = metres * np.array([each.position for each in samples]) @ parent.T + arms
    readings = {}
    if rig.twist != "none" and samples[0].twist is not None:
        twists = np.array([each.twist for each in samples])
        for name, axes in (("child", attitudes @ body), ("world", parent[None])):
            linear, angular = (axes @ twists.swapaxes(1, 2)).transpose(2, 0, 1)
            readings[name] = metres * linear + np.cross(angular, arms)
    parts = positions, attitudes.reshape(-1, 9), *readings.values()
    kept = np.logical_and.reduce([_inliers(part) for part in parts])
    times, positions, attitudes = times[kept], positions[kept], attitudes[kept]
    readings = {name: velocities[kept] for name, velocities in readings.items()}
    steps = np.concatenate([np.eye(3)[None], attitudes[:-1].swapaxes(1, 2) @ attitudes[1:]])
    turns = np.cumsum(Rotation.from_matrix(steps).as_rotvec(), axis=0)
    twist = _agreeing_twist(times, positions, readings, rig.twist)
    return Track(times, positions, attitudes, turns, twist, readings.get(twist))


def pieces(times: FloatArray) -> list[slice]:
    """Return the stretches that are fitted with a start of their own. The last one is whole."""
    edges = np.flatnonzero(np.diff((times[-1] - times) // _PIECE, prepend=np.inf, append=np.inf))
    found = (slice(start, end) for start, end in pairwise(edges))
    return [piece for piece in found if piece.stop - piece.start >= _FEWEST_SAMPLES]


def integral(times: FloatArray, values: FloatArray) -> FloatArray:
    """Return the running integral of (n, 3) samples."""
    return np.asarray(cumulative_trapezoid(values, times, axis=0, initial=0))


def white_noise(values: FloatArray) -> float:
    """Return σ of the worst axis from second differences, which smooth motion hardly affects."""
    return float(np.median(np.abs(np.diff(values, 2, axis=0)), axis=0).max() * 1.4826 / 6**0.5)


def _inliers(values: FloatArray) -> BoolArray:
    errors = np.linalg.norm(values - median_filter(values, size=(7, 1), mode="mirror"), axis=1)
    large_step = np.percentile(np.linalg.norm(np.diff(values, axis=0), axis=1), 90)
    return np.asarray(errors <= _OUTLIER_STEPS * large_step)


def _agreeing_twist(
    times: FloatArray, positions: FloatArray, readings: dict[str, FloatArray], stated: str
) -> str:
    """Return the reading whose integral follows the positions: if in doubt, the stated one."""

    def unexplained(velocities: FloatArray) -> float:
        errors = positions - integral(times, velocities)
        return float(np.median([errors[piece].std(axis=0).max() for piece in pieces(times)]))

    if not (readings and readings[stated].any() and pieces(times)):
        return "none"
    errors = {name: unexplained(velocities) for name, velocities in readings.items()}
    best = min(errors, key=lambda name: errors[name])
    helps = unexplained(np.zeros_like(positions)) > _CLEARLY_WORSE * errors[best]
    if not helps and errors[best] > _CLEARLY_WORSE * white_noise(positions):
        return "none"
    return best if errors[stated] > _CLEARLY_WORSE * errors[best] else stated
