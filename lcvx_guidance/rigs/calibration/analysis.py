"""From a log to a calibration: which conventions, wiring and thrust explain the motion."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, rotation_matrix
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.calibration.log import CalibrationLog
from lcvx_guidance.rigs.calibration.matching import Match, Verdict, match_thrusters, stated_response
from lcvx_guidance.rigs.calibration.response import Response, fit_response
from lcvx_guidance.rigs.calibration.track import pieces, read_track
from lcvx_guidance.rigs.inputs.conventions import AXES, METRES
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter
from lcvx_guidance.rigs.inputs.measurement import MeasurementError

FEWEST_MEASUREMENTS = 10
_UNIT_TOLERANCE = 3.0  # The factor by which thrust may be off, once the unit is right.
_EQUAL_MISFIT = 0.05
_NEAR_START = 0.25  # of the start's range
_LEAST_SWING = 0.02  # of a thruster: the false acceleration that makes an offset worth correcting


class CalibrationError(LcvxError):
    """The measurements do not show how the vehicle answers its valves."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """What was found out about a rig.

    Attributes:
        scenario: As it was stated.
        rig: Its `rig` section with the conventions, twist and centre of mass that were found.
        response: By those settings.
        other_axes: Other values of `rig.axes` that the motion cannot rule out.
    """

    scenario: Scenario
    rig: RigSettings
    response: Response
    match: Match
    other_axes: tuple[str, ...] = ()

    @property
    def usable(self) -> bool:
        """Whether a corrected scenario follows from it."""
        failed = {Verdict.DEAD, Verdict.UNRECOGNISED} & set(self.match.verdicts)
        return bool(self.match.recognised.any()) and not failed


def calibrate(log: CalibrationLog) -> Calibration:
    """Return the account of the log that fits best.

    Raises:
        CalibrationError: No valve opened, there are too few measurements, or nothing moved.
    """
    if log.first_firing is None:
        raise CalibrationError("no valve was opened, so there is nothing to measure.")
    times = np.unique([each.time for each in log.measurements])
    if len(times) < FEWEST_MEASUREMENTS or not pieces(times):
        raise CalibrationError(f"{len(times)} usable measurements are too few, or too far apart.")
    stated = _fitted(log, log.scenario.rig)
    if not stated.response.responding.any():
        raise CalibrationError(
            "the vehicle did not answer any valve. Check the gas, the driver and that it floats "
            "freely, and that the estimates are of this vehicle."
        )
    rig = replace(stated.rig, length_unit=length_unit(log.scenario, stated.rig, stated.response))
    best, other_axes = _best_convention(log, rig, stated.response.delay)
    centre = np.add(best.rig.centre_of_mass, _centre_of_mass_error(best)).round(4)
    rig = replace(best.rig, centre_of_mass=tuple(centre.tolist()))
    if rig.input == "odometry":
        rig = replace(rig, twist=read_track(log.measurements, rig).twist)
    return replace(_fitted(log, rig), other_axes=other_axes)


def length_unit(scenario: Scenario, rig: RigSettings, response: Response) -> str:
    """Return the unit that makes the thrust plausible, given a response read by `rig`."""
    ratios = (response.strengths / scenario.vehicle.max_accelerations)[response.responding]
    if ratios.size:
        for name, metres in METRES.items():
            ratio = np.median(ratios) * metres / METRES[rig.length_unit]
            if 1 / _UNIT_TOLERANCE < ratio < _UNIT_TOLERANCE:
                return name
    return rig.length_unit


def _fitted(log: CalibrationLog, rig: RigSettings, delay: float | None = None) -> Calibration:
    response = fit_response(log.scenario, read_track(log.measurements, rig), log.firings(), delay)
    return Calibration(log.scenario, rig, response, match_thrusters(log.scenario.vehicle, response))


def _best_convention(
    log: CalibrationLog, rig: RigSettings, delay: float
) -> tuple[Calibration, tuple[str, ...]]:
    """Try all axes and quaternion orders. Return the best, and the other axes that fit as well.

    A symmetric vehicle moves alike under other axes and other wiring. Then the stated settings
    win if they need no rewiring; else those that put the vehicle at the scenario's start; else
    the fewest corrections.
    """
    trials = [
        _fitted(log, replace(rig, axes=axes, quaternion_order=order), delay)
        for axes, order in itertools.product(AXES, ("xyzw", "wxyz"))
    ]
    placements = {trial: _placement(log, trial.rig) for trial in trials}
    misfits = {
        trial: trial.match.misfit + math.log(trial.response.position_noise) + placements[trial][1]
        for trial in trials
    }
    equals = [trial for trial in trials if misfits[trial] < min(misfits.values()) + _EQUAL_MISFIT]

    def rank(trial: Calibration) -> tuple[float, ...]:
        changed, rewired, distance = trial.rig != rig, trial.match.rewired, placements[trial][0]
        reordered = trial.rig.quaternion_order != rig.quaternion_order
        return changed or rewired, distance > _NEAR_START, reordered, rewired, changed, distance

    best = min(equals, key=rank)
    is_settled = not (rank(best)[0] and rank(best)[1])
    others = () if is_settled else sorted({trial.rig.axes for trial in equals} - {best.rig.axes})
    return best, tuple(others)


def _placement(log: CalibrationLog, rig: RigSettings) -> tuple[float, float]:
    """Return how far the first pose is from the start, in ranges, and 1 − cos of its tilt.

    Only a vehicle whose thrusters lie in a plane has to be level.
    """
    scenario = log.scenario
    try:
        first = EstimateConverter(replace(scenario, rig=rig)).convert(log.measurements[0])
    except MeasurementError:  # Such as for a station that is measured too.
        first = None
    if first is None or scenario.docking is None:
        return math.inf, 0.0
    start = scenario.start[:3]
    distance = math.dist(first.position, start) / (math.dist(start, scenario.docking.point) or 1.0)
    normals = null_space(stated_response(scenario.vehicle)[0], rcond=1e-6)
    if normals.shape[1] != 1:
        return distance, 0.0
    up, level = (
        rotation_matrix(q) @ normals[:, 0] for q in (first.attitude, scenario.docking.attitude)
    )
    return distance, float(1.0 - up @ level)


def _centre_of_mass_error(trial: Calibration) -> FloatArray:
    """Return the offset c whose swing α × c best turns each force onto its stated direction."""
    known, vehicle = trial.match.recognised, trial.scenario.vehicle
    if not (vehicle.is_rigid_body and known.any()):
        return np.zeros(3)
    directions = np.array([vehicle.thrusters[index].direction for index in trial.match.thrusters])
    across = (np.eye(3) - directions[:, :, None] * directions[:, None, :])[known]
    swings = across @ np.array([cross_matrix(each) for each in trial.response.angular[known]])
    errors = (across @ trial.response.linear[known, :, None]).ravel()
    offset = np.linalg.lstsq(swings.reshape(-1, 3), -errors, rcond=0.1)[0]
    explained = np.linalg.norm(swings @ offset)
    is_large = explained > _LEAST_SWING * np.linalg.norm(trial.response.linear[known])
    is_clear = explained > 2 * np.linalg.norm(errors + (swings @ offset).ravel())
    return offset if is_large and is_clear else np.zeros(3)
