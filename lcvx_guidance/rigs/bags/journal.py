"""What a replay needs beyond the topics: the scenario, and each call to the flight law.

The law reads no clock, so its commands follow from its calls and from when the solver answered.
Each entry is a JSON object whose `call` names a method of the law, `start` or `outcome`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.guidance.plan_service import (
    SolverDiedError,
    SolveRequest,
    SolveResult,
    SolverService,
)
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.signals import Command, Estimate, Outcome
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.scenario import Scenario

TOPIC = "journal"
# Format 2 adds the calls `report_contact` and `go`, what a law takes over from the last, and the
# `rig` settings for conventions and covariance.
FORMAT = 2
# What the solver service answered to a poll.
READY, PENDING, DIED = "ready", "pending", "died"
# The sections that ROS parameters can change after the file has been read.
_SECTIONS = ("guidance", "rig")

Entry = dict[str, Any]


def scenario_of(start: Entry) -> Scenario:
    """Return the scenario of a `start` entry, with the settings that were in force."""
    if start["format"] == 1:  # Such a flight ignored the covariances in its messages.
        start = {**start, "rig": {**start["rig"], "use_covariance": False}}
        guidance = start["guidance"]
        # It could also fly with commands that ran out early, which the law now refuses.
        if (guidance["command_timeout"] or 1.0) * guidance["command_rate"] < 1.0:
            start = {**start, "guidance": {**guidance, "command_timeout": None}}
    elif start["format"] != FORMAT:
        raise InputError(
            f"The recording has format {start['format']}; this version reads up to {FORMAT}."
        )
    scenario = parse_scenario(start["source"], start["name"])
    for name in _SECTIONS:
        values = {key: tuple(v) if isinstance(v, list) else v for key, v in start[name].items()}
        scenario = replace(scenario, **{name: replace(getattr(scenario, name), **values)})
    return scenario


def resumed(scenario: Scenario, epoch: float | None, waypoints_left: int | None) -> Scenario:
    """Return the scenario of a law that takes a flight over from another.

    Args:
        epoch: The stamp of the dynamics' time zero, if the scenario gives none [s].
        waypoints_left: How many are still to be flown to. The one before them is the new start.
    """
    dynamics, waypoints = scenario.dynamics, scenario.waypoints
    if epoch is not None and dynamics.is_varying and dynamics.epoch is None:
        scenario = replace(scenario, dynamics=replace(dynamics, epoch=epoch))
    if waypoints_left is not None and (passed := len(waypoints) - waypoints_left) > 0:
        scenario = replace(
            scenario, start=waypoints[passed - 1].state, waypoints=waypoints[passed:]
        )
    return scenario


def as_started(scenario: Scenario, start: Entry) -> Scenario:
    """Return the scenario as the law of a `start` entry took it over."""
    return resumed(scenario, start.get("epoch"), start.get("waypoints_left"))


class _WatchedSolver:
    """Notes what each poll of a solver service answered."""

    def __init__(self, service: SolverService) -> None:
        self._service = service
        self.polls: list[str] = []

    def submit(self, request: SolveRequest) -> None:
        self._service.submit(request)

    def poll(self) -> SolveResult | None:
        try:
            result = self._service.poll()
        except SolverDiedError:
            self.polls.append(DIED)
            raise
        self.polls.append(PENDING if result is None else READY)
        return result

    def restart(self) -> None:
        self._service.restart()


class JournalledLaw(FlightLaw):
    """The flight law, which also hands an entry to `write` for each call that can change it."""

    def __init__(
        self,
        write: Callable[[Entry], None],
        scenario: Scenario,
        service: SolverService,
        **more: Any,
    ) -> None:
        self._write, self._watched = write, _WatchedSolver(service)
        self._in_call = False
        self._journalled_outcome: Outcome | None = None
        settings = {name: asdict(getattr(scenario, name)) for name in _SECTIONS}
        origin = {"format": FORMAT, "name": scenario.name, "source": scenario.source}
        progress = {"epoch": scenario.dynamics.epoch, "waypoints_left": len(scenario.waypoints)}
        write({"call": "start", **origin, **progress, **settings})
        super().__init__(scenario, self._watched, **more)

    def observe(self, estimate: Estimate, now: float) -> None:
        """Journal the estimate by its stamp. Its figures are on the rig's own topic."""
        with self._entry("observe", estimate.time, now):
            super().observe(estimate, now)

    def reject(self, code: str, message: str, now: float) -> None:
        """Journal a dropped estimate."""
        with self._entry("reject", code, message, now):
            super().reject(code, message, now)

    def tick(self, now: float) -> Command:
        """Journal a tick."""
        with self._entry("tick", now):
            return super().tick(now)

    def dock(self) -> bool:
        """Journal a goal."""
        with self._entry("dock"):
            return super().dock()

    def go(self) -> bool:
        """Journal the operator's go."""
        with self._entry("go"):
            return super().go()

    def abort(self) -> bool:
        """Journal an abort."""
        with self._entry("abort"):
            return super().abort()

    def kill(self) -> None:
        """Journal a kill."""
        with self._entry("kill"):
            super().kill()

    def release(self) -> bool:
        """Journal the end of a kill."""
        with self._entry("release"):
            return super().release()

    def report_thruster(self, index: int, failed: bool = True) -> None:
        """Journal a thruster's report."""
        with self._entry("report_thruster", index, failed):
            super().report_thruster(index, failed)

    def report_contact(self, touching: bool) -> None:
        """Journal the contact switch."""
        with self._entry("report_contact", touching):
            super().report_contact(touching)

    @contextmanager
    def _entry(self, call: str, *arguments: Any) -> Iterator[None]:
        if self._in_call:  # The law calling itself, which it will do again in a replay.
            yield
            return
        self._in_call = True
        try:
            yield
        finally:  # A call that raises is the one most worth replaying.
            self._in_call = False
            polls, self._watched.polls = self._watched.polls, []
            self._write({"call": call, "arguments": arguments, "polls": polls})
        outcome = self.outcome
        if outcome is not None and outcome is not self._journalled_outcome:
            self._write({"call": "outcome", **asdict(outcome), "ending": outcome.ending.value})
        self._journalled_outcome = outcome
