"""Faults of the solver service, and of the process that runs the law."""

import math
from dataclasses import replace

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps

_SOLVE_LAG = (0.1, 1.5)  # s
_RESTART_AFTER = 2.0  # s from contact
_PAST_THE_PLANE = 0.0005  # m


def solves_fail(fault: FaultDetails, flight: Flight) -> Steps:
    """Every solve fails for a while."""
    yield fault.time
    flight.announce(fault.kind, f"Every solve failed for {fault.duration:.1f} s")
    flight.solver.failing = True
    yield fault.time + fault.duration
    flight.solver.failing = False


def solves_late(fault: FaultDetails, flight: Flight) -> Steps:
    """Results come late for a while."""
    yield fault.time
    lag = fault.size(_SOLVE_LAG)
    flight.announce(fault.kind, f"Solves were {lag:.1f} s late for {fault.duration:.1f} s")
    flight.solver.lag = math.ceil(lag / flight.tick_period)
    yield fault.time + fault.duration
    flight.solver.lag = 0


def solver_dies(fault: FaultDetails, flight: Flight) -> Steps:
    """The solver is known to be dead until it is restarted."""
    yield fault.time
    flight.announce(fault.kind, "The solver died")
    flight.solver.dead = True


def solver_hangs(fault: FaultDetails, flight: Flight) -> Steps:
    """The solver is silent until it is restarted."""
    yield fault.time
    flight.announce(fault.kind, "The solver hung")
    flight.solver.hung = True


def tick_exception(fault: FaultDetails, flight: Flight) -> Steps:
    """For a while, each tick that asks for a result meets an error that the law does not expect."""
    yield fault.time
    flight.announce(fault.kind, f"Asking for a plan raised an error for {fault.duration:.1f} s")
    flight.solver.raising = True
    yield fault.time + fault.duration
    flight.solver.raising = False


def restart_at_port(fault: FaultDetails, flight: Flight) -> Steps:
    """The law starts afresh after contact, and its estimates lie just past the port's plane."""
    while flight.plant.contact is None:
        yield flight.plant.time + _RESTART_AFTER
    yield flight.plant.contact.time + _RESTART_AFTER
    flight.announce(fault.kind, "Guidance was restarted at the port")
    past = _PAST_THE_PLANE * docking_of(flight.scenario).axis
    flight.tamper = lambda good: [replace(good, position=good.position + past)]
    flight.restart_law()
