"""The dynamics under a zero-order hold, on a grid of equal intervals."""

import math
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.flow import Flow, held_flow
from lcvx_guidance.model.fundamental import Fundamental, Places, fundamental_of
from lcvx_guidance.model.transitions import held_steps

__all__ = [
    "Flow",
    "Grid",
    "VaryingGrid",
    "discretise",
    "longest_followed",
    "orbit_of",
    "radian_time",
]

# Within these, a fundamental matrix's table holds any flight and its proof.
_LONGEST_ANGLE, _LONGEST_TIME = 300.0, 3e7  # [rad], [s]


def discretise(dynamics: Dynamics, step: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return Ad, Bd and wd in x⁺ = Ad x + Bd u + wd, for an input held over `step` seconds.

    The step begins at the model's time zero.
    """
    if dynamics.is_varying:
        Ad, Bd, wd = held_steps(dynamics, np.array([0.0, step]))
        return Ad[0], Bd[0], wd[0]
    size = dynamics.state_size
    flow = held_flow(dynamics)(step)
    return flow[:size, :size], flow[:size, size + 1 :], flow[:size, size]


def radian_time(dynamics: Dynamics) -> float:
    """Return the time in which the fastest mode turns by a radian or changes e-fold [s]."""
    if dynamics.is_varying:
        rate = dynamics.fastest_rate
    else:
        rate = float(np.abs(np.linalg.eigvals(dynamics.A)).max())
    return 1.0 / rate if rate else math.inf


def longest_followed(dynamics: Dynamics) -> float:
    """Return the longest flight to search for in varying dynamics: about 50 turns [s]."""
    orbit = dynamics.orbit
    rate = orbit.mean_motion if orbit else dynamics.fastest_rate
    return _LONGEST_ANGLE / max(rate, _LONGEST_ANGLE / _LONGEST_TIME)


def orbit_of(first: FloatArray, step: FloatArray, count: int) -> FloatArray:
    """Return the rows v, v P, v P², … of a row vector v under P, built by doubling."""
    rows = np.empty((count, len(first)))
    rows[0], filled = first, 1
    while filled < count:
        block = rows[filled : 2 * filled]
        rows[: len(block)].dot(step, out=block)
        step, filled = step.dot(step), 2 * filled
    return rows


class Grid:
    """A flight of `duration` seconds in `nodes` equal intervals, from the model's time zero.

    Nothing is computed until it is asked for. For varying dynamics, the constructor returns a
    `VaryingGrid`.
    """

    def __new__(cls, dynamics: Dynamics, duration: float, nodes: int) -> "Grid":
        """Choose the kind of grid."""
        return super().__new__(VaryingGrid if dynamics.is_varying else cls)

    def __init__(self, dynamics: Dynamics, duration: float, nodes: int) -> None:
        self.dynamics, self.duration, self.nodes = dynamics, duration, nodes

    @cached_property
    def response(self) -> FloatArray:
        """(nodes · inputs, states) what each input adds to the final state.

        Block k is (Φ(T, tₖ₊₁) Bdₖ)ᵀ.
        """
        size, inputs = self.dynamics.state_size, self.dynamics.input_size
        # Rows are (x, 1) or (x, 0), so one product serves both the drift and the response.
        response = np.empty((self.nodes * inputs, size + 1))
        response[-inputs:] = self._flow[size + 1 :, : size + 1]
        filled, total = inputs, len(response)
        for power in self._powers[:-1]:
            more = min(filled, total - filled)
            response[-more:].dot(power, out=response[total - filled - more : -filled])
            filled += more
        return np.ascontiguousarray(response[:, :size])

    @cached_property
    def _flow(self) -> FloatArray:
        return held_flow(self.dynamics)(self.duration / self.nodes).T

    @cached_property
    def _powers(self) -> list[FloatArray]:
        """The step of a row (x, 1), its square, the square of that, and so on."""
        size = self.dynamics.state_size + 1
        powers = [self._flow[:size, :size].copy()]
        for _ in range(int(self.nodes - 1).bit_length()):
            powers.append(powers[-1].dot(powers[-1]))
        return powers

    def __reduce__(self) -> tuple[object, ...]:
        return Grid, (self.dynamics, self.duration, self.nodes)

    @cached_property
    def times(self) -> FloatArray:
        """(nodes + 1,) the time of each node [s]."""
        return np.arange(self.nodes + 1.0) * (self.duration / self.nodes)

    @cached_property
    def steps(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Ad, Bd and wd of each interval, each (nodes, …), and not to be written to."""
        if self.dynamics.is_varying:
            return held_steps(self.dynamics, self.times)
        parts = discretise(self.dynamics, self.duration / self.nodes)
        Ad, Bd, wd = (np.broadcast_to(part, (self.nodes, *part.shape)) for part in parts)
        return Ad, Bd, wd

    def response_at(self, node: int) -> FloatArray:
        """Return (node · inputs, states): what each earlier input adds to the state at a node."""
        return self.response[(self.nodes - node) * self.dynamics.input_size :]

    def coast_to(self, node: int, state: FloatArray) -> FloatArray:
        """Return the state at a node with all thrusters off."""
        row = np.concatenate([state, (1.0,)])
        for bit, power in enumerate(self._powers):
            if node >> bit & 1:
                row = row.dot(power)
        return row[:-1]

    def coast(self, state: FloatArray) -> FloatArray:
        """Return the (nodes + 1, states) path with all thrusters off."""
        rows = np.empty((2 ** self.nodes.bit_length(), len(state) + 1))
        rows[0, :-1], rows[0, -1], filled = state, 1.0, 1
        for power in self._powers[: self.nodes.bit_length()]:
            rows[:filled].dot(power, out=rows[filled : 2 * filled])
            filled *= 2
        return rows[: self.nodes + 1, :-1]

    def propagate(self, state: FloatArray, inputs: FloatArray) -> FloatArray:
        """Return the (nodes + 1, states) path under (nodes, inputs) net inputs."""
        rows = np.zeros((self.nodes + 1, len(state) + 1))
        rows[0, :-1], rows[0, -1] = state, 1.0
        rows[1:, :-1] = inputs.dot(self._flow[len(state) + 1 :, : len(state)])
        for bit, power in enumerate(self._powers):
            rows[2**bit :] += rows[: -(2**bit)].dot(power)
        return rows[:, :-1]

    def stretch_rate(self, node: int, coasted: FloatArray, inputs: FloatArray) -> FloatArray:
        """Return ∂x/∂T at a node, when the same inputs are stretched over a longer flight.

        With Gⱼ = Adʲ Bd, N ∂Gⱼ/∂T = B + A (j Gⱼ + Σ_{i ≤ j} Gᵢ).

        Args:
            coasted: The state at that node with all thrusters off.
        """
        dynamics, inputs = self.dynamics, inputs[:node]
        sums = inputs.cumsum(axis=0)
        weights = sums + np.arange(node - 1.0, -1.0, -1.0)[:, None] * inputs
        moment = weights.ravel().dot(self.response[-weights.size :]) + node * coasted
        rate = dynamics.A.dot(moment) + dynamics.B.dot(sums[-1]) + node * dynamics.w
        return np.asarray(rate / self.nodes)


class VaryingGrid(Grid):
    """A grid on which each interval has its own step.

    With F a fundamental matrix, z = F⁻¹ x is constant on a coast, and an input u held from
    tₖ to tₖ₊₁ adds (Q(tₖ₊₁) − Q(tₖ)) u to it, where Q = ∫ F⁻¹ B. So nothing is recursive.
    """

    @cached_property
    def response(self) -> FloatArray:
        """(nodes · inputs, states) what each input adds to the final state."""
        return self.response_at(self.nodes)

    def response_at(self, node: int) -> FloatArray:
        """Return (node · inputs, states): what each earlier input adds to the state at a node."""
        return np.asarray(self._pushes[: 3 * node].dot(self._matrix(node).T))

    def coast_to(self, node: int, state: FloatArray) -> FloatArray:
        """Return the state at a node with all thrusters off."""
        constants = self._first_inverse.dot(state)
        if self.dynamics.w.any():
            constants += self.dynamics.w[3:].dot(self._pushes.reshape(-1, 3, 6)[:node].sum(axis=0))
        return np.asarray(self._matrix(node).dot(constants))

    def coast(self, state: FloatArray) -> FloatArray:
        """Return the (nodes + 1, states) path with all thrusters off."""
        return self.propagate(state, np.zeros((self.nodes, 3)))

    def propagate(self, state: FloatArray, inputs: FloatArray) -> FloatArray:
        """Return the (nodes + 1, states) path under (nodes, inputs) net inputs."""
        added = np.empty((self.nodes + 1, 6))
        added[0] = self._first_inverse.dot(state)
        pushes = self._pushes.reshape(-1, 3, 6)
        np.einsum("ki,kij->kj", inputs + self.dynamics.w[3:], pushes, out=added[1:])
        path: FloatArray = np.einsum("kij,kj->ki", self._matrices, added.cumsum(axis=0))
        path[0] = state
        return path

    def stretch_rate(self, node: int, coasted: FloatArray, inputs: FloatArray) -> FloatArray:
        """Return ∂x/∂T at a node, when the same inputs are stretched over a longer flight.

        Node k moves by k / N, and with it the jump of the input there:
        N ∂x/∂T = n (A x + w) + F Σₖ k F⁻¹(tₖ) B (uₖ₋₁ − uₖ), with uₙ = 0.

        Args:
            coasted: The state at that node with all thrusters off.
        """
        inputs, matrix = inputs[:node], self._matrix(node)
        state = coasted + matrix.dot(inputs.ravel().dot(self._pushes[: 3 * node]))
        jumps = inputs.copy()
        jumps[:-1] -= inputs[1:]
        jumps *= np.arange(1.0, node + 1.0)[:, None]
        moved = matrix.dot(jumps.ravel().dot(self._impulses[3 : 3 * node + 3]))
        frozen = self.dynamics.at(self.duration * node / self.nodes)
        return np.asarray((node * (frozen.A.dot(state) + frozen.w) + moved) / self.nodes)

    def costates(self, last: FloatArray) -> FloatArray:
        """Return (nodes + 1, states) the solution of ṗ = −Aᵀp that ends at `last`."""
        return self._table.costates(self._places, last.dot(self._last))

    @cached_property
    def _table(self) -> Fundamental:
        return fundamental_of(self.dynamics)[0]

    @cached_property
    def _offset(self) -> float:
        return fundamental_of(self.dynamics)[1]

    @cached_property
    def _places(self) -> Places:
        return self._table.locate(self._offset + self.times)

    @cached_property
    def _pushes(self) -> FloatArray:
        """(nodes · inputs, states) what each input adds to z."""
        integrals = self._table.integrals(self._places)
        return np.asarray((integrals[1:] - integrals[:-1]).reshape(-1, 6))

    @cached_property
    def _first_inverse(self) -> FloatArray:
        return self._table.inverse_at(self._offset)

    @cached_property
    def _last(self) -> FloatArray:
        return self._table.matrix_at(self._offset + self.duration)

    @cached_property
    def _matrices(self) -> FloatArray:
        return self._table.matrices(self._places)

    @cached_property
    def _impulses(self) -> FloatArray:
        return self._table.impulses(self._places).reshape(-1, 6)

    def _matrix(self, node: int) -> FloatArray:
        return self._last if node == self.nodes else self._matrices[node]
