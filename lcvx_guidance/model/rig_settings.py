"""The scenario's `rig` section: how a rig gives estimates and takes commands."""

from dataclasses import dataclass

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.settings import setting

MAX_CHANNELS = 1024


@dataclass(frozen=True)
class RigSettings:
    """The frames of a rig's estimates, and the form and wiring of its valve commands."""

    input: str = setting(
        str,
        "odometry",
        "Read nav_msgs/Odometry on `odometry`, or geometry_msgs/PoseStamped on `pose`.",
        choices=("odometry", "pose"),
    )
    frame: str = setting(
        str,
        "station",
        "Whether the chaser is measured relative to the station, or in an inertial world frame.",
        choices=("station", "world"),
    )
    station_frame: str = setting(str, "station", "The frame_id of the station frame.")
    world_frame: str = setting(str, "world", "The frame_id of the world frame.")
    twist: str = setting(
        str,
        "child",
        "The axes of an odometry's twist: the child frame's, or those of its header's frame. "
        "`none` ignores the twist, and guidance finds the velocities from the poses.",
        choices=("child", "world", "none"),
    )
    centre_of_mass: tuple[float, ...] = setting(
        tuple,
        (0.0, 0.0, 0.0),
        "The centre of mass, from the point that is measured, in body axes.",
        "m",
        length=3,
    )

    station_motion: str = setting(
        str,
        "scenario",
        "In the world frame: the station turns as the scenario says, or is measured on "
        "`station_odometry` (`station_pose` for pose input).",
        choices=("scenario", "topic"),
    )
    station_position: tuple[float, ...] = setting(
        tuple, (0.0, 0.0, 0.0), "The unmeasured station's origin in the world.", "m", length=3
    )
    station_attitude: tuple[float, ...] = setting(
        tuple,
        (0.0, 0.0, 0.0, 1.0),
        "The unmeasured station's attitude in the world at `station_epoch`, as x, y, z, w.",
        length=4,
    )
    station_epoch: float = setting(
        float, 0.0, "The stamp at which the station has `station_attitude`.", "s", low=0.0
    )
    station_timeout: float = setting(
        float,
        0.5,
        "The longest gap between the stamps of a chaser and a station measurement.",
        "s",
        low=0.0,
    )

    position_noise: float = setting(
        float, 0.001, "A first guess of the noise of a measured position, 1σ.", "m", low=1e-9
    )
    attitude_noise: float = setting(
        float, 0.003, "A first guess of the noise of a measured attitude, 1σ.", "rad", low=1e-9
    )

    output: str = setting(
        str,
        "duty_cycles",
        "What the adapter publishes, and the name of its topic.",
        choices=("duty_cycles", "on_times", "actuators"),
    )
    channels: tuple[float, ...] | None = setting(
        tuple,
        None,
        "The output channel of each thruster, from 0. By default, the thrusters' own order.",
        low=0,
        high=MAX_CHANNELS - 1,
    )
    channel_count: int | None = setting(
        int,
        None,
        "The length of the output. By default, just enough for `channels`.",
        low=1,
        high=MAX_CHANNELS,
    )
    duty_steps: int | None = setting(
        int,
        None,
        "The steps from shut to open that the driver's pulse-width modulation has. Duty cycles are "
        "rounded to them, and the remainder goes into the next command. By default, no rounding.",
        low=1,
        high=1_000_000,
    )

    child_frame: str | None = setting(
        str,
        None,
        "The chaser's child_frame_id, where `odometry` carries several bodies. By default, the "
        "only one that is heard.",
    )
    station_child_frame: str | None = setting(str, None, "The same for `station_odometry`.")
    axes: str = setting(
        str,
        "ros",
        "The axes of the messages: z up (`ros`); north, east, down with a body that is forward, "
        "right, down (`ned`); the latter for both (`frd`); or y up. The scenario's stay as in ROS.",
        choices=("ros", "ned", "frd", "y_up"),
    )
    length_unit: str = setting(
        str, "m", "The unit of length in the messages.", choices=("m", "cm", "mm")
    )
    quaternion_order: str = setting(
        str,
        "xyzw",
        "What the fields x, y, z and w of a message's orientation really hold.",
        choices=("xyzw", "wxyz"),
    )
    use_covariance: bool = setting(
        bool, True, "Weigh each odometry message by its covariance, where it states one."
    )

    def __post_init__(self) -> None:
        if self.station_motion == "topic" and self.frame != "world":
            problem = "a measured station needs the chaser in the world frame too"
            raise ScenarioError("rig.station_motion", problem, "Set rig.frame to world")
        if not any(self.station_attitude):
            mend = "Give x, y, z, w, such as [0, 0, 0, 1]"
            raise ScenarioError("rig.station_attitude", "is a zero quaternion", mend)
        channels = self.channels or ()
        if any(channel != int(channel) or not 0 <= channel < MAX_CHANNELS for channel in channels):
            mend = f"Use whole numbers from 0 to {MAX_CHANNELS - 1}"
            raise ScenarioError("rig.channels", "holds a number that is no channel", mend)
        if len(set(channels)) < len(channels):
            raise ScenarioError("rig.channels", "repeats a channel", "Give each thruster its own")
