"""One zone's part in a plan: when the path enters it, and the cuts that this implies.

A zone is not convex. It is made so by a *gate*, the instant of entry: before it the path stays
outside the ball, behind tangent planes, and from it on the path obeys the zone's rule. The gate
then moves in the direction that its multipliers say saves thrust. This finds a local optimum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import FloatArray, IntArray, perpendiculars, unit
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.problem import spread_nodes
from lcvx_guidance.retired.cuts import Cut
from lcvx_guidance.retired.steering import Manoeuvre
from lcvx_guidance.retired.zones import HalfSpace, Zone

# The gate's strides, as shares of the flight time.
_FIRST_STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 0.002, 1e-4, 0.08
_TWIN = 0.9  # The cosine above which two cuts face the same way.
_CHANGES_BEFORE_CRUISE = 40
_CRUISE_CHANGES = np.array([0.0, 0.03, 0.1, 0.3, 0.55, 0.75, 0.86, 0.92, 0.96])
_RELEASE, _WORTH_A_RELEASE = 0.15, 0.01  # In intervals, and as a share of the thrust.
_REST = 15  # Solves for which a gate that has found its place stays there.
_CLEARANCE = 0.002  # Of the radius, left when a gate jumps to the edge of the ball.
_NEARLY_OBEYED = 0.25  # A start this little outside the rule counts as having entered.
_DEEP = 0.2  # A path this deep in the ball is led around it, not pushed straight out.
_BRAKING = 0.7  # The share of full braking that a first gate counts on; the rest may steer.
_GENTLE = 0.15  # The share of its braking that a vehicle is taken to have in any direction.


@dataclass(eq=False)
class ZoneCut(Cut):
    """A cut that keeps the path out of the ball, or within the rule."""

    of_ball: bool = False
    on_gate: bool = False


class Passage:
    """The gate and the cuts of one zone. It costs nothing until a path breaks the zone.

    Attributes:
        gate: The instant of entry, in intervals. Zero once inside; None until it is needed.
    """

    def __init__(self, zone: Zone, goal: FloatArray, braking: float) -> None:
        self.zone, self._gentle_push = zone, _GENTLE * braking
        self.gate: float | None = None
        self.cuts: list[ZoneCut] = []
        self._ends_inside = bool(zone.depth(goal) > 0.0)
        self._ends_obeying = bool(zone.excess(goal) <= 0.0)
        self._stay, self._least_stay = (
            zone.time_to_cross(share * braking, goal) if self._ends_inside else 0.0
            for share in (_BRAKING, 1.0)
        )
        self._stride, self._heading, self._rest = _FIRST_STRIDE, 0.0, 0
        self._soft_until = 0.0

    @property
    def settled(self) -> bool:
        """Whether the gate has stopped moving."""
        return not self._heading or self._stride < _FIRST_STRIDE / 2

    def lengthen(self, start: FloatArray, free_time: float) -> float:
        """Return a first guess at the flight time, from the one without any corridor."""
        depth = float(self.zone.depth(start))
        if self.zone.sets_the_pace:
            return free_time + 0.7 * self._stay * min(1.0, 1.0 - depth)
        if depth <= 0.0:
            return self._stay
        if self.zone.excess(start) < _NEARLY_OBEYED:
            return 0.0
        return self._recovery_time(start) + 2.0 * self._stay

    def input_changes(self, nodes: int) -> IntArray | None:
        """Return the nodes at which the input may change, or None for all.

        A path rides a speed limit with about three cuts for each change of input, which is slow
        to solve and gains little. So a cruise has long holds, and short ones at both its ends.
        """
        if self.gate is None or not self.zone.sets_the_pace or not self._ends_inside:
            return None
        gate = int(self.gate)
        steps = np.ceil((nodes - gate) * _CRUISE_CHANGES).astype(np.intp)
        cruise = np.minimum(gate + steps, nodes - 1)
        return np.union1d(spread_nodes(gate, _CHANGES_BEFORE_CRUISE), cruise)

    def begin(self, start: FloatArray, grid: Grid, soft_nodes: int) -> None:
        """Take a new start. Cuts that come too soon for it to meet are made soft."""
        zone, self._soft_until = self.zone, soft_nodes
        depth, excess = float(zone.depth(start)), float(zone.excess(start))
        obeying = excess < _NEARLY_OBEYED
        if self.gate is not None and (depth > 0.0 or self.gate < 1.0):
            self._place_gate(0.0 if obeying else max(self.gate, 1.0))
        if depth > 0.0 and excess > 0.0:
            self._soft_until += 1.0 + self._recovery_time(start) * grid.nodes / grid.duration
        for cut in self.cuts:
            cut.soft = cut.at <= self._soft_until

    def improve(self, last: Manoeuvre, duration: float) -> None:
        """Learn from the last solve: drop idle cuts, turn those on the ball, move the gate."""
        pulls = dict(last.pulls)
        self.cuts = [cut for cut in self.cuts if cut in pulls]
        states, nodes, saving = last.states, last.grid.nodes, self._saving(last)
        pinned = any(cut.on_gate and cut.of_ball for cut in self.cuts)
        for cut in self.cuts:
            if cut.of_ball:
                offset = _state_at(states, cut.at)[:3] - self.zone.centre
                cut.normal, cut.bound = self.zone.ball_cut(offset)
        gate, heading, self._rest = self.gate, 0.0, self._rest - 1
        if gate and gate < nodes:
            if saving and self._rest < 0 and not self.zone.sets_the_pace:
                heading = math.copysign(1.0, saving)
                if self._heading:
                    stride = self._stride * (1.5 if heading == self._heading else 0.5)
                    self._stride = min(max(stride, _SHORTEST_STRIDE), _LONGEST_STRIDE)
                    self._rest = _REST if stride < _SHORTEST_STRIDE else 0
                if heading > 0.0 and not pinned:
                    gate = self._crossing(states, gate)
                gate += heading * self._stride * nodes
            # The gate keeps its time before arrival while the horizon changes.
            to_go = max((1.0 - gate / nodes) * last.duration, self._least_stay) / duration
            self._place_gate(nodes * max(1.0 - max(to_go, _SHORTEST_STRIDE), 1e-9))
        self._heading = heading

    def release_gate(self, found: Manoeuvre) -> bool:
        """Bring forward a gate that is holding the path back. Return whether it was.

        Shortly before the gate, to enter even a moment late takes much of the thrust, while an
        early gate costs little. Such a solve says nothing true about the margin.
        """
        if not self.gate or self.gate <= 1.0 or self.zone.sets_the_pace:
            return False
        if -self._saving(found) * _RELEASE < _WORTH_A_RELEASE:
            return False
        self._place_gate(max(self.gate - _RELEASE, 1.0))
        self._rest = _REST
        return True

    def enter_sooner(self, nodes: int) -> None:
        """Start over from an earlier gate, after cuts that no thrust could meet."""
        if self.gate:
            self.gate = max(1.0, nodes - 1.4 * (nodes - self.gate))
        self.cuts = []

    def add_cuts(self, path: Manoeuvre) -> bool:
        """Cut off the worst places where a path breaks the zone. Return whether there were any."""
        zone, states, nodes = self.zone, path.states, path.grid.nodes
        depth, excess = zone.depth(states), zone.excess(states)
        if self.gate is None:
            if not (np.minimum(depth, excess)[1:-1] > 0.0).any():
                return False
            self.gate = self._first_gate(path, depth, excess)
        gate, count = self.gate, len(self.cuts)
        if not self._ends_inside:
            excess = np.minimum(excess, depth)
        if 0.0 < gate < nodes:
            state = _state_at(states, gate)
            deep = zone.depth(state) > _DEEP
            if deep or (zone.depth(state) > 0.0 >= zone.excess(state)):
                way_out = -zone.axis if deep else state[:3] - zone.centre
                self._add(gate, zone.ball_cut(way_out), of_ball=True, on_gate=True)
            if zone.excess(state) > 0.0:
                self._add(gate, zone.rule_cut(state), on_gate=True)
            if len(self.cuts) > count and (deep or zone.excess(state) > 1.0):
                return True  # A path that is far from its gate says little about the rest.
        entered = max(math.ceil(gate), 1)
        for node in _worst(depth, 1, entered):
            self._add(
                node, zone.ball_cut(_way_out(path, zone, depth[: entered + 1], node)), of_ball=True
            )
        for node in _worst(excess, entered, nodes):
            self._add(node, zone.rule_cut(states[node]))
        return len(self.cuts) > count

    def _first_gate(self, path: Manoeuvre, depth: FloatArray, excess: FloatArray) -> float:
        """Return where a path that ignores the zone last enters it."""
        nodes = path.grid.nodes
        if depth[0] > 0.0 and excess[0] < _NEARLY_OBEYED:
            return 0.0
        if not self._ends_obeying:
            return float(nodes)
        outside = np.flatnonzero(depth[:-1] <= 0.0)
        paced = self.zone.sets_the_pace and self._ends_inside
        crossing = outside[-1] + 0.5 if outside.size and outside[-1] and not paced else nodes
        return max(1.0, min(float(crossing), nodes * (1.0 - self._stay / path.duration)))

    def _saving(self, path: Manoeuvre) -> float:
        """Return the share of its thrust that a path saves for each interval of a later gate."""
        saving = 0.0
        for cut, pull in path.pulls:
            if cut in self.cuts and isinstance(cut, ZoneCut) and cut.on_gate:
                node = min(int(cut.at), path.grid.nodes - 1)
                saving -= pull * float(cut.normal.dot(path.states[node + 1] - path.states[node]))
        return saving

    def _crossing(self, states: FloatArray, gate: float) -> float:
        """Return when a path that is outside the ball at its gate really enters."""
        depth, after = self.zone.depth(states) + _CLEARANCE, int(gate) + 1
        inside = after + int((depth[after:] > 0.0).argmax())
        if not depth[inside - 1] < 0.0 < depth[inside]:
            return gate
        return max(gate, inside - float(depth[inside] / (depth[inside] - depth[inside - 1])))

    def _place_gate(self, gate: float) -> None:
        self.gate = gate
        for cut in self.cuts:
            if cut.on_gate:
                cut.at = gate
        self.cuts = [
            cut
            for cut in self.cuts
            if (gate > 0.0 if cut.on_gate else (cut.at < gate) == cut.of_ball)
        ]

    def _add(
        self, at: float, half_space: HalfSpace, of_ball: bool = False, on_gate: bool = False
    ) -> None:
        normal, bound = half_space
        # A soft cut may stay broken. Its twin would add nothing.
        peers = (cut for cut in self.cuts if cut.soft and (cut.at, cut.of_ball) == (at, of_ball))
        if not any(of_ball or cut.normal.dot(normal) > _TWIN for cut in peers):
            self.cuts.append(ZoneCut(at, normal, bound, at <= self._soft_until, of_ball, on_gate))

    def _recovery_time(self, start: FloatArray) -> float:
        """Return how long a gentle push takes to bring a start out of the forbidden part."""
        zone, push = self.zone, self._gentle_push
        obeying = zone.excess(start) < _NEARLY_OBEYED
        normal, bound = zone.rule_cut(start) if obeying else zone.ball_cut(start[:3] - zone.centre)
        breach = max(0.0, float(normal.dot(start)) - bound)
        if not normal[:3].any():
            return breach / push
        rate = max(0.0, float(normal[:3].dot(start[3:])))
        return (rate + math.sqrt(rate**2 + 2.0 * push * breach)) / push


def _way_out(path: Manoeuvre, zone: Zone, depth: FloatArray, node: int) -> FloatArray:
    """Return the direction from the centre in which to push a node out of the ball.

    A deep crossing is laid on the arc from where it enters to where it leaves. The arc is drawn
    in inertial space, where going around is cheap even if the frame spins.
    """
    outside = np.flatnonzero(depth <= 0.0)
    first = outside[outside < node].max(initial=0)
    last = outside[outside > node].min(initial=len(depth) - 1)
    offsets, grid = path.states[[first, node, last], :3] - zone.centre, path.grid
    if depth[first : last + 1].max() < _DEEP:
        return np.asarray(offsets[1])
    times = np.array([first - node, last - node]) * grid.duration / grid.nodes
    turn = Rotation.from_rotvec(np.outer(times, grid.dynamics.angular_velocity))
    entry, leaving = (unit(offset - 1e-9 * zone.axis) for offset in turn.apply(offsets[::2]))
    middle = unit(entry + leaving + 1e-6 * perpendiculars(entry)[0])
    progress = 2.0 * (node - first) / (last - first) - 1.0
    end = leaving if progress > 0.0 else entry
    return np.asarray(middle + abs(progress) * (end - middle))


def _state_at(states: FloatArray, at: float) -> FloatArray:
    node = min(int(at), len(states) - 2)
    return np.asarray(states[node] + (at - node) * (states[node + 1] - states[node]))


def _worst(breaches: FloatArray, first: int, end: int) -> list[int]:
    """Return the nodes in [first, end) where the breach is positive and at a peak."""
    inner = np.concatenate([[0.0], breaches[first:end], [0.0]])
    peaks = (inner[1:-1] > np.maximum(inner[:-2], 0.0)) & (inner[1:-1] >= inner[2:])
    return list((first + peaks.nonzero()[0]).tolist())
