"""Turn wanted magnitudes into valve settings that obey the original constraints exactly."""

import itertools
import math

import numpy as np

from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.vehicle import Vehicle

_DWELL = 0.2  # response times for which a valve tends to stay as it is, while following a plan
_UNDECIDED = 6  # thrusters whose combinations are tried in rounding
_COMBINATIONS = np.array(list(itertools.product((0.0, 1.0), repeat=_UNDECIDED)))[:, ::-1]
_RELUCTANCE = 0.2  # A pulse must do this much better than break even, or pulses would alternate.


class Modulator:
    """Each result has at most K thrusters on, each between ρ1 and ρ2, and no pulse or pause that
    is shorter than the valves allow.

    Attributes:
        levels: The magnitudes last commanded [m/s²].
        deficits: The impulse that each thruster still owes to the plan [m/s].
        valve_cycles: How often any valve has opened.
        delta_v: The sum of all impulses [m/s].
    """

    def __init__(self, vehicle: Vehicle, tuning: Tuning) -> None:
        self._vehicle, self._tuning = vehicle, tuning
        self._lowest: list[float] = vehicle.min_accelerations.tolist()
        self._highest: list[float] = vehicle.max_accelerations.tolist()
        self._dwell = _DWELL * tuning.response_time
        self._zeros = [0.0] * len(self._lowest)
        self.valve_cycles, self.delta_v = 0, 0.0
        self.reset()

    def reset(self) -> None:
        """Forget the clock, with every valve shut."""
        self.levels, self.deficits, self._wanted = self._zeros, self._zeros, self._zeros
        self._free_from = [-math.inf] * len(self._zeros)
        self._time = math.inf

    def follow(self, now: float, wanted: list[float]) -> list[float]:
        """Return levels whose mean is `wanted`: the K thrusters that owe the most fire."""
        elapsed = min(max(now - self._time, 0.0), self._tuning.command_timeout)
        dwell, debt_time = self._dwell, 2.0 * (self._dwell + self._tuning.pulse)
        deficits, levels, bids = list(self.deficits), list(self._zeros), []
        for index, (before, level) in enumerate(zip(self._wanted, self.levels, strict=True)):
            want, owed = wanted[index], deficits[index]
            if not (before or level or want or owed > 0):
                continue
            lowest, highest = self._lowest[index], self._highest[index]
            # A debt that saturation keeps from being paid is left to the next plan.
            deficits[index] = owed = min(owed + (before - level) * elapsed, highest * debt_time)
            if now < self._free_from[index]:
                priority = math.inf if level else None
            elif level:
                priority = owed + (want + highest) * dwell if owed > -0.5 * lowest * dwell else None
            else:
                priority = (
                    owed + want * dwell if owed + want * dwell > 0.5 * lowest * dwell else None
                )
            if priority is not None:
                bids.append((priority, index, min(max(want + owed / dwell, lowest), highest)))
        for _, index, level in sorted(bids)[-self._vehicle.max_active :]:
            levels[index] = level
        self.deficits, self._wanted = deficits, wanted
        return self._commit(now, levels)

    def round(self, now: float, wanted: FloatArray, effects: FloatArray) -> list[float]:
        """Return the legal levels with the nearest effect. Feedback makes up for the rest.

        Args:
            wanted: (thrusters,) magnitudes between 0 and ρ2.
            effects: (thrusters, n) the weighted effect of each thruster per unit magnitude.
        """
        lowest = self._vehicle.min_accelerations
        levels = np.where(self._held_open(now), np.maximum(wanted, lowest), 0.0)
        slots = self._vehicle.max_active - np.count_nonzero(levels)
        order = np.argsort(-wanted).tolist()
        ready = [i for i in order if wanted[i] > 0.01 * lowest[i] and now >= self._free_from[i]]
        # Those that surely fire leave room among the combinations for those that may.
        certain = min(slots, max(0, len(ready) - _UNDECIDED))
        for index in ready[:certain]:
            if wanted[index] >= 0.7 * lowest[index]:
                levels[index], slots = max(wanted[index], lowest[index]), slots - 1
        undecided = [index for index in ready if not levels[index]][:_UNDECIDED]
        if undecided and slots:
            magnitudes = np.maximum(wanted, lowest)[undecided]
            pulses = magnitudes[:, None] * effects[undecided]
            choices = _COMBINATIONS[: 2 ** len(undecided), : len(undecided)]
            choices = choices[choices.sum(axis=1) <= slots]
            misses = choices @ pulses - (wanted - levels) @ effects
            costs = (misses**2).sum(axis=1) + _RELUCTANCE * choices @ (pulses**2).sum(axis=1)
            levels[undecided] = choices[np.argmin(costs)] * magnitudes
        self.deficits = self._wanted = self._zeros
        return self._commit(now, np.minimum(levels, self._vehicle.max_accelerations).tolist())

    def close(self, now: float, at_once: bool = False) -> list[float]:
        """Return all-off, but for pulses that have yet to last their minimum, unless `at_once`."""
        self.deficits = self._wanted = self._zeros
        if at_once or not any(self.levels):
            return self._commit(now, self._zeros)
        levels = np.where(self._held_open(now), self._vehicle.min_accelerations, 0.0)
        return self._commit(now, levels.tolist())

    def _held_open(self, now: float) -> list[bool]:
        pairs = zip(self.levels, self._free_from, strict=True)
        return [bool(level) and now < free_from for level, free_from in pairs]

    def _commit(self, now: float, levels: list[float]) -> list[float]:
        elapsed = min(max(now - self._time, 0.0), self._tuning.command_timeout)
        self.delta_v += sum(self.levels) * elapsed
        for index, (before, level) in enumerate(zip(self.levels, levels, strict=True)):
            if (not before) != (not level):
                self.valve_cycles += bool(level)
                least = self._vehicle.min_on_time if level else self._vehicle.min_off_time
                # Rounding of the clock must not hold a valve for one more period.
                self._free_from[index] = now + least - 1e-10
        self.levels, self._time = levels, now
        return levels
