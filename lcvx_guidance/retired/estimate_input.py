"""The subscriptions that gave every estimate its velocities."""

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.retired.estimates import EstimateConverter
from lcvx_guidance.ros.common import estimates


class EstimateInput(estimates.EstimateInput):
    """An `EstimateInput` that reads through the retired `EstimateConverter`."""

    _converter_type = EstimateConverter
    _converter: EstimateConverter

    def note_command(self, command: Command) -> None:
        """Tell the velocity filter, if there is one, what the thrusters are doing."""
        self._converter.note_command(command)
