"""Values that are legal but were probably meant in another unit or convention.

Each warning names the key, what the value would mean, and the likely mend. None stops a command.
"""

from lcvx_guidance.model.plausibility.attitudes import attitude_warnings
from lcvx_guidance.model.plausibility.frames import frame_warnings
from lcvx_guidance.model.plausibility.sizes import size_warnings
from lcvx_guidance.model.reader.document import Node, parse_document
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.scenario import Scenario


def plausibility_warnings(scenario: Scenario) -> list[str]:
    """Return a line for each doubtful value. A linear model's units are its own, and get none."""
    if scenario.dynamics.model == "linear":
        return []
    # Only the file tells which of several spellings was used.
    written = Entry(parse_document(scenario.source) if scenario.source else Node(None))
    return [
        *frame_warnings(scenario, written["dynamics"]),
        *attitude_warnings(scenario, written),
        *size_warnings(scenario),
    ]
