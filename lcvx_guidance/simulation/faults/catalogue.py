"""The faults that a flight can be given. Each is a script that yields the times it waits for."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.plant.freedom import free_directions

Steps = Iterator[float]

_DURATION = (0.01, 0.3)  # of the flight's minimum time
_WEAK_SHARE = (0.3, 0.8)  # of a thruster's strength that is left
_WILD_OFFSET = (1.0, 10.0)  # m
_JUMP = 0.15  # m
_PUSH = (0.01, 0.1)  # of the speed that one thruster gives in the flight's minimum time
_SOLVE_LAG = (0.1, 1.5)  # s
_FAST_TICK = 0.001  # s


@dataclass(frozen=True)
class Fault:
    """One fault. Each kind uses those of the details that it needs.

    Attributes:
        time: When it begins [s].
        duration: How long it lasts, if it passes [s].
        direction: A unit vector in the station frame.
        severity: From 0 to 1, across the kind's range of sizes.
        minimum_time: That of the flight, which sets the scale [s].
    """

    kind: str
    time: float
    duration: float
    thruster: int
    direction: tuple[float, ...]
    severity: float
    minimum_time: float

    def __call__(self, flight: Flight) -> Steps:
        """Act on the flight, as its script."""
        return KINDS[self.kind](self, flight)

    def size(self, sizes: tuple[float, float]) -> float:
        """Return the size between two that this fault's severity selects."""
        return sizes[0] + self.severity * (sizes[1] - sizes[0])


def draw_fault(
    kind: str,
    scenario: Scenario,
    minimum_time: float,
    random: np.random.Generator,
    time: float | None = None,
) -> Fault:
    """Return a fault with random details, by default at a random time within the minimum time."""
    check_kind(kind)
    drawn_time = random.uniform(0, minimum_time)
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


def _estimates_stop(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, f"Estimates stopped for {fault.duration:.1f} s")
    flight.tamper = lambda _: []
    yield fault.time + fault.duration
    flight.tamper = None


def _estimates_end(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, "Estimates stopped for good")
    flight.tamper = lambda _: []


def _no_estimates(fault: Fault, flight: Flight) -> Steps:
    return _estimates_end(replace(fault, time=0.0), flight)


def _bad_estimates(fault: Fault, flight: Flight) -> Steps:
    spoilers: list[Callable[[Estimate], list[Estimate]]] = [
        lambda good: [replace(good, position=np.full(3, math.nan))],
        lambda good: [good, good],
        lambda good: [replace(good, attitude=np.zeros(4))],
        lambda good: [good, replace(good, time=good.time - 1 / estimate_rate)],
    ]
    estimate_rate, turns = flight.scenario.simulation.estimate_rate, itertools.cycle(spoilers)
    yield fault.time
    what = "NaN, duplicates, zero quaternions and old stamps"
    flight.announce(fault.kind, f"Estimates had {what} for {fault.duration:.1f} s")
    flight.tamper = lambda good: next(turns)(good)
    yield fault.time + fault.duration
    flight.tamper = None


def _wild_estimate(fault: Fault, flight: Flight) -> Steps:
    def once(good: Estimate) -> list[Estimate]:
        flight.tamper = None
        return _shifted(good, fault.size(_WILD_OFFSET) * np.array(fault.direction))

    yield fault.time
    flight.announce(fault.kind, f"One estimate was {fault.size(_WILD_OFFSET):.1f} m off")
    flight.tamper = once


def _estimate_jump(fault: Fault, flight: Flight) -> Steps:
    """The estimator is biased until it jumps to the truth, so only following the jump docks."""
    flight.tamper = lambda good: _shifted(good, _JUMP * np.array(fault.direction))
    yield fault.time
    flight.announce(fault.kind, f"Estimates jumped by {_JUMP} m")
    flight.tamper = None


def _shifted(estimate: Estimate, offset: FloatArray) -> list[Estimate]:
    return [replace(estimate, position=estimate.position + offset)]


def _solves_fail(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, f"Every solve failed for {fault.duration:.1f} s")
    flight.solver.failing = True
    yield fault.time + fault.duration
    flight.solver.failing = False


def _solves_late(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    lag = fault.size(_SOLVE_LAG)
    flight.announce(fault.kind, f"Solves were {lag:.1f} s late for {fault.duration:.1f} s")
    flight.solver.lag = math.ceil(lag / flight.tick_period)
    yield fault.time + fault.duration
    flight.solver.lag = 0


def _solver_dies(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, "The solver died")
    flight.solver.dead = True


def _solver_hangs(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, "The solver hung")
    flight.solver.hung = True


def _thruster_reported(fault: Fault, flight: Flight) -> Steps:
    yield from _thruster_dead(fault, flight, "died, and was reported")
    flight.law.report_thruster(fault.thruster)


def _thruster_dead(fault: Fault, flight: Flight, what: str = "died") -> Steps:
    yield fault.time
    flight.announce(fault.kind, f"Thruster {fault.thruster} {what}")
    flight.plant.thrusters.weaken(fault.thruster, 0.0)


def _thruster_weak(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    share = fault.size(_WEAK_SHARE)
    flight.announce(fault.kind, f"Thruster {fault.thruster} fell to {share:.0%} of its thrust")
    flight.plant.thrusters.weaken(fault.thruster, share)


def _thruster_stuck(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, f"Thruster {fault.thruster} stuck open")
    flight.plant.thrusters.stick_open(fault.thruster)


def _push(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    thrust = float(flight.scenario.vehicle.max_accelerations.max())
    speed = fault.size(_PUSH) * thrust * fault.minimum_time
    flight.plant.kick(speed * np.array(fault.direction))
    flight.announce(fault.kind, f"The chaser was pushed by {speed:.3g} m/s")


def _clock_jump(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    jump = min(fault.duration, fault.time)
    flight.announce(fault.kind, f"The clock jumped back by {jump:.1f} s")
    flight.clock_offset, jumped_at = -jump, flight.plant.time
    # Estimates that were on their way keep their stamps, which now lie in the future.
    flight.tamper = lambda e: [replace(e, time=e.time - jump) if e.time > jumped_at else e]


def _clock_pause(fault: Fault, flight: Flight) -> Steps:
    """The world stands still with its clock, as a paused simulator does, and the law is ticked."""
    yield fault.time
    flight.announce(fault.kind, f"The clock paused for {fault.duration:.1f} s")
    for _ in range(round(fault.duration / flight.tick_period)):
        flight.tick()


def _clock_fast(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, f"The clock ticked at 1 kHz for {fault.duration:.1f} s")
    flight.tick_period = _FAST_TICK
    yield fault.time + fault.duration
    flight.tick_period = flight.law.command_period


def _abort(fault: Fault, flight: Flight) -> Steps:
    yield fault.time
    flight.announce(fault.kind, "The operator aborted")
    flight.law.abort()


KINDS: dict[str, Callable[[Fault, Flight], Steps]] = {
    script.__name__.lstrip("_"): script
    for script in (
        _estimates_stop, _estimates_end, _no_estimates, _bad_estimates, _wild_estimate,
        _estimate_jump, _solves_fail, _solves_late, _solver_dies, _solver_hangs,
        _thruster_reported, _thruster_weak, _thruster_dead, _thruster_stuck, _push, _clock_jump,
        _clock_pause, _clock_fast, _abort,
    )
}  # fmt: skip
