"""Figures that make Gazebo's pulse-width modulation give exactly the commanded impulse.

SpacecraftThrusterModel counts steps s = 0, 1, … through a cycle. It fires while s Δt ≤ duty × T,
and starts anew one step after s Δt ≥ T. So the last step of a cycle is always lost, and if T is a
whole number of steps, rounding decides how long the cycle is.

With T = (M − ½) Δt a cycle has M + 1 steps, and a duty of n / M fires for n of them. The adapter
rounds to such duties, and thrusters that are (M + 1) / M times as strong make up for the lost step.
"""

from dataclasses import dataclass

_FEWEST_STEPS = 10  # in a cycle


@dataclass(frozen=True)
class Modulation:
    """One cycle for each command.

    Attributes:
        step: Δt [s].
        duty_steps: M.
    """

    step: float
    duty_steps: int

    @classmethod
    def at_rate(cls, command_rate: float, longest_step: float) -> "Modulation":
        """Return the figures for commands at that rate [Hz]."""
        step = min(longest_step, round(1.0 / (_FEWEST_STEPS * command_rate), 6))
        return cls(step, round(1.0 / (command_rate * step)) - 1)

    @property
    def frequency(self) -> float:
        """1 / T, for the plugin's `duty_cycle_frequency` [Hz]."""
        return 1.0 / ((self.duty_steps - 0.5) * self.step)

    @property
    def boost(self) -> float:
        """The plugin's `max_thrust` over the thruster's."""
        return (self.duty_steps + 1) / self.duty_steps
