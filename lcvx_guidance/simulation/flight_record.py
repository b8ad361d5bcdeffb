"""Everything that happened in one flight, as arrays that can be saved and loaded."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically
from lcvx_guidance.flight.phases import AT_PORT, Phase
from lcvx_guidance.flight.signals import Command, Event, Learnt, Status
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.migrations import upgrade_flight
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.plant.rotations import Floats
from lcvx_guidance.simulation.scoring.summary import GO_AROUND, FlightSummary

FORMAT = "lcvx flight 2"
FAULT_LEVEL = "fault"  # of a note on an injected fault; the law's are info, warning and error

_DENSE_START, _DENSE_AFTER_FAULT, _DENSE_BEFORE_CONTACT = 300.0, 60.0, 30.0  # s
_SPARSE_PERIOD = 0.999  # s, with room for rounding
_WHOLE_COMMANDS = 20_000  # Later ones are logged only where they change a valve.


def _empty(*columns: int) -> Callable[[], FloatArray]:
    return lambda: np.zeros((0, *columns))


@dataclass(frozen=True)
class Note:
    """Something that happened: an event of the flight law, or a fault that was injected."""

    time: float
    level: str
    code: str
    message: str


@dataclass(frozen=True, eq=False)
class FlightRecord:
    """One flight. Times count from its start, and states are in the station frame. SI units.

    Attributes:
        states: (times, 6) position and velocity of the centre of mass.
        attitudes: (times, 4) (x, y, z, w) quaternions of the body.
        accelerations: (command_times, thrusters) as commanded; zero when off.
        time_to_go, thrust_share, solve_time: One per status time; NaN where there was none.
        phases: The time at which each phase began, and its name.
        estimated: Whether the states are estimates, as in a recording, and not the truth.
        learnt: The figures of `Learnt` that the law last gave in free flight, by name.
        truth: The true values of such figures, where they are known.
        flaws: The settings that a rough world drew. None in any other.
        spent: (times,) the true Δv so far. Empty in a recording.
        station_attitudes: (times, 4) of a tumbling station in inertial space. Otherwise empty.
        planned_times, planned_states, planned_spent: The mission's plan from the true start, with
            its holds, and the Δv that it has spent by each time. Empty if there is none.
        seed, run: What flies it again. `run` is None outside a campaign.
        version, date: Of the software that flew it, and the day in UTC.
    """

    scenario: Scenario
    summary: FlightSummary
    times: FloatArray
    states: FloatArray
    attitudes: FloatArray
    command_times: FloatArray
    accelerations: FloatArray
    status_times: FloatArray
    time_to_go: FloatArray
    thrust_share: FloatArray
    solve_time: FloatArray
    phases: tuple[tuple[float, str], ...]
    events: tuple[Note, ...]
    estimated: bool = False
    learnt: dict[str, float] = field(default_factory=dict)
    truth: dict[str, float] = field(default_factory=dict)
    flaws: dict[str, Any] | None = None
    spent: FloatArray = field(default_factory=_empty())
    station_attitudes: FloatArray = field(default_factory=_empty(4))
    planned_times: FloatArray = field(default_factory=_empty())
    planned_states: FloatArray = field(default_factory=_empty(6))
    planned_spent: FloatArray = field(default_factory=_empty())
    seed: int | None = None
    run: int | None = None
    version: str | None = None
    date: str | None = None

    def save(self, path: str | Path) -> None:
        """Write a NumPy archive, atomically. The scenario is kept as its file's text."""
        header = {
            "format": FORMAT,
            "name": self.scenario.name,
            "source": self.scenario.source,
            "summary": self.summary.as_dict(),
            "phases": self.phases,
            "events": [vars(event) for event in self.events],
            **{name: getattr(self, name) for name in _PLAIN},
        }
        archive = io.BytesIO()
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        np.savez_compressed(archive, header=json.dumps(header), **arrays)
        write_atomically(path, archive.getvalue())

    @classmethod
    def load(cls, path: str | Path) -> "FlightRecord":
        """Read what `save` wrote."""
        try:
            with open(path, "rb") as file, np.lib.npyio.NpzFile(file) as archive:
                header = upgrade_flight(json.loads(str(archive["header"])))
                if header["format"] != FORMAT:
                    raise InputError(
                        f"{path} has the format {header['format']!r}, and this version reads "
                        f"{FORMAT!r}. Open it with the version that wrote it."
                    )
                stored = {name: header[name] for name in _PLAIN if name in header}
                stored |= {name: archive[name] for name in _ARRAYS if name in archive}
                return cls(
                    scenario=parse_scenario(header["source"], header["name"]),
                    summary=FlightSummary.from_dict(header["summary"]),
                    phases=tuple((time, name) for time, name in header["phases"]),
                    events=tuple(Note(**event) for event in header["events"]),
                    **stored,
                )
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{path} is not a whole flight record ({error}). `lcvx simulate --save` writes one."
            ) from error


_ARRAYS = [item.name for item in fields(FlightRecord) if item.type is FloatArray]
# JSON holds these as they are.
_PLAIN = ("estimated", "learnt", "truth", "flaws", "seed", "run", "version", "date")


def _known(figures: Learnt) -> dict[str, float]:
    return {name: float(value) for name, value in vars(figures).items() if math.isfinite(value)}


class FlightLog:
    """Collects a flight as it happens, from the simulator or from a recording."""

    def __init__(self, scenario: Scenario, start_time: float = 0.0) -> None:
        self._scenario = scenario
        self._start_time = start_time
        self._times: list[float] = []
        self._truths: list[Truth] = []
        self._spent: list[float] = []
        self._station_attitudes: list[Floats] = []
        self._point = [0.0] * 3 if scenario.docking is None else scenario.docking.point.tolist()
        self._dense_until = start_time + _DENSE_START
        self._repeat: Command | None = None
        self._command_times: list[float] = []
        self._accelerations: list[FloatArray] = []
        self._gauges: list[tuple[float | None, ...]] = []
        self._phases: list[tuple[float, str]] = []
        self._phase: Phase | None = None
        self._events: list[Note] = []
        self._learnt = Learnt()

    def wants(self, time: float, truth: Truth, phase: Phase | None) -> bool:
        """Return whether a state is worth logging: one a second, where a long flight is quiet."""
        if time < self._dense_until or phase is not self._phase or not self._times:
            return True
        position, velocity = truth.translation[:3], truth.translation[3:]
        is_near = math.dist(position, self._point) < _DENSE_BEFORE_CONTACT * math.hypot(*velocity)
        return is_near or time - self._times[-1] >= _SPARSE_PERIOD

    def add_state(
        self,
        time: float,
        truth: Truth,
        spent: float | None = None,
        station_attitude: Floats | None = None,
    ) -> None:
        """Log where the chaser is. Give each of the other two always, or never."""
        self._times.append(time)
        self._truths.append(truth)
        if spent is not None:
            self._spent.append(spent)
        if station_attitude is not None:
            self._station_attitudes.append(station_attitude)

    def add_command(self, command: Command) -> None:
        """Log a command at its stamp."""
        logged, self._repeat = self._accelerations, command
        if len(logged) < _WHOLE_COMMANDS or command.acceleration.tobytes() != logged[-1].tobytes():
            self._log_command(command)

    def _log_command(self, command: Command) -> None:
        self._command_times.append(command.time)
        self._accelerations.append(command.acceleration)
        self._repeat = None

    def add_status(self, time: float, status: Status) -> None:
        """Log the gauges, and the phase if it has changed."""
        time -= self._start_time
        self._gauges.append((time, status.time_to_go, status.thrust_share, status.solve_time))
        if status.phase not in AT_PORT and any(map(math.isfinite, vars(status.learnt).values())):
            self._learnt = status.learnt
        if status.phase is not self._phase:
            self._phase = status.phase
            self._phases.append((time, status.phase.name.lower()))

    def add_event(self, time: float, event: Event) -> None:
        """Log an event of the flight law."""
        self.add_note(time, event.level.name.lower(), event.code, event.message)

    def add_note(self, time: float, level: str, code: str, message: str) -> None:
        """Log anything else."""
        if level == FAULT_LEVEL:
            self._dense_until = max(self._dense_until, time + _DENSE_AFTER_FAULT)
        self._events.append(Note(time - self._start_time, level, code, message))

    def record(
        self, summary: FlightSummary, estimated: bool = False, truth: Learnt | None = None
    ) -> FlightRecord:
        """Return what has been logged, with the go-arounds among its events in the summary."""
        if self._repeat is not None:  # It marks where the commands end.
            self._log_command(self._repeat)
        go_arounds = sum(event.code == GO_AROUND for event in self._events)
        gauges = np.array(self._gauges, dtype=float).reshape(-1, 4)
        gauges[~np.isfinite(gauges)] = math.nan
        thrusters = len(self._scenario.vehicle.thrusters)
        return FlightRecord(
            scenario=self._scenario,
            summary=replace(summary, go_arounds=go_arounds),
            times=np.array(self._times) - self._start_time,
            states=np.array([state.translation for state in self._truths]).reshape(-1, 6),
            attitudes=np.array([state.attitude for state in self._truths]).reshape(-1, 4),
            command_times=np.array(self._command_times) - self._start_time,
            accelerations=np.array(self._accelerations).reshape(-1, thrusters),
            status_times=gauges[:, 0],
            time_to_go=gauges[:, 1],
            thrust_share=gauges[:, 2],
            solve_time=gauges[:, 3],
            phases=tuple(self._phases),
            events=tuple(self._events),
            estimated=estimated,
            learnt=_known(self._learnt),
            truth=_known(truth or Learnt()),
            spent=np.array(self._spent),
            station_attitudes=np.array(self._station_attitudes).reshape(-1, 4),
        )
