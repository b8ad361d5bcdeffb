"""Turn wanted magnitudes into valve settings that obey the original constraints exactly."""

import itertools
import math

import numpy as np

from lcvx_guidance.flight.control.allocation import Allocation
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.vehicle import Vehicle

_DWELL = 0.2  # response times for which a valve tends to stay as it is, while following a plan
_WORTH_A_PULSE = 0.7  # of a pulse, which must be owed. At a half, opposed pulses would alternate.
_AGEING = 0.3  # of the impulse that a thruster could have given while it waited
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
        self._dwell = max(_DWELL * tuning.response_time, tuning.command_period)
        self._zeros = [0.0] * len(self._lowest)
        self.valve_cycles, self.delta_v = 0, 0.0
        self.levels, self.deficits, self._wanted = self._zeros, self._zeros, self._zeros
        self._free_from = [-math.inf] * len(self._zeros)
        self._idle_since = [-math.inf] * len(self._zeros)
        self._time = math.inf

    def follow(self, now: float, wanted: list[float], ripple: float | None = None) -> list[float]:
        """Return levels whose mean is `wanted`: the K thrusters that owe the most fire.

        Args:
            ripple: If given, a valve opens before it owes this impulse, and never overpays by more
                than half a pulse. Otherwise it swings about its debt, in fewer cycles [m/s].
        """
        if not (any(wanted) or any(self.levels) or any(self.deficits) or any(self._wanted)):
            self._idle_since, self._wanted, self._time = [now] * len(wanted), wanted, now
            return self.levels
        elapsed = min(max(now - self._time, 0.0), self._tuning.command_timeout)
        debt_time = 2.0 * (self._dwell + self._tuning.pulse)
        if self._wanted is self._zeros:
            self._idle_since, elapsed = [now] * len(wanted), 0.0  # Feedback's pulses owe nothing.
        deficits, levels, bids = list(self._zeros), list(self._zeros), []
        slots = self._vehicle.max_active
        # With one place, taking it is the only way to trim, so even small debts must get through.
        is_full = len(wanted) - self.levels.count(0.0) == slots > 1
        rows = zip(self.deficits, self._wanted, self.levels, wanted, strict=True)
        for index, (owed, before, level, want) in enumerate(rows):
            if owed or before or level or want:
                # A debt that saturation keeps from being paid is left to the next plan.
                owed = min(owed + (before - level) * elapsed, self._highest[index] * debt_time)
                if now < self._free_from[index]:
                    bid = math.inf if level else None
                elif ripple is None:
                    bid = self._bid(now, index, owed, want, is_full)
                else:
                    bid = self._exact_bid(index, owed, want, ripple)
                if bid is not None:
                    bids.append((bid, index))
                else:
                    self._idle_since[index] = now
                # So is one that is too small for a pulse, and will not grow.
                deficits[index] = owed if want or bid is not None else 0.0
            else:
                self._idle_since[index] = now
        for _, index in sorted(bids)[-slots:]:
            # While another waits for a place, none may be held at part throttle.
            level = (
                wanted[index] + deficits[index] / self._dwell if len(bids) <= slots else math.inf
            )
            levels[index] = min(max(level, self._lowest[index]), self._highest[index])
            self._idle_since[index] = now
        self.deficits, self._wanted = deficits, wanted
        return self._commit(now, levels)

    def _exact_bid(self, index: int, owed: float, want: float, ripple: float) -> float | None:
        """Return a claim like `_bid`'s, where an overpayment would have to be taken back."""
        lowest, period = self._lowest[index], self._tuning.command_period
        claim = owed + want * period
        if self.levels[index]:
            return claim + self._highest[index] * period if claim > 0.5 * lowest * period else None
        ripple = min(ripple, lowest * self._dwell) if want < 0.7 * lowest else 0.0
        return claim if claim > max(ripple, _WORTH_A_PULSE * lowest * self._tuning.pulse) else None

    def _bid(self, now: float, index: int, owed: float, want: float, is_full: bool) -> float | None:
        """Return a thruster's claim to one of the K places, or None if it should be off."""
        dwell = self._dwell
        is_on, margin = self.levels[index] > 0, 0.5 * self._lowest[index] * dwell
        claim, highest = owed + want * dwell, self._highest[index]
        if is_on:
            # One that can be throttled down pays back a surplus without closing.
            stays = owed > -margin or claim > max(2.0 * margin, 0.1 * highest * dwell)
            return claim + highest * dwell if stays else None
        if is_full:  # Taking a place costs two valve cycles, so it has to be worth a good pulse.
            margin = max(margin, 0.3 * highest * dwell)
        # Waiting adds to a claim, or a small debt would never displace a steady burn.
        waited = now - self._idle_since[index]
        return claim + _AGEING * highest * waited if claim > margin else None

    def round(self, now: float, allocation: Allocation) -> list[float]:
        """Return the legal levels that best meet a demand. Feedback makes up for the rest."""
        wanted, effects = allocation.levels, allocation.effects
        lowest, highest = self._vehicle.min_accelerations, self._vehicle.max_accelerations
        levels = np.where(self._held_open(now), np.clip(wanted, lowest, highest), 0.0)
        slots = self._vehicle.max_active - int(np.count_nonzero(levels))
        order = np.argsort(-wanted).tolist()
        ready = [i for i in order if wanted[i] > 0.01 * lowest[i] and now >= self._free_from[i]]
        # Where more are wanted than may fire, they take turns, and a turn must not be wasted.
        is_contested = len(ready) > slots
        is_full = wanted.dot(1.0 / highest) > self._vehicle.max_active - 0.5
        pulse_levels = highest if is_contested and is_full else np.clip(wanted, lowest, highest)
        # Those that surely fire leave room among the combinations for those that may.
        certain = min(slots, max(0, len(ready) - _UNDECIDED))
        for index in ready[:certain]:
            if wanted[index] >= 0.7 * lowest[index]:
                levels[index], slots = pulse_levels[index], slots - 1
        undecided = [index for index in ready if not levels[index]][:_UNDECIDED]
        if undecided and slots:
            magnitudes = pulse_levels[undecided]
            pulses = magnitudes[:, None] * effects[undecided]
            choices = _COMBINATIONS[: 2 ** len(undecided), : len(undecided)]
            choices = choices[choices.sum(axis=1) <= slots]
            misses = choices @ pulses - (allocation.demand - levels @ effects)
            costs = (misses**2).sum(axis=1) + _RELUCTANCE * choices @ (pulses**2).sum(axis=1)
            levels[undecided] = choices[np.argmin(costs)] * magnitudes
        self.deficits = self._wanted = self._zeros
        return self._commit(now, levels.tolist())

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
        changes = () if levels == self.levels else zip(self.levels, levels, strict=True)
        for index, (before, level) in enumerate(changes):
            if (not before) != (not level):
                self.valve_cycles += bool(level)
                least = self._vehicle.min_on_time if level else self._vehicle.min_off_time
                # Rounding of the clock must not hold a valve for one more period.
                self._free_from[index] = now + least - 1e-10
        self.levels, self._time = levels, now
        return levels
