"""The operator's services `go`, `abort`, `kill` and `release`, and thruster reports."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from std_srvs.srv import Trigger

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.phases import LATCHED, Phase
from lcvx_guidance.msg import ThrusterReport
from lcvx_guidance.ros.guidance.control_loop import ControlLoop
from lcvx_guidance.ros.guidance.handover import Handover

Answer = tuple[bool, str]


class Overrides:
    """Passes overrides to the law or, while there is none, keeps them for the next.

    Args:
        active_loop: Returns the control loop, or None while the node is not active.
        warn: Takes an event's code and message.
        recover: Gets an exception from a service, which then answers failure.
    """

    def __init__(
        self,
        node: Node,
        thruster_count: int,
        active_loop: Callable[[], ControlLoop | None],
        warn: Callable[[str, str], None],
        recover: Callable[[Exception], None] = lambda error: None,
    ) -> None:
        self._thruster_count, self._active_loop, self._warn = thruster_count, active_loop, warn
        self._recover = recover
        self.handover = Handover()
        acts = {"go": self._go, "abort": self._abort, "kill": self._kill, "release": self._release}
        for name, act in acts.items():
            node.create_service(Trigger, name, partial(self._serve, act))
        node.create_subscription(ThrusterReport, "thruster_report", self._on_report, thruster_count)

    def restore(self, law: FlightLaw) -> None:
        """Tell a fresh law what still stands."""
        self.handover.give_to(law)

    def _serve(
        self, act: Callable[[], Answer], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            response.success, response.message = act()
        except Exception as error:  # The caller would otherwise wait for ever.
            self._recover(error)
            response.success, response.message = False, f"internal error: {error!r}"
        return response

    def _go(self) -> Answer:
        loop = self._active_loop()
        if loop is None:
            return False, "guidance is not active"
        if not loop.law.go():
            return False, f"no waypoint is waiting for a go: the phase is {loop.law.phase.value}"
        return True, "leaving the waypoint"

    def _abort(self) -> Answer:
        loop = self._active_loop()
        if loop is None:
            return False, "guidance is not active"
        if not loop.law.abort():
            return False, f"the chaser cannot brake or retreat: {why_shut(loop.law.phase)}"
        return True, "any approach is given up for the hold point"

    def _kill(self) -> Answer:
        if (loop := self._active_loop()) is None:
            self.handover.kill()
        else:
            loop.law.kill()
            loop.close_valves()
        return True, "every valve stays closed until `release`"

    def _release(self) -> Answer:
        if (loop := self._active_loop()) is None:
            released, self.handover.killed = self.handover.killed, False
        elif not (released := loop.law.release()) and loop.law.phase is Phase.UNDO:
            return False, "guidance is still cancelling its last thrust: wait for `inhibited`"
        if not released:
            return False, "no kill or inhibit is latched"
        return True, "released: the valves stay closed until a `dock` goal or `abort`"

    def _on_report(self, report: ThrusterReport) -> None:
        if report.index >= self._thruster_count:
            self._warn(
                "unknown_thruster",
                f"ignored a report on thruster {report.index}: "
                f"the thrusters are 0 to {self._thruster_count - 1}",
            )
        elif (loop := self._active_loop()) is not None:
            loop.law.report_thruster(report.index, report.failed)
        elif report.failed:
            self.handover.failed_thrusters.add(report.index)
        else:
            self.handover.failed_thrusters.discard(report.index)


def why_shut(phase: Phase) -> str:
    """Return why a law in this phase has refused to dock or to abort."""
    if phase is Phase.KILLED:
        return "the kill is latched: call `release` first"
    if phase in LATCHED:
        return (
            "the chaser did not answer its commands as modelled, so thrust is inhibited: "
            "check its axes and wiring, then call `release`"
        )
    return "the chaser is still at the port"
