"""Faults of one thruster."""

from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps

_WEAK_SHARE = (0.3, 0.8)  # of a thruster's strength that is left


def thruster_reported(fault: FaultDetails, flight: Flight) -> Steps:
    """It dies, and the law is told."""
    yield from thruster_dead(fault, flight, "died, and was reported")
    flight.law.report_thruster(fault.thruster)


def thruster_dead(fault: FaultDetails, flight: Flight, what: str = "died") -> Steps:
    """It gives no more thrust."""
    yield fault.time
    flight.announce(fault.kind, f"Thruster {fault.thruster} {what}")
    flight.plant.thrusters.weaken(fault.thruster, 0.0)


def thruster_weak(fault: FaultDetails, flight: Flight) -> Steps:
    """It loses a share of its thrust."""
    yield fault.time
    share = fault.size(_WEAK_SHARE)
    flight.announce(fault.kind, f"Thruster {fault.thruster} fell to {share:.0%} of its thrust")
    flight.plant.thrusters.weaken(fault.thruster, share)


def thruster_stuck(fault: FaultDetails, flight: Flight) -> Steps:
    """It sticks fully open."""
    yield fault.time
    flight.announce(fault.kind, f"Thruster {fault.thruster} stuck open")
    flight.plant.thrusters.stick_open(fault.thruster)
