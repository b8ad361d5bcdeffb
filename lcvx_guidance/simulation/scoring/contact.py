"""Judge a flown path: its contact with the station, and how it kept to its constraints."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.scoring.constraint_check import ConstraintJudge


@dataclass(frozen=True)
class Contact:
    """The probe's tip as it crossed the port's plane. SI units.

    Attributes:
        offset: Where it crossed, from the port, along `perpendiculars(docking.axis)`.
        attitude_error: The angle from the docking attitude. None if the body does not turn.
        broken_limits: One phrase for each contact limit that was broken.
    """

    time: float
    lateral_miss: float
    closing_speed: float
    lateral_speed: float
    attitude_error: float | None
    offset: tuple[float, float]
    broken_limits: tuple[str, ...]

    @property
    def docked(self) -> bool:
        """Whether the contact was within every limit."""
        return not self.broken_limits


class PathJudge:
    """Takes successive states of any simulator, and finds the contact between two of them.

    Args:
        dynamics: The true ones, where they are not the scenario's.

    Attributes:
        contact: The first crossing of the port's plane, from either side, that was within the
            station's radius. A target that is a place has none.
        at_contact: The pose at that instant, at rest.
        passes: How many crossings in the docking direction were beyond that radius.
    """

    def __init__(self, scenario: Scenario, dynamics: Dynamics | None = None) -> None:
        self._docking = docking = docking_of(scenario)
        self.constraints = ConstraintJudge(scenario, dynamics or scenario.dynamics)
        self._vehicle = scenario.vehicle
        self._axis = docking.axis.tolist()
        self._plane = float(docking.port @ docking.axis)
        self._attitude: FloatArray | None = None
        self._reach = 0.0
        self._in_front = True
        self._last: tuple[float, Truth] | None = None
        self._last_height = 0.0
        self.contact: Contact | None = None
        self.at_contact: Truth | None = None
        self.passes = 0

    def add(self, time: float, truth: Truth) -> Contact | None:
        """Extend the path, unless it has ended. Return the contact once there is one."""
        if self.contact is not None:
            return self.contact
        height = self._height(truth)
        # A path that starts on the plane is in front of it until it moves in.
        in_front = height > 0 or (height == 0 and self._in_front and not self._last_height)
        has_crossed = in_front != self._in_front and self._docking.contact
        if has_crossed and self._last is not None and time > self._last[0]:
            crossing, pose = self._crossing(*self._last, time, truth)
            if crossing.lateral_miss <= self._docking.station_radius:
                self.contact, self.at_contact = crossing, pose
                return crossing
            self.passes += self._in_front
        self._last, self._last_height, self._in_front = (time, truth), height, in_front
        self.constraints.add(time, truth.translation)
        return None

    @property
    def axial_range(self) -> float:
        """How far the probe's tip was short of the port's plane at the last state [m]."""
        return math.inf if self._last is None else self._last_height

    @property
    def intrusion(self) -> float:
        """The path's greatest depth in any keep-out zone [m]; 0 if it stayed out."""
        return self.constraints.breach("corridor", "keep_out")

    @property
    def overspeed(self) -> float:
        """The most by which the path broke any speed limit [m/s]; 0 if it did not."""
        return self.constraints.breach("speed")

    def _height(self, truth: Truth) -> float:
        """Return how far the probe's tip is short of the port's plane [m]."""
        if truth.attitude is not self._attitude and self._vehicle.probe.any():
            probe = Rotation.from_quat(truth.attitude).apply(self._vehicle.probe)
            self._reach = float(probe @ self._docking.axis)
        self._attitude = truth.attitude
        (a, b, c), state = self._axis, truth.translation
        return self._plane - self._reach - (a * state[0] + b * state[1] + c * state[2])

    def _crossing(
        self, start: float, before: Truth, end: float, after: Truth
    ) -> tuple[Contact, Truth]:
        """Interpolate by the cubic through both states, exact for a constant acceleration."""
        docking, duration = self._docking, end - start
        turns = Rotation.from_quat([before.attitude, after.attitude])
        states = np.array([before.translation, after.translation])
        swings = np.cross([before.angular_velocity, after.angular_velocity], self._vehicle.probe)
        tip = CubicHermiteSpline(
            [0.0, duration],
            states[:, :3] + turns.apply(self._vehicle.probe) - docking.port,
            states[:, 3:] + turns.apply(swings),
        )

        def depth(elapsed: float) -> float:
            return float(tip(elapsed) @ docking.axis)

        # Rounding can put a state that is exactly on the plane on either side of it.
        first, last = depth(0.0), depth(duration)
        nearer_end = duration * (abs(last) < abs(first))
        elapsed = brentq(depth, 0.0, duration) if first * last < 0 else nearer_end
        turn = Rotation.from_rotvec((turns[0].inv() * turns[1]).as_rotvec() * elapsed / duration)
        attitude = turns[0] * turn
        error = (Rotation.from_quat(docking.attitude).inv() * attitude).magnitude()
        centre = docking.port + tip(elapsed) - attitude.apply(self._vehicle.probe)
        pose = Truth((*centre.tolist(), 0.0, 0.0, 0.0), attitude.as_quat(), np.zeros(3))
        return self._judge(start + elapsed, tip(elapsed), tip(elapsed, 1), float(error)), pose

    def _judge(self, time: float, miss: FloatArray, velocity: FloatArray, error: float) -> Contact:
        limits, across = self._docking.limits, perpendiculars(self._docking.axis)
        first, second = (across @ miss).tolist()
        lateral_miss, lateral_speed = math.hypot(first, second), math.hypot(*across @ velocity)
        closing_speed = float(velocity @ self._docking.axis)
        turns = self._vehicle.is_rigid_body
        turn_deg = math.degrees(error) if turns else 0.0
        checks = [
            ("lateral miss", lateral_miss, 0.0, limits.lateral_miss, "m"),
            (
                "closing speed",
                closing_speed,
                limits.min_closing_speed,
                limits.max_closing_speed,
                "m/s",
            ),
            ("lateral speed", lateral_speed, 0.0, limits.lateral_speed, "m/s"),
            ("attitude error", turn_deg, 0.0, math.degrees(limits.attitude_error), "deg"),
        ]
        broken = tuple(
            f"{name} {value:.3g} {unit} is "
            + (f"under {low:.3g}" if value < low else f"over {high:.3g}")
            for name, value, low, high, unit in checks
            if not low <= value <= high
        )
        if not self._in_front:
            broken = ("it hit the station from behind", *broken)
        return Contact(
            time,
            lateral_miss,
            closing_speed,
            lateral_speed,
            error if turns else None,
            (first, second),
            broken,
        )
