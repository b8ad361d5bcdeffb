"""The checks of `contact_limits`, with the first names of their arguments."""

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.modes import contact_limits
from lcvx_guidance.flight.signals import Outcome
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.retired.berth import Berth


def obstacle(state: FloatArray, tilt: float, berth: Berth, model: ThrustModel) -> str:
    """Return why the closing line cannot lead to a good contact from here, or nothing."""
    return contact_limits.obstacle(state, tilt, berth, model)


def is_lined_up(state: FloatArray, tilt: float, berth: Berth, model: ThrustModel) -> bool:
    """Return whether the vehicle is so near and so well placed that it needs no plan."""
    return contact_limits.is_lined_up(state, tilt, berth, model)


def outcome_of_crossing(now: float, state: FloatArray, tilt: float, berth: Berth) -> Outcome | None:
    """Return the outcome of crossing the port's plane, or None if that passed the station by."""
    return contact_limits.outcome_of_crossing(now, state, tilt, berth)
