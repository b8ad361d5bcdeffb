"""An audit of commands against the original constraints, independent of the flight law."""

import math
from collections import Counter
from itertools import compress

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT

_ROUNDING = 1e-9  # relative, on magnitudes and directions


class CommandAudit:
    """Counts the commands that the vehicle could not carry out as given.

    Attributes:
        illegal: How many commands broke any rule.
        broken_rules: How many broke each one.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._lowest = (vehicle.min_accelerations * (1 - _ROUNDING)).tolist()
        self._highest = (vehicle.max_accelerations * (1 + _ROUNDING)).tolist()
        self._facets = [thruster.facets for thruster in vehicle.thrusters]
        self._times_pulses = vehicle.min_on_time > 0 or vehicle.min_off_time > 0
        self._was_on = [False] * len(vehicle.thrusters)
        self._switched = [-math.inf] * len(vehicle.thrusters)
        self._steerable = [index for index, rows in enumerate(self._facets) if rows is not None]
        self._last_legal: tuple[list[bool], list[float]] | None = None
        self.illegal = 0
        self.broken_rules: Counter[str] = Counter()

    def check(self, command: Command) -> bool:
        """Count the command if it is illegal. Return whether it can drive the valves at all."""
        on, levels = command.on.tolist(), command.acceleration.tolist()
        if (on, levels) == self._last_legal:
            return True
        rules = self._broken_by(command, on, levels)
        self._last_legal = None if rules or self._steerable else (on, levels)
        if rules:
            self.illegal += 1
            self.broken_rules.update(rules)
        return "malformed" not in rules

    def _broken_by(self, command: Command, on: list[bool], levels: list[float]) -> set[str]:
        if not (len(on) == len(levels) == len(self._facets) and math.isfinite(sum(levels))):
            return {"malformed"}
        rules = set()
        lowest, highest = self._lowest, self._highest
        if on.count(True) > self._vehicle.max_active:
            rules.add("max_active")
        for index in compress(range(len(on)), on):
            if not lowest[index] <= levels[index] <= highest[index]:
                rules.add("magnitude")
        if not all(compress(on, levels)):  # A closed valve has a level.
            rules.add("magnitude")
        for index in self._steerable:
            if on[index]:
                if command.directions.shape != (len(on), 3):
                    return {"malformed"}
                direction = command.directions[index]
                length = math.hypot(*direction)
                if not math.isfinite(length):
                    return {"malformed"}
                outside = max((self._facets[index] @ direction).tolist())
                if abs(length - 1) > _ROUNDING or outside > _ROUNDING:
                    rules.add("pointing")
        if self._times_pulses and on != self._was_on:
            rules |= self._short_pulses(on, command.time)
        return rules

    def _short_pulses(self, on: list[bool], time: float) -> set[str]:
        rules = set()
        for index, (was_on, is_on) in enumerate(zip(self._was_on, on, strict=True)):
            if was_on != is_on:
                rule = "min_on_time" if was_on else "min_off_time"
                if time - self._switched[index] < getattr(self._vehicle, rule) - SAME_INSTANT:
                    rules.add(rule)
                self._switched[index] = time
        self._was_on = on
        return rules
