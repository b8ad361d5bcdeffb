"""The answer to one fixed-time problem, in the scenario's units."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.problem import Solution


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """The way to the target in one flight time that needs the least thrust, or the least fuel.

    Attributes:
        coasted: The final state with all thrusters off.
        share: The share of full thrust that it needs: 0 for a coast, infinite if none will do.
            A least-fuel manoeuvre has a share of one.
        multiplier: The dual of the terminal condition: the direction that is hardest to reach.
        solution: The inputs at full thrust. None if the share is 0 or infinite.
        delta_v_bound: For least fuel, what the dual proves that any input on this grid spends.
    """

    grid: Grid
    start: FloatArray
    coasted: FloatArray
    target: Target
    share: float
    multiplier: FloatArray
    solution: Solution | None = None
    delta_v_bound: float | None = field(default=None, kw_only=True)

    def knowing(self, slope: float, states: FloatArray | None) -> "Manoeuvre":
        """Fill in the cached properties that a solver found along the way, and return self."""
        vars(self)["slope"] = slope
        if states is not None:
            vars(self)["states"] = states
        return self

    @property
    def duration(self) -> float:
        """The flight time [s]."""
        return self.grid.duration

    @cached_property
    def inputs(self) -> FloatArray:
        """(nodes, inputs) the net input."""
        if self.solution is None:
            return np.zeros((self.grid.nodes, self.grid.dynamics.input_size))
        return self.share * self.solution.inputs

    @cached_property
    def delta_v(self) -> float:
        """The sum of every thruster's impulse per unit mass. Infinite if none will do."""
        if self.solution is None:
            return math.inf if self.share else 0.0
        thrusts = self.solution.shares * np.linalg.norm(self.solution.pushes, axis=-1)
        return float(self.share * thrusts.sum() * self.duration / len(thrusts))

    @cached_property
    def states(self) -> FloatArray:
        """(nodes + 1, states) the path."""
        return self.grid.propagate(self.start, self.inputs)

    @cached_property
    def slope(self) -> float:
        """d ln(share) / dT [1/s], by the envelope theorem. Zero for least fuel, or no solution."""
        if self.solution is None or self.delta_v_bound is not None:
            return 0.0
        rate = self.grid.stretch_rate(self.grid.nodes, self.coasted, self.inputs)
        return -float(self.multiplier.dot(self.target.H).dot(rate))
