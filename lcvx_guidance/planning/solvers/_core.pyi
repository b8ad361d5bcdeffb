"""The compiled core. core/lcvx.h explains the arguments."""

from typing import TypeAlias

from numpy import intc
from numpy.typing import NDArray

from lcvx_guidance.model.arrays import FloatArray

LCVX_SOLVED: int
LCVX_UNDECIDED: int

# The multiplier, coasted state, inputs, shares, gains, pushes and optionally states, to be written.
_Arrays: TypeAlias = tuple[FloatArray, ...]
# The status, duration, share, slope, bound and steps.
_Figures: TypeAlias = tuple[int, float, float, float, float, int]

class Core:
    def __init__(
        self,
        states: int,
        inputs: int,
        conditions: int,
        nodes: int,
        thrusters: int,
        max_active: int,
        cone_rows: int,
        /,
    ) -> None: ...
    def set_dynamics(self, A: FloatArray, B: FloatArray, w: FloatArray, /) -> None: ...
    def set_table(
        self,
        pieces: int,
        terms: int,
        now: float,
        bias: list[float],
        breaks: FloatArray,
        forward: FloatArray,
        backward: FloatArray,
        pushed: FloatArray,
        /,
    ) -> None: ...
    def set_target(self, H: FloatArray, b: FloatArray, goal: FloatArray | None, /) -> None: ...
    def set_thrusters(
        self, strengths: FloatArray, pushes: FloatArray, cones: NDArray[intc], table: FloatArray, /
    ) -> None: ...
    def solve(
        self,
        start: FloatArray,
        duration: float,
        guess: FloatArray | None,
        for_fuel: bool,
        answer: _Arrays,
        /,
    ) -> _Figures: ...
    def fastest_near(
        self,
        start: FloatArray,
        duration: float,
        share: float,
        slope: float,
        multiplier: FloatArray,
        tolerance: float,
        answer: _Arrays,
        /,
    ) -> _Figures: ...
    def prove(
        self,
        start: FloatArray,
        duration: float,
        multiplier: FloatArray,
        since: float,
        turning: float,
        decay: float,
        /,
    ) -> float: ...
