"""Sizes and colours in which Gazebo and RViz draw a scenario, which gives no shapes itself."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars
from lcvx_guidance.model.scenario import Scenario

Colour = tuple[float, float, float, float]

STATION: Colour = (0.6, 0.62, 0.66, 1.0)
PORT: Colour = (0.1, 0.8, 0.4, 1.0)
CHASER: Colour = (0.95, 0.75, 0.2, 1.0)
PLUME: Colour = (1.0, 0.35, 0.1, 1.0)
PLAN: Colour = (0.3, 0.65, 1.0, 1.0)
KEEP_OUT: Colour = (0.9, 0.2, 0.2, 0.08)
OBSTACLE: Colour = (0.9, 0.2, 0.2, 0.35)
BOUNDARY: Colour = (0.95, 0.6, 0.1, 0.8)
WAYPOINT: Colour = (0.2, 0.8, 0.85, 0.6)


@dataclass(frozen=True, eq=False)
class Appearance:
    """The station as a drum behind its port, and the chaser as a cube. In metres.

    Attributes:
        drum_centre: In the station frame. The drum's length is its radius.
        chaser_size: The cube's side.
    """

    drum_centre: FloatArray
    drum_radius: float
    chaser_size: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Appearance":
        """Size the chaser by its thrusters and probe or, if it is a point, by the station."""
        docking, vehicle = docking_of(scenario), scenario.vehicle
        radius = docking.station_radius
        arms = [each.position for each in vehicle.thrusters if each.position is not None]
        size = 2.0 * float(np.abs(arms).max()) if arms else float(np.linalg.norm(vehicle.probe))
        return cls(docking.port + 0.5 * radius * docking.axis, radius, size or 0.4 * radius)


def z_along(direction: FloatArray) -> Rotation:
    """Return an attitude whose z axis is the unit direction."""
    return Rotation.from_matrix(np.vstack([perpendiculars(direction), direction]).T)
