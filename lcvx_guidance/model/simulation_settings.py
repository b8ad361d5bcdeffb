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
        float, 0.002, "White position noise at the port, 1σ per axis.", "m", low=0.0
    )
    position_noise_per_range: float = setting(
        float, 0.001, "Position noise added per metre from the docking point.", "m/m", low=0.0
    )
    velocity_noise: float = setting(
        float, 0.0005, "White velocity noise at the port, 1σ per axis.", "m/s", low=0.0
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
        "When to give up a flight. By default six minimum times and two minutes.",
        "s",
        low=0.001,
    )
    start_position_low: tuple[float, ...] | None = setting(
        tuple,
        None,
        "One corner of the box of a campaign's starts. By default the box spans 0.4 to 1.2 "
        "times the way from the port to the start, and ±8% of it across.",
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
        "√(ρ2 × the start's distance).",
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

    def __post_init__(self) -> None:
        if self.start_attitude is not None and not any(self.start_attitude):
            mend = "Give a quaternion x, y, z, w, such as [0, 0, 0, 1]"
            raise ScenarioError("simulation.start_attitude", "is zero", mend)
        if (self.start_position_low is None) != (self.start_position_high is None):
            corner = "low" if self.start_position_low is None else "high"
            mend = "Give both corners of the box, or neither"
            raise ScenarioError(f"simulation.start_position_{corner}", "is missing", mend)
