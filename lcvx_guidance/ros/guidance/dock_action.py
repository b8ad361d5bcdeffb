"""The `dock` action server."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

from lcvx_guidance.action import Dock
from lcvx_guidance.flight.phases import LATCHED, Phase
from lcvx_guidance.flight.signals import Ending, Outcome, Status
from lcvx_guidance.msg import Contact
from lcvx_guidance.ros.guidance.control_loop import ControlLoop
from lcvx_guidance.ros.guidance.overrides import why_shut

_FIGURES = ("lateral_miss", "closing_speed", "lateral_speed", "attitude_error")


@dataclass
class _Goal:
    handle: ServerGoalHandle
    accepted_at: float
    result: Future = field(default_factory=Future)


class DockAction:
    """Holds at most one goal, and ends it when the flight law has an outcome.

    Args:
        active_loop: Returns the control loop, or None while the node is not active.
        recover: Gets an exception from the start of a goal, which then fails.
    """

    def __init__(
        self,
        node: Node,
        active_loop: Callable[[], ControlLoop | None],
        recover: Callable[[Exception], None] = lambda error: None,
    ) -> None:
        self._active_loop, self._recover = active_loop, recover
        self._goal: _Goal | None = None
        self._server = ActionServer(
            node,
            Dock,
            "dock",
            self._execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if active_loop() else GoalResponse.REJECT,
            cancel_callback=self._on_cancel,
        )

    def update(self, status: Status) -> None:
        """Send feedback, or the result if the law has one."""
        goal, loop = self._goal, self._active_loop()
        if goal is None or loop is None:
            return
        if loop.law.outcome is not None:
            self._finish(_result_of(loop.law.outcome, goal.accepted_at))
        else:
            feedback = Dock.Feedback(phase=status.phase.value, time_to_go=float(status.time_to_go))
            goal.handle.publish_feedback(feedback)

    def interrupt(self) -> None:
        """End the goal, if there is one, because the node is leaving the active state."""
        self._finish(_failure(Dock.Result.INTERRUPTED, "guidance is no longer active"))

    def fail(self, message: str) -> None:
        """End the goal, if there is one, because of an error in the node."""
        self._finish(_failure(Dock.Result.INTERNAL_ERROR, message))

    async def _execute(self, handle: ServerGoalHandle) -> Dock.Result:
        try:
            result = self._begin(handle)
        except Exception as error:  # rclpy would send an empty result, whose code means docked.
            self._recover(error)
            result = _failure(Dock.Result.INTERNAL_ERROR, f"internal error: {error!r}")
        if result is None:
            assert self._goal is not None
            result = await self._goal.result
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == Dock.Result.NONE:
            handle.succeed()
        else:
            handle.abort()
        return result

    def _begin(self, handle: ServerGoalHandle) -> Dock.Result | None:
        """Make this the goal and return None, or return why it cannot be."""
        loop = self._active_loop()
        if loop is None:
            return _failure(Dock.Result.INTERRUPTED, "guidance is no longer active")
        if handle.is_cancel_requested:
            return _failure(Dock.Result.CANCELLED, "cancelled before it began")
        if not loop.dock():
            return _failure(_refusal_code(loop.law.phase), why_shut(loop.law.phase))
        self._finish(_failure(Dock.Result.PREEMPTED, "a newer goal has taken over"))
        self._goal = _Goal(handle, loop.now())
        return None

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        loop = self._active_loop()
        if loop is not None and self._goal is not None and self._goal.handle == handle:
            then = "retreating to the hold point" if loop.law.abort() else why_shut(loop.law.phase)
            self._finish(_failure(Dock.Result.CANCELLED, f"cancelled: {then}"))
        return CancelResponse.ACCEPT

    def _finish(self, result: Dock.Result) -> None:
        if self._goal is not None:
            goal, self._goal = self._goal, None
            goal.result.set_result(result)


def _failure(code: int, message: str) -> Dock.Result:
    no_contact = Contact(time=math.nan, **dict.fromkeys(_FIGURES, math.nan))
    return Dock.Result(error_code=code, error_msg=message, contact=no_contact)


def _refusal_code(phase: Phase) -> int:
    if phase is Phase.KILLED:
        return Dock.Result.KILLED
    return Dock.Result.WRONG_RESPONSE if phase in LATCHED else Dock.Result.ALREADY_IN_CONTACT


def _result_of(outcome: Outcome, accepted_at: float) -> Dock.Result:
    """Return the result for an outcome. Each failed `Ending` has an error code of its name."""
    docked = outcome.ending is Ending.DOCKED
    result = _failure(Dock.Result.NONE, "")
    if not outcome.ending.is_success:
        result = _failure(getattr(Dock.Result, outcome.ending.name), outcome.message)
    if docked or outcome.ending is Ending.CONTACT_OUT_OF_LIMITS:
        figures = {name: float(getattr(outcome, name)) for name in _FIGURES}
        result.contact = Contact(docked=docked, time=float(outcome.time - accepted_at), **figures)
    return result
