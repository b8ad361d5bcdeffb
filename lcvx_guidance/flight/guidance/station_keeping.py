"""Choose where to wait, go there by feedback, and stay."""

import math
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.flight.control.demand import COAST, Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.guidance.approach_geometry import BRAKING_SHARE, ApproachGeometry
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_AFFORDABLE = 0.5  # of the thrust, for following a tumbling target round
_SETTLING = 40.0  # response times, or ten time constants of a hold


def hold_point(
    state: FloatArray, model: ThrustModel, geometry: ApproachGeometry, least: float | None = None
) -> FloatArray:
    """Return the (6,) state in which to wait: on the docking axis, or else where braking ends.

    A mission is not worth a dash to the axis, and obstacles may leave no room there.

    Args:
        least: The distance from the port, if not the hold distance [m].
    """
    on_axis = geometry.hold_state(state, model, least)
    if not geometry.is_mission:
        return on_axis
    position, velocity = state[:3], model.layout.free.dot(state[3:])
    braking = BRAKING_SHARE * min(geometry.authority(model).braking, geometry.thrust)
    stop = position + velocity * math.hypot(*velocity) / (2.0 * braking)
    places = [stop, position]
    if geometry.docking.contact and (least or math.dist(on_axis[:3], stop) < geometry.near):
        way = on_axis[:3] - geometry.point
        places = [geometry.point + share * way for share in (1.0, 0.5, 0.25)] + places
    place = next((place for place in places if geometry.clearance(place) > 0.0), position)
    return np.concatenate([place, np.zeros(3)])


@dataclass(frozen=True, eq=False)
class Hold:
    """A place to stay at.

    Attributes:
        state: (6,) at rest there.
        box: The distance that is left alone. None is a twentieth of the hold distance [m].
        stand_off: If not zero, the place is instead anywhere this far from the target's centre,
            at rest in inertial space, where a tumble costs nothing [m].
    """

    state: FloatArray
    box: float | None = None
    stand_off: float = 0.0

    @classmethod
    def near_station(
        cls, state: FloatArray, box: float | None, geometry: ApproachGeometry, model: ThrustModel
    ) -> "Hold":
        """Return the hold at a state, or one clear of a target that tumbles too fast to follow."""
        dynamics = geometry.dynamics
        needed = dynamics.fastest_rate**2 * math.hypot(*state[:3])
        if dynamics.inertia is None or needed < _AFFORDABLE * geometry.authority(model).sideways:
            return cls(state, box)
        return cls(state, box, 1.1 * geometry.swept_radius)

    def is_reached(
        self,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        feedback: Feedback,
        slack: float = 1.0,
    ) -> bool:
        """Return whether the vehicle is as good as at rest here, in a box `slack` times as wide."""
        box = self.box and slack * self.box
        return feedback.is_holding(self._error(solution.state, geometry), solution.model, box)

    def patience(
        self, solution: NavigationSolution, geometry: ApproachGeometry, tuning: Tuning
    ) -> float:
        """Return how long feedback may take to come to rest here, if nothing hinders it [s]."""
        travel = geometry.travel_time(solution.state, self.state, solution.model)
        crawl = math.dist(solution.state[:3], self.state[:3]) / geometry.slowest_limit
        return 3.0 * (travel + crawl) + _SETTLING * tuning.response_time

    def demand(
        self, solution: NavigationSolution, geometry: ApproachGeometry, feedback: Feedback
    ) -> Demand:
        """Return the feedback that leads here, around the keep-out zone."""
        state, model = solution.state, solution.model
        error = self._error(state, geometry)
        if geometry.has_zone and not self.stand_off:
            place = self.state[:3]
            detour = geometry.waypoint(state[:3], place, model.layout.free) - place
            error = error - np.concatenate([detour, -geometry.spin_matrix.dot(detour)])
        wanted = feedback.hold(error, model, self.box)
        if wanted is None:
            return Demand(np.zeros(3), is_easy=True) if model.layout.turn_authority else COAST
        forward = -model.bias if self.stand_off else geometry.feed_forward(self.state, model)
        return Demand(forward + wanted, is_easy=True)

    def _error(self, state: FloatArray, geometry: ApproachGeometry) -> FloatArray:
        if not self.stand_off:
            return np.asarray(state - self.state)
        position = state[:3]
        offset = position * min(1.0 - self.stand_off / (math.hypot(*position) or 1.0), 0.0)
        return np.concatenate([offset, state[3:] + geometry.spin_matrix.dot(position - offset)])
