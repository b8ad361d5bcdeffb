"""The commented scenario that `lcvx init` writes. Its settings come from their declarations."""

import json
import textwrap
from typing import Any

from lcvx_guidance.model.guidance_settings import GuidanceSettings
from lcvx_guidance.model.reader.docking import CorridorSection, DockingSection
from lcvx_guidance.model.reader.objective import ObjectiveSection
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.settings import declarations
from lcvx_guidance.model.simulation_settings import SimulationSettings

DECLARED_SECTIONS: dict[str, type] = {
    "objective": ObjectiveSection,
    "docking": DockingSection,
    "corridor": CorridorSection,
    "guidance": GuidanceSettings,
    "simulation": SimulationSettings,
    "rig": RigSettings,
}

_EXAMPLES = {"corridor.half_angle_deg": 15, "corridor.range": 1}  # These have no default.
_LINE_LENGTH = 100
_PROBLEM = """\
# A docking scenario for lcvx_guidance. Units are SI, and a key that ends in _deg is in degrees.
# Edit it, then run `lcvx check`, `lcvx plan` and `lcvx simulate` on it.

dynamics:
  # A frame that is fixed to the station and spins at a constant rate [rad/s]. For a circular
  # orbit, write `model: clohessy_wiltshire` and `mean_motion: 0.00113` instead.
  model: rotating_frame
  angular_velocity: [0.0, 0.0, 0.02]

vehicle:
  mass: 20.0  # [kg]
  # Each thruster is off, or on between these two [N]. Make them equal for on/off valves.
  # Without a mass, give min_acceleration and max_acceleration. A thruster may have its own.
  min_force: 0.1
  max_force: 0.5
  max_active: 3  # How many thrusters may be on at once.
  # The direction in which each one pushes the vehicle, in the body frame. In full:
  #   - {name: aft left, direction: [1, 0, 0], position: [-0.1, 0.1, 0], max_force: 0.8}
  thrusters:
    - direction: [1, 0, 0]
    - direction: [-1, 0, 0]
    - direction: [0, 1, 0]
    - direction: [0, -1, 0]
    - direction: [0, 0, 1]
    - direction: [0, 0, -1]
  # The shortest pulse of a valve, and the shortest pause between two [s].
  # min_on_time: 0.0
  # min_off_time: 0.0
  # The docking probe's tip, from the centre of mass, in the body frame [m].
  # probe: [0.0, 0.0, 0.0]
  # With an inertia [kg m²] and each thruster's position [m], the thrusters also hold the attitude.
  # inertia: [0.3, 0.3, 0.3]

start:  # Of the centre of mass, in the station frame.
  position: [1.0, -0.5, 10.0]
  velocity: [0.0, 0.0, 0.0]

target:  # The port, and the velocity at contact, which gives the docking axis.
  position: [0.0, 0.0, 0.0]
  velocity: [0.0, 0.0, -0.02]

nodes: 100  # Equal intervals of constant thrust in a plan.

# What the path must keep to, and places to stop on the way. docs/constraints.md has the rest.
#   constraints:
#     speed: [{limit: 0.05, per_range: 0.02, within: 5.0}]
#     keep_out: [{centre: [0.5, 0.0, 7.0], radius: 0.8}]
#     keep_in: {low: [-3.0, -3.0, null], high: [3.0, 3.0, null]}
#   waypoints:
#     - {position: [0.0, 0.0, 2.0], wait: 10.0}

# The rest is optional. To change a setting, remove the # before it. null means the default.
"""


def scenario_template() -> str:
    """Return a scenario that flies as it is, with every setting described and commented out."""
    return "\n".join([_PROBLEM, *(_section(*item) for item in DECLARED_SECTIONS.items())])


def _section(name: str, section: Any) -> str:
    lines = [f"{name}:"]
    for key, declaration in declarations(section).items():
        unit = f" [{declaration.unit}]" if declaration.unit else ""
        choices = f" One of: {', '.join(declaration.choices)}." if declaration.choices else ""
        lines += textwrap.wrap(
            declaration.description + unit + choices,
            _LINE_LENGTH,
            initial_indent="  ## ",
            subsequent_indent="  ## ",
        )
        value = _EXAMPLES.get(f"{name}.{key}", declaration.default)
        lines.append(f"  # {key}: {json.dumps(value)}")
    return "\n".join(lines) + "\n"
