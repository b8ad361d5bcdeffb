"""What the page draws of a flight's path: its frames, views, zones, margins and free drift."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.model.transitions import frame_rotations
from lcvx_guidance.report import safety
from lcvx_guidance.report.thinning import along_path, evenly, plain
from lcvx_guidance.report.views import Window, close_ups, frame_note, views_of, whole_window
from lcvx_guidance.report.zones import zones_of
from lcvx_guidance.simulation.flight_record import FlightRecord

_RATE_POINTS = 300


def path_data(record: FlightRecord) -> dict[str, Any]:
    """Return the thinned path and all that is drawn with it. Without states, there is little."""
    if not len(record.times):
        return {"times": [], "range": [], "speed": [], "frames": {}, "margins": [], "drift": {}}
    scenario, docking = record.scenario, docking_of(record.scenario)
    flown = _before_contact(record)
    kept = np.union1d(along_path(record.times, record.states, docking), [flown - 1])
    times, states = record.times[kept], record.states[kept]
    ranges, rates = safety.range_and_rate(states, docking.point)
    limit = safety.speed_limit_by_range(
        scenario, docking.limits.lateral_miss, 2 * max(ranges.max(), docking.limits.lateral_miss)
    )
    closest = record.summary.closest_drift
    horizon, arcs = safety.drift_arcs(
        scenario, record.times[:flown], record.states[:flown], closest.time if closest else None
    )
    return {
        "times": plain(times),
        "range": plain(ranges, 4),
        "range_rate": plain(np.where(kept < flown, rates, np.nan), 4),
        "speed": plain(np.linalg.norm(states[:, 3:], axis=1), 4),
        "speed_limit": limit and {"ranges": plain(limit[0]), "values": plain(limit[1], 4)},
        "frames": _frames(record, kept),
        "tumble": _tumble(record, flown),
        "plan": _plan(record),
        "margins": _margins(record, kept, flown),
        "drift": {
            "horizon": horizon,
            "closest": closest and asdict(closest),
            "arcs": [{**vars(arc), "positions": plain(arc.positions.round(3), 5)} for arc in arcs],
        },
        **_views(record, states[:, :3], arcs),
    }


def _before_contact(record: FlightRecord) -> int:
    """Return how many samples are of free flight. In the rest, the port holds the vehicle."""
    if (contact := record.summary.contact) is None:
        return len(record.times)
    return max(int(np.searchsorted(record.times, contact.time)), 1)


def _station_turns(record: FlightRecord, kept: IntArray) -> Rotation:
    """Return the station's attitude from its start: as recorded, or else as the scenario has it."""
    if len(record.station_attitudes):
        attitudes = Rotation.from_quat(record.station_attitudes[kept])
        return attitudes[0].inv() * attitudes
    return Rotation.from_matrix(frame_rotations(record.scenario.dynamics, record.times[kept]))


def _frames(record: FlightRecord, kept: IntArray) -> dict[str, Any]:
    """Return the path in the station frame, and in one that matches it at t = 0 and never turns."""
    turns = {"station": Rotation.identity(len(kept)), "inertial": _station_turns(record, kept)}
    bodies = Rotation.from_quat(record.attitudes[kept])
    return {
        name: {
            "positions": plain(station.apply(record.states[kept, :3]).round(7)),
            "body": plain((station * bodies).as_quat().round(2)),
            "station": plain(station.as_quat().round(5)),
        }
        for name, station in turns.items()
    }


def _tumble(record: FlightRecord, flown: int) -> dict[str, Any] | None:
    """Return a tumbling target's rate in its own axes: the true one if the record has it."""
    dynamics = record.scenario.dynamics
    if dynamics.inertia is None:
        return None
    steps = np.flatnonzero(np.diff(record.times[:flown]) > 0.0)
    steps = steps[evenly(len(steps), _RATE_POINTS)]
    before, after = record.times[steps], record.times[steps + 1]
    times, is_true = (before + after) / 2, bool(len(record.station_attitudes) and len(steps))
    rates = dynamics.angular_velocities(times)
    if is_true:
        first, last = (Rotation.from_quat(record.station_attitudes[steps + i]) for i in (0, 1))
        rates = (first.inv() * last).as_rotvec() / (after - before)[:, None]
    return {"times": plain(times), "rates": plain(rates, 4), "true": is_true}


def _plan(record: FlightRecord) -> dict[str, Any] | None:
    if not len(record.planned_times):
        return None
    docking = docking_of(record.scenario)
    kept = along_path(record.planned_times, record.planned_states, docking)
    ranges, rates = safety.range_and_rate(record.planned_states[kept], docking.point)
    return {
        "times": plain(record.planned_times[kept]),
        "positions": plain(record.planned_states[kept, :3].round(7)),
        "range": plain(ranges, 4),
        "range_rate": plain(rates, 4),
        "spent": plain(record.planned_spent[kept], 4),
    }


def _margins(record: FlightRecord, kept: IntArray, flown: int) -> list[dict[str, Any]]:
    """Return each margin's series. Its least is the judge's, who saw every step, if recorded."""
    scenario, times, shown = record.scenario, record.times[:flown], kept[kept < flown]
    series = safety.least_margins(scenario, times, record.states[:flown], shown)
    margins = []
    for constraint, (values, worst) in zip(scenario.path_constraints, series, strict=True):
        least, time = plain(np.array([values.min(), times[worst]]))
        if judged := record.summary.margins.get(constraint.name):
            least, time = judged.least, judged.time
        padded = np.append(values, np.full(len(kept) - len(shown), np.nan))
        figures = {"least": least, "time": time, "values": plain(padded, 4)}
        margins.append({"name": constraint.name, "unit": constraint.unit, **figures})
    return margins


def _views(record: FlightRecord, flown: FloatArray, arcs: list[safety.DriftArc]) -> dict[str, Any]:
    scenario, docking = record.scenario, docking_of(record.scenario)
    zones, stops = zones_of(scenario), [each.position for each in scenario.waypoints]
    everything = np.vstack([flown, record.planned_states[:, :3], docking.point, *stops])
    planes, views = views_of(scenario, everything, zones), []
    extras = [zone.points for zone in zones] + [arc.positions for arc in arcs if arc.closest]
    whole = whole_window(everything, extras, planes[0], 2.0 * docking.limits.lateral_miss)
    for view in planes:
        shapes = [
            {"name": zone.name, "role": zone.role, "points": plain(line.round(7))}
            for zone in zones
            for line in zone.on_plane(view.horizontal.index, view.vertical.index)
        ]
        views.append({**asdict(view), "shapes": shapes})
    windows = close_ups(scenario, docking, flown)
    return {
        "frame_note": frame_note(scenario),
        "views": views,
        "whole": _box(whole),
        "close_ups": [{**_box(window), "range": window.range} for window in windows],
        "zones": [
            {**vars(zone), "lines": [plain(line.round(7), 6) for line in zone.lines]}
            for zone in zones
        ],
    }


def _box(window: Window) -> dict[str, Any]:
    return {"low": window.low.tolist(), "high": window.high.tolist()}
