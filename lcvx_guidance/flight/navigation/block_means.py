"""Mean velocities and rates over short blocks of estimates, with no model of the thrust."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.navigation.attitude import product, rotation_of, turn_between
from lcvx_guidance.flight.navigation.filter_states import CORRELATION_TIME
from lcvx_guidance.flight.navigation.innovation_monitor import InnovationMonitor
from lcvx_guidance.flight.navigation.station_frame import StationFrame
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray

_FRAME_ERROR = 0.06  # of the frame's own accelerations, whose rate is never exact
_SHORT_SPAN = 0.7  # [s] over which a block's sigma already allows a lasting error to change
_LENGTHS = {True: 0.2, False: 0.45}  # [s] of a block, with a twist and with poses alone


class Block(NamedTuple):
    """One block of estimates.

    Attributes:
        time: Its middle [s].
        change: (6,) of velocity and rate since the last block, less free motion, in body axes.
        sigmas: The errors of its velocity and its rate.
        spin: The size of its mean body rate [rad/s].
        frame_error: The most that the free motion in `change` may be wrong by [m/s].
    """

    time: float
    length: float
    change: FloatArray
    sigmas: tuple[float, float]
    spin: float
    frame_error: float


class _Mean(NamedTuple):
    time: float
    position: list[float]
    velocity: list[float]
    rate: list[float]
    rotation: FloatArray


class BlockMeans:
    """Averages the twists of a block or, without them, fits a line to its poses."""

    def __init__(self, frame: StationFrame, turns: bool) -> None:
        self._frame, self._turns = frame, turns
        self.restart()

    def restart(self) -> None:
        """Forget all estimates."""
        self._estimates: list[Estimate] = []
        self._last: _Mean | None = None
        self._has_twist = True

    def add(self, estimate: Estimate, noise: InnovationMonitor, delay: float) -> Block | None:
        """Return the block that this estimate completes, if it does.

        Args:
            delay: By which the filter's clock trails the stamps [s].
        """
        block = self._estimates
        block.append(estimate)
        self._has_twist &= estimate.velocity is not None
        length = estimate.time - block[0].time
        if length < _LENGTHS[self._has_twist] - 1e-6:
            return None
        self._estimates, self._has_twist = [estimate], estimate.velocity is not None
        times = [each.time - block[0].time for each in block]
        positions = [each.position for each in block]
        rotation = rotation_of(block[len(block) // 2].attitude.tolist())
        velocity, sigma = _mean_rate(times, positions, [each.velocity for each in block], noise, 0)
        rate, rate_sigma = [0.0] * 3, 0.0
        if self._turns:
            rates, turns = [each.angular_velocity for each in block], []
            if any(each is None for each in rates):
                turns = [turn_between(rotation, rotation_of(e.attitude.tolist())) for e in block]
            rate, rate_sigma = _mean_rate(times, turns, rates, noise, 6)
        time, last = block[0].time + sum(times) / len(times), self._last
        self._last = _Mean(time, _mean(positions), velocity, rate, rotation)
        change, frame_error = np.zeros(6), 0.0
        if last is not None:
            position_sigma = math.sqrt(max(noise.white[:3]) + max(noise.lasting[:3]))
            change, frame_error = self._forced(last, self._last, position_sigma, delay)
        return Block(time, length, change, (sigma, rate_sigma), math.hypot(*rate), frame_error)

    def _forced(
        self, last: _Mean, new: _Mean, position_sigma: float, delay: float
    ) -> tuple[FloatArray, float]:
        """Return a block's `change` and `frame_error`."""
        span = new.time - last.time
        dynamics = self._frame.motion(new.time - 0.5 * span - delay).dynamics
        rows = dynamics.A[3:].tolist()
        stiffness, half = [row[:3] for row in rows], 0.5 * span
        coriolis = product([row[3:] for row in rows], _sum(last.velocity, new.velocity, half))
        centrifugal = product(stiffness, _sum(last.position, new.position, half))
        error = _FRAME_ERROR * (math.hypot(*coriolis) + math.hypot(*centrifugal))
        error += 3.0 * span * position_sigma * max(abs(each) for row in stiffness for each in row)
        error += span * self._frame.model_error(math.hypot(*new.position))
        to_body = (0.5 * (new.rotation + last.rotation)).T.tolist()
        pushed = [
            new.velocity[i] - last.velocity[i] - coriolis[i] - centrifugal[i] for i in range(3)
        ]
        turn = [0.0] * 3
        if self._turns:  # A frame that speeds up leaves the body behind.
            lag = product(to_body, dynamics.angular_acceleration.tolist())
            turn = [new.rate[i] - last.rate[i] + span * lag[i] for i in range(3)]
        return np.array(product(to_body, pushed) + turn), error


def velocity_wander(noise: InnovationMonitor, span: float) -> float:
    """Return what a lasting error adds to a change of velocity over a longer span, 1σ [m/s]."""
    renewed = math.exp(-_SHORT_SPAN / CORRELATION_TIME) - math.exp(-span / CORRELATION_TIME)
    return math.sqrt(2.0 * max(renewed, 0.0) * max(noise.lasting[3:6]))


def _sum(first: list[float], second: list[float], scale: float) -> list[float]:
    return [scale * (a + b) for a, b in zip(first, second, strict=True)]


def _mean(vectors: Sequence[FloatArray]) -> list[float]:
    return [sum(axis) / len(vectors) for axis in zip(*(v.tolist() for v in vectors), strict=True)]


def _mean_rate(
    times: list[float],
    values: list[FloatArray],
    rates: list[FloatArray | None],
    noise: InnovationMonitor,
    first: int,
) -> tuple[list[float], float]:
    """Return a block's rate and its 1σ error. The values' noise begins at the axis `first`."""
    given, length = [rate for rate in rates if rate is not None], times[-1]
    if len(given) == len(rates):
        axes, renewed = (
            slice(first + 3, first + 6),
            -math.expm1(-max(length, _SHORT_SPAN) / CORRELATION_TIME),
        )
        variance = max(noise.white[axes]) / len(given) + renewed * max(noise.lasting[axes])
        return _mean(given), math.sqrt(variance)
    axes, offsets = slice(first, first + 3), np.array(times) - sum(times) / len(times)
    weight = float(offsets.dot(offsets))
    wander = 2.0 * max(noise.lasting[axes]) * -math.expm1(-length / CORRELATION_TIME) / length**2
    sigma = math.sqrt(max(noise.white[axes]) / weight + wander)
    return (offsets.dot(values) / weight).tolist(), sigma
