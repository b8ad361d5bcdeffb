"""Turn a recording into the flight record that reports are made from."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Ending, Event, Level, Status
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import perpendiculars
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.recording import COMMANDS, ESTIMATES, Recording
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.simulation.flight_record import FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit
from lcvx_guidance.simulation.scoring.contact import Contact, PathJudge
from lcvx_guidance.simulation.scoring.summary import FlightSummary


def record_from_bag(path: str | Path, scenario: Scenario | None = None) -> FlightRecord:
    """Return the recorded flight. Its path is the estimates, since a bag holds no truth.

    Raises:
        InputError: The bag cannot be read, or holds no flight.
    """
    recording = Recording(path, scenario)
    commands = (item for kind, _, item in recording.items() if kind == COMMANDS)
    first = next(commands, None)
    if first is None:
        raise InputError(f"{path} ends before its first command: nothing to report.")
    flight = _RecordedFlight(recording.scenario, first)
    for kind, _, item in recording.items("status", "events"):
        flight.add(kind, item)
    if recording.bag.damage:
        flight.log.add_note(flight.command.time, "warning", "bag_damaged", recording.bag.damage)
    return flight.log.record(flight.summary(), estimated=True)


class _RecordedFlight:
    def __init__(self, scenario: Scenario, first: Command) -> None:
        self._scenario, self._start = scenario, first.time
        self.log, self.command = FlightLog(scenario, first.time), first
        self._judge, self._audit = PathJudge(scenario), CommandAudit(scenario.vehicle)
        self._state: Truth | None = None
        self._contact: Contact | None = None
        self._holding = False
        self._delta_v, self._valve_cycles = 0.0, int(first.on.sum())

    def add(self, kind: str, item: Any) -> None:
        if kind == ESTIMATES:
            state = Truth((*item.position, *item.velocity), item.attitude, item.angular_velocity)
            self.log.add_state(item.time, state)
            self._judge.add(item.time - self._start, state)
            self._state = state
        elif kind == COMMANDS:
            self._add_command(item)
        elif kind == "status":
            time, phase = seconds(item.header.stamp), Phase[item.phase.upper()]
            gauges = item.time_to_go, item.thrust_share, item.solve_time
            self.log.add_status(time, Status(time, phase, *gauges))
            self._holding = phase is Phase.HOLD
        elif kind == "events":
            time = seconds(item.header.stamp)
            self.log.add_event(time, Event(time, Level(item.level), item.code, item.message))
        elif kind == journal.TOPIC and item["call"] == "outcome":
            self._contact = self._contact or self._contact_of(item)

    def summary(self) -> FlightSummary:
        """Prefer guidance's own contact figures: it filters what the judge sees raw."""
        contact = self._contact or self._judge.contact
        return FlightSummary(
            contact=contact,
            duration=contact.time if contact else self.command.time - self._start,
            holding=self._holding,
            passes=self._judge.passes,
            illegal_commands=self._audit.illegal,
            broken_rules=dict(self._audit.broken_rules),
            delta_v=self._delta_v,
            valve_cycles=self._valve_cycles,
            corridor_intrusion=self._judge.intrusion,
            corridor_overspeed=self._judge.overspeed,
        )

    def _add_command(self, command: Command) -> None:
        last, self.command = self.command, command
        self.log.add_command(command)
        self._audit.check(command)
        held = min(max(command.time - last.time, 0.0), last.valid_for)
        self._delta_v += held * float(last.acceleration.sum())
        self._valve_cycles += int((command.on & ~last.on).sum())

    def _contact_of(self, outcome: journal.Entry) -> Contact | None:
        ending, vehicle = Ending(outcome["ending"]), self._scenario.vehicle
        if ending not in (Ending.DOCKED, Ending.CONTACT_OUT_OF_LIMITS) or self._state is None:
            return None
        # The outcome gives the size of the miss, and the last estimate gives its direction.
        docking = docking_of(self._scenario)
        probe = Rotation.from_quat(self._state.attitude).apply(vehicle.probe)
        aside = perpendiculars(docking.axis) @ (self._state.translation[:3] + probe - docking.port)
        across, up = aside * outcome["lateral_miss"] / (np.linalg.norm(aside) or 1.0)
        return Contact(
            time=outcome["time"] - self._start,
            lateral_miss=outcome["lateral_miss"],
            closing_speed=outcome["closing_speed"],
            lateral_speed=outcome["lateral_speed"],
            attitude_error=outcome["attitude_error"] if vehicle.is_rigid_body else None,
            offset=(float(across), float(up)),
            broken_limits=() if ending is Ending.DOCKED else (outcome["message"],),
        )
