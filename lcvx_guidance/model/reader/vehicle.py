"""The `vehicle` section."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.cones import has_direction
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.limits import MAX_FACETS, MAX_THRUSTERS
from lcvx_guidance.model.vehicle import Thruster, Vehicle

_BOUND_KEYS = ("min_acceleration", "max_acceleration", "min_force", "max_force")
THRUSTER_KEYS = ("direction", "facets", "position", "name", *_BOUND_KEYS)
VEHICLE_KEYS = (
    "thrusters",
    "max_active",
    *_BOUND_KEYS,
    "mass",
    "inertia",
    "min_on_time",
    "min_off_time",
    "probe",
)


def read_vehicle(entry: Entry, input_size: int) -> Vehicle:
    """Return the vehicle, with every bound as an acceleration."""
    entry.allow(VEHICLE_KEYS)
    items = entry["thrusters"].items("thrusters", MAX_THRUSTERS)
    thrusters = tuple(_thruster(item, entry, input_size, i) for i, item in enumerate(items))
    if entry["inertia"].given:
        entry["mass"].require("the vehicle's mass in kg, which goes with its inertia")
        for item in items:
            item["position"].require("every thruster's position, or remove vehicle.inertia")
    return Vehicle(
        thrusters=thrusters,
        # A limit above the number of thrusters is no limit.
        max_active=min(entry["max_active"].integer(low=1), len(thrusters)),
        mass=entry["mass"].positive() if entry["mass"].given else None,
        inertia=read_inertia(entry["inertia"]) if entry["inertia"].given else None,
        min_on_time=_duration(entry["min_on_time"]),
        min_off_time=_duration(entry["min_off_time"]),
        probe=entry["probe"].vector(3) if entry["probe"].given else np.zeros(3),
    )


def _thruster(entry: Entry, vehicle: Entry, input_size: int, index: int) -> Thruster:
    entry.allow(THRUSTER_KEYS)
    direction, facets = entry["direction"], entry["facets"]
    if direction.given == facets.given:
        problem = "has both direction and facets" if facets.given else "has no direction"
        raise entry.error(
            problem, "Give direction for a fixed thruster, or facets for a steerable one"
        )
    low_entry, low_scale = _bound("min", entry, vehicle)
    high_entry, high_scale = _bound("max", entry, vehicle)
    if high_entry.key.startswith(entry.key) and not high_entry.number():
        mend = (
            "To mark a thruster as failed, keep its nominal value and publish "
            f"{{index: {index}, failed: true}} on thruster_report. To plan without it, remove it, "
            "which renumbers those after it"
        )
        raise high_entry.error("is zero", mend)
    low, high = low_entry.number(low=0) * low_scale, high_entry.positive() * high_scale
    if low > high:
        problem = f"is above {high_entry.key}: {low:g} against {high:g} m/s²"
        raise low_entry.error(problem, "Lower it, or make the two equal for an on/off valve")
    return Thruster(
        min_acceleration=low,
        max_acceleration=high,
        direction=direction.direction(input_size) if direction.given else None,
        facets=_facets(facets, input_size) if facets.given else None,
        position=entry["position"].vector(3) if entry["position"].given else None,
        name=entry["name"].text() if entry["name"].given else "",
    )


def _bound(end: str, thruster: Entry, vehicle: Entry) -> tuple[Entry, float]:
    """Return the entry that bounds a thruster, and the factor that makes it an acceleration."""
    for owner in (thruster, vehicle):
        acceleration, force = owner[f"{end}_acceleration"], owner[f"{end}_force"]
        if acceleration.given and force.given:
            raise force.error(f"is given beside {end}_acceleration", "Keep only one of the two")
        if acceleration.given:
            return acceleration, 1.0
        if force.given:
            vehicle["mass"].require(f"the vehicle's mass in kg, which {force.key} needs")
            return force, 1.0 / vehicle["mass"].positive()
    mend = f"Give it, or {end}_force and mass, for the vehicle or for {thruster.key}"
    raise vehicle[f"{end}_acceleration"].error("is missing", mend)


def _facets(entry: Entry, input_size: int) -> FloatArray:
    facets = np.array([row.direction(input_size) for row in entry.items("facets", MAX_FACETS)])
    if not has_direction(facets):
        mend = "Check the signs: each row c points out of the cone, so that c · u ≤ 0 inside"
        raise entry.error("leave no direction to thrust in", mend)
    return facets


def read_inertia(entry: Entry) -> FloatArray:
    """Return a (3, 3) inertia, from three principal moments or the matrix."""
    is_matrix = entry.components(3)[0].is_list
    inertia = entry.matrix(3, 3) if is_matrix else np.diag(entry.vector(3))
    symmetric = np.allclose(inertia, inertia.T, atol=1e-6 * np.abs(inertia).max())
    if not symmetric or np.linalg.eigvalsh(inertia)[0] <= 0:
        mend = "Give three positive principal moments, or the whole 3 × 3 matrix"
        raise entry.error("is not symmetric and positive definite", mend)
    return inertia


def _duration(entry: Entry) -> float:
    return entry.number(low=0) if entry.given else 0.0
