"""The scenario's `simulation` section: the simulated world and a campaign's dispersions."""

from dataclasses import dataclass

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.settings import setting


@dataclass(frozen=True)
class SimulationSettings:
    """Settings of the simulated world. Guidance never reads them."""

    estimate_rate: float = setting(
        float, 20.0, "How often the state is measured.", "Hz", low=0.01, high=1000.0
    )
    latency: float = setting(
        float, 0.1, "How long after its stamp an estimate arrives.", "s", low=0.0, high=60.0
    )
    position_noise: float = setting(
        float, 0.002, "Position noise at the port, 1σ per axis.", "m", low=0.0
    )
    position_noise_per_range: float = setting(
        float, 0.001, "Position noise added per metre from the docking point.", "m/m", low=0.0
    )
    velocity_noise: float = setting(
        float, 0.0005, "Velocity noise at the port, 1σ per axis.", "m/s", low=0.0
    )
    velocity_noise_per_range: float = setting(
        float, 2e-5, "Velocity noise added per metre from the docking point.", "1/s", low=0.0
    )
    attitude_noise_deg: float = setting(
        float, 0.1, "A rigid body's attitude noise, 1σ per axis.", "°", low=0.0
    )
    rate_noise_deg: float = setting(
        float, 0.2, "A rigid body's rate noise, 1σ per axis.", "°/s", low=0.0
    )
    gain_error: float = setting(
        float, 0.03, "Each thruster's gain is uniform in 1 ± this.", low=0.0, high=1.0
    )
    misalignment_deg: float = setting(
        float, 0.5, "Each thruster's pointing error, 1σ per axis.", "°", low=0.0, high=45.0
    )
    specific_impulse: float | None = setting(
        float,
        None,
        "With the vehicle's mass, gives propellant use in kg as well as m/s.",
        "s",
        low=1.0,
    )
    start_attitude: tuple[float, ...] | None = setting(
        tuple,
        None,
        "The body's (x, y, z, w) quaternion at the start; only a rigid body turns from it. "
        "By default the docking attitude.",
        length=4,
    )
    start_angular_velocity: tuple[float, ...] = setting(
        tuple,
        (0.0, 0.0, 0.0),
        "A rigid body's rate against the station frame at the start, in body axes.",
        "rad/s",
        length=3,
    )
    time_limit: float | None = setting(
        float,
        None,
        "When to give up a flight. By default two minutes and six minimum times, or three "
        "planned times for a mission that is not the fastest flight.",
        "s",
        low=0.001,
    )
    start_position_low: tuple[float, ...] | None = setting(
        tuple,
        None,
        "One corner of the box of a campaign's starts. By default the box spans 0.4 to 1.2 "
        "times the way from the port to the start, and ±8% of it across. That of a "
        "mission that is not the fastest flight is smaller, and about its own start.",
        "m",
        length=3,
    )
    start_position_high: tuple[float, ...] | None = setting(
        tuple, None, "The opposite corner of that box.", "m", length=3
    )
    start_velocity_dispersion: float | None = setting(
        float,
        None,
        "A campaign's start velocity varies by ± this per axis. By default 5% of "
        "√(ρ2 × the start's distance), or of the first leg's mean speed if that is less.",
        "m/s",
        low=0.0,
    )
    start_heading_dispersion_deg: float | None = setting(
        float,
        None,
        "A campaign turns the start attitude by ± this. By default 20° for a rigid body that "
        "starts at the docking attitude, 5° for one given a start_attitude, and otherwise 0.",
        "°",
        low=0.0,
        high=180.0,
    )

    # The flaws of a real rig. By default it has none.
    latency_jitter: float = setting(
        float,
        0.0,
        "Each estimate is later still by up to this, but none overtakes another.",
        "s",
        low=0.0,
        high=60.0,
    )
    dropout_share: float = setting(
        float, 0.0, "The chance that an estimate is lost.", low=0.0, high=1.0
    )
    pose_only: bool | None = setting(
        bool,
        None,
        "Estimates have no velocity or rate. By default, `lcvx simulate` and `lcvx campaign` do "
        "so if rig.input is pose or rig.twist is none.",
    )
    stated_covariance: bool = setting(bool, False, "Estimates carry their true variances.")
    contact_switch: bool = setting(bool, False, "A switch on the probe tells guidance of contact.")
    sensor_axes: str = setting(
        str,
        "station",
        "The axes of the estimates. Any but the station's is a mistake that guidance must survive.",
        choices=("station", "y_up", "ned"),
    )
    error_correlation_time: float = setting(
        float,
        0.0,
        "How long errors last, as a first-order Gauss-Markov process. At 0 all noise is white.",
        "s",
        low=0.0,
        high=1e6,
    )
    lasting_position_noise: float | None = setting(
        float,
        None,
        "The most of position_noise that is correlated; the rest is white. By default all of it.",
        "m",
        low=0.0,
    )
    lasting_velocity_noise: float | None = setting(
        float, None, "The same for velocity_noise.", "m/s", low=0.0
    )
    lasting_attitude_noise_deg: float | None = setting(
        float, None, "The same for attitude_noise_deg.", "°", low=0.0
    )
    range_bias: float = setting(
        float, 0.0, "How much too long the range reads, along the docking axis.", "m"
    )
    thrust_scale: float = setting(
        float, 1.0, "Every thruster's true strength over its stated one.", low=0.0, high=10.0
    )
    blow_down: float = setting(
        float,
        0.0,
        "The share of thrust that is lost, evenly, while blow_down_delta_v is spent. "
        "No more is lost after that.",
        low=0.0,
        high=1.0,
    )
    blow_down_delta_v: float | None = setting(
        float, None, "The Δv over which thrust falls. Required with blow_down.", "m/s", low=1e-9
    )
    valve_delay: float = setting(
        float, 0.0, "Dead time from a command to a valve's first response.", "s", low=0.0, high=60.0
    )
    valve_rise_time: float = setting(
        float,
        0.0,
        "Time constant of the thrust's rise and fall after that.",
        "s",
        low=0.0,
        high=60.0,
    )
    wiring: tuple[float, ...] | None = setting(
        tuple,
        None,
        "The thruster that each one's command really fires, from 0. By default, itself.",
        low=0,
    )
    table_tilt: tuple[float, ...] = setting(
        tuple,
        (0.0, 0.0, 0.0),
        "A steady acceleration in station axes, as a share of the median thruster's. "
        "A table bears the part that is normal to it.",
        length=3,
    )
    spin_scale: float = setting(
        float,
        1.0,
        "A rotating_frame's true rate over its stated one, or a tumble's at the start.",
        low=0.0,
        high=10.0,
    )
    solve_time: float = setting(
        float,
        0.0,
        "How long each solve takes in `lcvx simulate` and `lcvx campaign`, in simulated time.",
        "s",
        low=0.0,
        high=1000.0,
    )

    # Missions, and targets that tumble.
    operator_wait: float = setting(
        float,
        10.0,
        "How long the simulated operator lets the chaser wait at a waypoint before the go.",
        "s",
        low=0.0,
    )
    inertia_error: float = setting(
        float,
        0.0,
        "A tumbling target's true principal moments differ from the stated ones: one by this "
        "share, and the others by up to it. The seed draws them.",
        low=0.0,
        high=0.5,
    )
    measure_station: bool = setting(
        bool, True, "Estimates carry a tumbling target's inertial attitude and its rate."
    )
    station_attitude_noise_deg: float = setting(
        float, 0.1, "The noise of that attitude, 1σ per axis.", "°", low=0.0
    )
    station_rate_noise_deg: float = setting(
        float, 0.01, "The noise of that rate, 1σ per axis.", "°/s", low=0.0
    )

    def __post_init__(self) -> None:
        if self.blow_down and self.blow_down_delta_v is None:
            mend = "Give the Δv in m/s over which the thrust falls by blow_down"
            raise ScenarioError("simulation.blow_down_delta_v", "is missing", mend)
        if self.start_attitude is not None and not any(self.start_attitude):
            mend = "Give a quaternion x, y, z, w, such as [0, 0, 0, 1]"
            raise ScenarioError("simulation.start_attitude", "is zero", mend)
        if (self.start_position_low is None) != (self.start_position_high is None):
            corner = "low" if self.start_position_low is None else "high"
            mend = "Give both corners of the box, or neither"
            raise ScenarioError(f"simulation.start_position_{corner}", "is missing", mend)
