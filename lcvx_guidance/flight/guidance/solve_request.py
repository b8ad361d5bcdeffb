"""What the law asks of the solver, and the answer. Both can be pickled."""

import math
from dataclasses import dataclass

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.leg import Leg
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics


@dataclass(frozen=True, eq=False)
class SolveRequest:
    """One complete planning problem, so that a restarted solver needs no history.

    Attributes:
        time: When the flight starts [s].
        state: (6,) where it starts.
        duration: Of a flight with the least thrust or Δv [s]. None leaves it to the leg.
        share: The share of thrust to plan with. If that cannot arrive, all is used.
        dynamics: With their time zero at `time`, if they vary.
        delta_v_left: Of the last plan whose drift was safe, if any [m/s].
        detour: How many times that, or the Δv of a plan whose drift is unsafe, a safe one may cost.
    """

    serial: int
    time: float
    state: FloatArray
    duration: float | None
    share: float
    leg: Leg
    model: ThrustModel
    dynamics: Dynamics | None = None
    delta_v_left: float = 0.0
    detour: float = math.inf


@dataclass(frozen=True, eq=False)
class SolveResult:
    """The answer to the request with the same serial number.

    Attributes:
        trajectory: None if there is no safe flight, or if the solve failed.
        is_dead_end: The solver worked, and found no safe flight.
        fenced: The leg's fence turned out to be needed.
        solve_time: On the wall clock; it steers nothing [s].
        drifts_safely: The leg's limits on drift turned out not to be needed.
        breaks_drift: The trajectory breaks them, and leaves them to the guard.
    """

    serial: int
    trajectory: Trajectory | None = None
    reason: str = "no answer"
    is_dead_end: bool = False
    fenced: bool = False
    solve_time: float = 0.0
    drifts_safely: bool = False
    breaks_drift: bool = False

    @property
    def failed(self) -> bool:
        """Whether the solver broke down, which says nothing about the flight."""
        return self.trajectory is None and not self.is_dead_end
