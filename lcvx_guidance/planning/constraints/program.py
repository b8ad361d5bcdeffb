"""The fixed-time problem with its states as variables: one sparse second-order cone program.

Its measure of difficulty is the strain σ. Thrusters are held to σ times their strength, and speed
limits and a Δv budget are raised by the share e = pace × (level × σ − 1). So some σ serves for
any flight time, it varies smoothly with that time, and the flight is possible if σ ≤ 1.
"""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.constraints.restriction import length
from lcvx_guidance.planning.constraints.assembly import ABSENT, Assembly, Cone
from lcvx_guidance.planning.constraints.firing import Firing
from lcvx_guidance.planning.constraints.mesh import Mesh
from lcvx_guidance.planning.constraints.rows import Rows
from lcvx_guidance.planning.constraints.transfer import Transfer
from lcvx_guidance.planning.solvers.conic import ConicProgram, ConicResult

FULL_STRAIN = 1.0 - 1e-6  # Leaves room for the solver's residuals.
_FUEL_TIE = 2e-3  # The weight of Δv beside the strain: of equally hard flights, the cheapest.
_OVERSTRAIN, _BREACH = 200.0, 1e3  # The costs of σ above one, and of a broken row.
_ACTIVE = 1e-4  # The least multiplier of a row that holds the path back.


@dataclass(frozen=True)
class Aim:
    """What a program minimises.

    Attributes:
        fuel: The Δv, with σ above one only if it must be. Otherwise σ.
        pace: How much of a change of σ the speed limits follow. Speed goes as √thrust: so ½.
        level: The share of full thrust that σ = 1 stands for.
        budget: The most Δv [m/s].
    """

    fuel: bool = False
    pace: float = 0.5
    level: float = 1.0
    budget: float | None = None

    def excess(self, strain: float) -> float:
        """Return the share by which speed limits are raised at a strain."""
        return self.pace * (self.level * strain - 1.0)


@dataclass(frozen=True, eq=False)
class Answer:
    """A program's solution, in SI units.

    Attributes:
        shares, pushes, gains: As in a `Plan`.
        gap: The most of the cost that freeing the settled thrusters could save, as a share.
        breach: The share of their size by which the rows had to give way.
        costates: (nodes, 6) d ln σ / d(a state added at the end of each interval).
        spending: (nodes,) d ln σ / d ln(each interval's Δv), through the cost and the budget.
        active: For each constraint, the segments that hold the path back.
    """

    strain: float
    shares: FloatArray
    pushes: FloatArray
    gains: FloatArray
    gap: float
    breach: float
    costates: FloatArray
    spending: FloatArray
    active: list[IntArray]


class Program:
    """The variables of a flight, scaled so that the reference's are of the order of one.

    Each interval has the net input u, and the state y at its end, less the goal. Then come σ, the
    breach and the thrusters.
    """

    def __init__(self, transfer: Transfer, mesh: Mesh, aim: Aim, hulls: FloatArray) -> None:
        self._transfer, self._mesh, self._aim = transfer, mesh, aim
        thrusters, axes, nodes = transfer.thrusters, transfer.directions, mesh.nodes
        duration, strongest, rank = mesh.grid.duration, thrusters.strengths.max(), axes.shape[1]
        travel = float(length(hulls[:, 0, :3] - transfer.goal[:3]).max())
        speed = max(float(length(hulls[:, 0, 3:]).mean()), travel / duration, 1e-9 * strongest)
        self._speed = speed
        self._share_unit = min(1.0, speed / (mesh.step * strongest))
        usual = 4.0 * speed / (duration * strongest)
        self._strain_unit = 1.0 if aim.pace else min(1.0, usual)
        self._push_unit = self._share_unit * strongest
        self._fuel = self._push_unit * mesh.step / speed * thrusters.strengths / strongest

        # From an interval's variables (y, u) to its (x, u, 1).
        self._units = np.zeros((10, 3 * rank))
        for block, unit in enumerate((0.25 * speed * duration, speed, self._push_unit)):
            self._units[3 * block : 3 * block + 3, rank * block : rank * block + rank] = unit * axes
        from_y = self._units[:6, : 2 * rank]
        self._to_y = (from_y / (from_y**2).sum(axis=0)).T
        self._bases = np.zeros((nodes + 1, 10))
        self._bases[:, :6], self._bases[:, 9] = transfer.goal, 1.0
        if rank < 3:  # Along the other axes the vehicle coasts.
            aside = (mesh.grid.coast(transfer.start) - transfer.goal).reshape(-1, 3)
            self._bases[:, :6] += (aside - aside @ axes @ axes.T).reshape(-1, 6)
        self._bases[0, :6] = transfer.start

        columns = np.arange(nodes * 3 * rank).reshape(nodes, -1)
        columns[-1, rank:] = ABSENT
        self._u, self._y = columns[:, :rank], columns[:, rank:]
        self._held = np.hstack([np.vstack([self._y[-1], self._y[:-1]]), self._u])
        self._sigma = int(self._u[-1, -1]) + 1

    def build(
        self, rows: list[Rows], settled: IntArray, tolerance: float, is_elastic: bool
    ) -> ConicProgram:
        """Return the program with the chosen rows, which may give way if it is elastic.

        Args:
            settled: (nodes, thrusters) OFF, FREE or ON.
        """
        aim, sigma, parts = self._aim, self._sigma, Assembly()
        self._breach = sigma + 1 if is_elastic else ABSENT
        most = self._strain_unit / self._share_unit
        firing = Firing(self._transfer.thrusters, settled, sigma, sigma + 1 + is_elastic, most)
        self._firing, costs = firing, np.zeros(firing.end)
        spenders, spent = firing.total(self._fuel)
        costs[spenders] = spent * (1.0 if aim.fuel else _FUEL_TIE)
        costs[sigma] += _OVERSTRAIN if aim.fuel else 1.0

        steps = self._mesh.steps
        drift = (steps @ self._bases[:-1, :, None])[..., 0] - self._bases[1:, :6]
        terms = (self._held[:, None], self._to_y @ steps @ self._units), (self._y[..., None], -1.0)
        self._state_rows = parts.add("zero", drift @ self._to_y.T, *terms)
        sums = firing.net_input(self._transfer.directions)
        self._input_rows = parts.add(
            "zero", np.zeros(self._u.shape), (self._u[..., None], -1.0), *sums
        )

        firing.add_limits(parts)
        if is_elastic:
            costs[self._breach] = _BREACH * costs[sigma]
            parts.add("nonnegative", np.zeros(1), ([self._breach], 1.0))
        if aim.fuel:
            parts.add("nonnegative", np.array([-FULL_STRAIN]), ([sigma], 1.0))
        if aim.budget is not None:
            left = -spent * self._speed / aim.budget
            left[-1] += aim.pace * aim.level
            constant = np.array([FULL_STRAIN - aim.pace])
            self._budget = parts.add("nonnegative", constant, (spenders, left))
        self._path_rows = [
            (index, *place)
            for cone in ("nonnegative", "second_order")
            for index, each in enumerate(rows)
            for place in self._add_path_rows(parts, each, cone)
        ]
        firing.add_cones(parts)
        return parts.program(costs, tolerance)

    def answer(self, result: ConicResult) -> Answer:
        """Return what a solution of the last program built stands for."""
        x, z, aim, nodes = result.x, result.z, self._aim, self._mesh.nodes
        thrusters, scaled = self._transfer.thrusters, max(float(x[self._sigma]), 1e-12)
        theta, pushes = self._firing.read(x)
        cost = self._fuel * (1.0 if aim.fuel else _FUEL_TIE)
        if aim.budget is not None:
            cost = cost + z[self._budget][0] * self._fuel * self._speed / aim.budget
        primer = z[self._input_rows].reshape(nodes, -1) @ self._transfer.directions.T
        gains = thrusters.price(primer).gains / thrusters.strengths.max() - cost
        strain, spending = self._strain_unit * scaled, theta @ cost
        best = np.sort(gains, axis=1)[:, -thrusters.max_active :].clip(0.0, None).sum()
        gap = best * strain / self._share_unit - (theta * gains).sum()
        weight = scaled * (_OVERSTRAIN if aim.fuel else 1.0)
        active = [np.zeros(0, np.intp)] * len(self._transfer.constraints)
        for index, where, segments in self._path_rows:
            pulls = z[where].reshape(len(segments), -1)[:, 0]
            active[index] = np.append(active[index], segments[pulls > _ACTIVE])
        return Answer(
            strain,
            shares=np.minimum(self._share_unit * theta, strain),
            pushes=pushes,
            gains=gains,
            gap=float(gap / (spending.sum() + (0.01 if aim.fuel else scaled))),
            breach=0.0 if self._breach == ABSENT else max(float(x[self._breach]), 0.0),
            costates=-z[self._state_rows].reshape(nodes, -1) @ self._to_y / weight,
            spending=spending / weight,
            active=active,
        )

    def _add_path_rows(
        self, parts: Assembly, rows: Rows, cone: Cone
    ) -> list[tuple[slice, IntArray]]:
        """Add a constraint's chosen half-spaces or its cones. Return where, and their segments."""
        given, aim, mesh = rows.restriction, self._aim, self._mesh
        is_curved = cone == "second_order"
        row, point = np.nonzero(rows.chosen & ((given.weight > 0.0) == is_curved)[:, None])
        if not row.size:
            return []
        limits = given.limit[row] * ~rows.is_beside_end[row, point]
        slopes = given.g[row, None]
        constants = (given.c[row] - rows.floor[row, point] - aim.pace * limits)[:, None]
        if is_curved:
            weights = given.weight[row, None]
            slopes = np.concatenate([slopes, weights[..., None] * given.F], axis=1)
            constants = np.hstack([constants, weights * given.f])
        interval, within = np.divmod(rows.point[row, point], 2 * mesh.split)
        sizes = given.size[row, None]
        slopes = slopes @ mesh.controls[interval % len(mesh.controls), within] / sizes[..., None]
        constants = constants / sizes + (slopes @ self._bases[interval, :, None])[..., 0]
        lead = np.zeros((*constants.shape, 2))
        lead[:, 0, 0], lead[:, 0, 1] = aim.pace * aim.level * limits / sizes[:, 0], 1.0
        held = self._held[interval, None], slopes @ self._units
        where = parts.add(cone, constants, held, ([self._sigma, self._breach], lead))
        return [(where, given.segment[row])]
