"""What the planner returns."""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.target import Target
from lcvx_guidance.model.transitions import steps_between
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning.schedule import Schedule, build_schedule, illegal_intervals
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.thrusters import net_input

_STANDARD_GRAVITY = 9.80665  # [m/s²]


class Status(str, Enum):
    """How planning ended. Only an optimal plan has inputs."""

    OPTIMAL = "optimal"
    UNREACHABLE = "unreachable"
    """No flight time up to the longest considered reaches the target."""
    INACCURATE = "inaccurate"
    """The inputs that were found miss the target when they are propagated."""
    OUT_OF_TIME = "out_of_time"
    """The search used up its probes before it could decide."""
    FAILED = "failed"
    """Every solver failed."""

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True, eq=False)
class Plan:
    """A flight on a zero-order-hold grid, or the reason why there is none.

    Attributes:
        reason: One sentence on how the answer stands: what is proved, or why there is none.
        time_of_flight: [s]. Infinite if there is no plan.
        lower_bound: No flight time below this is feasible, on any grid [s]. None if that
            proof was not run.
        thrust_share: The share of full thrust that the plan uses.
        share_slope: d ln(thrust_share) / d time_of_flight [1/s].
        shares: (nodes, thrusters) each thruster's magnitude as a share of its ρ2.
        pushes: Each thruster's input at ρ2: (thrusters, inputs), or one such for each node.
        gains: (nodes, thrusters) ρ2 Γ, the worth of each thruster, in no particular unit. The K
            largest positive ones are on. For least fuel, it is net of the cost of firing.
        delta_v_bound: No input on this grid arrives at this time on less Δv. None if the plan
            is not one of least fuel.
        is_routed: Whether path constraints shaped the plan, which makes it costly to solve.
    """

    status: Status
    reason: str
    dynamics: Dynamics = field(repr=False)
    vehicle: Vehicle = field(repr=False)
    start: FloatArray = field(repr=False)
    target: Target = field(repr=False)
    shares: FloatArray = field(repr=False)
    pushes: FloatArray = field(repr=False)
    gains: FloatArray = field(repr=False)
    time_of_flight: float = math.inf
    lower_bound: float | None = None
    thrust_share: float = math.inf
    share_slope: float = 0.0
    _grid: Grid | None = field(default=None, repr=False)
    delta_v_bound: float | None = None
    is_routed: bool = False

    @property
    def ok(self) -> bool:
        """Whether there is a flight."""
        return self.status is Status.OPTIMAL

    @cached_property
    def inputs(self) -> FloatArray:
        """(nodes, thrusters, inputs) each thruster's input in the relaxed solution."""
        return self.shares[..., None] * self.pushes

    @cached_property
    def accelerations(self) -> FloatArray:
        """(nodes, inputs) the net input."""
        return net_input(self.shares, self.pushes)

    @cached_property
    def delta_v(self) -> float:
        """The sum of every thruster's impulse per unit mass [m/s]. Infinite if there is no plan."""
        if not self.ok:
            return math.inf
        thrusts = self.shares.dot(self.vehicle.max_accelerations)
        return float(thrusts.sum()) * self.time_of_flight / len(thrusts)

    def propellant(self, specific_impulse: float | None) -> float | None:
        """Return m Δv / (g₀ Isp) [kg], or None without the mass or the specific impulse [s]."""
        return propellant(self.vehicle, self.delta_v, specific_impulse)

    @cached_property
    def times(self) -> FloatArray:
        """(nodes + 1,) the time of each node [s]."""
        nodes = len(self.shares)
        return np.arange(nodes + 1.0, dtype=float) * (self.time_of_flight / nodes if nodes else 0.0)

    @cached_property
    def states(self) -> FloatArray:
        """(nodes + 1, states) the inputs propagated from the start, not the solver's word."""
        if not len(self.shares):
            return self.start[None]
        grid = self._grid or Grid(self.dynamics, self.time_of_flight, len(self.shares))
        return grid.propagate(self.start, self.accelerations)

    def sampled(self, parts: int) -> tuple[FloatArray, FloatArray]:
        """Return times and states along the path, with each interval cut into equal parts."""
        if not 0.0 < self.time_of_flight < math.inf:
            return self.times[:1], self.states[:1]
        nodes = np.arange(len(self.shares)).repeat(parts)
        times = np.interp(np.arange(len(nodes) + 1) / parts, range(len(self.times)), self.times)
        Ad, Bd, wd = steps_between(self.dynamics, self.times[nodes], times[1:])
        moved = Ad @ self.states[nodes, :, None] + Bd @ self.accelerations[nodes, :, None]
        return times, np.vstack([self.start, moved[..., 0] + wd])

    @property
    def terminal_error(self) -> float:
        """‖H x(tf) − b‖ of the propagated path."""
        return float(np.linalg.norm(self.target.H @ self.states[-1] - self.target.b))

    @property
    def fractional_intervals(self) -> int:
        """How many intervals break the original constraints. Few means a tight relaxation."""
        return int(illegal_intervals(self.shares, self.vehicle).sum())

    def schedule(self) -> Schedule:
        """Return a firing schedule that obeys the original constraints exactly, and arrives."""
        if not self.ok or self.thrust_share > 1.0:
            raise InputError("only a plan within full thrust has a schedule")
        return build_schedule(
            self.dynamics,
            self.vehicle,
            self.times,
            self.states,
            self.shares,
            self.pushes,
            not self.is_routed,
        )


def propellant(vehicle: Vehicle, delta_v: float, specific_impulse: float | None) -> float | None:
    """Return m Δv / (g₀ Isp) [kg] at constant mass, or None if either m or Isp is unknown."""
    if vehicle.mass is None or specific_impulse is None:
        return None
    return vehicle.mass * delta_v / (_STANDARD_GRAVITY * specific_impulse)
