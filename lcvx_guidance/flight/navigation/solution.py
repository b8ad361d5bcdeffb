"""What navigation hands to the rest of a tick."""

from dataclasses import dataclass
from typing import NamedTuple

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics


class Sample(NamedTuple):
    """An estimate that passed the screens, whether or not the filter believed it.

    Attributes:
        filtered: (6,) the filter's state at that stamp, or None if it did not take the estimate.
        driven: (3,) the change of velocity up to then that the model alone has made.
    """

    time: float
    position: FloatArray
    velocity: FloatArray | None
    filtered: FloatArray | None
    driven: FloatArray


class SensorNoise(NamedTuple):
    """The sensor's errors along the docking axis, 1σ."""

    position: float
    velocity: float
    lasting_position: float


class Response(NamedTuple):
    """How the vehicle answers its commands.

    Attributes:
        complaint: What is wrong with that, once it is sure.
        net_impulse: (6,) the change of velocity and rate that the commands alone have caused, in
            the body frame. It rests on no estimate, and may be a second old until a complaint.
        can_undo: Whether burning against that impulse is still of use.
    """

    complaint: str
    net_impulse: FloatArray
    can_undo: bool


@dataclass(eq=False, slots=True)  # Not frozen, which would triple the cost of making one a tick.
class NavigationSolution:
    """The vehicle when a command sent at `time` begins to act. Station frame, SI units.

    Attributes:
        state: (6,) position and velocity.
        rotation: (3, 3) from the body to the station frame.
        rate, turn_bias: (3,) a rigid body's rate, and its angular acceleration with no thrust.
        is_valid: The estimates are arriving, and the velocity is known.
        position_sigma, velocity_sigma: Of the worst axis.
        braking_sigma: The error of full thrust away from the port, 1σ.
        silence: Since the last usable estimate arrived.
        lag: From a motion to the thrust that answers it.
        samples: Those since the last tick.
        port_span: The axial ranges, least and greatest, at which the port may really be. They
            part when the estimates jump, since either side of a jump may be the true one.
        dynamics: As estimated, with its time zero at `time`: the real spin or tumble, but no bias.
            A constant model stays the same object until it changes.
        mission_time: Since the scenario's time zero [s].
    """

    time: float
    state: FloatArray
    rotation: FloatArray
    rate: FloatArray
    turn_bias: FloatArray
    model: ThrustModel
    is_valid: bool
    position_sigma: float
    velocity_sigma: float
    braking_sigma: float
    bias_sigma: float
    delay_sigma: float
    silence: float
    lag: float
    noise: SensorNoise
    response: Response
    samples: tuple[Sample, ...]
    port_span: tuple[float, float]
    dynamics: Dynamics
    mission_time: float
