"""Faults of the law's clock, and of the stamps that come from it."""

from dataclasses import replace

from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps
from lcvx_guidance.simulation.faults.estimates import from_then_on, one_each

_FAST_TICK = 0.001  # s
_STEP = (1.0, 4.0)  # s
_FUTURE = 1.0  # s


def clock_jump(fault: FaultDetails, flight: Flight) -> Steps:
    """The clock jumps back, and the world goes on."""
    yield fault.time
    jump = min(fault.duration, fault.time)
    flight.announce(fault.kind, f"The clock jumped back by {jump:.1f} s")
    _set_clock(flight, -jump)


def clock_step(fault: FaultDetails, flight: Flight) -> Steps:
    """The clock steps forward, as when it is first synchronised, and the world does not."""
    yield fault.time
    flight.announce(fault.kind, f"The clock stepped forward by {fault.size(_STEP):.1f} s")
    _set_clock(flight, fault.size(_STEP))


def clock_pause(fault: FaultDetails, flight: Flight) -> Steps:
    """The world stands still with its clock, as a paused simulator does, and the law is ticked."""
    yield fault.time
    flight.announce(fault.kind, f"The clock paused for {fault.duration:.1f} s")
    for _ in range(round(fault.duration / flight.tick_period)):
        flight.tick()


def clock_fast(fault: FaultDetails, flight: Flight) -> Steps:
    """The law is ticked far more often than it asks, for a while."""
    yield fault.time
    flight.announce(fault.kind, f"The clock ticked at 1 kHz for {fault.duration:.1f} s")
    flight.tick_period = _FAST_TICK
    yield fault.time + fault.duration
    flight.tick_period = flight.law.command_period


def future_stamp(fault: FaultDetails, flight: Flight) -> Steps:
    """One estimate is stamped after its arrival."""
    ahead = one_each(lambda good: [replace(good, time=flight.plant.time + _FUTURE)])
    return from_then_on(fault, flight, f"One stamp lay {_FUTURE:.0f} s in the future", ahead)


def _set_clock(flight: Flight, offset: float) -> None:
    flight.clock_offset, changed_at = offset, flight.plant.time
    # Estimates that were on their way keep the stamps of the old clock.
    flight.tamper = lambda e: [replace(e, time=e.time + offset) if e.time > changed_at else e]
