"""The thrusters as they really are: each a little off in size and aim, and liable to fail."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import constants
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray, cross_matrix, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.vehicle import Thruster
from lcvx_guidance.simulation.plant.freedom import free_body_axes, free_directions, start_attitude


class Capability(NamedTuple):
    """What the thrusters can still do, in the axes of `TrueThrusters.wrench`.

    Attributes:
        wrenches: (pushes, 6) at full thrust. A steerable thruster has one for each of many aims.
        owners: (pushes,) the thruster that gives each.
        forced: (6,) from those that are stuck open.
    """

    wrenches: FloatArray
    owners: IntArray
    forced: FloatArray


class TrueThrusters:
    """Turns valve commands into a wrench, and meters their use.

    Attributes:
        gains: Each thruster's true magnitude over the commanded one. `weaken` changes it.
        tilts: (thrusters, 3, 3) what turns each commanded direction into the true one.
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
        turns = np.radians(random.normal(0, settings.misalignment_deg, (count, 3)))
        self.tilts: FloatArray = Rotation.from_rotvec(turns).as_matrix()
        self._wrench_per_direction = _mountings(scenario) @ self.tilts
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
        self._weakened = np.zeros(count, dtype=bool)
        self.levels = np.zeros(count)
        self._open = 0  # one byte per valve
        self._order: tuple[bytes, bytes] | None = None  # the command that `wrench` stands for
        self._flow = 0.0
        self.wrench = [0.0] * 6
        self.pressure, self._blows_down = 1.0, settings.blow_down > 0
        self.delta_v = 0.0
        self.valve_cycles = 0
        self._aim()

    def drive(self, command: Command) -> None:
        """Set the valves as the command says."""
        order = command.on.tobytes(), command.acceleration.tobytes()
        if order == self._order and not self._any_steerable:
            return
        if self._any_steerable:
            steered = self._steerable & command.on
            if steered.any():
                self._directions[steered] = command.directions[steered]
                self._aim()
        self._set(self._as_wired(command.acceleration * command.on))
        self._order = order

    def close(self) -> None:
        """Close every valve that still obeys."""
        self._set(np.zeros_like(self.levels))

    def weaken(self, index: int, share: float) -> None:
        """Leave a thruster with this share of its thrust; 0 is dead."""
        self.gains[index] *= share
        self._weakened[index] = True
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
        if self._blows_down:
            self.pressure = self._pressure_after(self.delta_v)

    def disobeys(self, commanded: FloatArray) -> BoolArray:
        """Return which of the (commands, thrusters) levels a present fault would show in."""
        levels = self._as_wired(commanded)
        return np.asarray(((levels > 0) & self._weakened | (levels < self.stuck_open)).any(axis=1))

    def capability(self, delta_v: float) -> Capability:
        """Return what is left with the present faults, once that Δv has been spent."""
        vehicle, pressure = self._scenario.vehicle, self._pressure_after(delta_v)
        strengths = pressure * self.gains * vehicle.max_accelerations * (self.stuck_open == 0)
        pushes = [(i, aim) for i, item in enumerate(vehicle.thrusters) for aim in _aims(item)]
        wrenches = np.array([strengths[i] * self._wrench_per_direction[i] @ u for i, u in pushes])
        forced = pressure * self.stuck_open @ self._effect[:, :6]
        turnable = free_body_axes(self._scenario)
        wrenches[:, 3:], forced[3:] = wrenches[:, 3:] @ turnable, forced[3:] @ turnable
        return Capability(wrenches, np.array([index for index, _ in pushes]), forced)

    @property
    def propellant(self) -> float | None:
        """m Δv / (g₀ Isp) [kg], where the scenario gives the mass and the specific impulse."""
        mass, impulse = self._scenario.vehicle.mass, self._scenario.simulation.specific_impulse
        if mass is None or impulse is None:
            return None
        return float(mass * self.delta_v / (constants.g * impulse))

    def _pressure_after(self, delta_v: float) -> float:
        settings = self._scenario.simulation
        if settings.blow_down_delta_v is None:
            return 1.0
        return 1.0 - settings.blow_down * min(1.0, delta_v / settings.blow_down_delta_v)

    def _as_wired(self, levels: FloatArray) -> FloatArray:
        if self._driven_by is None:
            return levels
        full = self._scenario.vehicle.max_accelerations
        return np.asarray((levels / full)[..., self._driven_by] * full)

    def _aim(self) -> None:
        """Tabulate each thruster's wrench, and its flow, per unit of commanded acceleration."""
        wrenches = np.einsum("ijk,ik->ij", self._wrench_per_direction, self._directions)
        self._effect = self.gains[:, None] * np.column_stack([wrenches, np.ones(len(wrenches))])

    def _set(self, levels: FloatArray) -> None:
        self.levels, self._order = levels, None
        if self._any_stuck:
            levels = np.maximum(levels, self.stuck_open)
        *self.wrench, self._flow = levels.dot(self._effect).tolist()
        now_open = int.from_bytes(levels.astype(bool).tobytes(), "little")
        self.valve_cycles += (now_open & ~self._open).bit_count()
        self._open = now_open


def _aims(thruster: Thruster) -> list[FloatArray]:
    """Return a fixed thruster's direction, or the nearest in a pointing cone to 26 directions."""
    if thruster.facets is None:
        return [np.asarray(thruster.direction)]
    normals, wanted = thruster.facets.T, np.array(list(itertools.product((-1.0, 0, 1), repeat=3)))
    nearest = [aim - normals @ nnls(normals, aim)[0] for aim in wanted]
    return [unit(aim) for aim in nearest if np.linalg.norm(aim) > 1e-6]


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
