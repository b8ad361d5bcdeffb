"""A calibration's log from a recording: of a calibration, or of any flight."""

import math

from lcvx_guidance.errors import InputError
from lcvx_guidance.rigs.bags.recording import CHASER, COMMANDS, Recording
from lcvx_guidance.rigs.calibration.log import CalibrationLog
from lcvx_guidance.rigs.inputs.measurement import MeasurementError

_MARGIN = 2.0  # Measurements count from this long before the first firing to after the last [s].
_MOST_MEASUREMENTS = 30_000  # Bounds the memory of the fit.


def log_from_bag(recording: Recording) -> CalibrationLog:
    """Return the first stretch of the recording, up to a contact or a jump back of the clock.

    Raises:
        InputError: None of its measurements can be used.
    """
    log = CalibrationLog(recording.scenario)
    dropped = f"rig.input is {recording.scenario.rig.input}, and it has none of that"
    now, last_firing = -math.inf, -math.inf
    for kind, _, item in recording.unconverted_items("status", with_station=False):
        if kind == CHASER:
            try:
                log.add_measurement(item)
            except MeasurementError as error:
                dropped = str(error)
        elif kind == COMMANDS and item.time >= now:
            now, last_firing = item.time, item.time if item.on.any() else last_firing
            log.add_command(item)
        elif kind == COMMANDS or (kind == "status" and item.phase in ("docked", "contact")):
            if log.first_firing is not None:
                break
            now = -math.inf
        if log.first_firing is None:
            del log.measurements[: -_MOST_MEASUREMENTS // 10]
        elif len(log.measurements) >= _MOST_MEASUREMENTS:
            break
    if not log.measurements:
        raise InputError(f"{recording.bag.path} holds no usable estimate: {dropped}.")
    if log.first_firing is not None:
        start, end = log.first_firing - _MARGIN, last_firing + _MARGIN
        log.measurements = [each for each in log.measurements if start <= each.time <= end]
    return log
