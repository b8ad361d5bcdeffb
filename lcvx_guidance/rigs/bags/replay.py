"""Run a recording's estimates through the flight law again, and compare the commands."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.guidance.plan_service import InProcessSolver, SolverDiedError, SolveResult
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.recording import COMMANDS, ESTIMATES, Recording
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter

# Commands are the same if they agree to this share of full thrust.
TOLERANCE = 1e-6
# A stamp is a float rounded to nanoseconds, which near today's dates loses a little more [s].
SAME_STAMP = 1e-6
_OPERATOR_CALLS = (
    "reject",
    "dock",
    "go",
    "abort",
    "kill",
    "release",
    "report_thruster",
    "report_contact",
)


@dataclass
class Difference:
    """A stretch of commands that all differ.

    Attributes:
        start, end: The first and last of them, from the recording's first command [s].
        recorded, replayed: Each thruster's acceleration in the first of them [m/s²].
    """

    start: float
    end: float
    commands: int
    recorded: list[float]
    replayed: list[float]


@dataclass
class Comparison:
    """How many estimates and commands a replay went through, and where it differed."""

    estimates: int = 0
    commands: int = 0
    differences: list[Difference] = field(default_factory=list)

    @property
    def differing(self) -> int:
        """The number of commands that differ."""
        return sum(difference.commands for difference in self.differences)


class _ScriptedSolver(InProcessSolver):
    """Solves anew, but is late or dies where the recorded solver did."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.script: deque[str] = deque()

    def poll(self) -> SolveResult | None:
        answer = self.script.popleft() if self.script else journal.READY
        if answer == journal.DIED:
            raise SolverDiedError("the recorded solver died here")
        return super().poll() if answer == journal.READY else None


class _Rerun:
    """A fresh flight law, and the newest command that it gave."""

    def __init__(self, scenario: Scenario) -> None:
        self._solver = _ScriptedSolver(scenario)
        self.law = FlightLaw(scenario, self._solver)
        self._tick: tuple[float, Command] | None = None
        self.unobserved: deque[Estimate] = deque()

    def follow(self, entry: journal.Entry) -> None:
        call, arguments = entry["call"], entry.get("arguments", ())
        self._solver.script = deque(entry.get("polls", ()))
        if call == "tick":
            self._tick = (arguments[0], self.law.tick(*arguments))
        elif call == "observe":
            self._observe(*arguments)
        elif call in _OPERATOR_CALLS:
            getattr(self.law, call)(*arguments)

    def command_at(self, stamp: float) -> Command:
        """Return the command with that stamp. What a node sends without a tick is all-off."""
        tick, self._tick = self._tick, None
        if tick is not None and abs(tick[0] - stamp) < SAME_STAMP:
            return tick[1]
        return self.law.all_off(stamp)

    def _observe(self, stamp: float, now: float) -> None:
        """Hand over the estimate with that stamp, and drop any that the node passed over."""
        if any(estimate.time == stamp for estimate in self.unobserved):
            while (estimate := self.unobserved.popleft()).time != stamp:
                pass
            self.law.observe(estimate, now)


def replay(recording: Recording) -> Comparison:
    """Return how the flight law's commands compare with the recorded ones.

    The estimates stay as recorded, so after a first difference the flight is no longer the one
    that the new commands would have caused. Without a journal, each estimate is taken to reach
    the law just before the next command in the bag, and every solve to be on time.

    Raises:
        InputError: The recording holds no command or, without a journal, no usable estimate.
    """
    scenario, comparison = recording.scenario, Comparison()
    rerun = _Rerun(scenario)
    first_stamp, differed = 0.0, False
    items = ((kind, item) for kind, _, item in recording.converted_items(EstimateConverter))
    for kind, item in items if recording.journalled else _with_guessed_journal(items):
        if kind == journal.TOPIC:
            if item["call"] == "start":
                rerun = _Rerun(journal.as_started(scenario, item))
            rerun.follow(item)
        elif kind == ESTIMATES:
            comparison.estimates += 1
            rerun.unobserved.append(item)
        elif kind == COMMANDS:
            first_stamp = first_stamp or item.time  # A stamp of zero is from before /clock came.
            replayed = rerun.command_at(item.time)
            differs = _differ(item, replayed, scenario)
            comparison.commands += 1
            if differs:
                _note(comparison.differences, item.time - first_stamp, item, replayed, differed)
            differed = differs
    if not comparison.commands:
        raise InputError(f"{recording.bag.path} ends before its first command: nothing to replay.")
    if recording.dropped and not (comparison.estimates or recording.journalled):
        raise InputError(f"{recording.bag.path} holds no usable estimate: {recording.dropped}.")
    return comparison


def _with_guessed_journal(items: Iterator[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Put in the calls that a node makes. Log times are not used: they may be on another clock."""
    stamps: list[float] = []
    held: tuple[Command, list[float]] | None = None
    for kind, item in items:
        if kind == ESTIMATES:
            stamps.append(item.time)
            yield kind, item
        elif kind == COMMANDS and item.time > 0.0:
            if held is not None:
                yield from _tick(*held)
            held, stamps = (item, stamps), []
        else:
            yield kind, item
    if held is not None:  # A last all-off is what a node sends as it stops, without a tick.
        yield from _tick(*held) if held[0].on.any() else [(COMMANDS, held[0])]


def _tick(command: Command, stamps: list[float]) -> Iterator[tuple[str, Any]]:
    for stamp in stamps:
        yield journal.TOPIC, {"call": "observe", "arguments": (stamp, command.time)}
    yield journal.TOPIC, {"call": "tick", "arguments": (command.time,)}
    yield COMMANDS, command


def _differ(recorded: Command, replayed: Command, scenario: Scenario) -> bool:
    one, other = (each.acceleration[:, None] * each.directions for each in (recorded, replayed))
    error = np.linalg.norm(one - other, axis=1) / scenario.vehicle.max_accelerations
    return not (np.array_equal(recorded.on, replayed.on) and error.max() <= TOLERANCE)


def _note(
    differences: list[Difference], time: float, recorded: Command, replayed: Command, goes_on: bool
) -> None:
    if not goes_on:
        both = recorded.acceleration.tolist(), replayed.acceleration.tolist()
        differences.append(Difference(time, time, 0, *both))
    differences[-1].end = time
    differences[-1].commands += 1
