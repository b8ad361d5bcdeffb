"""The scenario's `guidance` section: the flight law."""

from dataclasses import dataclass

from lcvx_guidance.model.settings import setting


@dataclass(frozen=True)
class GuidanceSettings:
    """Settings of the flight law. Those left at None are derived from the scenario's scale."""

    auto_start: bool = setting(bool, True, "Start docking on the first valid estimate.")
    command_rate: float = setting(
        float, 50.0, "Rate of thruster commands.", "Hz", low=0.1, high=1000.0
    )
    command_timeout: float | None = setting(
        float,
        None,
        "How long a command stays valid. Default: 2.5 command periods, and at least 0.1 s.",
        "s",
        low=0.002,
        high=100.0,
    )
    hidden_latency: float = setting(
        float,
        0.0,
        "First guess of the delay that the stamps do not show: from a command to its thrust, plus "
        "from a measurement to its stamp. The filter learns it, so state only one over 0.3 s.",
        "s",
        low=0.0,
        high=2.0,
    )
    replan_rate: float = setting(
        float, 10.0, "Highest rate of replanning.", "Hz", low=0.01, high=100.0
    )
    flight_nodes: int = setting(
        int, 40, "Intervals of the plans made in flight.", low=10, high=1000
    )
    solver: str = setting(
        str,
        "ecos",
        "Solver of the flight plans: ECOS or Clarabel on a working set, or the simplex method.",
        choices=("ecos", "simplex", "clarabel"),
    )
    thrust_reserve: float | None = setting(
        float,
        None,
        "Share of thrust that plans leave unused. Default: 0.04, or 0.08 with a corridor; more for "
        "short flights, coarse valves, slow rates, long delays, K = 1, and thrusters that also "
        "hold the attitude.",
        low=0.0,
        high=0.9,
    )
    thrust_uncertainty: float = setting(
        float,
        0.03,
        "Error of each thruster's strength before flight (1 sigma). Plans leave this unused too, "
        "until the thruster has been measured in flight.",
        low=0.001,
        high=0.3,
    )
    survive_dead_thruster: bool = setting(
        bool, False, "Plan with enough reserve to lose any one thruster at any moment."
    )
    response_time: float | None = setting(
        float,
        None,
        "Time constant of the feedback. Default: the square root of the allowed lateral miss over "
        "one thruster's acceleration, and at least 0.36 s and four shortest pulses.",
        "s",
        low=0.01,
        high=1000.0,
    )
    terminal_time: float | None = setting(
        float,
        None,
        "Replanning stops this long before a plan ends. Default: four response times.",
        "s",
        low=0.05,
        high=10000.0,
    )
    closing_time: float | None = setting(
        float,
        None,
        "Time on the straight line into the port. Default: two response times, more for "
        "coarse valves, strong thrusters and slow or late estimates.",
        "s",
        low=0.05,
        high=10000.0,
    )
    hold_distance: float | None = setting(
        float,
        None,
        "Least distance from the port to the hold point. Default: a twentieth of the start's "
        "range, and at least 25 times the allowed lateral miss.",
        "m",
        low=0.001,
        high=1e6,
    )
    max_go_arounds: int = setting(
        int, 3, "Failed approaches that are tried again before holding.", low=0, high=1000
    )
    estimate_timeout: float | None = setting(
        float,
        None,
        "Silence after which estimates count as lost. Default: four of their periods, more if "
        "they come unevenly or are often dropped, and at least 0.5 s.",
        "s",
        low=0.01,
        high=1000.0,
    )
    dead_reckoning_limit: float | None = setting(
        float,
        None,
        "Time without estimates after which the valves close. Default: a generous guess of "
        "the time to stop at the hold point.",
        "s",
        low=0.01,
        high=1e6,
    )
    solve_timeout: float = setting(
        float,
        2.0,
        "Wait for a solve before the solver is restarted; four times this under `constraints`. "
        "Three such waits abort an approach.",
        "s",
        low=0.05,
        high=1000.0,
    )
    capture_tolerance: float | None = setting(
        float,
        None,
        "A vehicle that is stopped within this axial range of the port has touched it. Make it "
        "larger than the sensor's range bias. Default: the allowed lateral miss.",
        "m",
        low=1e-6,
        high=1000.0,
    )
