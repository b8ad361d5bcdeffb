"""Tell apart the bodies whose odometry shares one topic."""

from lcvx_guidance.rigs.inputs.measurement import Measurement, MeasurementError

_MEMORY = 5.0  # A child frame counts as present for this long after it was heard [s].
_PATIENCE = 2.0  # Of hearing only other child frames, before that is reported [s].


class ChildFrameSelector:
    """Passes the messages of one child frame. A pose has none, and always passes.

    Args:
        wanted: The child frame to listen to. With None, any will do while it is the only one.
        setting: The name of the setting that gives `wanted`.
    """

    def __init__(self, wanted: str | None, setting: str) -> None:
        self._wanted, self._setting = wanted and wanted.lstrip("/"), setting
        self._last: str | None = None
        self._rival: tuple[str, float] | None = None
        self._missing_since: float | None = None

    def accepts(self, measurement: Measurement) -> bool:
        """Return whether the measurement is of the body that is listened to.

        Raises:
            MeasurementError: Two bodies are heard and none is chosen, or the chosen one is not.
        """
        if measurement.child_frame_id is None:
            return True
        child, time = measurement.child_frame_id.lstrip("/"), measurement.time
        if not self._wanted:
            self._require_alone(child, time)
            return True
        if child == self._wanted:
            self._missing_since = None
        elif self._missing_since is None:
            self._missing_since = time
        elif abs(time - self._missing_since) > _PATIENCE:
            message = f"its child frame is {child!r}, and {self._wanted!r} is not heard"
            raise MeasurementError("unknown_child_frame", f"{message}: check {self._setting}")
        return child == self._wanted

    def _require_alone(self, child: str, time: float) -> None:
        # Only stamps of one child are ever compared, since two bodies may be on two clocks.
        if self._last is not None and child != self._last:
            self._rival = (self._last, time)
        self._last = child
        if self._rival is not None and abs(time - self._rival[1]) < _MEMORY:
            one, other = sorted([child, self._rival[0]])
            raise MeasurementError(
                "two_child_frames",
                f"the topic carries two child frames, {one!r} and {other!r}: "
                f"set {self._setting} to the right one",
            )
        self._rival = None
