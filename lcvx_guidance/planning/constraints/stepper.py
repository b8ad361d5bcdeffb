"""One step of the search: make the constraints convex about a path, solve, and judge the result."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.planning.constraints.clearance import is_kept
from lcvx_guidance.planning.constraints.effort import Meter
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
_NEAR = 0.25  # A row with less room than this share of its size goes into the program.
_MOST_ROUNDS = 6
_RECOVERY_EFFORTS = (0.8, 0.4)  # of the thrust: the rest must steer, and hold the course
_NO_BREACH = 1e-6
_SOLVED = (SolverStatus.SOLVED, SolverStatus.INACCURATE)


class Stepper:
    """Solves one transfer about any reference path."""

    def __init__(self, transfer: Transfer, solver: Solver, meter: Meter) -> None:
        self.transfer, self.meter, self._solver = transfer, meter, solver
        self._backoffs = np.full(len(transfer.constraints), _BACKOFF)
        self._mesh: Mesh | None = None

    def step(self, reference: Reference, nodes: int, aim: Aim) -> Route | None:
        """Return the best route near a path and of its duration, or None if no solver can."""
        mesh, transfer = self._mesh, self.transfer
        if mesh is None or (mesh.grid.duration, mesh.nodes) != (reference.duration, nodes):
            mesh = self._mesh = Mesh(transfer.dynamics, reference.duration, nodes)
        hulls = mesh.hulls_of(reference)
        program, best = Program(transfer, mesh, aim, hulls), None
        for effort in _RECOVERY_EFFORTS:
            rows = self._rows(mesh, hulls, effort)
            route = self._solve(program, mesh, rows, aim, reference.spin)
            if route and (best is None or route.is_flyable):
                best = route
            if (route and route.is_flyable) or not any(each.recovered for each in rows):
                break
        return best

    def _rows(self, mesh: Mesh, hulls: FloatArray, effort: float) -> list[Rows]:
        """Return each constraint's rows, of which those near the reference are chosen."""
        transfer, coast, rows = self.transfer, None, []
        for index, constraint in enumerate(transfer.constraints):
            restriction = constraint.restriction(hulls, mesh.middles)
            each = Rows(restriction, transfer, mesh, self._backoffs[index])
            is_broken = transfer.start_margins[index] < 0.0
            if is_broken or transfer.is_noisy:
                if coast is None:
                    coast = mesh.hulls(mesh.sampled(transfer.start, np.zeros((mesh.nodes, 3))))
                each.forgive(coast, effort, is_broken)
                each.recovered = max(each.recovered, is_broken * mesh.step)
            each.choose(each.room(hulls), _NEAR)
            rows.append(each)
        return rows

    def _solve(
        self, program: Program, mesh: Mesh, rows: list[Rows], aim: Aim, spin: FloatArray | None
    ) -> Route | None:
        """Solve, and again with the rows that were left out if the answer breaks any."""
        transfer, is_elastic = self.transfer, False
        tolerance = _TOLERANCE_IN_FLIGHT if transfer.is_noisy else _TOLERANCE
        for round_ in range(_MOST_ROUNDS + 2):
            self.meter.charge()
            result = self._solver(program.build(rows, tolerance, is_elastic))
            if result.outcome not in _SOLVED:
                if is_elastic:
                    return None
                is_elastic = True
                continue
            answer = program.answer(result)
            inputs = net_input(answer.shares, answer.pushes)
            samples = mesh.sampled(transfer.start, inputs)
            hulls, excess = mesh.hulls(samples), aim.excess(answer.strain)
            rooms = [each.room(hulls, excess) + answer.breach for each in rows]
            pairs = list(zip(rows, rooms, strict=True))
            if not any((each.needed & ~each.chosen & (room < 0.0)).any() for each, room in pairs):
                return self._route(mesh, rows, aim, answer, Reference(mesh.times, samples, spin))
            for each, room in pairs:
                each.choose(room, _NEAR if round_ < _MOST_ROUNDS - 2 else np.inf)
        return None

    def _route(
        self, mesh: Mesh, rows: list[Rows], aim: Aim, answer: Answer, path: Reference
    ) -> Route:
        transfer, inputs = self.transfer, net_input(answer.shares, answer.pushes)
        delta_v = mesh.step * float((answer.shares @ transfer.thrusters.strengths).sum())
        self.meter.report(path.duration, answer.strain, delta_v)
        kept = answer.breach < _NO_BREACH
        if kept and not transfer.is_noisy and aim.excess(answer.strain) <= 0.0:
            kept = self._keeps_all(rows, path)
        gates = [
            mesh.step / mesh.split * gate
            for each, active in zip(rows, answer.active, strict=True)
            for gate in _gates(each, active, mesh.segments)
        ]
        pairs = zip(transfer.constraints, transfer.start_margins, strict=True)
        broken = " and the ".join(each.name for each, margin in pairs if margin < 0.0)
        note = f"{LOCAL}, and first recovers from a start that breaks the {broken}"
        slope = _slope(mesh, answer, path, inputs)
        firing = (answer.shares, answer.pushes, answer.gains, inputs)
        return Route(
            *(mesh.grid, transfer.start, *firing, answer.strain, slope, delta_v, path),
            is_kept=kept,
            breach=answer.breach,
            gates=tuple(sorted(gates)),
            note=note if broken else LOCAL,
        )

    def _keeps_all(self, rows: list[Rows], path: Reference) -> bool:
        """Return whether a path keeps the constraints. Those it breaks get more room next time."""
        kept = True
        for index, constraint in enumerate(self.transfer.constraints):
            later = path.times >= rows[index].recovered
            if not is_kept(constraint, path.times[later], path.states[later]):
                self._backoffs[index] = min(2.0 * self._backoffs[index], _LARGEST_BACKOFF)
                kept = False
        return kept


def _gates(rows: Rows, active: IntArray, segments: int) -> list[int]:
    """Return the segments at which the path changes alternative, and is held back by that."""
    given = rows.restriction
    if not active.size or not given.blend.any():
        return []
    is_second = np.ones(segments, dtype=bool)
    is_second[given.segment[given.blend < 1.0]] = False
    is_first = np.ones(segments, dtype=bool)
    is_first[given.segment[given.blend > 0.0]] = False
    changes = 1 + np.flatnonzero(np.diff(is_second.astype(int) - is_first))
    gates: list[int] = []
    for change in changes.tolist():
        if np.abs(active - change + 0.5).min() < 1.0 and not (gates and change - gates[-1] < 3):
            gates.append(change)
    return gates


def _slope(mesh: Mesh, answer: Answer, path: Reference, inputs: FloatArray) -> float:
    """Return d ln σ / dT by the envelope theorem. Node k moves by k / N of a change of T."""
    dynamics, nodes = mesh.grid.dynamics, mesh.nodes
    states = path.states[:: len(path.states) // nodes]
    drift = (dynamics.matrices(mesh.grid.times) @ states[..., None])[..., 0] + dynamics.w
    thrust, count = inputs @ dynamics.B.T, np.arange(nodes)[:, None]
    carried = (mesh.steps[..., :6] @ (drift[:-1] + thrust)[..., None])[..., 0]
    added = ((count + 1) * (drift[1:] + thrust) - count * carried) / nodes
    return float((answer.costates * added).sum() + answer.budget_price / path.duration)
