"""The form in which the simulator node publishes its estimates."""

from dataclasses import replace

from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.scenario import Scenario

# It measures the centre of mass relative to the station, by ROS's conventions.
_GEOMETRY = (
    "frame",
    "station_motion",
    "centre_of_mass",
    "child_frame",
    "axes",
    "length_unit",
    "quaternion_order",
)


def simulated_rig(scenario: Scenario) -> RigSettings:
    """Return the scenario's `rig` section, changed to suit the simulator node."""
    rig, plain = scenario.rig, RigSettings()
    has_no_twist = rig.twist == "none" or (scenario.simulation.pose_only and rig.input != "pose")
    twist = "none" if has_no_twist else plain.twist
    return replace(rig, twist=twist, **{name: getattr(plain, name) for name in _GEOMETRY})
