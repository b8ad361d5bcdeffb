"""MuJoCo in Gazebo's place: built from the SDF alone, with the behaviour of Gazebo's systems.

It imports nothing from lcvx_guidance, and refuses any system or parameter that it does not model.
"""

from collections import deque
from xml.etree import ElementTree

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

# Library and parameters of each system, as read in the source of gz-sim 8, 9 and 10.
SYSTEMS = {
    "Physics": ("gz-sim-physics-system", set()),
    "SceneBroadcaster": ("gz-sim-scene-broadcaster-system", set()),
    "UserCommands": ("gz-sim-user-commands-system", set()),
    "JointController": ("gz-sim-joint-controller-system", {"joint_name", "initial_velocity"}),
    "OdometryPublisher": (
        "gz-sim-odometry-publisher-system",
        {"dimensions", "odom_frame", "robot_base_frame", "odom_topic", "odom_publish_frequency"},
    ),
    "SpacecraftThrusterModel": (
        "gz-sim-spacecraft-thruster-model-system",
        {"link_name", "actuator_number", "max_thrust", "duty_cycle_frequency", "topic"},
    ),
}
TWIST_WINDOW = 10  # steps
INELASTIC = [
    0.004,
    4.0,
]  # MuJoCo's time constant and damping ratio. Gazebo's contacts do not bounce.
SERVO_GAIN = 1e9  # Gazebo holds a joint's rate as a constraint.


def numbers(text):
    return np.array(text.split(), dtype=float)


def place(body, element):
    """Give a MuJoCo body or shape the pose of an SDF element."""
    pose = element.find("pose")
    if pose is not None:
        assert pose.attrib == {"rotation_format": "quat_xyzw"}
        body.pos, body.quat = numbers(pose.text)[:3], np.roll(numbers(pose.text)[3:], 1)


def systems(element):
    for plugin in element.findall("plugin"):
        name = plugin.get("name").removeprefix("gz::sim::systems::")
        parameters = {child.tag: child.text for child in plugin}
        assert (plugin.get("filename"), set(parameters)) == SYSTEMS[name]
        yield name, parameters


class Thruster:
    """Pulse-width modulation of the last duty cycle received, which is held for ever."""

    def __init__(self, parameters):
        self.topic, self.channel = parameters["topic"], int(parameters["actuator_number"])
        self.thrust = float(parameters["max_thrust"])
        self.period = 1.0 / float(parameters["duty_cycle_frequency"])
        self.duty_cycle = self.cycle_start = self.elapsed = 0.0

    def force(self, time):
        # As in Gazebo, a cycle restarts one step late, so even a full duty cycle can miss a step.
        if self.elapsed >= self.period:
            self.cycle_start = time
        self.elapsed = time - self.cycle_start
        on_time = self.duty_cycle * self.period
        return self.thrust if self.elapsed <= on_time and on_time > 0 else 0.0


def gazebo_quaternions(attitudes):
    """Return (x, y, z, w) with Gazebo's sign, which flips at a trace of zero: −120° of yaw."""
    quaternions = attitudes.as_quat()
    diagonals = attitudes.as_matrix().diagonal(axis1=1, axis2=2)
    positive = np.where(diagonals.sum(axis=1) > 0, 3, diagonals.argmax(axis=1))
    return quaternions * np.sign(quaternions[np.arange(len(positive)), positive])[:, None]


class Odometer:
    """The world pose, and a body-frame twist averaged over the last ten steps' differences."""

    def __init__(self, body, parameters):
        assert parameters["dimensions"] == "3"
        self.body, self.topic = body, parameters["odom_topic"]
        self.frame, self.child = parameters["odom_frame"], parameters["robot_base_frame"]
        self.period_ns = round(1e9 / float(parameters["odom_publish_frequency"]))
        self.poses = deque(maxlen=TWIST_WINDOW + 1)

    def read(self, step):
        poses = np.array(self.poses)
        attitudes = Rotation.from_quat(np.roll(poses[:, 3:], -1, axis=1))
        into_body = attitudes[1:].inv()
        turns = (attitudes[1:] * attitudes[:-1].inv()).as_rotvec()
        # Gazebo reads a change of sign as a whole turn the other way, within one step.
        quaternions = gazebo_quaternions(attitudes)
        for flip in np.flatnonzero(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0):
            turns[flip] *= 1 - 2 * np.pi / np.linalg.norm(turns[flip])
        moves = np.diff(poses[:, :3], axis=0)
        twist = [into_body.apply(change).mean(axis=0) / step for change in (moves, turns)]
        return poses[-1, :3], quaternions[-1], np.array(twist)


class World:
    def __init__(self, path):
        world = ElementTree.parse(path).find("world")
        assert "Physics" in dict(systems(world))
        self.spec = mujoco.MjSpec()
        self.step_size = self.spec.option.timestep = float(world.findtext("physics/max_step_size"))
        self.spec.option.gravity = numbers(world.findtext("gravity"))
        self.spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        self.thrusters, self.odometers, self.actuators = [], [], []
        for model in world.findall("model"):
            self._add_model(model)
        self.model = self.spec.compile()
        self.data = mujoco.MjData(self.model)
        self.nanoseconds = 0

    def command(self, topic, normalized):
        for thruster in self.thrusters:
            if thruster.topic == topic:
                thruster.duty_cycle = normalized[thruster.channel]

    def step(self):
        """Take one step, and return the odometers that publish after it."""
        self.nanoseconds += (step_ns := round(1e9 * self.step_size))
        time = self.nanoseconds / 1e9
        self.data.ctrl[:] = [actuator(time) for actuator in self.actuators]
        mujoco.mj_step(self.model, self.data)
        mujoco.mj_kinematics(self.model, self.data)
        for odometer in self.odometers:
            body = self.data.body(odometer.body)
            odometer.poses.append([*body.xpos.tolist(), *body.xquat.tolist()])
        return [each for each in self.odometers if self.nanoseconds % each.period_ns < step_ns]

    def _add_model(self, model):
        prefix = model.get("name") + "/"
        joints = {joint.findtext("child"): joint for joint in model.findall("joint")}
        # The first link is the canonical one. Here it is the model's frame and every link's parent.
        canonical, *others = model.findall("link")
        assert canonical.find("pose") is None
        root = self._add_link(self.spec.worldbody, prefix, canonical, joints, "world")
        place(root, model)
        for link in others:
            place(self._add_link(root, prefix, link, joints, canonical.get("name")), link)
        for name, parameters in systems(model):
            if name == "OdometryPublisher":
                self.odometers.append(Odometer(root.name, parameters))
            elif name == "JointController":
                self._add_servo(prefix + parameters["joint_name"], parameters["initial_velocity"])
            else:
                self.thrusters.append(Thruster(parameters))
                self.actuators.append(self.thrusters[-1].force)
                site, kind = prefix + parameters["link_name"], mujoco.mjtTrn.mjTRN_SITE
                self.spec.add_actuator(target=site, trntype=kind, gear=[0, 0, 1, 0, 0, 0])

    def _add_link(self, parent, prefix, link, joints, parent_name):
        body = parent.add_body(name=prefix + link.get("name"), explicitinertial=True)
        body.mass, body.ipos = float(link.findtext("inertial/mass")), [0, 0, 0]
        moments = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")
        body.fullinertia = [float(link.findtext(f"inertial/inertia/{name}")) for name in moments]
        body.add_site(name=body.name)
        for collision in link.findall("collision"):
            (shape,) = collision.find("geometry")
            size = [float(shape.findtext("radius")), float(shape.findtext("length", "0")) / 2, 0]
            kind = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.tag.upper()}")
            place(body.add_geom(type=kind, size=size, solref=INELASTIC), collision)
        joint = joints.get(link.get("name"))
        if joint is None:
            body.add_freejoint(name=body.name)
            return body
        assert joint.findtext("parent") == parent_name
        if joint.get("type") != "fixed":
            assert joint.get("type") == "revolute"
            body.add_joint(
                name=prefix + joint.get("name"), axis=numbers(joint.findtext("axis/xyz"))
            )
        return body

    def _add_servo(self, joint, rate):
        servo = self.spec.add_actuator(target=joint, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.set_to_velocity(kv=SERVO_GAIN)
        self.actuators.append(lambda time: float(rate))
