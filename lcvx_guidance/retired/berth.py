"""The approach geometry under its first names, and the dodge that the escape guard replaced."""

import math

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.collision_avoidance import COLLISION, EscapeFinder, Margins
from lcvx_guidance.model.arrays import FloatArray


class Berth(ApproachGeometry):
    """An `ApproachGeometry` whose point moves."""

    height = ApproachGeometry.axial_range
    stopping_height = ApproachGeometry.stopping_range
    upkeep = ApproachGeometry.feed_forward

    def on_line(self, height: float) -> FloatArray:
        """Return the state on the closing line at a height."""
        return super().on_line(height)

    def place_probe(self, rotation: FloatArray) -> None:
        """Move `point` so that the probe of a body at this attitude meets the port."""
        placed = self.placed(rotation, self.port_span, 0.0)
        self.point, self.keep_out = placed.point, placed.keep_out


def dodge(state: FloatArray, berth: Berth, model: ThrustModel) -> FloatArray | None:
    """Return the direction of thrust that misses the station, or None if none does."""
    push, shortfall = EscapeFinder(berth, 1e-3).best(state, model, berth, Margins())
    return push / (math.hypot(*push) or 1.0) if shortfall < COLLISION else None
