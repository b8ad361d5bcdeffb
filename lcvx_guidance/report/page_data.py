"""Reduce a flight or a campaign to the plain data that the page draws."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import perpendiculars
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.report.learning import flaw_rows, learnt_rows
from lcvx_guidance.report.path_data import path_data
from lcvx_guidance.report.thinning import MOST_POINTS, peaks, plain
from lcvx_guidance.simulation.campaigns.results import CampaignResults
from lcvx_guidance.simulation.flight_record import FlightRecord

_DUTY_BINS = 600


def flight_data(record: FlightRecord) -> dict[str, Any]:
    """Return what the page shows of one flight."""
    ends = [series[-1] for series in (record.times, record.command_times) if len(series)]
    duration = float(max([record.summary.duration, *ends])) or 1.0
    return {
        "kind": "flight",
        **_setting(record.scenario),
        "origin": _origin(record.seed, record.run, record.version, record.date),
        "summary": record.summary.as_dict(),
        "estimated": record.estimated,
        "learnt": learnt_rows(record),
        "flaws": flaw_rows(record),
        "duration": duration,
        **path_data(record),
        "spent": _spent(record, duration),
        "thrusters": _thrusters(record, duration),
        "thrust_share": peaks(record.status_times, record.thrust_share),
        "solve_time": peaks(record.status_times, record.solve_time),
        "phases": record.phases,
        "events": [asdict(event) for event in sorted(record.events, key=lambda item: item.time)],
    }


def campaign_data(results: CampaignResults) -> dict[str, Any]:
    """Return what the page shows of a campaign."""
    campaign = results.campaign
    return {
        "kind": "campaign",
        **results.as_dict(),
        **_setting(campaign.scenario),
        "origin": _origin(campaign.seed, None, results.version, results.date),
    }


def _origin(seed: int | None, run: int | None, version: str | None, date: str | None) -> list[str]:
    """Return what the source says of its making. Old files and bags say little or nothing."""
    facts = (("Seed {}", seed), ("Run {}", run), ("lcvx_guidance {}", version), ("{} UTC", date))
    return [text.format(value) for text, value in facts if value is not None]


def _setting(scenario: Scenario) -> dict[str, Any]:
    docking, corridor = docking_of(scenario), scenario.corridor
    return {
        "name": scenario.name,
        "scenario": scenario.source,
        "goal": "port" if docking.contact else "target",
        "limits": asdict(docking.limits),
        "port": docking.port.tolist(),
        "point": docking.point.tolist(),
        "axis": docking.axis.tolist(),
        "across": perpendiculars(docking.axis).tolist(),
        "station_radius": docking.station_radius,
        "spin": math.hypot(*scenario.dynamics.angular_velocity),
        "varying": scenario.dynamics.is_varying,
        "corridor": corridor
        and {name: getattr(corridor, name) for name in ("half_angle", "range", "mouth_radius")},
        "waypoints": [
            {
                "name": f"W{number}",
                "position": waypoint.position.tolist(),
                "time": waypoint.time,
                "wait": waypoint.wait if math.isfinite(waypoint.wait) else None,
            }
            for number, waypoint in enumerate(scenario.waypoints, start=1)
        ],
    }


def _spent(record: FlightRecord, duration: float) -> dict[str, Any]:
    """Return the Δv so far: the true one if the record has it, and else the commanded."""
    times, spent, is_commanded = record.times, record.spent, not len(record.spent)
    if is_commanded:
        times = np.append(record.command_times, duration)
        spent = np.append(0.0, np.cumsum(record.accelerations.sum(axis=1) * np.diff(times)))
    shown = np.linspace(0.0, duration, MOST_POINTS // 2)
    values = plain(np.interp(shown, times, spent), 4)
    return {"times": plain(shown), "values": values, "commanded": is_commanded}


def _thrusters(record: FlightRecord, duration: float) -> list[dict[str, Any]]:
    """Return each thruster's mean share of its full thrust, in equal bins of time."""
    vehicle, edges = record.scenario.vehicle, np.linspace(0, duration, _DUTY_BINS + 1)
    times = np.append(record.command_times, duration)
    impulses = record.accelerations / vehicle.max_accelerations * np.diff(times)[:, None]
    thrusters = []
    for index, thruster in enumerate(vehicle.thrusters):
        total = np.interp(edges, times, np.append(0.0, np.cumsum(impulses[:, index])))
        duty = np.diff(total) / np.diff(edges)
        thrusters.append({"name": thruster.name or str(index), "duty": plain(duty.round(4), 2)})
    return thrusters
