"""A recorded flight: one guidance node's topics, in the flight law's terms."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.signals import Command, Estimate
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.reader import BagReader
from lcvx_guidance.rigs.inputs.estimates import EstimateConverter, input_topics
from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError
from lcvx_guidance.rigs.messages import command_from_message

COMMANDS = "thruster_command"
# The kind of item that the rig's measurements become, whichever topic they were on.
ESTIMATES = "estimates"


class Recording:
    """A bag from `--record`, or any other MCAP bag of the same topics.

    Args:
        path: The bag's directory, or its `.mcap` file.
        scenario: Replaces the recorded one. A bag without a journal needs it.

    Attributes:
        journalled: Whether the bag has a journal, and so replays exactly.

    Raises:
        InputError: The bag cannot be read, or holds no flight.
    """

    def __init__(self, path: str | Path, scenario: Scenario | None = None) -> None:
        self.bag = BagReader(path)
        first = next(self.bag.messages([journal.TOPIC]), None)
        self.journalled = first is not None
        if first is not None and scenario is None:
            try:
                scenario = journal.scenario_of(json.loads(first.message.data))
            except (AttributeError, KeyError, TypeError, json.JSONDecodeError) as error:
                raise InputError(f"{path}: the journal does not begin with a scenario.") from error
        first = first or next(self.bag.messages([COMMANDS]), None)
        if first is None:
            cause = self.bag.damage or f"it has no {COMMANDS} topic"
            raise InputError(f"{path} holds no flight: {cause}.")
        if scenario is None:
            raise InputError(
                f"{path} was not written by --record, so it names no scenario. "
                "Only `lcvx replay BAG --scenario FILE` can use it."
            )
        self.scenario, self._namespace = scenario, first.namespace

    def items(self, *others: str) -> Iterator[tuple[str, float, Any]]:
        """Yield (kind, log time, item) in order: estimates, commands, entries and other topics.

        Measurements are converted anew, and those that guidance would drop are left out.
        """
        converter = EstimateConverter(self.scenario)
        chaser, station = input_topics(self.scenario.rig)
        names = {chaser, station or chaser, COMMANDS, journal.TOPIC, *others}
        last_tick, ticked = -math.inf, False
        for namespace, name, time, message in self.bag.messages(names):
            if namespace != self._namespace:
                continue
            if name in (chaser, station):
                if estimate := _convert(converter, message, is_station=name == station):
                    yield ESTIMATES, time, estimate
            elif name == COMMANDS:
                command = self._command(message)
                if ticked or not self.journalled:  # As in the node, only the law's own count.
                    converter.note_command(command)
                ticked = False
                yield name, time, command
            elif name == journal.TOPIC:
                entry = json.loads(message.data)
                ticked = ticked or entry["call"] == "tick"
                now = entry["arguments"][0] if entry["call"] == "tick" else last_tick
                if entry["call"] == "start" or now < last_tick:
                    converter.reset()
                last_tick = now
                yield name, time, entry
            else:
                yield name, time, message

    def _command(self, message: Any) -> Command:
        recorded, expected = np.size(message.acceleration), len(self.scenario.vehicle.thrusters)
        if recorded != expected:
            raise InputError(
                f"{self.bag.path} commands {recorded} thrusters, but {self.scenario.name} has "
                f"{expected}. Give the scenario that was flown."
            )
        return command_from_message(message, self.scenario.vehicle)


def _convert(converter: EstimateConverter, message: Any, is_station: bool) -> Estimate | None:
    read = converter.note_station if is_station else converter.convert
    try:
        return read(Measurement.from_message(message))
    except MeasurementError:
        return None
