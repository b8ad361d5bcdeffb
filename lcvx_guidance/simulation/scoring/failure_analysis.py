"""What is kept of a simulated flight: its figures, and the explanation of a hard contact."""

from bisect import bisect_left
from functools import partial
from typing import Any

import numpy as np

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.simulation.flight_record import FAULT_LEVEL, FlightRecord, Note
from lcvx_guidance.simulation.plant.thrusters import TrueThrusters
from lcvx_guidance.simulation.plant.true_world import true_dynamics
from lcvx_guidance.simulation.scoring.contact import Contact
from lcvx_guidance.simulation.scoring.escape import Escape, find_escape

_UNPOWERED = (Phase.WAITING.value, Phase.ADRIFT.value)
_TOLD = "thruster_reported"  # The law hears of this fault before it shows.


def findings(
    record: FlightRecord,
    thrusters: TrueThrusters,
    minimum_time: float | None,
    dynamics: Dynamics | None = None,
) -> dict[str, Any]:
    """Return a flight's figures for JSON. They hold nothing that depends on the machine's speed.

    Args:
        dynamics: The true ones, as the plant drew them.
    """
    summary, contact = record.summary, record.summary.contact
    fault = next((event for event in record.events if event.level == FAULT_LEVEL), None)
    figures = {
        **summary.as_dict(),
        "start": record.scenario.start.tolist(),
        "minimum_time": minimum_time,
        "time_ratio": summary.duration / minimum_time if minimum_time and summary.docked else None,
        "last_phase": record.phases[-1][1],
        "warnings": list(dict.fromkeys(alarm.code for alarm in _alarms(record.events))),
        "fault": fault and fault.code,
        "fault_time": fault and fault.time,
        "learnt": record.learnt,
        "truth": record.truth,
        "rough": record.flaws,
        "explanation": "",
        "escape_existed": None,
        "escape_window": None,
    }
    if contact is None or contact.docked:
        return figures
    if fault is None or fault.time >= contact.time:
        sentences = ["No fault had begun", *_response(record, contact, None)]
    else:
        dynamics = dynamics or true_dynamics(record.scenario)
        sentences, window = _circumstances(record, thrusters, dynamics, fault)
        sentences += _response(record, contact, fault)
        figures |= {"escape_existed": window is not None, "escape_window": window}
    return {**figures, "explanation": ". ".join(sentences) + "."}


def _alarms(events: tuple[Note, ...]) -> list[Note]:
    return [event for event in events if event.level in ("warning", "error")]


def _response(record: FlightRecord, contact: Contact, fault: Note | None) -> list[str]:
    """Return what guidance did between the fault and the contact."""
    since_fault = record.events[record.events.index(fault) if fault else 0 :]
    sentences = ["Guidance gave no warning"]
    if alarms := [alarm for alarm in _alarms(since_fault) if alarm.time <= contact.time]:
        codes = ", ".join(dict.fromkeys(alarm.code for alarm in alarms))
        sentences = [f"Guidance first warned at {alarms[0].time:.1f} s ({codes})"]
    phase_began, phase = [item for item in record.phases if item[0] <= contact.time][-1]
    if phase in _UNPOWERED:
        sentences.append(f"With no estimate to trust, it coasted from {phase_began:.1f} s")
    limits = ", ".join(contact.broken_limits)
    return [*sentences, f"Contact at {contact.time:.1f} s, in phase {phase}: {limits}"]


def _circumstances(
    record: FlightRecord, thrusters: TrueThrusters, dynamics: Dynamics, fault: Note
) -> tuple[list[str], float | None]:
    """Return the fault's story, and for how long after it showed there was an escape, if at all."""
    docking, seen = docking_of(record.scenario), _first_shown(record, thrusters, fault)
    state = _state_at(record, seen)
    axial_range, speed = (docking.point - state[:3]) @ docking.axis, state[3:] @ docking.axis
    when = f"That was at {fault.time:.1f} s"
    if seen > fault.time:
        when += f". It first showed in the thrust at {seen:.2f} s"
    where = f"{axial_range:.3g} m from the port's plane and closing at {speed:.3g} m/s"
    escape_at = partial(_escape_at, record, thrusters, dynamics)
    escape = escape_at(seen)
    sentences = [fault.message, f"{when}, {where}", _ways_out(escape)]
    if not escape.exists:
        return sentences, None
    later = record.times[(record.times > seen) & (record.times < record.summary.duration)]
    lost = bisect_left(later, True, key=lambda time: not escape_at(time).exists)
    window = float(later[lost - 1] - seen) if lost else 0.0
    latency = record.scenario.simulation.latency
    sentences.append(f"One remained for {window:.1f} s, and estimates were {latency:g} s late")
    return sentences, window


def _ways_out(escape: Escape) -> str:
    room = escape.braking_room
    if room is None:
        braking = "no braking could stop it"
    elif room > 0:
        return f"An escape existed: full braking would have stopped it {room:.3g} m short"
    else:
        braking = f"full braking would have overrun by {-room:.3g} m"
    if escape.can_dodge:
        return f"An escape existed: {braking}, but a dodge would have cleared the station"
    return f"No escape existed: {braking}, and no dodge cleared the station"


def _first_shown(record: FlightRecord, thrusters: TrueThrusters, fault: Note) -> float:
    """Return when a faulty thruster first disobeyed. Any other fault shows as it begins."""
    times = record.command_times
    in_force = (np.append(times[1:], np.inf) > fault.time) & (times < record.summary.duration)
    disobeyed = times[in_force & thrusters.disobeys(record.accelerations)]
    if fault.code == _TOLD or not len(disobeyed):
        return fault.time
    return max(fault.time, float(disobeyed[0]))


def _state_at(record: FlightRecord, time: float) -> FloatArray:
    # The port has stopped the later states, so none of them may be blended in.
    flown = record.times < record.summary.duration
    times, states = record.times[flown], record.states[flown]
    state = np.array([np.interp(time, times, column) for column in states.T])
    state[:3] += max(0.0, time - times[-1]) * state[3:]
    return state


def _escape_at(
    record: FlightRecord, thrusters: TrueThrusters, dynamics: Dynamics, time: float
) -> Escape:
    end = record.summary.duration
    # The Δv spent by then, for the blow-down, is the commanded impulse's share of the whole.
    edges = np.append(record.command_times, np.inf)
    by_then, in_all = (
        float(np.diff(np.minimum(edges, until)) @ record.accelerations.sum(axis=1))
        for until in (time, end)
    )
    thrust = thrusters.capability(thrusters.delta_v * by_then / (in_all or 1.0))
    attitude = record.attitudes[np.searchsorted(record.times, time, "right") - 1]
    state, horizon = _state_at(record, time), 2 * (end - time)
    return find_escape(record.scenario, thrust, state, attitude, horizon, dynamics.from_time(time))
