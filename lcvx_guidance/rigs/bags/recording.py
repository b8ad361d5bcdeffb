"""A recorded flight: one guidance node's topics, in the flight law's terms."""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.reader import BagReader
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter, input_topics
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.messages import command_from_message

COMMANDS = "thruster_command"
# The kinds of item that the rig's messages become, whichever topics they were on.
ESTIMATES, CHASER, STATION = "estimates", "chaser", "station"

_COMMAND_TYPE = "lcvx_guidance/msg/ThrusterCommand"
_INPUT_TYPES = {"odometry": "nav_msgs/msg/Odometry", "pose": "geometry_msgs/msg/PoseStamped"}


class Recording:
    """A bag from `--record`, or any other bag of the same topics.

    Args:
        path: The bag's directory, or one of its files.
        scenario: Replaces the recorded one. A bag without a journal needs it.
        estimates, station_estimates: The topics of the chaser's and the station's measurements.
            By default those of the usual names, or else the only one of the right type.

    Attributes:
        journalled: Whether the bag has a journal, and so replays exactly.
        dropped: Why the last measurement that `items` left out could not be used, or None.

    Raises:
        InputError: The bag cannot be read, or holds no flight.
    """

    def __init__(
        self,
        path: str | Path,
        scenario: Scenario | None = None,
        estimates: str | None = None,
        station_estimates: str | None = None,
    ) -> None:
        self.bag = BagReader(path)
        self.dropped: str | None = None
        self._chosen = estimates, station_estimates
        first = next(self.bag.messages([journal.TOPIC]), None)
        self.journalled = first is not None
        if first is not None and scenario is None:
            try:
                scenario = journal.scenario_of(json.loads(first.message.data))
            except (AttributeError, KeyError, TypeError, json.JSONDecodeError) as error:
                raise InputError(f"{path}: the journal does not begin with a scenario.") from error
        if first is not None:
            self._commands = f"{first.namespace}/{COMMANDS}"
        elif commands := self._of_type(_COMMAND_TYPE):
            self._commands = commands[0]
        else:
            cause = self.bag.damage or f"it has no {COMMANDS} topic"
            raise InputError(f"{path} holds no flight: {cause}.")
        if scenario is None:
            raise InputError(
                f"{path} has no journal from guidance's --record, so it names no scenario. "
                "`lcvx replay BAG --scenario FILE` and `lcvx calibrate FILE --bag BAG` can use it."
            )
        self.scenario, self._namespace = scenario, self._commands.rpartition("/")[0]

    def items(self, *others: str) -> Iterator[tuple[str, float, Any]]:
        """Yield (kind, log time, item) in order: estimates, commands, entries and other topics.

        Measurements are converted anew, and those that guidance would drop are left out.
        """
        return self.converted_items(EstimateConverter, *others)

    def converted_items(
        self, new_converter: Callable[[Scenario], EstimateConverter], *others: str
    ) -> Iterator[tuple[str, float, Any]]:
        """Yield the same, with a new converter for each start of the law."""
        converter = new_converter(self.scenario)
        last_tick = -math.inf
        for kind, time, item in self.unconverted_items(journal.TOPIC, *others):
            if kind in (CHASER, STATION):
                try:
                    read = converter.convert if kind == CHASER else converter.note_station
                    if estimate := read(item):
                        yield ESTIMATES, time, estimate
                except MeasurementError as error:
                    self.dropped = str(error)
                continue
            if kind == journal.TOPIC:
                item = json.loads(item.data)
                now = item["arguments"][0] if item["call"] == "tick" else last_tick
                if item["call"] == "start":
                    converter = new_converter(journal.as_started(self.scenario, item))
                elif now < last_tick:
                    converter.reset()
                last_tick = now
            yield kind, time, item

    def unconverted_items(
        self, *others: str, with_station: bool = True
    ) -> Iterator[tuple[str, float, Any]]:
        """Yield the same, but with each `Measurement` as the rig sent it."""
        kinds = {f"{self._namespace}/{name}": name for name in others}
        kinds |= {self._commands: COMMANDS, **self._input_kinds(with_station)}
        for namespace, name, time, message in self.bag.messages(kinds):
            kind = kinds[f"{namespace}/{name}"]
            if kind in (CHASER, STATION):
                message = Measurement.from_message(message)
            yield kind, time, self._command(message) if kind == COMMANDS else message

    def _input_kinds(self, with_station: bool) -> dict[str, str]:
        """Return the kind of each topic of measurements, under whatever name it was recorded."""
        type_name = _INPUT_TYPES[self.scenario.rig.input]
        candidates, kinds = self._of_type(type_name), {}
        chaser, station = input_topics(self.scenario.rig, self.scenario.dynamics)
        is_optional = self.scenario.rig.station_motion != "topic" and not self._chosen[1]
        if is_optional and f"{self._namespace}/{station}" not in candidates:
            station = None  # A tumble that nobody measured.
        for kind, usual, chosen, option in (
            (STATION, station if with_station else None, self._chosen[1], "--station-estimates"),
            (CHASER, chaser, self._chosen[0], "--estimates"),
        ):
            if usual is None:
                continue
            topic = f"/{chosen.lstrip('/')}" if chosen else f"{self._namespace}/{usual}"
            free = [each for each in candidates if each not in kinds]
            if topic not in free and (chosen or not self.journalled):
                if chosen or kind == STATION or len(free) != 1:
                    listed = ", ".join(free)
                    mend = f"Give {option} one of {listed}" if free else "Check rig.input"
                    raise InputError(f"{self.bag.path} has no {type_name} on {topic}. {mend}.")
                topic = free[0]
            kinds[topic] = kind
        return kinds

    def _of_type(self, type_name: str) -> list[str]:
        return [topic for topic, kind in self.bag.topics.items() if kind == type_name]

    def _command(self, message: Any) -> Command:
        recorded, expected = np.size(message.acceleration), len(self.scenario.vehicle.thrusters)
        if recorded != expected:
            raise InputError(
                f"{self.bag.path} commands {recorded} thrusters, but {self.scenario.name} has "
                f"{expected}. Give the scenario that was flown."
            )
        return command_from_message(message, self.scenario.vehicle)
