"""A plant whose motion comes from Basilisk: two spacecraft in orbit about the Earth."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError, needs_extra
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.arrays import FloatArray, cross_matrix, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.frames import Motion
from lcvx_guidance.rigs.valves import on_times, require_fixed_thrusters
from lcvx_guidance.simulation.plant.motion import SAME_INSTANT, Truth
from lcvx_guidance.simulation.plant.plant import Plant, Seed

with needs_extra("basilisk", "Flying in Basilisk"):
    from Basilisk.architecture import astroConstants, messaging
    from Basilisk.simulation import gravityEffector, spacecraft, thrusterDynamicEffector
    from Basilisk.utilities import SimulationBaseClass

EARTH_MU = astroConstants.MU_EARTH * 1e9  # [m³/s²]
EARTH_RADIUS = astroConstants.REQ_EARTH * 1e3  # [m]
# The ISS's. Any tilt keeps the inertial axes apart from the station's, so that a mix-up shows.
INCLINATION = math.radians(51.6)
# Basilisk samples a valve at its integrator's stages, so a part pulse needs several steps.
STEPS_PER_COMMAND = 10
# Forces are accelerations times the mass, so any mass flies alike where the scenario has none.
DEFAULT_MASS = 100.0  # [kg]


class Orbit:
    """The target on a circular orbit, and the chaser beside it, under inverse-square gravity.

    Args:
        start: The chaser in the target's Hill frame: x radial, y along-track, z cross-track.
        gains: Each thruster's true force over its nominal one.

    Raises:
        ScenarioError: The scenario is no orbit of the Earth, or Basilisk has no such thrusters.
    """

    def __init__(self, scenario: Scenario, start: Truth, gains: FloatArray) -> None:
        _check(scenario)
        self.longest_step = 1.0 / scenario.guidance.command_rate
        self._step_ns = round(1e9 * self.longest_step / STEPS_PER_COMMAND)
        self._time = 0.0
        self._simulation = SimulationBaseClass.SimBaseClass()
        self._process = self._simulation.CreateNewProcess("orbit")
        self._process.addTask(self._simulation.CreateNewTask("dynamics", self._step_ns))
        self._earth = gravityEffector.GravBodyData()
        self._earth.planetName, self._earth.isCentralBody = "earth", True
        self._earth.mu, self._earth.radEquator = EARTH_MU, EARTH_RADIUS

        vehicle = scenario.vehicle
        mass = vehicle.mass or DEFAULT_MASS
        # With no torque on it, a sphere keeps turning with the Hill frame.
        sphere = mass * np.eye(3)
        inertia = vehicle.inertia if vehicle.is_rigid_body else sphere
        target = _circular_orbit(float(scenario.dynamics.angular_velocity[2]))
        self.target = self._add_spacecraft("target", target, mass, sphere)
        self.chaser = self._add_spacecraft("chaser", _inertial(start, target), mass, inertia)
        self._on_times = messaging.THRArrayOnTimeCmdMsg()
        self._thrusters = _thrusters(scenario, mass * gains)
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
        relative = chaser.relative_to(_hill_frame(reached, target.position, target.velocity))
        now = relative.at(self._time)
        rate_in_body = now.attitude.inv().apply(now.angular_velocity)
        return Truth((*now.position, *now.velocity), now.attitude.as_quat(), rate_in_body)

    def _add_spacecraft(self, name: str, motion: Motion, mass: float, inertia: Any) -> Any:
        craft = spacecraft.Spacecraft()
        craft.ModelTag = name
        hub = craft.hub
        hub.mHub, hub.IHubPntBc_B = mass, inertia.tolist()
        hub.r_CN_NInit, hub.v_CN_NInit = motion.position.tolist(), motion.velocity.tolist()
        hub.sigma_BNInit = motion.attitude.as_mrp().tolist()
        hub.omega_BN_BInit = motion.attitude.inv().apply(motion.angular_velocity).tolist()
        craft.gravField.setGravBodies(gravityEffector.GravBodyVector([self._earth]))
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
        self._body = self.orbit = Orbit(scenario, self.truth, self.thrusters.gains)

    def apply(self, command: Command) -> None:
        """Audit a command, and hand it to Basilisk as on-times, which expire by themselves."""
        super().apply(command)
        life = max(0.0, command.time + command.valid_for - self.time)
        self.orbit.fire(on_times(self.thrusters.levels / self._full, self._period, life))


def _check(scenario: Scenario) -> None:
    require_fixed_thrusters(scenario, "Basilisk's thruster")
    grazing = math.sqrt(EARTH_MU / EARTH_RADIUS**3)
    if scenario.dynamics.model != "clohessy_wiltshire":
        key, problem, mend = "dynamics.model", "is not an orbit", "Use clohessy_wiltshire"
    elif not 0.0 < scenario.dynamics.angular_velocity[2] < grazing:
        key, problem = "dynamics.mean_motion", "is not that of an orbit above the Earth"
        mend = f"Give a rate between 0 and {grazing:.5f} rad/s"
    elif len(scenario.vehicle.thrusters) > messaging.MAX_EFF_CNT:
        key, problem = "vehicle.thrusters", "are more than Basilisk can command"
        mend = f"Give at most {messaging.MAX_EFF_CNT}"
    else:
        return
    raise ScenarioError(key, problem, mend, scenario.name)


def _thrusters(scenario: Scenario, force_per_acceleration: FloatArray) -> Any:
    effector = thrusterDynamicEffector.ThrusterDynamicEffector()
    for thruster, scale in zip(scenario.vehicle.thrusters, force_per_acceleration, strict=True):
        position = thruster.position if scenario.vehicle.is_rigid_body else np.zeros(3)
        config = thrusterDynamicEffector.THRSimConfig()
        config.thrLoc_B, config.thrDir_B = position, thruster.direction
        config.MaxThrust = float(scale * thruster.max_acceleration)
        config.MinOnTime = 0.0  # The plant's audit checks the valves' timing.
        effector.addThruster(config)
    return effector


def _circular_orbit(mean_motion: float) -> Motion:
    """Return the Hill frame at the ascending node of the orbit of radius (μ / n²)^⅓."""
    radius = (EARTH_MU / mean_motion**2) ** (1 / 3)
    along_track = np.array([0.0, math.cos(INCLINATION), math.sin(INCLINATION)])
    return _hill_frame(0.0, np.array([radius, 0.0, 0.0]), mean_motion * radius * along_track)


def _hill_frame(time: float, position: FloatArray, velocity: FloatArray) -> Motion:
    """Return the frame with x along r and z along h = r × v, which turns at h / r²."""
    momentum = cross_matrix(position) @ velocity
    radial, normal = unit(position), unit(momentum)
    axes = np.column_stack([radial, cross_matrix(normal) @ radial, normal])
    rate = momentum / (position @ position)
    return Motion(time, position, Rotation.from_matrix(axes), velocity, rate)


def _inertial(chaser: Truth, hill: Motion) -> Motion:
    position, velocity = np.reshape(chaser.translation, (2, 3))
    carried, attitude = hill.of_point(position), hill.attitude * Rotation.from_quat(chaser.attitude)
    velocity = carried.velocity + hill.attitude.apply(velocity)
    rate = hill.angular_velocity + attitude.apply(chaser.angular_velocity)
    return Motion(hill.time, carried.position, attitude, velocity, rate)


def _motion(craft: Any, time: float) -> Motion:
    state = craft.scStateOutMsg.read()
    attitude = Rotation.from_mrp(state.sigma_BN)
    rate = attitude.apply(state.omega_BN_B)
    return Motion(time, np.array(state.r_CN_N), attitude, np.array(state.v_CN_N), rate)
