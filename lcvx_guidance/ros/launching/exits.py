"""What a launch does when one of its nodes ends."""

import time
from collections import deque

from lcvx_guidance.errors import LcvxError

_BAD_INPUT = 2
# A node that dies more often than this within that many seconds is not restarted again.
_MOST_RESTARTS, _WITHIN = 3, 60.0


class ExitPolicy:
    """Judges each exit of one node.

    Args:
        restarts: The node is started again, unless it is misconfigured or keeps dying.
    """

    def __init__(self, name: str, restarts: bool = False) -> None:
        self._name, self._restarts = name, restarts
        self._exits: deque[float] = deque(maxlen=_MOST_RESTARTS + 1)

    def ends_launch(self, status: int) -> bool:
        """Return whether the launch should end, with success.

        Raises:
            LcvxError: It should end with failure. Only an exception makes `launch` exit 1.
        """
        if status == _BAD_INPUT:
            raise LcvxError(f"the {self._name} node is misconfigured: see its message above.")
        if not self._restarts:
            if status != 0:
                raise LcvxError(f"the {self._name} node has failed, with exit status {status}.")
            return True
        self._exits.append(time.monotonic())
        if len(self._exits) > _MOST_RESTARTS and self._exits[-1] - self._exits[0] < _WITHIN:
            raise LcvxError(f"the {self._name} node keeps ending, last with exit status {status}.")
        return False
