"""One complete problem, as read from a scenario file."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.constraints.base import PathConstraint
from lcvx_guidance.model.constraints.corridor import corridor_constraints
from lcvx_guidance.model.docking import Corridor, Docking
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.guidance_settings import GuidanceSettings
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.model.simulation_settings import SimulationSettings
from lcvx_guidance.model.target import Objective, Target
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.model.waypoints import Waypoint


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything needed to plan a flight and, where `docking` is given, to fly it.

    Attributes:
        start: The initial state. In a station frame, that of the centre of mass.
        nodes: N, the number of equal zero-order-hold intervals.
        docking: None for a linear model or a partly free target, which can only be planned.
        source: The text that this was read from, kept with recordings so that they replay.
        constraints: Those of the file's `constraints`. `path_constraints` adds the corridor.
    """

    dynamics: Dynamics
    vehicle: Vehicle
    start: FloatArray
    target: Target
    nodes: int
    objective: Objective = field(default_factory=Objective)
    docking: Docking | None = None
    corridor: Corridor | None = None
    guidance: GuidanceSettings = field(default_factory=GuidanceSettings)
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    rig: RigSettings = field(default_factory=RigSettings)
    name: str = "scenario"
    source: str = ""
    constraints: tuple[PathConstraint, ...] = ()
    waypoints: tuple[Waypoint, ...] = ()

    @cached_property
    def path_constraints(self) -> tuple[PathConstraint, ...]:
        """Everything that the path must keep to, the corridor and its speed limit included."""
        if self.corridor is None:
            return self.constraints
        end_speed = self.docking.closing_speed if self.docking and self.docking.contact else 0.0
        return (*corridor_constraints(self.corridor, end_speed), *self.constraints)

    def in_station_axes(self) -> "Scenario":
        """Return the same problem with the body's axes redrawn along the station's at contact.

        The thrusters are then where a chaser that holds its docking attitude has them.
        """
        if self.docking is None or not self.docking.attitude[:3].any():
            return self
        return replace(
            self,
            vehicle=self.vehicle.rotated(rotation_matrix(self.docking.attitude)),
            docking=replace(self.docking, attitude=np.array([0.0, 0.0, 0.0, 1.0])),
        )
