"""Turn a recording into the flight record that reports are made from."""

import bisect
import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Command, Ending, Estimate, Event, Learnt, Level, Status
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import perpendiculars
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.recording import COMMANDS, ESTIMATES, Recording
from lcvx_guidance.rigs.inputs.smoothing import local_slopes
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.simulation.flight_record import FlightLog, FlightRecord
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit
from lcvx_guidance.simulation.scoring.contact import Contact, PathJudge
from lcvx_guidance.simulation.scoring.stops import Arrival, StopWatch
from lcvx_guidance.simulation.scoring.summary import FlightSummary

_SMOOTHING = 0.25  # Velocities that a bag lacks come from the positions within ± this [s].


def record_from_bag(path: str | Path, scenario: Scenario | None = None) -> FlightRecord:
    """Return the recorded flight. Its path is the estimates, since a bag holds no truth.

    Raises:
        InputError: The bag cannot be read, or holds no flight.
    """
    recording = Recording(path, scenario)
    commands = (item for kind, _, item in recording.unconverted_items() if kind == COMMANDS)
    first = next(commands, None)
    if first is None:
        raise InputError(f"{path} ends before its first command: nothing to report.")
    if first.time == 0.0:  # Under `use_sim_time`, that is the stamp until /clock comes.
        first = next((command for command in commands if command.time), first)
    flight = _RecordedFlight(recording.scenario, first)
    for kind, _, item in recording.items("status", "learnt", "events"):
        flight.add(kind, item)
    flight.trace_path()
    if recording.bag.damage:
        flight.log.add_note(flight.command.time, "warning", "bag_damaged", recording.bag.damage)
    return flight.log.record(flight.summary(), estimated=True)


class _RecordedFlight:
    def __init__(self, scenario: Scenario, first: Command) -> None:
        self._scenario, self._start = scenario, first.time
        self.log, self.command = FlightLog(scenario, first.time), first
        self._judge, self._audit = PathJudge(scenario), CommandAudit(scenario.vehicle)
        self._estimates: list[Estimate] = []
        self._contacts: list[Contact] = []
        self._status = Status(first.time, Phase.WAITING)
        self._learnt = Learnt()
        self._stops, self._arrived_at = StopWatch(scenario), math.nan
        self._withdrawn = False
        self._delta_v, self._valve_cycles = 0.0, int(first.on.sum())

    def add(self, kind: str, item: Any) -> None:
        if kind == ESTIMATES:
            self._estimates.append(item)
        elif kind == COMMANDS and (item.time or not self._start):
            self._add_command(item)
        elif kind == "status":
            time, phase = seconds(item.header.stamp) or self._start, Phase[item.phase.upper()]
            gauges = item.time_to_go, item.thrust_share, item.solve_time
            self._status = replace(Status(time, phase, *gauges), learnt=self._learnt)
            self.log.add_status(time, self._status)
        elif kind == "learnt":
            self._learnt = Learnt(*(getattr(item, figure.name) for figure in fields(Learnt)))
        elif kind == "events":
            time = seconds(item.header.stamp) or self._start
            self.log.add_event(time, Event(time, Level(item.level), item.code, item.message))
        elif kind == journal.TOPIC and item["call"] == "outcome":
            self._add_outcome(item)

    def trace_path(self) -> None:
        """Log and judge the estimates, once all are known."""
        times = np.array([estimate.time for estimate in self._estimates])
        positions = np.array([estimate.position for estimate in self._estimates])
        slopes = local_slopes(times, positions, _SMOOTHING)
        stations = self._station_attitudes()
        for estimate, slope, station in zip(self._estimates, slopes, stations, strict=True):
            velocity, rate = estimate.velocity, estimate.angular_velocity
            velocity = slope if velocity is None or not velocity.any() else velocity
            rate = np.zeros(3) if rate is None else rate
            state = Truth((*estimate.position, *velocity), estimate.attitude, rate)
            self.log.add_state(estimate.time, state, station_attitude=station)
            self._stops.update(estimate.time - self._start, None, state.translation)
            self._judge.add(estimate.time - self._start, state)

    def summary(self) -> FlightSummary:
        """Prefer guidance's own contact figures: it filters what the judge sees raw."""
        contact = next(iter(self._contacts), None if self._withdrawn else self._judge.contact)
        arrival = self._arrival()
        end = contact or arrival
        return FlightSummary(
            contact=contact,
            duration=end.time if end else self.command.time - self._start,
            holding=self._status.phase is Phase.HOLD,
            passes=self._judge.passes,
            illegal_commands=self._audit.illegal,
            broken_rules=dict(self._audit.broken_rules),
            delta_v=self._delta_v,
            valve_cycles=self._valve_cycles,
            corridor_intrusion=self._judge.intrusion,
            corridor_overspeed=self._judge.overspeed,
            margins=self._judge.constraints.margins,
            closest_drift=self._judge.constraints.closest_drift,
            waypoints=self._stops.visits,
            arrival=arrival,
        )

    def _arrival(self) -> Arrival | None:
        """Return when guidance arrived at a place, and how the last estimate until then stood."""
        before = [each for each in self._estimates if each.time <= self._arrived_at]
        if not before:
            return None
        velocity = before[-1].velocity
        distance = math.dist(before[-1].position, docking_of(self._scenario).point)
        speed = math.nan if velocity is None else math.hypot(*velocity)
        return Arrival(self._arrived_at - self._start, distance, speed)

    def _station_attitudes(self) -> list[tuple[float, ...] | None]:
        """Return the target's last measured attitude at each estimate, if it ever was measured."""
        known = [i for i, each in enumerate(self._estimates) if each.station_attitude is not None]
        if not known:
            return [None] * len(self._estimates)
        nearest = (known[max(bisect.bisect(known, i) - 1, 0)] for i in range(len(self._estimates)))
        return [tuple(np.asarray(self._estimates[i].station_attitude).tolist()) for i in nearest]

    def _add_command(self, command: Command) -> None:
        last, self.command = self.command, command
        self.log.add_command(command)
        self._audit.check(command)
        held = min(max(command.time - last.time, 0.0), last.valid_for)
        self._delta_v += held * float(last.acceleration.sum())
        self._valve_cycles += int((command.on & ~last.on).sum())

    def _add_outcome(self, outcome: journal.Entry) -> None:
        ending = Ending(outcome["ending"])
        if ending is Ending.ARRIVED:
            self._arrived_at = outcome["time"]
        elif ending is Ending.CONTACT_WITHDRAWN:
            self._withdrawn = True
            del self._contacts[-1:]
        elif ending in (Ending.DOCKED, Ending.CONTACT_OUT_OF_LIMITS) and self._estimates:
            self._contacts.append(self._contact_of(outcome, ending is Ending.DOCKED))

    def _contact_of(self, outcome: journal.Entry, docked: bool) -> Contact:
        # The outcome gives the size of the miss, and the last estimate gives its direction.
        docking, vehicle = docking_of(self._scenario), self._scenario.vehicle
        last = self._estimates[-1]
        probe = Rotation.from_quat(last.attitude).apply(vehicle.probe)
        aside = perpendiculars(docking.axis) @ (last.position + probe - docking.port)
        across, up = aside * outcome["lateral_miss"] / (np.linalg.norm(aside) or 1.0)
        return Contact(
            time=outcome["time"] - self._start,
            lateral_miss=outcome["lateral_miss"],
            closing_speed=outcome["closing_speed"],
            lateral_speed=outcome["lateral_speed"],
            attitude_error=outcome["attitude_error"] if vehicle.is_rigid_body else None,
            offset=(float(across), float(up)),
            broken_limits=() if docked else (outcome["message"],),
        )
