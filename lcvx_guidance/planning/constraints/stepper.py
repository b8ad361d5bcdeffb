"""One step of the search: make the constraints convex about a path, solve, and judge the result."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.constraints.clearance import is_kept
from lcvx_guidance.planning.constraints.effort import Meter
from lcvx_guidance.planning.constraints.firing import FREE
from lcvx_guidance.planning.constraints.mesh import Mesh
from lcvx_guidance.planning.constraints.program import Aim, Answer, Program
from lcvx_guidance.planning.constraints.reference import Reference
from lcvx_guidance.planning.constraints.route import LOCAL, Route
from lcvx_guidance.planning.constraints.rows import Rows
from lcvx_guidance.planning.constraints.transfer import Transfer
from lcvx_guidance.planning.solvers.conic import Solver, SolverStatus
from lcvx_guidance.planning.transcription.thrusters import net_input

_TOLERANCE, _TOLERANCE_IN_FLIGHT = 1e-8, 1e-6
_BACKOFF, _LARGEST_BACKOFF = 1e-4, 0.02  # The room left to each row, as a share of its size.
# A row with less room than this share of its size goes into the program.
_NEAR, _NEAR_IN_FLIGHT = 0.6, 0.2
_ITERATIONS_IN_FLIGHT = 50  # A usual solve takes 15 to 25.
_MOST_ROUNDS = 6
_GAP = 5e-3  # of the cost, which wrongly settled thrusters may lose until the next step
# The share of thrust that recovers from a breach, and a lesser one if the rest cannot then steer.
_EFFORT, _GENTLE_EFFORT = 0.8, 0.4
_NO_BREACH, _SLIP = 1e-6, 0.05  # of a row's size
_SOLVED = (SolverStatus.SOLVED, SolverStatus.INACCURATE)


class Stepper:
    """Solves one transfer about any reference path."""

    def __init__(self, transfer: Transfer, solver: Solver, meter: Meter) -> None:
        self.transfer, self.meter, self._solver = transfer, meter, solver
        self._backoffs = np.full(len(transfer.constraints), _BACKOFF)
        self._mesh: Mesh | None = None
        self._effort, self._near = _EFFORT, _NEAR_IN_FLIGHT if transfer.is_noisy else _NEAR

    def step(
        self, reference: Reference, nodes: int, aim: Aim, settled: IntArray | None = None
    ) -> Route | None:
        """Return the best route near a path and of its duration, or None if no solver can.

        Args:
            settled: (nodes, thrusters) a guess at which are OFF or ON, to make the program small.
        """
        mesh, transfer = self._mesh, self.transfer
        if mesh is None or (mesh.grid.duration, mesh.nodes) != (reference.duration, nodes):
            mesh = self._mesh = Mesh(transfer.dynamics, reference.duration, nodes)
        hulls = mesh.hulls_of(reference)
        program = Program(transfer, mesh, aim, hulls)
        rows = self._rows(mesh, hulls, aim, self._effort)
        route = self._solve(program, mesh, rows, aim, reference.spin, settled)
        if self._effort == _GENTLE_EFFORT or (route and route.is_flyable):
            return route
        needs_time = route and not route.breach and route.time_for_full_strain() > route.duration
        if needs_time or not any(each.recovered for each in rows):
            return route
        rows = self._rows(mesh, hulls, aim, _GENTLE_EFFORT)
        gentler = self._solve(program, mesh, rows, aim, reference.spin, None)
        if route and route.is_kept and not (gentler and gentler.share < 0.8 * route.share):
            return route
        self._effort = _GENTLE_EFFORT
        return gentler or route

    def _rows(self, mesh: Mesh, hulls: FloatArray, aim: Aim, effort: float) -> list[Rows]:
        """Return each constraint's rows, of which those near the reference are chosen."""
        transfer, coast, rows = self.transfer, None, []
        for index, constraint in enumerate(transfer.constraints):
            about, is_broken, speed = hulls, transfer.broken[index], math.inf
            if is_broken and constraint.is_obstacle:
                # One plane for the whole way out: thrust cannot do its best along each of many.
                about, inside = hulls.copy(), (constraint.margin(hulls[:, 2]) >= 0.0).argmax()
                about[:inside] = transfer.start
                speed = effort * transfer.speed_limit(hulls[: inside + 1, 0])
            restriction = constraint.restriction(about, mesh.middles)
            each = Rows(restriction, transfer, mesh, self._backoffs[index])
            if is_broken or transfer.is_noisy:
                if coast is None:
                    coast = mesh.hulls(mesh.sampled(transfer.start, np.zeros((mesh.nodes, 3))))
                # In flight a zone has a margin, and a swerve out of that would endanger the rest.
                if is_broken and transfer.is_noisy and (aim.fuel or constraint.is_obstacle):
                    each.ease(coast, aim.fuel)
                each.forgive(coast, effort, is_broken, aim.fuel and transfer.is_noisy, speed)
                each.recovered = max(each.recovered, is_broken * mesh.step)
            each.choose(each.room(hulls), self._near)
            rows.append(each)
        return rows

    def _solve(
        self,
        program: Program,
        mesh: Mesh,
        rows: list[Rows],
        aim: Aim,
        spin: FloatArray | None,
        settled: IntArray | None,
    ) -> Route | None:
        """Solve, and again with any rows or thrusters that were wrongly left out."""
        transfer, is_elastic = self.transfer, False
        tolerance = _TOLERANCE_IN_FLIGHT if transfer.is_noisy else _TOLERANCE
        iterations = _ITERATIONS_IN_FLIGHT if transfer.is_noisy else None
        unsettled = np.full((mesh.nodes, transfer.thrusters.count), FREE)
        settled = unsettled if settled is None else settled
        for round_ in range(_MOST_ROUNDS + 2):
            self.meter.charge()
            built = program.build(rows, settled, tolerance, is_elastic)
            result = self._solver(replace(built, most_iterations=iterations))
            if result.outcome not in _SOLVED:
                if is_elastic:
                    return None
                is_elastic, settled = not settled.any(), unsettled
                continue
            answer = program.answer(result)
            if answer.gap > _GAP and settled.any():
                settled = unsettled
                continue
            inputs = net_input(answer.shares, answer.pushes)
            samples = mesh.sampled(transfer.start, inputs)
            hulls, excess = mesh.hulls(samples), aim.excess(answer.strain)
            rooms = [each.room(hulls, excess) + answer.breach for each in rows]
            pairs = list(zip(rows, rooms, strict=True))
            if not any((each.needed & ~each.chosen & (room < 0.0)).any() for each, room in pairs):
                return self._route(mesh, rows, aim, answer, Reference(mesh.times, samples, spin))
            for each, room in pairs:
                each.choose(room, 2.0 * self._near if round_ < _MOST_ROUNDS - 2 else np.inf)
        return None

    def _route(
        self, mesh: Mesh, rows: list[Rows], aim: Aim, answer: Answer, path: Reference
    ) -> Route:
        transfer, inputs = self.transfer, net_input(answer.shares, answer.pushes)
        delta_v = mesh.step * float((answer.shares @ transfer.thrusters.strengths).sum())
        self.meter.report(path.duration, answer.strain, delta_v)
        kept = answer.breach < _NO_BREACH and self._keeps_all(rows, path, aim.excess(answer.strain))
        changes = [
            round(change / mesh.split)
            for each, active in zip(rows, answer.active, strict=True)
            for change in _changes(each, active, mesh.segments)
        ]
        gates: list[int] = []
        for node in sorted(changes):
            if 0 < node < mesh.nodes and not (gates and node - gates[-1] < 3):
                gates.append(node)
        pairs = zip(transfer.constraints, transfer.broken, strict=True)
        broken = " and the ".join(each.name for each, is_broken in pairs if is_broken)
        note = f"{LOCAL}, and first recovers from a start that breaks the {broken}"
        slope, time_prices = _sensitivities(mesh, answer, path, inputs)
        firing = (answer.shares, answer.pushes, answer.gains, inputs)
        return Route(
            *(mesh.grid, transfer.start, *firing, answer.strain, slope, delta_v, path),
            is_kept=kept,
            breach=answer.breach,
            gates=tuple(gates),
            time_prices=time_prices,
            note=note if broken else LOCAL,
        )

    def _keeps_all(self, rows: list[Rows], path: Reference, excess: float) -> bool:
        """Return whether a path keeps the constraints. Those it breaks get more room next time.

        In flight they are tightened already, so only those whose rows can mislead are looked at.

        Args:
            excess: The share by which the speed limits were raised.
        """
        kept = True
        for index, constraint in enumerate(self.transfer.constraints):
            each, is_noisy = rows[index], self.transfer.is_noisy
            later = path.times >= each.recovered
            if excess > 0.0 and each.restriction.limit.any():
                continue
            if not is_noisy:
                is_fine = is_kept(constraint, path.times[later], path.states[later])
            elif not (is_fine := constraint.has_safe_rows):
                margins = constraint.margin(path.states[later][::2], path.times[later][::2])
                is_fine = bool((margins >= -_SLIP * each.restriction.size.min()).all())
            if not is_fine:
                self._backoffs[index] = min(2.0 * self._backoffs[index], _LARGEST_BACKOFF)
                kept = False
        return kept


def _changes(rows: Rows, active: IntArray, segments: int) -> list[int]:
    """Return the segments at which the path changes alternative, and is held back by that."""
    given = rows.restriction
    if not active.size or not given.blend.any():
        return []
    is_second = np.ones(segments, dtype=bool)
    is_second[given.segment[given.blend < 1.0]] = False
    is_first = np.ones(segments, dtype=bool)
    is_first[given.segment[given.blend > 0.0]] = False
    changes = 1 + np.flatnonzero(np.diff(is_second.astype(int) - is_first))
    return [at for at in changes.tolist() if np.abs(active - at + 0.5).min() < 1.0]


def _sensitivities(
    mesh: Mesh, answer: Answer, path: Reference, inputs: FloatArray
) -> tuple[float, FloatArray]:
    """Return d ln σ / dT, and d ln σ / d(each interval's length), by the envelope theorem."""
    dynamics, nodes = mesh.grid.dynamics, mesh.nodes
    states = path.states[:: len(path.states) // nodes]
    drift = (dynamics.matrices(mesh.grid.times) @ states[..., None])[..., 0] + dynamics.w
    thrust, count = inputs @ dynamics.B.T, np.arange(nodes)[:, None]
    carried = (mesh.steps[..., :6] @ (drift[:-1] + thrust)[..., None])[..., 0]
    ending = drift[1:] + thrust
    prices = (answer.costates * ending).sum(axis=1) + answer.spending / mesh.step
    # In varying dynamics it also matters that each interval then begins later.
    later = (answer.costates * count * (ending - carried)).sum()
    return float((prices.sum() + later) / nodes), prices
