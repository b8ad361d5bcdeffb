"""What goes into the flight law and what comes out. SI units; quaternions are (x, y, z, w)."""

import math
from dataclasses import dataclass, field
from enum import Enum, IntEnum

import numpy as np

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Estimate:
    """The chaser's centre of mass, relative to the station frame and in its axes.

    Attributes:
        time: When the estimate was true, on the clock that drives the law.
        velocity: The rate of `position`, as seen in the station frame. None for a pose alone.
        attitude: Turns body vectors into station vectors.
        angular_velocity: Of the body against the station frame, in body axes. None for a pose.
        variances: (4, 3) of the four parts above, in their order and axes, with the attitude's
            about the body axes. Zero, or None for all, where the sensor states none.
        station_attitude: Turns station vectors into inertial ones, if the target is measured.
        station_rate: The target's measured rate in inertial space, in its own axes [rad/s].
        station_age: By how much those two are older than `time` [s].
    """

    time: float
    position: FloatArray
    velocity: FloatArray | None
    attitude: FloatArray = field(default_factory=lambda: np.array([0.0, 0.0, 0.0, 1.0]))
    angular_velocity: FloatArray | None = field(default_factory=lambda: np.zeros(3))
    variances: FloatArray | None = None
    station_attitude: FloatArray | None = None
    station_rate: FloatArray | None = None
    station_age: float = 0.0


@dataclass(frozen=True, eq=False)
class Command:
    """What the valves do from `time` until the next command, or for `valid_for` at most.

    Attributes:
        on: (thrusters,) which valves are open.
        acceleration: (thrusters,) magnitudes: zero when off, else between ρ1 and ρ2.
        directions: (thrusters, 3) unit directions of the accelerations, in the body frame.
        setpoint: The net acceleration wanted before modulation, in the station frame.
    """

    time: float
    on: BoolArray
    acceleration: FloatArray
    directions: FloatArray
    valid_for: float
    setpoint: FloatArray


@dataclass(frozen=True)
class Learnt:
    """What the filter has found out about the vehicle and its sensor. NaN before any estimate.

    Attributes:
        thrust_scale: The thrusters' real strength over the stated one, common to all.
        delay: From a command to its thrust, plus from a measurement to its stamp [s].
        stray_acceleration: Its size with every valve shut, as from a table's tilt [m/s²].
        spin_scale: The station frame's real rate over the stated one.
        position_noise, velocity_noise: The sensor's white noise on its worst axis, 1σ.
    """

    thrust_scale: float = math.nan
    thrust_scale_sigma: float = math.nan
    delay: float = math.nan
    delay_sigma: float = math.nan
    stray_acceleration: float = math.nan
    spin_scale: float = math.nan
    position_noise: float = math.nan
    velocity_noise: float = math.nan


@dataclass(frozen=True)
class Status:
    """The operator's gauges. A figure that does not apply at present is NaN.

    Attributes:
        time_to_go: Until contact or, in a retreat, until the hold point.
        thrust_share: The share of full thrust that the present plan needs.
        solve_time: What the last solve took.
        deadline_misses: Solves that were not ready when they were due.
        delta_v: The sum of all thrusters' impulses per unit mass, a measure of propellant.
        valve_cycles: How often any valve has opened.
        failed_thrusters: Indices of those reported failed, or found dead or stuck open.
        waypoint: The leg under way: its waypoint's index, or their number on the last leg.
    """

    time: float
    phase: Phase
    time_to_go: float = math.nan
    thrust_share: float = math.nan
    solve_time: float = math.nan
    estimate_age: float = math.nan
    deadline_misses: int = 0
    delta_v: float = 0.0
    valve_cycles: int = 0
    failed_thrusters: tuple[int, ...] = ()
    learnt: Learnt = field(default_factory=Learnt)
    waypoint: int = 0


class Level(IntEnum):
    """How serious an event is. The values are those of a ROS diagnostic."""

    INFO = 0
    WARNING = 1
    ERROR = 2


@dataclass(frozen=True)
class Event:
    """Something that the operator should hear of. `code` is stable; `message` is for people."""

    time: float
    level: Level
    code: str
    message: str


class Ending(Enum):
    """How a goal to dock ended."""

    DOCKED = "docked"
    ABORTED = "aborted"
    KILLED = "killed"
    CONTACT_OUT_OF_LIMITS = "contact_out_of_limits"
    UNREACHABLE = "unreachable"
    SOLVER_FAILED = "solver_failed"
    WRONG_RESPONSE = "wrong_response"
    INTERNAL_ERROR = "internal_error"
    CONTACT_WITHDRAWN = "contact_withdrawn"
    ARRIVED = "arrived"

    @property
    def is_success(self) -> bool:
        """Whether the goal was met: by docking, or by reaching a target that is a place."""
        return self in (Ending.DOCKED, Ending.ARRIVED)


@dataclass(frozen=True)
class Outcome:
    """The end of a goal, with the law's own estimate of the contact figures, or NaN."""

    time: float
    ending: Ending
    message: str
    lateral_miss: float = math.nan
    closing_speed: float = math.nan
    lateral_speed: float = math.nan
    attitude_error: float = math.nan
