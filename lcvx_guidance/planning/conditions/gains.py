"""Conditions 2 and 3: the gains must single out the K thrusters that are on.

A primer is analytic in time. So a gain that stays at zero, or two that stay equal, confine it
to a subspace for good, and where that is one line the gains can be counted along it.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from lcvx_guidance.model import cones
from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.summary import name_direction
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.planning.conditions.observability import TOLERANCE, Adjoint
from lcvx_guidance.planning.conditions.verdict import Verdict, name_thrusters, rounded

NO_TIES = Verdict(True, "all thrusters may be on at once, so no tie needs breaking")
_MOST_EDGE_CANDIDATES = 5_000  # Keeps the listing of one cone's edges to a fraction of a second.


def normality(adjoint: Adjoint, vehicle: Vehicle) -> Verdict:
    """Test that no gain stays at zero, or that K other gains are positive where one does."""
    undecided = set()
    for index, thruster in enumerate(vehicle.thrusters):
        borders = _zero_gain_borders(thruster)
        if borders is None:
            undecided.add(index)
            continue
        for primers in map(adjoint.hidden_primers, borders):
            if primers is not None and len(primers) != 1:
                undecided.add(index)
            for primer in _both_ways(primers):
                if broken := _too_few_push(vehicle, index, primer):
                    return broken
    if undecided:
        reason = (
            f"the gain of {name_thrusters(vehicle, sorted(undecided))} can stay at zero for "
            "primers that the test cannot narrow down to one line"
        )
        return Verdict(None, reason, tuple(sorted(undecided)))
    reason = f"no gain stays at zero unless at least K = {vehicle.max_active} others are positive"
    return Verdict(True, reason)


def no_ambiguity(adjoint: Adjoint, vehicle: Vehicle, dynamics: Dynamics) -> Verdict:
    """Test that no two positive gains stay equal, unless K are larger or M − K are smaller."""
    if vehicle.max_active >= len(vehicle.thrusters):
        return NO_TIES
    pushes = {
        index: weight * thruster.direction
        for index, (thruster, weight) in enumerate(
            zip(vehicle.thrusters, _weights(vehicle), strict=True)
        )
        if thruster.direction is not None
    }
    undecided = []
    for pair in itertools.combinations(pushes, 2):
        primers = adjoint.hidden_primers((pushes[pair[0]] - pushes[pair[1]])[None])
        if primers is not None and len(primers) > 1:
            undecided.append(pair)
        for primer in _both_ways(primers):
            if broken := _unbroken_tie(vehicle, primer):
                return broken
    steerable = tuple(index for index in range(len(vehicle.thrusters)) if index not in pushes)
    if steerable:
        return _ambiguity_of_cones(adjoint, vehicle, dynamics, steerable)
    if undecided:
        others = f", as can {len(undecided) - 1} more pairs" if len(undecided) > 1 else ""
        reason = (
            f"the gains of {name_thrusters(vehicle, undecided[0])} can stay equal for primers "
            f"that span more than one line{others}"
        )
        return Verdict(None, reason, tuple(sorted(set(itertools.chain(*undecided)))))
    return Verdict(True, f"no lasting tie decides which K = {vehicle.max_active} thrusters are on")


def _ambiguity_of_cones(
    adjoint: Adjoint, vehicle: Vehicle, dynamics: Dynamics, steerable: tuple[int, ...]
) -> Verdict:
    """Look for a tie along the axes on which the primer can stay. None found proves nothing."""
    spin = [unit(dynamics.angular_velocity)] if dynamics.angular_velocity.any() else []
    for axis in (*spin, *np.eye(dynamics.input_size)):
        for primer in _both_ways(adjoint.hidden_primers(cones.null_space(axis[None]))):
            if broken := _unbroken_tie(vehicle, primer):
                return broken
    reason = (
        f"a tie with the pointing cone of {name_thrusters(vehicle, steerable)} is a quadratic "
        "equation in the primer, which this linear test cannot rule out. It found none along "
        "the coordinate axes or the spin axis"
    )
    return Verdict(None, reason, steerable)


def _zero_gain_borders(thruster: Thruster) -> list[FloatArray] | None:
    """Return sets of directions, to one of which a primer on the edge of zero gain is normal.

    None means that the cone has too many faces to list.
    """
    if thruster.facets is None:
        return [np.array([thruster.direction])]
    if len(lines := cones.null_space(thruster.facets)):
        return [lines]
    count, size = thruster.facets.shape
    if math.comb(count, size - 1) > _MOST_EDGE_CANDIDATES:
        return None
    return [edge[None] for edge in cones.edges(thruster.facets)]


def _too_few_push(vehicle: Vehicle, index: int, primer: FloatArray) -> Verdict | None:
    pushing = _gains(vehicle, primer) > TOLERANCE
    if pushing[index] or pushing.sum() >= vehicle.max_active:
        return None
    idle = tuple(
        other
        for other, thruster in enumerate(vehicle.thrusters)
        if other == index
        or (thruster.direction is not None and abs(thruster.direction @ primer) <= TOLERANCE)
    )
    pushers = np.flatnonzero(pushing).tolist()
    who = f"only {name_thrusters(vehicle, pushers)}" if pushers else "no thruster"
    reason = (
        f"with the primer along {name_direction(primer)}, the gain of "
        f"{name_thrusters(vehicle, idle)} stays at zero, and {who} can push that way: "
        f"{len(pushers)}, fewer than K = {vehicle.max_active}"
    )
    return Verdict(False, reason, idle, rounded(primer))


def _unbroken_tie(vehicle: Vehicle, primer: FloatArray) -> Verdict | None:
    """Report a tie across the K-th place: fewer than K are larger, and fewer than M − K smaller."""
    gains = _gains(vehicle, primer)
    last_on = np.sort(gains)[-vehicle.max_active]
    tied = tuple(np.flatnonzero(np.abs(gains - last_on) <= TOLERANCE).tolist())
    places = vehicle.max_active - np.count_nonzero(gains > last_on + TOLERANCE)
    if last_on <= TOLERANCE or len(tied) <= places:
        return None
    reason = (
        f"with the primer along {name_direction(primer)}, {name_thrusters(vehicle, tied)} tie "
        f"for good, and K = {vehicle.max_active} leaves room for only {places} of them"
    )
    return Verdict(False, reason, tied, rounded(primer))


def _both_ways(primers: FloatArray | None) -> Iterator[FloatArray]:
    """Yield z and −z if the primers span one line z, the mostly positive one first."""
    if primers is not None and len(primers) == 1:
        line = primers[0] * np.sign(primers[0][np.argmax(np.abs(primers[0]))])
        yield from (line, -line)


def _weights(vehicle: Vehicle) -> FloatArray:
    """A stronger thruster helps more, so unequal bounds rank the thrusters by ρ2 Γ."""
    return np.asarray(vehicle.max_accelerations / vehicle.max_accelerations.max())


def _gains(vehicle: Vehicle, primer: FloatArray) -> FloatArray:
    lengths = [
        max(0.0, float(primer @ np.asarray(thruster.direction)))
        if thruster.facets is None
        else cones.projection_length(thruster.facets, primer)
        for thruster in vehicle.thrusters
    ]
    return np.asarray(_weights(vehicle) * lengths)
