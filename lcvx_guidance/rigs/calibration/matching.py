"""Find which of the scenario's thrusters each command really fires."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.optimize import linear_sum_assignment

from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.rigs.calibration.response import Response

# Shares of a thruster's stated strength.
_WORST_SIGMA, _DEAD = 0.1, 0.2
_WIDEST_ANGLE = math.radians(30.0)
# Costs, beside a squared error in units of one thruster. They make the simplest account win.
_SWAP_COST, _REVERSAL_COST, _GUESS_COST = 0.02, 0.1, 0.5
_PLAUSIBLE_SCALES = (1 / 3, 3.0)


class Verdict(Enum):
    """What a channel turned out to be."""

    AS_STATED = "as stated"
    SWAPPED = "swapped"
    REVERSED = "reversed"
    DEAD = "dead"
    UNRECOGNISED = "unrecognised"
    UNMEASURED = "unmeasured"


@dataclass(frozen=True, eq=False)
class Match:
    """Arrays have one entry for each thruster's command, in the scenario's order.

    Attributes:
        thrusters: The thruster that the command fires.
        signs: −1 if that pushes against its stated direction, else 1.
        misfit: The mean squared error that is left, in units of one thruster.
    """

    thrusters: IntArray
    signs: FloatArray
    verdicts: tuple[Verdict, ...]
    misfit: float

    @property
    def recognised(self) -> BoolArray:
        """Which commands were measured, and act as a thruster of the scenario."""
        good = (Verdict.AS_STATED, Verdict.SWAPPED, Verdict.REVERSED)
        return np.array([verdict in good for verdict in self.verdicts])

    @property
    def rewired(self) -> bool:
        """Whether any channel is swapped or reversed."""
        return bool({Verdict.SWAPPED, Verdict.REVERSED} & set(self.verdicts))


def stated_response(vehicle: Vehicle) -> tuple[FloatArray, FloatArray]:
    """Return the (thrusters, 3) linear and angular accelerations that the scenario states."""
    directions = np.array([thruster.direction for thruster in vehicle.thrusters])
    linear = vehicle.max_accelerations[:, None] * directions
    if not (vehicle.is_rigid_body and vehicle.mass and vehicle.inertia is not None):
        return linear, np.zeros_like(linear)
    arms = np.array([thruster.position for thruster in vehicle.thrusters])
    return linear, vehicle.mass * np.cross(arms, linear) @ np.linalg.inv(vehicle.inertia)


def match_thrusters(vehicle: Vehicle, response: Response) -> Match:
    """Return the one-to-one assignment of commands to thrusters that fits best."""
    linear, angular = stated_response(vehicle)
    measured = response.linear_sigma < _WORST_SIGMA * vehicle.max_accelerations
    alive = measured & (response.strengths > _DEAD * vehicle.max_accelerations.min())
    found_parts, stated_parts = zip(
        _comparable(response.linear, linear, alive),
        _comparable(response.angular, angular, alive),
        strict=True,
    )
    found, stated = np.hstack(found_parts), np.hstack(stated_parts)
    forward, backward = (np.sum((found[:, None] - k * stated) ** 2, axis=2) for k in (1, -1))
    errors, own = np.minimum(forward, backward), np.arange(len(found))
    moved = own[:, None] != own
    costs = np.minimum(forward, backward + _REVERSAL_COST) + _SWAP_COST * moved
    costs[~alive] = _GUESS_COST * moved[~alive]
    thrusters = linear_sum_assignment(costs)[1]
    # Giving the exhaust's direction is a commoner mistake than swapping every opposite pair.
    if backward[own, own][alive].sum() <= errors[own, thrusters][alive].sum() + _SWAP_COST:
        thrusters = own
    signs = np.where(alive & (backward < forward)[own, thrusters], -1.0, 1.0)
    along = signs * np.sum(response.linear * linear[thrusters], axis=1)
    least = math.cos(_WIDEST_ANGLE) * response.strengths * vehicle.max_accelerations[thrusters]
    checks = {
        Verdict.UNMEASURED: ~measured,
        Verdict.DEAD: ~alive,
        Verdict.UNRECOGNISED: along < least,
        Verdict.REVERSED: signs < 0,
        Verdict.SWAPPED: thrusters != own,
    }
    verdicts = tuple(
        next((verdict for verdict, holds in checks.items() if holds[index]), Verdict.AS_STATED)
        for index in own
    )
    misfit = float(errors[own, thrusters][alive].sum() / max(alive.sum(), 1))
    return Match(thrusters, signs, verdicts, misfit)


def _comparable(
    found: FloatArray, stated: FloatArray, alive: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Return both in units of a typical thruster, less any error of scale that all share."""
    typical = math.sqrt(np.sum(stated**2) / len(stated))
    if not (typical and alive.any()):
        return np.zeros_like(found), np.zeros_like(stated)
    scale = np.clip(
        math.sqrt(np.sum(found[alive] ** 2) / alive.sum()) / typical, *_PLAUSIBLE_SCALES
    )
    return found / (scale * typical), stated / typical
