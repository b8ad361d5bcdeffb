"""The parameters of the nodes that are not settings of the scenario."""

from dataclasses import dataclass

from lcvx_guidance.model.settings import setting


@dataclass(frozen=True)
class GuidanceOptions:
    """How the guidance node runs."""

    auto_activate: bool = setting(
        bool, True, "Configure and activate at start-up, without a lifecycle manager."
    )
    lockstep: bool = setting(
        bool, False, "Tick on the simulator's `step` messages, and wait for each solve."
    )
    record: str | None = setting(str, None, "A new directory to record a bag in.")


@dataclass(frozen=True)
class MarkersOptions:
    """How the markers node runs."""

    publish_tf: bool = setting(bool, True, "Publish the frames on tf, if tf2_msgs is installed.")


@dataclass(frozen=True)
class SimulatorOptions:
    """How the simulator node runs."""

    speed: float = setting(
        float,
        1.0,
        "Simulated seconds per real second, at most. Any speed but 1 runs on /clock.",
        low=0.01,
        high=1000.0,
    )
    lockstep: bool = setting(
        bool, False, "Run on /clock, and wait for guidance's command at each step."
    )
    seed: int = setting(int, 0, "Fixes the noise and the thrusters' errors.", low=0)
    exit_after_contact: bool = setting(bool, True, "Exit a few seconds after contact.")
    unattended: bool = setting(
        bool, False, "Also exit after a lasting hold, or at `simulation.time_limit`."
    )
    save: str | None = setting(str, None, "A file to save the flight in, for `lcvx report`.")
