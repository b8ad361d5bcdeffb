"""What the thrusters can do for a given primer vector: gains, and the best K of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning.transcription.pointing import pointing_cone


@dataclass(frozen=True, eq=False)
class Prices:
    """The thrusters' answer to a primer vector y.

    Attributes:
        gains: (nodes, thrusters) ρ2 n · y, negative where a thruster would do harm. In a
            least-fuel problem, less the cost of firing.
        pushes: Each thruster's best input ρ2 n: (thrusters, inputs) if all are fixed,
            otherwise (nodes, thrusters, inputs).
        faces: For each steerable thruster, the projectors on the faces that hold n.
    """

    gains: FloatArray
    pushes: FloatArray
    faces: dict[int, FloatArray]
    max_active: int

    @cached_property
    def support(self) -> FloatArray:
        """(nodes,) the most that any legal input gives along y: the K largest positive gains."""
        best = np.maximum(np.sort(self.gains, axis=1)[:, -self.max_active :], 0.0)
        return np.asarray(best.dot(np.ones(best.shape[1])))

    def less(self, costs: FloatArray) -> "Prices":
        """Return the prices net of what it costs to fire."""
        return Prices(self.gains - costs, self.pushes, self.faces, self.max_active)

    def best_on(self) -> BoolArray:
        """Return (nodes, thrusters): which thrusters give that most."""
        rank = np.argsort(-self.gains, axis=1, kind="stable").argsort(axis=1)
        return (rank < self.max_active) & (self.gains > 0.0)


def net_input(shares: FloatArray, pushes: FloatArray) -> FloatArray:
    """Return (nodes, inputs): the sum of the pushes, each at its share of full thrust."""
    return np.asarray(shares.dot(pushes) if pushes.ndim == 2 else (shares[:, None] @ pushes)[:, 0])


class Thrusters:
    """A vehicle's thrusters as arrays, for pricing many nodes at once."""

    def __init__(self, vehicle: Vehicle, input_size: int, share: float = 1.0) -> None:
        self.count = len(vehicle.thrusters)
        self.max_active = min(vehicle.max_active, self.count)
        self.strengths = share * vehicle.max_accelerations
        self.cones = {
            index: pointing_cone(thruster.facets)
            for index, thruster in enumerate(vehicle.thrusters)
            if thruster.facets is not None
        }
        self.steerable = np.array([index in self.cones for index in range(self.count)])
        unset = np.zeros(input_size)
        directions = [unset if t.direction is None else t.direction for t in vehicle.thrusters]
        self.fixed_pushes = self.strengths[:, None] * np.array(directions)

    @cached_property
    def strongest(self) -> float:
        """An upper bound on the length of any legal net input."""
        return float(np.sort(self.strengths)[-self.max_active :].sum())

    @cached_property
    def cone_table(self) -> tuple[NDArray[np.intc], FloatArray]:
        """Each thruster's `PointingCone.counts`, zero if it is fixed, and all their rows."""
        counts = np.zeros((self.count, 3), np.intc)
        for index, cone in self.cones.items():
            counts[index] = cone.counts
        return counts, np.concatenate(
            [self.fixed_pushes[:0], *(c.rows for c in self.cones.values())]
        )

    def spread(self) -> FloatArray:
        """Return Σ u uᵀ over sample pushes: a matrix whose range the thrusters span."""
        if not self.cones:
            return np.asarray(self.fixed_pushes.T @ self.fixed_pushes)
        size = self.fixed_pushes.shape[1]
        pushes = self.price(np.vstack([np.eye(size), -np.eye(size)])).pushes.reshape(-1, size)
        return np.asarray(pushes.T @ pushes / (2 * size))

    def price(self, primer: FloatArray) -> Prices:
        """Return each thruster's gain and best push for a (nodes, inputs) primer vector."""
        gains = primer.dot(self.fixed_pushes.T)
        if not self.cones:
            return Prices(gains, self.fixed_pushes, {}, self.max_active)
        pushes, faces = np.tile(self.fixed_pushes, (len(primer), 1, 1)), {}
        for index, cone in self.cones.items():
            gain, direction, faces[index] = cone.project(primer)
            gains[:, index] = self.strengths[index] * gain
            pushes[:, index] = self.strengths[index] * direction
        return Prices(gains, pushes, faces, self.max_active)

    def curvature(self, prices: Prices, shares: FloatArray) -> FloatArray:
        """Return (nodes, inputs, inputs): how the net input turns with the primer vector.

        A steerable thruster on a face with projector P adds ρ2 (P − n nᵀ) / ‖P y‖.
        """
        steerable = list(self.cones)
        squares, gains = self.strengths[steerable] ** 2, prices.gains[:, steerable]
        weights = np.divide(shares[:, steerable], gains, np.zeros_like(gains), where=gains > 0.0)
        pushes = prices.pushes[:, steerable]
        faces = np.array([prices.faces[index] for index in steerable])
        along = (weights[..., None] * pushes).swapaxes(1, 2) @ pushes
        return np.asarray(np.einsum("kt,tkij->kij", weights * squares, faces) - along)
