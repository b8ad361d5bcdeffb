"""The feedback under its first names."""

from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.retired.berth import Berth


class Tracker(Feedback):
    """A `Feedback` whose geometry is called `berth`."""

    def __init__(self, scenario: Scenario, tuning: Tuning, berth: Berth) -> None:
        super().__init__(scenario, tuning, berth)
