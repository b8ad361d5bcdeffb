"""What the thrusters can do: their geometry, and their effect as measured in flight."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import orth

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray, rotation_matrix, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.planning.transcription.pointing import pointing_cone

_ROUNDING = 1e-6  # Directions in scenario files carry about eight digits.
_COMPASS = np.array([step for step in itertools.product((0.0, 1.0, -1.0), repeat=3) if any(step)])


def _rays(thruster: Thruster) -> FloatArray:
    """Return unit directions that a thruster can take: one, or a spread over its cone."""
    if thruster.facets is None:
        return np.array([thruster.direction])
    rays: list[FloatArray] = []
    for ray in pointing_cone(thruster.facets).project(_COMPASS)[1]:
        if all(ray @ other < 0.999 for other in rays):
            rays.append(ray)
    return np.array(rays)


class Layout:
    """The thrusters in the body frame. A steerable one is a bundle of rays inside its cone.

    Attributes:
        rays: (rays, 3) unit directions, grouped by thruster.
        owners: (rays,) each ray's thruster.
        centres: (thrusters, 3) a middle direction of each thruster.
        turning: (thrusters, 3, 3) maps from an acceleration to the angular one that it causes.
        wrenches: (thrusters, 6) acceleration and angular acceleration per unit magnitude.
        turn_authority: One thruster's typical angular acceleration; 0 if none turns [rad/s²].
        free: (3, 3) projector on the station directions in which the vehicle can move. A table
            or a rail is taken to bear any force in the others.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.vehicle = vehicle = scenario.vehicle
        bundles = [_rays(thruster) for thruster in vehicle.thrusters]
        self.rays = np.vstack(bundles)
        self.owners = np.repeat(np.arange(len(bundles)), [len(bundle) for bundle in bundles])
        self.firsts: IntArray = np.searchsorted(self.owners, np.arange(len(bundles)))
        self.centres = np.array([_centre(bundle) for bundle in bundles])
        self.steerable = any(thruster.facets is not None for thruster in vehicle.thrusters)
        self.turning = np.zeros((len(bundles), 3, 3))
        if vehicle.is_rigid_body and vehicle.mass and vehicle.inertia is not None:
            arms = np.array([thruster.position for thruster in vehicle.thrusters])
            crosses = np.cross(np.eye(3), arms[:, None])
            self.turning = vehicle.mass * np.linalg.inv(vehicle.inertia) @ crosses
        turns = np.einsum("ijk,ik->ij", self.turning, self.centres)
        self.wrenches = np.hstack([self.centres, turns])
        sizes = np.linalg.norm(turns, axis=1) * vehicle.max_accelerations
        self.turn_authority = float(sizes.mean())
        basis = rotation_matrix(docking_of(scenario).attitude) @ self.rays.T
        couplings = [b / (np.abs(b).max() or 1.0) for b in np.hsplit(scenario.dynamics.A[3:], 2)]
        for _ in range(2):  # Each pass adds a dimension or nothing.
            basis = orth(np.hstack([basis, *(block @ basis for block in couplings)]), _ROUNDING)
        self.free = np.eye(3) if basis.shape[1] == 3 else (basis @ basis.T).round(15)


def _centre(bundle: FloatArray) -> FloatArray:
    mean = bundle.mean(axis=0)
    return unit(mean) if np.linalg.norm(mean) > _ROUNDING else bundle[0]


@dataclass(frozen=True, eq=False)
class ThrustModel:
    """One moment's knowledge of the thrusters: commanding u gives u + ‖u‖ e, in the body frame.

    Attributes:
        revision: Differs between any two models of one flight.
        rotation: (3, 3) from the body to the station frame, as plans assume it.
        errors: (thrusters, 3) e.
        doubts: (thrusters,) the 1σ error of each one's strength, which plans leave unused.
        usable: (thrusters,) which have not failed.
        bias: (3,) the acceleration with every valve shut, in the station frame [m/s²].
        spin_scale: The station frame's real rate over the stated one.
    """

    layout: Layout
    revision: int
    rotation: FloatArray
    errors: FloatArray
    doubts: FloatArray
    usable: BoolArray
    bias: FloatArray
    spin_scale: float = 1.0

    @cached_property
    def ray_effects(self) -> FloatArray:
        """(rays, 3) acceleration of each ray at full thrust, in the body frame [m/s²]."""
        layout = self.layout
        strength = (layout.vehicle.max_accelerations * self.usable)[layout.owners, None]
        return np.asarray(strength * (layout.rays + self.errors[layout.owners]))

    @cached_property
    def gains(self) -> FloatArray:
        """(thrusters,) each thruster's real strength over its nominal one."""
        return np.asarray(1.0 + np.sum(self.errors * self.layout.centres, axis=1))

    def reach(self, directions: FloatArray) -> FloatArray:
        """Return the most acceleration along each (…, 3) unit station direction [m/s²].

        This is the support function: the sum of the K largest positive projections.
        """
        projections = directions @ (self.rotation @ self.ray_effects.T)
        best = np.maximum.reduceat(np.maximum(projections, 0.0), self.layout.firsts, axis=-1)
        top = np.sort(best, axis=-1)[..., -self.layout.vehicle.max_active :]
        return np.asarray(top.sum(axis=-1) + directions @ self.bias)

    def strongest(self, direction: FloatArray) -> FloatArray:
        """Return the acceleration that attains `reach` along a station direction [m/s²]."""
        effects = self.ray_effects @ self.rotation.T
        projections = effects @ direction
        bundles = np.split(projections, self.layout.firsts[1:])
        best = self.layout.firsts + np.array([np.argmax(bundle) for bundle in bundles], dtype=int)
        top = best[np.argsort(projections[best])[-self.layout.vehicle.max_active :]]
        return np.asarray(effects[top[projections[top] > 0]].sum(axis=0) + self.bias)

    def planning_vehicle(self) -> Vehicle:
        """Return the usable thrusters in the station frame, as strong as they can be trusted."""
        vehicle, free = self.layout.vehicle, self.layout.free
        effects = (self.layout.centres + self.errors) @ (free @ self.rotation).T
        strengths = vehicle.max_accelerations * self.gains * (1.0 - self.doubts)
        thrusters = []
        for index in np.flatnonzero(self.usable):
            facets, strength = vehicle.thrusters[index].facets, float(strengths[index])
            if facets is None:
                thrusters.append(Thruster(strength, strength, direction=unit(effects[index])))
            else:
                thrusters.append(Thruster(strength, strength, facets=facets @ self.rotation.T))
        return Vehicle(tuple(thrusters), min(vehicle.max_active, len(thrusters)))
