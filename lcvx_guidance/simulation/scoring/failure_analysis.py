"""What is kept of a simulated flight: its figures, and the explanation of a hard contact."""

from typing import Any

import numpy as np

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, rotation_matrix
from lcvx_guidance.model.cones import projection_length
from lcvx_guidance.model.vehicle import Thruster
from lcvx_guidance.simulation.flight_record import FAULT_LEVEL, FlightRecord, Note
from lcvx_guidance.simulation.plant.thrusters import TrueThrusters

_UNPOWERED = (Phase.WAITING.value, Phase.ADRIFT.value)


def findings(
    record: FlightRecord, thrusters: TrueThrusters, minimum_time: float | None
) -> dict[str, Any]:
    """Return a flight's figures for JSON. They hold nothing that depends on the machine's speed."""
    summary = record.summary
    fault = next((event for event in record.events if event.level == FAULT_LEVEL), None)
    return {
        **summary.as_dict(),
        "start": record.scenario.start.tolist(),
        "minimum_time": minimum_time,
        "time_ratio": summary.duration / minimum_time if minimum_time and summary.docked else None,
        "last_phase": record.phases[-1][1],
        "warnings": list(dict.fromkeys(alarm.code for alarm in _alarms(record.events))),
        "fault": fault and fault.code,
        "fault_time": fault and fault.time,
        "explanation": _explanation(record, thrusters, fault),
    }


def _alarms(events: tuple[Note, ...]) -> list[Note]:
    return [event for event in events if event.level in ("warning", "error")]


def _explanation(record: FlightRecord, thrusters: TrueThrusters, fault: Note | None) -> str:
    """Return what went wrong, how much room was left and what guidance did, for a hard contact."""
    contact = record.summary.contact
    if contact is None or contact.docked:
        return ""
    alarms = _alarms(record.events[record.events.index(fault) if fault else 0 :])
    sentences = _circumstances(record, thrusters, fault) if fault else ["No fault had begun"]
    if alarms:
        codes = ", ".join(dict.fromkeys(alarm.code for alarm in alarms))
        sentences.append(f"Guidance first warned at {alarms[0].time:.1f} s ({codes})")
    else:
        sentences.append("Guidance gave no warning")
    phase_began, phase = record.phases[-1]
    if phase in _UNPOWERED:
        sentences.append(f"With no estimate to trust, it coasted from {phase_began:.1f} s")
    limits = ", ".join(contact.broken_limits)
    sentences.append(f"Contact at {contact.time:.1f} s, in phase {phase}: {limits}")
    return ". ".join(sentences) + "."


def _circumstances(record: FlightRecord, thrusters: TrueThrusters, fault: Note) -> list[str]:
    docking = docking_of(record.scenario)
    index = min(int(np.searchsorted(record.times, fault.time)), len(record.times) - 1)
    height = float((docking.point - record.states[index, :3]) @ docking.axis)
    speed = float(record.states[index, 3:] @ docking.axis)
    backwards = -docking.axis @ rotation_matrix(record.attitudes[index])
    braking = _best_braking(record, thrusters, backwards)
    if braking > 0:
        needed = max(speed, 0.0) ** 2 / (2 * braking)
        verdict = "more than was left" if needed > height else f"which left {height - needed:.3g} m"
        room = f"Full braking from that instant needed {needed:.3g} m, {verdict}"
    else:
        room = "No net braking thrust was left"
    where = f"{height:.3g} m from the port's plane and closing at {speed:.3g} m/s"
    return [fault.message, f"That was at {fault.time:.1f} s, {where}", room]


def _best_braking(record: FlightRecord, thrusters: TrueThrusters, backwards: FloatArray) -> float:
    """Return the K best thrusters' push along a body direction, plus any stuck one's [m/s²].

    This ignores the frame's own accelerations, and whatever thrust steering would need.
    """
    vehicle = record.scenario.vehicle
    alignments = np.array([_alignment(thruster, backwards) for thruster in vehicle.thrusters])
    pushes = alignments * thrusters.gains * vehicle.max_accelerations
    stuck = thrusters.stuck_open > 0
    best = np.sort(np.maximum(pushes[~stuck], 0))[-vehicle.max_active :]
    return float(best.sum() + pushes[stuck].sum())


def _alignment(thruster: Thruster, direction: FloatArray) -> float:
    if thruster.facets is not None:
        return projection_length(thruster.facets, direction)
    return float(direction @ np.asarray(thruster.direction))
