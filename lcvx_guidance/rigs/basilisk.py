"""A plant whose motion comes from Basilisk: two spacecraft in orbit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError, needs_extra
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, unit
from lcvx_guidance.model.orbit import BODIES, EARTH
from lcvx_guidance.model.orbit import Orbit as KeplerOrbit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.valves import on_times, require_fixed_thrusters
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT, Truth
from lcvx_guidance.simulation.plant.plant import Plant, Seed

with needs_extra("basilisk", "Flying in Basilisk"):
    from Basilisk.architecture import messaging
    from Basilisk.simulation import gravityEffector, spacecraft, thrusterDynamicEffector
    from Basilisk.utilities import SimulationBaseClass, orbitalMotion

EARTH_MU, EARTH_RADIUS = EARTH.gravitational_parameter, EARTH.radius  # The first release's names.
# The ISS's. Any tilt keeps the inertial axes apart from the station's, so that a mix-up shows.
INCLINATION = math.radians(51.6)
# Basilisk samples a valve at its integrator's stages, so a part pulse needs several steps.
STEPS_PER_COMMAND = 10
# Forces are accelerations times the mass, so any mass flies alike where the scenario has none.
DEFAULT_MASS = 100.0  # [kg]
_LACKING = ("valve_delay", "valve_rise_time", "blow_down", "table_tilt")


class Orbit:
    """The target on its orbit, and the chaser beside it, under inverse-square gravity.

    Args:
        start: The chaser in the station frame.
        gains: Each thruster's true force over its nominal one.
        tilts: (thrusters, 3, 3) what turns each one's nominal direction into its true one.

    Raises:
        ScenarioError: The scenario is no orbit, or has thrusters or flaws that Basilisk lacks.
    """

    def __init__(
        self, scenario: Scenario, start: Truth, gains: FloatArray, tilts: FloatArray | None = None
    ) -> None:
        orbit = _checked_orbit(scenario)
        self._to_hill = orbit.to_hill
        self.longest_step = 1.0 / scenario.guidance.command_rate
        self._step_ns = round(1e9 * self.longest_step / STEPS_PER_COMMAND)
        self._time = 0.0
        self._simulation = SimulationBaseClass.SimBaseClass()
        self._process = self._simulation.CreateNewProcess("orbit")
        self._process.addTask(self._simulation.CreateNewTask("dynamics", self._step_ns))
        self._planet = gravityEffector.GravBodyData()
        self._planet.planetName, self._planet.isCentralBody = orbit.body or "planet", True
        self._planet.mu = orbit.gravitational_parameter

        vehicle = scenario.vehicle
        mass = vehicle.mass or DEFAULT_MASS
        # With no torque on it, a sphere keeps turning with a circular orbit's frame.
        sphere = mass * np.eye(3)
        inertia = vehicle.inertia if vehicle.is_rigid_body else sphere
        is_steered = orbit.eccentricity > 0 and not vehicle.is_rigid_body
        self._held_attitude = Rotation.from_quat(start.attitude) if is_steered else None
        target = self._station_frame(0.0, *_position_and_velocity(orbit))
        self.target = self._add_spacecraft("target", target, mass, sphere)
        self.chaser = self._add_spacecraft("chaser", _inertial(start, target), mass, inertia)
        self._on_times = messaging.THRArrayOnTimeCmdMsg()
        self._thrusters = _thrusters(scenario, mass * gains, tilts)
        self._thrusters.cmdsInMsg.subscribeTo(self._on_times)
        self.chaser.addDynamicEffector(self._thrusters)
        # A priority puts it before the spacecraft, or each pulse would lose its first step.
        self._simulation.AddModelToTask("dynamics", self._thrusters, ModelPriority=1)
        self._simulation.InitializeSimulation()

    def fire(self, seconds: FloatArray) -> None:
        """Open each valve for so long from now, in place of any earlier command."""
        payload = messaging.THRArrayOnTimeCmdMsgPayload()
        payload.OnTimeRequest = seconds.tolist()
        self._on_times.write(payload, round(1e9 * self._time))

    def step(self, truth: Truth, wrench: list[float], dt: float) -> Truth:
        """Move on by dt. Basilisk keeps the state and makes the forces, so the rest is unused."""
        self._time += dt
        steps = math.floor(1e9 * (self._time + SAME_INSTANT) / self._step_ns)
        self._simulation.TotalSim.StepUntilStop(steps * self._step_ns, -1)
        reached = steps * self._step_ns / 1e9
        chaser, target = _motion(self.chaser, reached), _motion(self.target, reached)
        station = self._station_frame(reached, target.position, target.velocity)
        if self._held_attitude is not None:
            chaser = self._hold_attitude(chaser, station, self._held_attitude)
        now = chaser.relative_to(station).at(self._time)
        rate_in_body = now.attitude.inv().apply(now.angular_velocity)
        return Truth((*now.position, *now.velocity), now.attitude.as_quat(), rate_in_body)

    def _station_frame(self, time: float, position: FloatArray, velocity: FloatArray) -> Motion:
        """Return the frame whose Hill axes have x along r and z along h. It turns at h / r²."""
        momentum = cross_matrix(position) @ velocity
        radial, normal = unit(position), unit(momentum)
        axes = np.column_stack([radial, cross_matrix(normal) @ radial, normal]) @ self._to_hill
        rate = momentum / (position @ position)
        return Motion(time, position, Rotation.from_matrix(axes), velocity, rate)

    def _hold_attitude(self, chaser: Motion, station: Motion, held: Rotation) -> Motion:
        """Stand in for an ideal attitude control, as an elliptic orbit's frame turns unevenly."""
        attitude, hub = station.attitude * held, self.chaser.hub
        rate = attitude.inv().apply(station.angular_velocity)
        for name, value in ((hub.nameOfHubSigma, attitude.as_mrp()), (hub.nameOfHubOmega, rate)):
            self.chaser.dynManager.getStateObject(name).setState(value[:, None].tolist())
        return replace(chaser, attitude=attitude, angular_velocity=station.angular_velocity)

    def _add_spacecraft(self, name: str, motion: Motion, mass: float, inertia: Any) -> Any:
        craft = spacecraft.Spacecraft()
        craft.ModelTag = name
        hub = craft.hub
        hub.mHub, hub.IHubPntBc_B = mass, inertia.tolist()
        hub.r_CN_NInit, hub.v_CN_NInit = motion.position.tolist(), motion.velocity.tolist()
        hub.sigma_BNInit = motion.attitude.as_mrp().tolist()
        hub.omega_BN_BInit = motion.attitude.inv().apply(motion.angular_velocity).tolist()
        craft.gravField.setGravBodies(gravityEffector.GravBodyVector([self._planet]))
        self._simulation.AddModelToTask("dynamics", craft)
        return craft


class BasiliskPlant(Plant):
    """The simulator's sensor, audit and contact judge, around Basilisk's spacecraft."""

    def __init__(self, scenario: Scenario, seed: Seed = 0, start_time: float = 0.0) -> None:
        super().__init__(scenario, seed, start_time)
        self._period, self._full = (
            1.0 / scenario.guidance.command_rate,
            scenario.vehicle.max_accelerations,
        )
        thrusters = self.thrusters
        self._body = self.orbit = Orbit(scenario, self.truth, thrusters.gains, thrusters.tilts)

    def apply(self, command: Command) -> None:
        """Audit a command, and hand it to Basilisk as on-times, which expire by themselves."""
        super().apply(command)
        life = max(0.0, command.time + command.valid_for - self.time)
        self.orbit.fire(on_times(self.thrusters.levels / self._full, self._period, life))


def _checked_orbit(scenario: Scenario) -> KeplerOrbit:
    require_fixed_thrusters(scenario, "Basilisk's thruster")
    orbit, settings = scenario.dynamics.orbit, scenario.simulation
    lacking = [name for name in _LACKING if np.any(getattr(settings, name))]
    if orbit is None:
        key, problem = "dynamics.model", "is not an orbit"
        mend = "Use clohessy_wiltshire or elliptic_orbit"
    elif not orbit.mean_motion or _least_altitude(orbit) <= 0:
        key, problem = "dynamics", f"is not an orbit above the {(orbit.body or 'planet').title()}"
        mend = "Give a slower one, or a less eccentric one"
    elif len(scenario.vehicle.thrusters) > messaging.MAX_EFF_CNT:
        key, problem = "vehicle.thrusters", "are more than Basilisk can command"
        mend = f"Give at most {messaging.MAX_EFF_CNT}"
    elif lacking:
        key, problem = f"simulation.{lacking[0]}", "is not modelled in Basilisk"
        mend = "Remove it, or fly with lcvx simulator"
    else:
        return orbit
    raise ScenarioError(key, problem, mend, scenario.name)


def _least_altitude(orbit: KeplerOrbit) -> float:
    surface = BODIES[orbit.body].radius if orbit.body else 0.0
    return orbit.semi_major_axis * (1 - orbit.eccentricity) - surface


def _thrusters(
    scenario: Scenario, force_per_acceleration: FloatArray, tilts: FloatArray | None
) -> Any:
    effector = thrusterDynamicEffector.ThrusterDynamicEffector()
    for index, thruster in enumerate(scenario.vehicle.thrusters):
        position = thruster.position if scenario.vehicle.is_rigid_body else np.zeros(3)
        config = thrusterDynamicEffector.THRSimConfig()
        config.thrLoc_B = position
        config.thrDir_B = thruster.direction if tilts is None else tilts[index] @ thruster.direction
        config.MaxThrust = float(force_per_acceleration[index] * thruster.max_acceleration)
        config.MinOnTime = 0.0  # The plant's audit checks the valves' timing.
        effector.addThruster(config)
    return effector


def _position_and_velocity(orbit: KeplerOrbit) -> tuple[FloatArray, FloatArray]:
    """Return the target's inertial state, by Basilisk's own conversion of the elements."""
    elements = orbitalMotion.ClassicElements()
    elements.a, elements.e = orbit.semi_major_axis, orbit.eccentricity
    elements.i, elements.Omega, elements.omega = INCLINATION, 0.0, 0.0
    elements.f = orbit.true_anomaly
    position, velocity = orbitalMotion.elem2rv(orbit.gravitational_parameter, elements)
    return np.array(position), np.array(velocity)


def _inertial(chaser: Truth, station: Motion) -> Motion:
    position, velocity = np.reshape(chaser.translation, (2, 3))
    carried, attitude = (
        station.of_point(position),
        station.attitude * Rotation.from_quat(chaser.attitude),
    )
    velocity = carried.velocity + station.attitude.apply(velocity)
    rate = station.angular_velocity + attitude.apply(chaser.angular_velocity)
    return Motion(station.time, carried.position, attitude, velocity, rate)


def _motion(craft: Any, time: float) -> Motion:
    state = craft.scStateOutMsg.read()
    attitude = Rotation.from_mrp(state.sigma_BN)
    rate = attitude.apply(state.omega_BN_B)
    return Motion(time, np.array(state.r_CN_N), attitude, np.array(state.v_CN_N), rate)
