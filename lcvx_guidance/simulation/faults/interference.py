"""What the people around a rig do to a flight."""

import numpy as np

from lcvx_guidance.simulation.closed_loop import Flight
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps

_PUSH = (0.01, 0.1)  # of the speed that one thruster gives in the flight's minimum time


def push(fault: FaultDetails, flight: Flight) -> Steps:
    """The velocity jumps."""
    yield fault.time
    thrust = float(flight.scenario.vehicle.max_accelerations.max())
    speed = fault.size(_PUSH) * thrust * fault.minimum_time
    flight.plant.kick(speed * np.array(fault.direction))
    flight.announce(fault.kind, f"The chaser was pushed by {speed:.3g} m/s")


def abort(fault: FaultDetails, flight: Flight) -> Steps:
    """The operator aborts."""
    yield fault.time
    flight.announce(fault.kind, "The operator aborted")
    flight.law.abort()
