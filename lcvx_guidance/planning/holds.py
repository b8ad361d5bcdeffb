"""What it takes to stay at rest at a waypoint."""

import math
from dataclasses import dataclass, field

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.target import Target
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.model.waypoints import Waypoint
from lcvx_guidance.planning.plan import Plan, Status
from lcvx_guidance.planning.solvers.conic import Solver
from lcvx_guidance.planning.solvers.working_set import solve_whole
from lcvx_guidance.planning.transcription.discretisation import radian_time
from lcvx_guidance.planning.transcription.problem import Problem, Solution, fuel_costs
from lcvx_guidance.planning.transcription.thrusters import Thrusters

_INTERVALS_PER_RADIAN, _MOST_INTERVALS = 20, 400
_NO_THRUST = 1e-9  # Beside full thrust.


@dataclass(frozen=True, eq=False)
class Hold:
    """A stay at a waypoint, on the least thrust that cancels the frame's accelerations.

    Attributes:
        begin: Since the start of the mission [s].
        duration: [s]. A wait for the operator's go is planned as none.
        delta_v_rate: What each second of it costs [m/s²].
        plan: Its inputs, on a clock that starts at `begin`, or why it cannot be held.
    """

    position: FloatArray
    begin: float
    duration: float
    awaits_go: bool
    delta_v_rate: float
    plan: Plan = field(repr=False)

    @property
    def delta_v(self) -> float:
        """What the whole stay costs [m/s]."""
        return self.delta_v_rate * self.duration


def plan_hold(
    waypoint: Waypoint,
    begin: float,
    dynamics: Dynamics,
    vehicle: Vehicle,
    solver: Solver,
    thrust_share: float = 1.0,
) -> Hold:
    """Return the stay at a waypoint that begins at a time of the dynamics."""
    awaits_go, state = math.isinf(waypoint.wait), waypoint.state
    duration, dynamics = 0.0 if awaits_go else waypoint.wait, dynamics.from_time(begin)
    count = min(int(_INTERVALS_PER_RADIAN * duration / radian_time(dynamics)) + 1, _MOST_INTERVALS)
    middles = (np.arange(count if dynamics.is_varying else 1) + 0.5) * duration / count
    needs = -(dynamics.matrices(middles).dot(state) + dynamics.w)[:, 3:] * (waypoint.wait > 0.0)

    thrusters = Thrusters(vehicle, 3, thrust_share)
    shares, pushes = (
        np.zeros((len(needs), thrusters.count)),
        np.zeros((len(needs), thrusters.count, 3)),
    )
    status, reason = Status.OPTIMAL, "the least thrust that stays at rest"
    for index, need in enumerate(needs):
        if np.linalg.norm(need) > _NO_THRUST * thrusters.strongest:
            found = _push(need, thrusters, solver, fuel_costs(thrusters, 1))
            if not found.reach:
                status, reason = Status.UNREACHABLE, _why_not(need, thrusters, solver)
                break
            shares[index], pushes[index] = thrust_share * found.shares, found.pushes / thrust_share
    rate = float(shares.dot(vehicle.max_accelerations).mean())
    shares, pushes = (part.repeat(count // len(needs), axis=0) for part in (shares, pushes))
    problem = (dynamics, vehicle, state, Target.at(state))
    plan = Plan(
        status, reason, *problem, shares, pushes, 0.0 * shares, duration, None, thrust_share
    )
    return Hold(waypoint.position, begin, duration, awaits_go, rate, plan)


def _push(
    need: FloatArray, thrusters: Thrusters, solver: Solver, costs: FloatArray | None
) -> Solution:
    """Give one acceleration on the least fuel, or without costs go as far along it as can be."""
    size = thrusters.strongest
    d = need / (np.linalg.norm(need) if costs is None else size)
    return solve_whole(Problem(np.eye(3) / size, d, 3, 1, thrusters, costs), solver)


def _why_not(need: FloatArray, thrusters: Thrusters, solver: Solver) -> str:
    size, most = np.linalg.norm(need), _push(need, thrusters, solver, None).reach
    gives = most * thrusters.strongest if most > 1e-6 else 0.0
    return (
        f"staying there takes {size:.3g} m/s², and the thrusters give {gives:.3g} m/s² in that "
        "direction. Move the waypoint, or remove its wait"
    )
