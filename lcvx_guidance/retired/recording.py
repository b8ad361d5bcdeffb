"""The recording whose estimates all had velocities, before the flight law took bare poses."""

from collections.abc import Iterator
from typing import Any

from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.retired.estimates import EstimateConverter
from lcvx_guidance.rigs.bags import journal, recording
from lcvx_guidance.rigs.bags.recording import COMMANDS, ESTIMATES

__all__ = ["COMMANDS", "ESTIMATES", "Recording"]


class Recording(recording.Recording):
    """Finds the velocities of a bag of poses with a `VelocityFilter`."""

    def items(self, *others: str) -> Iterator[tuple[str, float, Any]]:
        """Yield (kind, log time, item) in order: estimates, commands, entries and other topics."""
        converters: list[EstimateConverter] = []

        def new_converter(scenario: Scenario) -> EstimateConverter:
            converters.append(EstimateConverter(scenario))
            return converters[-1]

        ticked = False
        for kind, time, item in self.converted_items(new_converter, *others):
            if kind == COMMANDS:
                if ticked or not self.journalled:  # As in the node, only the law's own count.
                    converters[-1].note_command(item)
                ticked = False
            elif kind == journal.TOPIC:
                ticked = ticked or item["call"] == "tick"
            yield kind, time, item
