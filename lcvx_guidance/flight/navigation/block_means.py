"""Mean velocities and rates over short blocks of estimates, with no model of the thrust."""

import math
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.navigation.attitude import turn_between
from lcvx_guidance.flight.navigation.kalman_filter import CORRELATION_TIME
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix, unit
from lcvx_guidance.model.dynamics import Dynamics

_FRAME_ERROR = 0.06  # of the frame's own accelerations, whose rate is never exact
_LENGTHS = {True: 0.2, False: 0.45}  # [s] of a block, with a twist and with poses alone


class Block(NamedTuple):
    """One block of estimates.

    Attributes:
        time: Its middle [s].
        change: (6,) of velocity and rate since the last block, less free motion, in body axes.
        sigmas: (2,) the errors of its velocity and its rate.
        spin: The size of its mean body rate [rad/s].
        frame_error: The most that the free motion in `change` may be wrong by [m/s].
    """

    time: float
    length: float
    change: FloatArray
    sigmas: FloatArray
    spin: float
    frame_error: float


class BlockMeans:
    """Averages the twists of a block or, without them, fits a line to its poses."""

    def __init__(self, dynamics: Dynamics, turns: bool) -> None:
        self._by_position, self._by_velocity = np.hsplit(dynamics.A[3:], 2)
        self._turns = turns
        self.restart()

    def restart(self) -> None:
        """Forget all estimates."""
        self._estimates: list[Estimate] = []
        self._last: tuple[float, FloatArray, FloatArray, FloatArray] | None = None

    def add(self, estimate: Estimate, noise: FloatArray) -> Block | None:
        """Return the block that this estimate completes, if it does.

        Args:
            noise: (2, measured) the variances of the sensor's white and lasting errors.
        """
        block = self._estimates
        block.append(estimate)
        has_twist = all(each.velocity is not None for each in block)
        length = estimate.time - block[0].time
        if length < _LENGTHS[has_twist] - 1e-6:
            return None
        self._estimates = [estimate]
        times = np.array([each.time for each in block]) - block[0].time
        positions = np.array([each.position for each in block])
        rotation = rotation_matrix(unit(block[len(block) // 2].attitude))
        variances = np.zeros((2, 12))
        variances[:, : noise.shape[1]] = noise
        variances = variances.reshape(2, 2, 2, 3).max(axis=-1)  # Kind, channel, value or rate.
        velocities = [each.velocity for each in block]
        velocity, sigma = _mean_rate(times, positions, velocities, variances[:, 0])
        rate, rate_sigma = np.zeros(3), 0.0
        if self._turns:
            turns = [turn_between(rotation, rotation_matrix(unit(each.attitude))) for each in block]
            rates = [each.angular_velocity for each in block]
            rate, rate_sigma = _mean_rate(times, np.array(turns), rates, variances[:, 1])
        time, position = block[0].time + float(times.mean()), positions.mean(axis=0)
        last, motion = self._last, np.concatenate([velocity, rate])
        self._last, change = (time, position, motion, rotation), np.zeros(6)
        frame_error = 0.0
        if last is not None:
            change = motion - last[2]
            span = time - last[0]
            coriolis = self._by_velocity.dot(velocity + last[2][:3]) * 0.5 * span
            centrifugal = self._by_position.dot(position + last[1]) * 0.5 * span
            change[:3] -= coriolis + centrifugal
            frame_error = _FRAME_ERROR * (math.hypot(*coriolis) + math.hypot(*centrifugal))
            noise_sigma = math.sqrt(variances[:, 0, 0].sum())
            frame_error += 3.0 * span * np.abs(self._by_position).max() * noise_sigma
            change[:3] = change[:3].dot(0.5 * (rotation + last[3]))
        return Block(
            time, length, change, np.array([sigma, rate_sigma]), math.hypot(*rate), frame_error
        )


def _mean_rate(
    times: FloatArray, values: FloatArray, rates: list[FloatArray | None], variances: FloatArray
) -> tuple[FloatArray, float]:
    """Return a block's rate and its 1σ error, given (white or lasting, value or rate) variances."""
    given = [rate for rate in rates if rate is not None]
    renewed = -math.expm1(-max(times[-1], 0.7) / CORRELATION_TIME)
    if len(given) == len(rates):
        variance = variances[0, 1] / len(given) + renewed * variances[1, 1]
        return np.mean(given, axis=0), math.sqrt(variance)
    offsets = times - times.mean()
    weight = float(offsets.dot(offsets))
    wander = 2.0 * variances[1, 0] * -math.expm1(-times[-1] / CORRELATION_TIME) / times[-1] ** 2
    return offsets.dot(values) / weight, math.sqrt(variances[0, 0] / weight + wander)
