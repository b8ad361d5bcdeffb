"""The thrusters as they really are: each a little off in size and aim, and liable to fail."""

import numpy as np
from scipy import constants
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray, IntArray, cross_matrix
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_directions, start_attitude


class TrueThrusters:
    """Turns valve commands into a wrench, and meters their use.

    Attributes:
        gains: Each thruster's true magnitude over the commanded one. A fault may change it.
        levels: The acceleration that each valve is commanded to give at present [m/s²].
        stuck_open: The level below which each thruster's valve will not close [m/s²].
        wrench: Net acceleration [m/s²] and torque [N m], in body axes for a rigid body. Any other
            body keeps its attitude, and its acceleration is in station axes.
        pressure: The share of `wrench` that blow-down has left.
        delta_v: The integral of every thruster's true acceleration so far [m/s].
        valve_cycles: How many times a valve has opened.
    """

    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        vehicle, settings = scenario.vehicle, scenario.simulation
        count = len(vehicle.thrusters)
        self._scenario = scenario
        self.gains = 1 + random.uniform(-1, 1, count) * settings.gain_error
        self.gains *= settings.thrust_scale
        self._driven_by = _driven_by(scenario)
        tilts = Rotation.from_rotvec(
            np.radians(random.normal(0, settings.misalignment_deg, (count, 3)))
        )
        self._wrench_per_direction = _mountings(scenario) @ tilts.as_matrix()
        self._steerable = np.array([thruster.direction is None for thruster in vehicle.thrusters])
        self._any_steerable = bool(self._steerable.any())
        self._directions = np.array(
            [
                np.zeros(3) if item.direction is None else item.direction
                for item in vehicle.thrusters
            ]
        )
        self.stuck_open = np.zeros(count)
        self._any_stuck = False
        self.levels = np.zeros(count)
        self._open = 0  # one byte per valve
        self._flow = 0.0
        self.wrench = [0.0] * 6
        self.pressure = 1.0
        self.delta_v = 0.0
        self.valve_cycles = 0
        self._aim()

    def drive(self, command: Command) -> None:
        """Set the valves as the command says."""
        if self._any_steerable:
            steered = self._steerable & command.on
            if steered.any():
                self._directions[steered] = command.directions[steered]
                self._aim()
        levels = command.acceleration * command.on
        if self._driven_by is not None:
            full = self._scenario.vehicle.max_accelerations
            levels = (levels / full)[self._driven_by] * full
        self._set(levels)

    def close(self) -> None:
        """Close every valve that still obeys."""
        self._set(np.zeros_like(self.levels))

    def weaken(self, index: int, share: float) -> None:
        """Leave a thruster with this share of its thrust; 0 is dead."""
        self.gains[index] *= share
        self._aim()
        self._set(self.levels)

    def stick_open(self, index: int) -> None:
        """Make a thruster fire at full thrust from now on. A steerable one keeps its last aim."""
        thruster = self._scenario.vehicle.thrusters[index]
        if thruster.facets is not None and not self._directions[index].any():
            inward = -thruster.facets.sum(axis=0)
            self._directions[index] = inward / (np.linalg.norm(inward) or 1.0)
            self._aim()
        self.stuck_open[index], self._any_stuck = thruster.max_acceleration, True
        self._set(self.levels)

    def burn(self, dt: float) -> None:
        """Meter dt seconds of the present thrust."""
        self.delta_v += self._flow * self.pressure * dt
        settings = self._scenario.simulation
        if settings.blow_down_delta_v is not None:
            spent = min(1.0, self.delta_v / settings.blow_down_delta_v)
            self.pressure = 1.0 - settings.blow_down * spent

    @property
    def propellant(self) -> float | None:
        """m Δv / (g₀ Isp) [kg], where the scenario gives the mass and the specific impulse."""
        mass, impulse = self._scenario.vehicle.mass, self._scenario.simulation.specific_impulse
        if mass is None or impulse is None:
            return None
        return float(mass * self.delta_v / (constants.g * impulse))

    def _aim(self) -> None:
        """Tabulate each thruster's wrench, and its flow, per unit of commanded acceleration."""
        wrenches = np.einsum("ijk,ik->ij", self._wrench_per_direction, self._directions)
        self._effect = self.gains[:, None] * np.column_stack([wrenches, np.ones(len(wrenches))])

    def _set(self, levels: FloatArray) -> None:
        self.levels = levels
        if self._any_stuck:
            levels = np.maximum(levels, self.stuck_open)
        *self.wrench, self._flow = levels.dot(self._effect).tolist()
        now_open = int.from_bytes(levels.astype(bool).tobytes(), "little")
        self.valve_cycles += (now_open & ~self._open).bit_count()
        self._open = now_open


def _driven_by(scenario: Scenario) -> IntArray | None:
    """Return whose command each thruster obeys, or None if each obeys its own."""
    wiring, count = scenario.simulation.wiring, len(scenario.vehicle.thrusters)
    if wiring is None:
        return None
    if sorted(wiring) != list(range(count)):
        mend = f"List each number from 0 to {count - 1} once"
        raise ScenarioError(
            "simulation.wiring", "is no order of the thrusters", mend, scenario.name
        )
    return np.argsort(wiring)


def _mountings(scenario: Scenario) -> FloatArray:
    """Return the (thrusters, 6, 3) maps from an acceleration in body axes to the wrench."""
    vehicle = scenario.vehicle
    station_from_body = start_attitude(scenario).as_matrix()
    force = free_directions(scenario) @ station_from_body
    mountings = np.zeros((len(vehicle.thrusters), 6, 3))
    mountings[:, :3] = station_from_body.T @ force if vehicle.is_rigid_body else force
    for mounting, thruster in zip(mountings, vehicle.thrusters, strict=True):
        if thruster.position is not None and vehicle.mass is not None:
            mounting[3:] = vehicle.mass * cross_matrix(thruster.position)
    return mountings
