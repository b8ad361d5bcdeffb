"""From thruster commands to one number for each of a rig's output channels."""

from collections.abc import Sequence

import numpy as np

from lcvx_guidance.errors import InputError, ScenarioError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario

# Relative slack on a thruster's bounds, for rounding only.
BOUND_TOLERANCE = 1e-6


class ValveMap:
    """Puts each thruster's duty cycle or on-time on its channel. Unused channels stay zero.

    Attributes:
        channels: The channel of each thruster.
        size: The number of channels.

    Raises:
        ScenarioError: The channel map does not fit the vehicle, or a thruster is steerable.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._vehicle, rig = scenario.vehicle, scenario.rig
        require_fixed_thrusters(scenario, "a valve channel")
        count = len(self._vehicle.thrusters)
        self.channels = [int(channel) for channel in rig.channels or range(count)]
        if len(self.channels) != count:
            problem = f"has {len(self.channels)} entries for {count} thrusters"
            raise ScenarioError("rig.channels", problem, "Give one each", scenario.name)
        needed = max(self.channels) + 1
        self.size = rig.channel_count or needed
        if self.size < needed:
            problem, mend = f"leaves out channel {needed - 1}", f"Make it at least {needed}"
            raise ScenarioError("rig.channel_count", problem, mend, scenario.name)
        self._steps, self._steps_owed = rig.duty_steps, np.zeros(count)

    def closed(self) -> FloatArray:
        """Return the output that closes every valve."""
        return np.zeros(self.size)

    def duty_cycles(self, on: Sequence[bool], acceleration: Sequence[float]) -> FloatArray:
        """Return the share of the time, from 0 to 1, for which each valve is open: a / ρ2.

        Call it once for each command: with `rig.duty_steps`, it makes up for earlier rounding.

        Raises:
            InputError: The command is not one that this vehicle can obey.
        """
        vehicle, count = self._vehicle, len(self.channels)
        if len(on) != count or len(acceleration) != count:
            raise InputError(
                f"it has {len(on)} valves and {len(acceleration)} accelerations, "
                f"but the scenario has {count} thrusters"
            )
        firing = np.array(on, dtype=bool)
        if firing.sum() > vehicle.max_active:
            raise InputError(f"it opens {firing.sum()} valves; max_active is {vehicle.max_active}")
        duty = np.where(firing, acceleration, 0.0) / vehicle.max_accelerations
        least = firing * vehicle.min_accelerations / vehicle.max_accelerations
        within = (duty >= least - BOUND_TOLERANCE) & (duty <= 1.0 + BOUND_TOLERANCE)
        if not within.all():
            raise InputError(f"the acceleration of thruster {np.argmin(within)} is out of bounds")
        duty = np.where(duty > 1.0 - BOUND_TOLERANCE, 1.0, duty.clip(0.0))
        output = self.closed()
        output[self.channels] = duty if self._steps is None else self._rounded(duty, self._steps)
        return output

    def _rounded(self, duty: FloatArray, steps: int) -> FloatArray:
        """Round to whole steps by error diffusion. Shut stays shut, and open stays open."""
        exact = duty * steps
        whole = np.round(exact + self._steps_owed).clip(np.floor(exact), np.ceil(exact))
        self._steps_owed += exact - whole
        return np.asarray(whole / steps)


def on_times(duty_cycles: FloatArray, period: float, life: float) -> FloatArray:
    """Return for how long to open each valve from now [s].

    A valve at full duty is opened for the command's whole life, so that it does not flicker
    when the next command is a little late. That command replaces what is left.

    Args:
        duty_cycles: From 0 to 1.
        period: Between two commands [s].
        life: Until this command expires [s].
    """
    return np.where(duty_cycles >= 1.0, life, np.minimum(duty_cycles * period, life))


def require_fixed_thrusters(scenario: Scenario, user: str) -> None:
    """Refuse a vehicle with a steerable thruster, which `user` could not point."""
    for index, thruster in enumerate(scenario.vehicle.thrusters):
        if thruster.direction is None:
            key, problem = (
                f"vehicle.thrusters[{index}]",
                f"is steerable, and {user} cannot point it",
            )
            mend = "Give it a direction, or drive it from the thruster_command topic"
            raise ScenarioError(key, problem, mend, scenario.name)
