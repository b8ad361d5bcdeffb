"""The truth: a chaser with imperfect thrusters and sensors, stepped by whoever owns the clock."""

import math

import numpy as np

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_directions, free_turn_axes, start_attitude
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT, Body, PointMass, RigidBody, Truth
from lcvx_guidance.simulation.plant.sensor import Sensor
from lcvx_guidance.simulation.plant.thrusters import TrueThrusters
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit
from lcvx_guidance.simulation.scoring.contact import Contact, PathJudge
from lcvx_guidance.simulation.scoring.summary import FlightSummary

Seed = int | np.random.SeedSequence


class Plant:
    """The simulated chaser. It comes to rest at contact, and the clock runs on.

    Args:
        seed: Fixes the thrusters' errors and the sensor's noise.
        start_time: The clock's reading at the start [s]. Commands and estimates share that clock.
    """

    def __init__(self, scenario: Scenario, seed: Seed = 0, start_time: float = 0.0) -> None:
        random = np.random.default_rng(seed)
        self.judge = PathJudge(scenario)
        self.audit = CommandAudit(scenario.vehicle)
        self.thrusters = TrueThrusters(scenario, random)
        self._sensor = Sensor(scenario, random, start_time)
        self._body: Body = _body(scenario)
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
        sensor = self._sensor
        while self.time < time:
            end = min(sensor.next_time, self._expiry, self.time + self._body.longest_step)
            if end > time - SAME_INSTANT:
                end = time
            if self.judge.contact is None:
                self._move(end)
            self.time = end
            if self._expiry <= end:
                self._close_valves()
            if sensor.next_time <= end + SAME_INSTANT:
                sensor.measure(self.truth)
        return sensor.deliver(self.time)

    def kick(self, velocity_change: FloatArray) -> None:
        """Change the velocity at once, in station axes [m/s]."""
        state = np.add(self.truth.translation, [0.0, 0.0, 0.0, *velocity_change])
        self.truth = self.truth._replace(translation=tuple(state.tolist()))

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
        )

    def _move(self, end: float) -> None:
        dt = end - self.time
        self.truth = self._body.step(self.truth, self.thrusters.wrench, dt)
        self.thrusters.burn(dt)
        if self.judge.add(end - self._start_time, self.truth) is not None:
            self._close_valves()
            self.truth = Truth(
                (*self.truth.translation[:3], 0.0, 0.0, 0.0), self.truth.attitude, np.zeros(3)
            )

    def _close_valves(self) -> None:
        self.thrusters.close()
        self._expiry = math.inf


def _body(scenario: Scenario) -> Body:
    inertia = scenario.vehicle.inertia
    if inertia is None or not scenario.vehicle.is_rigid_body:
        return PointMass(scenario.dynamics)
    station_from_body = start_attitude(scenario).as_matrix()
    free_axes = station_from_body.T @ free_turn_axes(free_directions(scenario)) @ station_from_body
    return RigidBody(scenario.dynamics, inertia, free_axes)
