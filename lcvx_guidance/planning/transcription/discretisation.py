"""The dynamics under a zero-order hold, on a grid of equal intervals."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics

# The series of the exponential is exact to rounding with 20 terms while ‖M t‖ ≤ 1.
_ORDERS = np.arange(20.0)


class Flow:
    """Gives exp(M t) for many t, reusing the powers of M."""

    def __init__(self, generator: FloatArray) -> None:
        self._generator = generator
        self._norm = float(np.abs(generator).sum(axis=0).max()) or 1.0
        terms = [np.eye(len(generator))]
        for order in _ORDERS[1:]:
            terms.append(terms[-1] @ generator / (self._norm * order))
        self._terms = np.reshape(terms, (len(_ORDERS), -1))

    def __call__(self, time: float) -> FloatArray:
        """Return exp(M t)."""
        size = abs(time) * self._norm
        squarings = math.ceil(math.log2(size)) if size > 1.0 else 0
        if squarings > 8:  # Each squaring doubles the rounding error; SciPy needs fewer.
            return np.asarray(expm(self._generator * time))
        coefficients = (time * self._norm / 2**squarings) ** _ORDERS
        result: FloatArray = coefficients.dot(self._terms).reshape(self._generator.shape)
        for _ in range(squarings):
            result = result.dot(result)
        return result


@lru_cache(maxsize=16)
def _held_flow(dynamics: Dynamics) -> Flow:
    """Return the flow of (x, 1, u), in which the last two stay constant."""
    top = np.column_stack([dynamics.A, dynamics.w, dynamics.B])
    return Flow(np.vstack([top, np.zeros((dynamics.input_size + 1, top.shape[1]))]))


def discretise(dynamics: Dynamics, step: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return Ad, Bd and wd in x⁺ = Ad x + Bd u + wd, for an input held over `step` seconds."""
    size = dynamics.state_size
    flow = _held_flow(dynamics)(step)
    return flow[:size, :size], flow[:size, size + 1 :], flow[:size, size]


def radian_time(dynamics: Dynamics) -> float:
    """Return the time in which the fastest mode turns by a radian or changes e-fold [s]."""
    rate = float(np.abs(np.linalg.eigvals(dynamics.A)).max())
    return 1.0 / rate if rate else math.inf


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
    """A flight of `duration` seconds in `nodes` equal intervals.

    Attributes:
        response: (nodes · inputs, states). Block k is (Ad^(N−1−k) Bd)ᵀ: what the input of
            interval k adds to the final state.
    """

    def __init__(self, dynamics: Dynamics, duration: float, nodes: int) -> None:
        self.dynamics, self.duration, self.nodes = dynamics, duration, nodes
        size, inputs = dynamics.state_size, dynamics.input_size
        flow = _held_flow(dynamics)(duration / nodes).T
        self._input_step = flow[size + 1 :, :size]
        self._step = flow[: size + 1, : size + 1].copy()

        # Rows are (x, 1) or (x, 0), so one product serves both the drift and the response.
        response = np.empty((nodes * inputs, size + 1))
        response[-inputs:] = flow[size + 1 :, : size + 1]
        self._powers = [self._step]
        filled, total = inputs, len(response)
        while filled < total:
            more = min(filled, total - filled)
            power = self._powers[-1]
            response[-more:].dot(power, out=response[total - filled - more : -filled])
            self._powers.append(power.dot(power))
            filled += more
        self.response = np.ascontiguousarray(response[:, :size])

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
        rows[1:, :-1] = inputs.dot(self._input_step)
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
