"""One constraint's convex restriction, as it applies at the control points of a mesh."""

import math

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray
from lcvx_guidance.model.constraints.restriction import Restriction, length
from lcvx_guidance.planning.constraints.mesh import Mesh
from lcvx_guidance.planning.constraints.transfer import Transfer

_POINTS = np.arange(3)
_FINGERPRINT = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0, 13.0])
_NOISY_NODES = 3  # Intervals in which a start in flight may be too late to steer clear.
_GENTLE, _GRAZE = 0.5, 0.005  # A breach of this share of a row's size gets less of the effort.
_SHALLOW = 0.05  # of a row's size: the deepest breach that a flight is in no hurry to mend


class Rows:
    """The rows of a restriction at each segment's three points. Arrays are (rows, 3).

    Attributes:
        point: The number of the control point.
        needed: False at the flight's two ends, at repeats, and where thrust can change nothing.
        floor: The least value that is allowed: a little above zero, or below while recovering.
        chosen: Which are in the program. The rest are far from active, and checked afterwards.
        recovered: The time from which nothing is forgiven [s].
    """

    def __init__(
        self, restriction: Restriction, transfer: Transfer, mesh: Mesh, backoff: float
    ) -> None:
        self.restriction = rows = restriction
        self._transfer, self._mesh = transfer, mesh
        self.point: IntArray = 2 * rows.segment[:, None] + _POINTS
        self.needed: BoolArray = (self.point > 0) & (self.point < 2 * mesh.segments)
        self.needed[:, 0] &= ~self._repeats()
        if transfer.directions.shape[1] < 3:
            reach = length(
                (rows.g.reshape(-1, 2, 3) @ transfer.directions).reshape(len(rows.g), -1)
            )
            self.needed &= ((rows.weight > 0.0) | (reach > 1e-9 * length(rows.g)))[:, None]
        self.floor = np.repeat(backoff * rows.size[:, None], 3, axis=1)
        # An end may lie on the boundary, and holds the control point next to it there.
        self.is_beside_end = (self.point == 1) | (self.point == 2 * mesh.segments - 1)
        self.floor[self.is_beside_end] = 0.0
        self.chosen = np.zeros_like(self.needed)
        self.recovered = 0.0

    def room(self, hulls: FloatArray, excess: float = 0.0) -> FloatArray:
        """Return how far a path is above the floor, as a share of each row's size.

        Args:
            excess: The share by which speed limits are raised.
        """
        rows = self.restriction
        values = rows.values(hulls) + excess * rows.limit[:, None] * ~self.is_beside_end
        return np.asarray((values - self.floor) / rows.size[:, None])

    def choose(self, room: FloatArray, near: float) -> None:
        """Add the rows with less room than `near` to the program."""
        self.chosen |= self.needed & (room < near)

    def ease(self, coast: FloatArray, is_thrifty: bool) -> None:
        """Lower the floor by a shallow breach at the start, and raise it again by half way.

        A deeper one is no graze of a margin, so only a thrifty flight eases its last part.
        """
        rows, mesh = self.restriction, self._mesh
        depth = -(rows.values(coast)[:, 0] / rows.size)[rows.segment == 0].min()
        if depth > _SHALLOW and not is_thrifty:
            return
        easing = (1.0 - self.point / mesh.segments).clip(0.0, None)
        self.floor -= min(max(depth, 0.0), _SHALLOW) * easing * rows.size[:, None]
        self.recovered = 0.5 * mesh.grid.duration

    def forgive(
        self, coast: FloatArray, effort: float, is_broken: bool, is_thrifty: bool, speed: float
    ) -> None:
        """Lower the floor of the first rows to what this share of thrust can reach from the start.

        Each row then asks for the quickest way back, and allows no deeper breach than that leaves.

        Args:
            coast: (segments, 3, 6) the control points with all thrusters off.
            is_broken: Whether the start breaks the constraint, however long it takes to mend.
            is_thrifty: Whether to spend nothing on a graze.
            speed: The fastest that a row may be asked to rise, in its unit each second.
        """
        rows, mesh = self.restriction, self._mesh
        values = rows.values(coast)
        # The start all but fixes the first control point: full thrust would gain next to nothing.
        self.needed &= (self.point != 1) | (values >= 0.0)
        interval = (self.point - 1) // (2 * mesh.split)
        short = self.needed & (values < self.floor)
        level = min(float(values[rows.segment == 0, 0].min(initial=0.0)), 0.0)
        for index in range(mesh.nodes):
            row, point = np.nonzero(short & (interval == index))
            forgiven = False
            if row.size:
                gains = effort * self._most_gain(row, point, index, coast)
                value, graze = values[row, point], -_GRAZE * rows.size[row]
                gentle = np.maximum(value + (0.0 if is_thrifty else _GENTLE) * gains, graze)
                elapsed = mesh.step * (self.point[row, point] / (2 * mesh.split) - index)
                # Thrust is constant over the first interval, which may all go to turning around.
                rise = speed * elapsed if index or math.isinf(speed) else 0.0
                floor = np.minimum(np.minimum(value + gains, gentle), level + rise)
                level = float(floor[elapsed.argmax()])
                forgiven = bool((floor < self.floor[row, point]).any())
                self.floor[row, point] = np.minimum(floor, self.floor[row, point])
            if forgiven:
                self.recovered = max(self.recovered, (index + 2) * mesh.step)
            if index + 1 >= _NOISY_NODES and not (forgiven and is_broken):
                return

    def _most_gain(
        self, row: IntArray, point: IntArray, interval: int, coast: FloatArray
    ) -> FloatArray:
        """Return the most that full thrust can add to some rows of one interval, to first order."""
        rows, mesh = self.restriction, self._mesh
        slopes = rows.g[row]
        if rows.F.size:
            inner = coast[rows.segment[row], point] @ rows.F.T + rows.f
            slopes = (
                slopes - (rows.weight[row] / (length(inner) + 1e-300))[:, None] * inner @ rows.F
            )
        which = min(interval, len(mesh.steps) - 1)
        maps = np.concatenate([mesh.controls[which], mesh.steps[which, None]])
        slopes = (slopes[:, None] @ maps[self.point[row, point] - 2 * mesh.split * interval])[:, 0]
        primers = slopes[:, 6:9]
        if interval:
            primers = np.hstack([slopes[:, :6] @ mesh.grid.response_at(interval).T, primers])
        support = self._transfer.thrusters.price(primers.reshape(-1, 3)).support
        return np.asarray(support.reshape(len(row), -1).sum(axis=1))

    def _repeats(self) -> BoolArray:
        """Return which rows the segment before has too, and so holds at the point they share."""
        rows = self.restriction
        marks = rows.g @ _FINGERPRINT + rows.c + np.pi * rows.weight
        order = np.lexsort((rows.segment, marks))
        repeats = np.zeros(len(marks), dtype=bool)
        repeats[order[1:]] = (np.diff(marks[order]) == 0.0) & (np.diff(rows.segment[order]) == 1)
        return repeats
