"""Reduce a flight or a campaign to the plain data that the page draws."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, IntArray, perpendiculars
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.report.learning import flaw_rows, learnt_rows
from lcvx_guidance.simulation.campaigns.results import CampaignResults
from lcvx_guidance.simulation.flight_record import FlightRecord

_MOST_POINTS = 2000  # in any series: about two for each pixel, however long the flight
_DUTY_BINS = 600
_DIGITS = 6


def flight_data(record: FlightRecord) -> dict[str, Any]:
    """Return what the page shows of one flight."""
    scenario, kept = record.scenario, _evenly(len(record.times))
    times, states = record.times[kept], record.states[kept]
    ends = [series[-1] for series in (times, record.command_times) if len(series)]
    duration = float(max([record.summary.duration, *ends])) or 1.0
    return {
        "kind": "flight",
        **_setting(scenario),
        "summary": record.summary.as_dict(),
        "estimated": record.estimated,
        "learnt": learnt_rows(record),
        "flaws": flaw_rows(record),
        "duration": duration,
        "times": _plain(times),
        "range": _plain(np.linalg.norm(states[:, :3] - docking_of(scenario).point, axis=1)),
        "speed": _plain(np.linalg.norm(states[:, 3:], axis=1)),
        "frames": _frames(scenario, times, states[:, :3], record.attitudes[kept]),
        "thrusters": _thrusters(record, duration),
        "thrust_share": _peaks(record.status_times, record.thrust_share),
        "solve_time": _peaks(record.status_times, record.solve_time),
        "phases": record.phases,
        "events": [asdict(event) for event in sorted(record.events, key=lambda item: item.time)],
    }


def campaign_data(results: CampaignResults) -> dict[str, Any]:
    """Return what the page shows of a campaign."""
    return {"kind": "campaign", **results.as_dict(), **_setting(results.campaign.scenario)}


def _setting(scenario: Scenario) -> dict[str, Any]:
    docking, corridor = docking_of(scenario), scenario.corridor
    return {
        "name": scenario.name,
        "scenario": scenario.source,
        "limits": asdict(docking.limits),
        "port": docking.port.tolist(),
        "point": docking.point.tolist(),
        "axis": docking.axis.tolist(),
        "across": perpendiculars(docking.axis).tolist(),
        "station_radius": docking.station_radius,
        "spin": math.hypot(*scenario.dynamics.angular_velocity),
        "corridor": corridor
        and {name: getattr(corridor, name) for name in ("half_angle", "range", "mouth_radius")},
    }


def _frames(
    scenario: Scenario, times: FloatArray, positions: FloatArray, attitudes: FloatArray
) -> dict[str, Any]:
    """Return the path in the station frame, and in one that matches it at t = 0 and never turns."""
    if not len(times):
        return {}
    frames = {}
    for name, spin in (("station", np.zeros(3)), ("inertial", scenario.dynamics.angular_velocity)):
        station = Rotation.from_rotvec(np.outer(times, spin))
        frames[name] = {
            "positions": _plain(station.apply(positions)),
            "body": _plain((station * Rotation.from_quat(attitudes)).as_quat()),
            "station": _plain(station.as_quat()),
        }
    return frames


def _thrusters(record: FlightRecord, duration: float) -> list[dict[str, Any]]:
    """Return each thruster's mean share of its full thrust, in equal bins of time."""
    vehicle, edges = record.scenario.vehicle, np.linspace(0, duration, _DUTY_BINS + 1)
    times = np.append(record.command_times, duration)
    impulses = record.accelerations / vehicle.max_accelerations * np.diff(times)[:, None]
    thrusters = []
    for index, thruster in enumerate(vehicle.thrusters):
        total = np.interp(edges, times, np.append(0.0, np.cumsum(impulses[:, index])))
        duty = np.round(np.diff(total) / np.diff(edges), 2)
        thrusters.append({"name": thruster.name or str(index), "duty": _plain(duty)})
    return thrusters


def _peaks(times: FloatArray, values: FloatArray) -> dict[str, Any]:
    """Thin a series, keeping the largest value of each stretch so that no spike is lost."""
    kept = _evenly(len(times))
    peaks = np.fmax.reduceat(values, kept) if len(kept) else values
    return {"times": _plain(times[kept]), "values": _plain(peaks)}


def _evenly(count: int) -> IntArray:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.intp)


def _plain(array: FloatArray) -> list[Any]:
    """Return nested lists of short numbers, with None for what is not finite."""
    if array.ndim > 1:
        return [_plain(row) for row in array]
    return [float(f"{x:.{_DIGITS}g}") if math.isfinite(x) else None for x in array.tolist()]
