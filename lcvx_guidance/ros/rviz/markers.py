"""The RViz markers of a docking, all in the station frame, so that they need no tf."""

import math

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars
from lcvx_guidance.model.constraints.keep_out import KeepOut
from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs import appearance
from lcvx_guidance.rigs.appearance import Appearance, Colour, z_along

CONE_LINES = 24
_THINNEST = 0.002  # An outline's width, over its size.
_BALL = 0.02  # A waypoint's size, over its range.


class Scene:
    """Makes the markers. Each part has its own namespace, which RViz can switch off."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._looks = scenario, Appearance.of(scenario)
        self.line_width = self._looks.chaser_size / 15

    def fixed(self) -> list[Marker]:
        """Return the station and its port, or the place to reach; the zones; and the waypoints."""
        docking, corridor = docking_of(self._scenario), self._scenario.corridor
        radius, facing = self._looks.drum_radius, z_along(docking.axis).as_quat()
        drum = self._marker(
            "station", Marker.CYLINDER, appearance.STATION, radius * np.array([2, 2, 1])
        )
        port = self._marker(
            "port", Marker.CYLINDER, appearance.PORT, radius * np.array([0.2, 0.2, 0.01])
        )
        markers = [
            _posed(drum, self._looks.drum_centre, facing),
            _posed(port, docking.port, facing),
        ]
        if not docking.contact:
            markers = [self._ball("target", 0, appearance.PORT, docking.point)]
        if corridor is not None:
            size = np.full(3, 2 * corridor.range)
            zone = self._marker("keep_out", Marker.SPHERE, appearance.KEEP_OUT, size)
            cone = self._lines("corridor", Marker.LINE_LIST, appearance.PORT, _cone(corridor))
            markers += [cone, _posed(zone, corridor.point, facing)]
        return [*markers, *self._zones(), *self._waypoints()]

    def chaser(self, estimate: Estimate, command: Command | None) -> list[Marker]:
        """Return the chaser, its probe, and a plume behind each thruster that fires."""
        vehicle, size = self._scenario.vehicle, self._looks.chaser_size
        plumes: list[FloatArray] = []
        for index, thruster in enumerate(vehicle.thrusters):
            if command is not None and command.acceleration[index] > 0:
                exhaust = -command.directions[index]
                nozzle = exhaust * size / 2 if thruster.position is None else thruster.position
                share = command.acceleration[index] / thruster.max_acceleration
                plumes += [nozzle, nozzle + 1.5 * size * share * exhaust]
        probe = np.array([np.zeros(3), vehicle.probe])
        markers = [
            self._marker("chaser", Marker.CUBE, appearance.CHASER, np.full(3, size)),
            self._lines("probe", Marker.LINE_LIST, appearance.PORT, probe),
            self._lines("thrusters", Marker.LINE_LIST, appearance.PLUME, np.array(plumes)),
        ]
        return [_posed(marker, estimate.position, estimate.attitude) for marker in markers]

    def paths(self, plan: FloatArray, flown: FloatArray) -> list[Marker]:
        """Return the planned and the flown path, from (n, 3) positions."""
        return [
            self._lines("plan", Marker.LINE_STRIP, appearance.PLAN, plan),
            self._lines("flown", Marker.LINE_STRIP, appearance.CHASER, flown),
        ]

    def _zones(self) -> list[Marker]:
        """Return each keep-out zone as a body, and any other constraint's outline."""
        markers = []
        for number, constraint in enumerate(self._scenario.constraints, start=1):  # 0: the corridor
            if isinstance(constraint, KeepOut):
                zone = constraint.zone
                marker = self._marker(
                    "keep_out", Marker.SPHERE, appearance.OBSTACLE, 2 * zone.radii
                )
                marker.pose.position = Point(**_components(zone.centre))
            elif lines := constraint.outline():
                ends = np.vstack([line.repeat(2, axis=0)[1:-1] for line in lines])
                marker = self._lines(constraint.kind, Marker.LINE_LIST, appearance.BOUNDARY, ends)
                marker.scale.x = max(self.line_width, _THINNEST * float(np.ptp(ends, axis=0).max()))
            else:
                continue
            marker.id = number
            markers.append(marker)
        return markers

    def _waypoints(self) -> list[Marker]:
        """Return a ball and a label for each waypoint."""
        markers = []
        for number, waypoint in enumerate(self._scenario.waypoints, start=1):
            ball = self._ball("waypoints", number, appearance.WAYPOINT, waypoint.position)
            label = self._ball("waypoint_labels", number, appearance.WAYPOINT, waypoint.position)
            wait = "go" if math.isinf(waypoint.wait) else f"{waypoint.wait:g} s"
            label.type, label.text = Marker.TEXT_VIEW_FACING, f"{number}: {wait}"
            label.pose.position.z += 1.5 * ball.scale.z
            markers += [ball, label]
        return markers

    def _ball(self, name: str, number: int, colour: Colour, centre: FloatArray) -> Marker:
        """Return a ball that is large enough to see together with the target."""
        distance = float(np.linalg.norm(centre - docking_of(self._scenario).point))
        size = max(0.5 * self._looks.chaser_size, _BALL * distance)
        marker = self._marker(name, Marker.SPHERE, colour, np.full(3, size))
        marker.id, marker.pose.position = number, Point(**_components(centre))
        return marker

    def _marker(self, name: str, shape: int, colour: Colour, scale: FloatArray) -> Marker:
        marker = Marker(
            ns=name, type=shape, color=ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        )
        marker.header.frame_id = self._scenario.rig.station_frame
        marker.scale = Vector3(**_components(scale))
        return marker

    def _lines(self, name: str, shape: int, colour: Colour, points: FloatArray) -> Marker:
        marker = self._marker(name, shape, colour, np.array([self.line_width, 0.0, 0.0]))
        marker.points = [Point(**_components(point)) for point in points]
        if len(points) < 2:  # RViz reports a line with too few points as an error.
            marker.action = Marker.DELETE
        return marker


def _cone(corridor: Corridor) -> FloatArray:
    """Return the ends of the lines along the cone and around its rim, on the keep-out sphere."""
    angles = np.linspace(0.0, 2 * math.pi, CONE_LINES, endpoint=False)
    outward = np.column_stack([np.cos(angles), np.sin(angles)]) @ perpendiculars(corridor.axis)
    sine, cosine = math.sin(corridor.half_angle), math.cos(corridor.half_angle)
    radius = corridor.mouth_radius
    length = math.sqrt(corridor.range**2 - (radius * cosine) ** 2) - radius * sine
    mouth = corridor.point + radius * outward
    rim = mouth + length * (sine * outward - cosine * corridor.axis)
    return np.stack([mouth, rim, rim, np.roll(rim, 1, axis=0)], axis=1).reshape(-1, 3)


def _posed(marker: Marker, position: FloatArray, attitude: FloatArray) -> Marker:
    marker.pose.position = Point(**_components(position))
    marker.pose.orientation = Quaternion(**_components(attitude))
    return marker


def _components(vector: FloatArray) -> dict[str, float]:
    return dict(zip("xyzw", map(float, vector), strict=False))
