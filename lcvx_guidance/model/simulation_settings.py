"""The scenario's `simulation` section: the simulated world."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SimulationSettings:
    """Settings of the simulated world."""
