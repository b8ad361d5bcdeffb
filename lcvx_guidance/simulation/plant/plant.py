"""The truth: a chaser with imperfect thrusters and sensors, stepped by whoever owns the clock."""

import math

import numpy as np

from lcvx_guidance.flight.signals import Command, Estimate, Learnt
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_body_axes, start_attitude
from lcvx_guidance.simulation.plant.motion import (
    SAME_INSTANT,
    Body,
    InertialPointMass,
    PointMass,
    RigidBody,
    Truth,
)
from lcvx_guidance.simulation.plant.rotations import Quaternion
from lcvx_guidance.simulation.plant.sensor import Sensor
from lcvx_guidance.simulation.plant.stations import TumblingStation
from lcvx_guidance.simulation.plant.thrusters import TrueThrusters
from lcvx_guidance.simulation.plant.true_world import stray_acceleration, true_dynamics
from lcvx_guidance.simulation.plant.valve_lag import ValveLag
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit
from lcvx_guidance.simulation.scoring.contact import Contact, PathJudge
from lcvx_guidance.simulation.scoring.summary import FlightSummary

Seed = int | np.random.SeedSequence

_LONGEST_STEP = 0.1  # s; in a longer one, the probe could dip through the port's plane unseen


class Plant:
    """The simulated chaser. The station stops it where it touches, and the clock runs on.

    Args:
        seed: Fixes the errors of the thrusters, of the station's inertia and of the sensor.
        start_time: The clock's reading at the start [s]. Commands and estimates share that clock.

    Attributes:
        dynamics: The station's true parameters, with time zero at the start.
    """

    def __init__(self, scenario: Scenario, seed: Seed = 0, start_time: float = 0.0) -> None:
        random = np.random.default_rng(seed)
        self._scenario = scenario
        self.audit = CommandAudit(scenario.vehicle)
        self.thrusters = TrueThrusters(scenario, random)
        self.dynamics = true_dynamics(scenario, random)
        self.judge = PathJudge(scenario, self.dynamics)
        body = _body(scenario, self.dynamics)
        self._tumbling = body.station if isinstance(body.station, TumblingStation) else None
        self._body: Body = body
        self._sensor = Sensor(scenario, random, start_time, body.station)
        self._lag = ValveLag(scenario.simulation.valve_delay, scenario.simulation.valve_rise_time)
        self._start_time = start_time
        self._expiry = math.inf
        turns = scenario.vehicle.is_rigid_body
        self.time = start_time
        self.truth = Truth(
            tuple(scenario.start.tolist()),
            start_attitude(scenario).as_quat(),
            np.array(scenario.simulation.start_angular_velocity if turns else (0.0, 0.0, 0.0)),
        )
        self.judge.add(0.0, self.truth)
        self._sensor.measure(self.truth)

    @property
    def contact(self) -> Contact | None:
        """The contact, once there has been one. Its time counts from the start."""
        return self.judge.contact

    def apply(self, command: Command) -> None:
        """Audit a command and obey it, legal or not, until `valid_for` after its stamp."""
        if self.judge.contact is not None:
            return
        self._expiry = command.time + command.valid_for
        if self.audit.check(command) and self._expiry > self.time:
            self.thrusters.drive(command)
        else:
            self._close_valves()

    def advance_to(self, time: float) -> list[Estimate]:
        """Move on to that time. Return the estimates that arrived meanwhile, oldest first."""
        sensor, thrusters, now = self._sensor, self.thrusters, self.time
        longest_step = self._body.longest_step
        while now < time:
            change = self._lag.follow(now, thrusters.wrench)
            end = min(
                sensor.next_time, self._expiry, change, now + longest_step, now + _LONGEST_STEP
            )
            if end > time - SAME_INSTANT:
                end = time
            if self.judge.contact is None:
                self._move(end)
            elif self._tumbling is not None:
                self._tumbling.advance(end - now)
            self.time = now = end
            if self._expiry <= end:
                self._close_valves()
            if sensor.next_time <= end + SAME_INSTANT:
                sensor.measure(self.truth)
        return sensor.deliver(now)

    def kick(self, velocity_change: FloatArray) -> None:
        """Change the velocity at once, in station axes [m/s]."""
        if self.contact is not None:
            return
        state = np.add(self.truth.translation, [0.0, 0.0, 0.0, *velocity_change])
        self.truth = self.truth._replace(translation=tuple(state.tolist()))

    def snapshot(self) -> tuple[Truth, float, Quaternion | None]:
        """Return the state, the Δv so far and any tumbling station's attitude, for a log."""
        attitude = None if self._tumbling is None else self._tumbling.attitude
        return self.truth, self.thrusters.delta_v, attitude

    def summary(self, holding: bool = False) -> FlightSummary:
        """Return the figures of the flight so far. `holding` says that it ended in a safe hold."""
        return FlightSummary(
            contact=self.contact,
            holding=holding,
            duration=self.contact.time if self.contact else self.time - self._start_time,
            passes=self.judge.passes,
            illegal_commands=self.audit.illegal,
            broken_rules=dict(self.audit.broken_rules),
            delta_v=self.thrusters.delta_v,
            propellant=self.thrusters.propellant,
            valve_cycles=self.thrusters.valve_cycles,
            corridor_intrusion=self.judge.intrusion,
            corridor_overspeed=self.judge.overspeed,
            margins=self.judge.constraints.margins,
            closest_drift=self.judge.constraints.closest_drift,
        )

    def true_figures(self) -> Learnt:
        """Return what a perfect filter would have learnt by now."""
        settings, dynamics = self._scenario.simulation, self._scenario.dynamics
        position_noise, velocity_noise = self._sensor.white_noise
        return Learnt(
            thrust_scale=settings.thrust_scale * self.thrusters.pressure,
            delay=settings.valve_delay + settings.valve_rise_time,
            stray_acceleration=math.hypot(*stray_acceleration(self._scenario)),
            spin_scale=settings.spin_scale if dynamics.angular_velocity.any() else math.nan,
            position_noise=position_noise,
            velocity_noise=velocity_noise,
        )

    def _move(self, end: float) -> None:
        dt = end - self.time
        wrench, pressure = self._lag.step(dt), self.thrusters.pressure
        if pressure < 1.0:
            wrench = [pressure * part for part in wrench]
        self.truth = self._body.step(self.truth, wrench, dt)
        self.thrusters.burn(dt)
        self.judge.add(end - self._start_time, self.truth)
        if self.judge.at_contact is not None:
            self._close_valves()
            self.truth = self.judge.at_contact

    def _close_valves(self) -> None:
        self.thrusters.close()
        self._expiry = math.inf


def _body(scenario: Scenario, dynamics: Dynamics) -> PointMass | InertialPointMass | RigidBody:
    inertia, stray = scenario.vehicle.inertia, tuple(stray_acceleration(scenario).tolist())
    if inertia is not None and scenario.vehicle.is_rigid_body:
        return RigidBody(dynamics, inertia, free_body_axes(scenario), stray)
    return (InertialPointMass if dynamics.is_varying else PointMass)(dynamics, stray)
