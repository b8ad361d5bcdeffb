"""Every kind of fault by name, their groups, and how one is drawn."""

from collections.abc import Callable

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.faults import clock, estimates, interference, solver, thrusters
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps
from lcvx_guidance.simulation.plant.freedom import free_directions

_DURATION = (0.01, 0.3)  # of the flight's minimum time

# Add new kinds at the end: runs take them in turn, and stored campaigns count on the order.
KINDS: dict[str, Callable[[FaultDetails, Flight], Steps]] = {
    script.__name__: script
    for script in (
        estimates.estimates_stop, estimates.estimates_end, estimates.no_estimates,
        estimates.bad_estimates, estimates.wild_estimate, estimates.estimate_jump,
        solver.solves_fail, solver.solves_late, solver.solver_dies, solver.solver_hangs,
        thrusters.thruster_reported, thrusters.thruster_weak, thrusters.thruster_dead,
        thrusters.thruster_stuck, interference.push, clock.clock_jump, clock.clock_pause,
        clock.clock_fast, interference.abort,
        estimates.frozen_pose, estimates.frozen_pose_for_good, estimates.zeroed_positions,
        estimates.outliers, estimates.jump_to_port, estimates.jump_to_port_for_good,
        estimates.zero_twist, estimates.rate_spike, estimates.bunched_stamps, estimates.two_frames,
        estimates.estimates_end_at_port, clock.clock_step, clock.future_stamp,
        solver.tick_exception, solver.restart_at_port,
    )
}  # fmt: skip

FIRST_RELEASE_KINDS = tuple(KINDS)[:19]

GROUPS = {"all": tuple(KINDS)} | {
    module.__name__.rpartition(".")[2]: tuple(kind for kind in KINDS if hasattr(module, kind))
    for module in (estimates, clock, solver, thrusters)
}


class Fault(FaultDetails):
    """One fault, ready to be a flight's script."""

    def __call__(self, flight: Flight) -> Steps:
        """Act on the flight."""
        return KINDS[self.kind](self, flight)


def draw_fault(
    kind: str,
    scenario: Scenario,
    minimum_time: float,
    random: np.random.Generator,
    time: float | None = None,
    flight_time: float | None = None,
) -> Fault:
    """Return a fault with random details, whose sizes follow the minimum time.

    By default it begins at a random time within `flight_time`, or else within the minimum time.
    """
    check_kind(kind)
    drawn_time = random.uniform(0, flight_time or minimum_time)
    return Fault(
        kind=kind,
        time=drawn_time if time is None else time,
        duration=random.uniform(*_DURATION) * minimum_time,
        thruster=int(random.integers(len(scenario.vehicle.thrusters))),
        direction=tuple(unit(free_directions(scenario) @ random.normal(size=3)).tolist()),
        severity=random.uniform(),
        minimum_time=minimum_time,
    )


def check_kind(kind: str) -> None:
    """Refuse a name that is not a kind of fault."""
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a fault. Choose from {', '.join(KINDS)}.")


def kinds_named(names: str) -> tuple[str, ...]:
    """Return the kinds in a list of kinds and groups, with commas between them."""
    kinds = tuple(kind for name in names.split(",") for kind in GROUPS.get(name, (name,)))
    try:
        for kind in kinds:
            check_kind(kind)
    except InputError as error:
        raise InputError(f"{error} Or give a group: {', '.join(GROUPS)}.") from None
    return kinds
