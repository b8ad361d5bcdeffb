"""The SDF world: no gravity, a spinning station, and the scenario's chaser.

The world frame is inertial, and is the station frame at time zero.
"""

from xml.etree.ElementTree import Comment, Element, indent, tostring

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs import appearance
from lcvx_guidance.rigs.appearance import Appearance, z_along
from lcvx_guidance.rigs.gazebo.pwm import Modulation
from lcvx_guidance.rigs.gazebo.sdf import add, add_link, add_pose, add_system, add_visual
from lcvx_guidance.rigs.valves import ValveMap, require_fixed_thrusters
from lcvx_guidance.simulation.plant.freedom import start_attitude

WORLD_FRAME = "world"
CHASER_ODOMETRY, STATION_ODOMETRY = "/chaser/odometry", "/station/odometry"
DUTY_CYCLES = "/chaser/duty_cycles"

STEP = 0.001  # Of the physics, unless commands come too fast for that [s].
# Gazebo averages a twist over ten steps, starting with a false one. This rate skips that start.
ODOMETRY_RATE = 50.0  # [Hz]
# Forces are accelerations times the mass, so any mass flies alike where the scenario has none.
DEFAULT_MASS = 100.0  # [kg]
# Every link needs a mass. This share of the body's is too little to change its motion.
NEGLIGIBLE = 1e-6
# The probe's tip is stopped this far past the port's plane, as a share of the allowed miss.
_CAPTURE_DEPTH = 0.25


def modulation_of(scenario: Scenario) -> Modulation:
    """Return the physics step and the pulse-width modulation that suit the command rate."""
    return Modulation.at_rate(scenario.guidance.command_rate, STEP)


def gazebo_channels(scenario: Scenario) -> list[int]:
    """Return each thruster's channel. None is 0, for which Gazebo logs gigabytes an hour."""
    channels = ValveMap(scenario).channels
    return [channel + (0 in channels) for channel in channels]


def start_warning(scenario: Scenario) -> str | None:
    """Say how the world's start differs from the scenario's, if it does."""
    velocity = np.cross(scenario.start[:3], scenario.dynamics.angular_velocity)
    if np.allclose(velocity, scenario.start[3:]):
        return None
    actual, stated = (
        ", ".join(f"{v + 0.0:.3g}" for v in each) for each in (velocity, scenario.start[3:])
    )
    return (
        f"This is not the start of {scenario.name}. SDF has no initial velocity, so the chaser "
        f"starts at rest in the world: at [{actual}] m/s in the station frame, not [{stated}]."
    )


def world_sdf(scenario: Scenario) -> str:
    """Return the text of the world.

    Raises:
        ScenarioError: Gazebo cannot simulate this scenario.
    """
    docking_of(scenario)
    require_fixed_thrusters(scenario, "Gazebo's thruster")
    if scenario.dynamics.model == "tumbling":
        problem = "is a tumble, which Gazebo cannot start: SDF gives a free body no initial rate"
        mend = "Fly it with lcvx simulator, or give a rotating_frame for a steady spin"
        raise ScenarioError("dynamics.model", problem, mend, scenario.name)
    if scenario.dynamics.is_orbit:
        problem, mend = "Gazebo has no orbital gravity", "Fly an orbit with lcvx basilisk"
        raise ScenarioError("dynamics.model", problem, mend, scenario.name)
    root = Element("sdf", version="1.9")
    root.append(Comment(" Written by `lcvx gazebo`. Change the scenario, not this file. "))
    world = add(root, "world", "docking", gravity=np.zeros(3))
    step = modulation_of(scenario).step
    add(world, "physics", "steps", max_step_size=step, real_time_factor=1.0).set("type", "ignored")
    for system in ("Physics", "SceneBroadcaster", "UserCommands"):
        add_system(world, system)
    add(world, "scene", ambient=(0.5, 0.5, 0.5, 1.0), background=(0.02, 0.02, 0.05, 1.0))
    add(world, "light", "sun", direction=(-0.5, 0.3, -0.8)).set("type", "directional")
    _add_station(add(world, "model", "station"), scenario)
    _add_chaser(add(world, "model", "chaser"), scenario)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def _add_station(model: Element, scenario: Scenario) -> None:
    hub = add_link(model, "hub", 1.0, np.eye(3))
    if docking_of(scenario).contact:  # A place has nothing to run into.
        _add_port(hub, scenario)
    _add_motor(model, "spin", WORLD_FRAME, "hub", scenario.dynamics.angular_velocity)
    _add_odometry(model, STATION_ODOMETRY)


def _add_port(hub: Element, scenario: Scenario) -> None:
    docking, looks = docking_of(scenario), Appearance.of(scenario)
    radius, facing = looks.drum_radius, z_along(docking.axis)
    drum = {"radius": radius, "length": radius}
    add_pose(add_visual(hub, "drum", appearance.STATION, cylinder=drum), looks.drum_centre, facing)
    # A bar across the port shows the spin, which a round drum would hide.
    bar = {"size": radius * np.array([2.0, 0.1, 0.01])}
    add_pose(add_visual(hub, "port", appearance.PORT, box=bar), docking.port, facing)
    # The probe's tip is a ball with the radius of the allowed miss.
    setback = (1.0 + _CAPTURE_DEPTH) * docking.limits.lateral_miss * docking.axis
    solid = add(hub, "collision", "stop", geometry={"cylinder": drum})
    add_pose(solid, looks.drum_centre + setback, facing)


def _add_chaser(model: Element, scenario: Scenario) -> None:
    vehicle, size = scenario.vehicle, Appearance.of(scenario).chaser_size
    attitude, spin = start_attitude(scenario), scenario.dynamics.angular_velocity
    mass = vehicle.mass or DEFAULT_MASS
    cube = np.eye(3) * mass * size**2 / 6
    inertia = vehicle.inertia if vehicle.is_rigid_body and vehicle.inertia is not None else cube
    add_pose(model, scenario.start[:3], attitude)
    body = add_link(model, "body", mass, inertia)
    add_visual(body, "hull", appearance.CHASER, box={"size": np.full(3, size)})
    ball = {"sphere": {"radius": docking_of(scenario).limits.lateral_miss}}
    add_pose(add(body, "collision", "tip", geometry=ball), vehicle.probe, Rotation.identity())
    if vehicle.probe.any():
        length = float(np.linalg.norm(vehicle.probe))
        rod = {"radius": size / 20, "length": length}
        probe = add_visual(body, "probe", appearance.PORT, cylinder=rod)
        add_pose(probe, vehicle.probe / 2, z_along(vehicle.probe / length))
    if spin.any() and not vehicle.is_rigid_body:
        # Such a chaser turns with the station by means of its own. Here that is a wheel of the
        # body's inertia: when it turns at −2ω against the body, the body turns at ω.
        add_link(model, "wheel", NEGLIGIBLE * mass, inertia)
        _add_motor(model, "wheel_axle", "body", "wheel", -2.0 * attitude.inv().apply(spin))
    _add_thrusters(model, scenario, mass, NEGLIGIBLE * cube)
    _add_odometry(model, CHASER_ODOMETRY)


def _add_thrusters(model: Element, scenario: Scenario, mass: float, inertia: FloatArray) -> None:
    """Add one link for each thruster. Gazebo pushes it along its +z, at its centre of mass."""
    vehicle, channels = scenario.vehicle, gazebo_channels(scenario)
    modulation = modulation_of(scenario)
    for index, thruster in enumerate(vehicle.thrusters):
        name = f"thruster_{index}"
        position = thruster.position if vehicle.is_rigid_body else np.zeros(3)
        assert position is not None and thruster.direction is not None
        link = add_link(model, name, NEGLIGIBLE * mass, inertia)
        add_pose(link, position, z_along(thruster.direction))
        add(model, "joint", f"{name}_mount", parent="body", child=name).set("type", "fixed")
        add_system(
            model,
            "SpacecraftThrusterModel",
            link_name=name,
            actuator_number=channels[index],
            max_thrust=modulation.boost * mass * thruster.max_acceleration,
            duty_cycle_frequency=modulation.frequency,
            topic=DUTY_CYCLES,
        )


def _add_motor(model: Element, name: str, parent: str, child: str, rate: FloatArray) -> None:
    """Turn the child against its parent at a constant angular velocity, given in model axes."""
    axis = unit(rate) if rate.any() else np.array([0.0, 0.0, 1.0])
    add(model, "joint", name, parent=parent, child=child, axis={"xyz": axis}).set(
        "type", "revolute"
    )
    add_system(model, "JointController", joint_name=name, initial_velocity=np.linalg.norm(rate))


def _add_odometry(model: Element, topic: str) -> None:
    add_system(
        model,
        "OdometryPublisher",
        dimensions=3,
        odom_frame=WORLD_FRAME,
        robot_base_frame=model.attrib["name"],
        odom_topic=topic,
        odom_publish_frequency=ODOMETRY_RATE,
    )
