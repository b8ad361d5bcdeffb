"""The operator's overrides: the `abort`, `kill` and `release` services, and thruster reports."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from std_srvs.srv import Trigger

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.msg import ThrusterReport
from lcvx_guidance.ros.guidance.control_loop import ControlLoop

Answer = tuple[bool, str]


class Overrides:
    """Passes overrides to the law. A kill and failed thrusters outlast any lifecycle transition.

    Args:
        active_loop: Returns the control loop, or None while the node is not active.
        warn: Takes an event's code and message.
    """

    def __init__(
        self,
        node: Node,
        thruster_count: int,
        active_loop: Callable[[], ControlLoop | None],
        warn: Callable[[str, str], None],
    ) -> None:
        self._thruster_count, self._active_loop, self._warn = thruster_count, active_loop, warn
        self._killed = False
        self._failed: set[int] = set()
        for name, act in (("abort", self._abort), ("kill", self._kill), ("release", self._release)):
            node.create_service(Trigger, name, partial(_serve, act))
        node.create_subscription(ThrusterReport, "thruster_report", self._on_report, thruster_count)

    def restore(self, law: FlightLaw) -> None:
        """Tell a fresh law what still stands."""
        if self._killed:
            law.kill()
        for index in sorted(self._failed):
            law.report_thruster(index, True)

    def _abort(self) -> Answer:
        loop = self._active_loop()
        if loop is None:
            return False, "guidance is not active"
        if self._killed:
            return False, "the kill is latched, so the chaser cannot brake: call `release` first"
        loop.law.abort()
        return True, "any approach is given up for the hold point"

    def _kill(self) -> Answer:
        self._killed = True
        if (loop := self._active_loop()) is not None:
            loop.law.kill()
            loop.close_valves()
        return True, "every valve stays closed until `release`"

    def _release(self) -> Answer:
        if not self._killed:
            return False, "no kill is latched"
        self._killed = False
        if (loop := self._active_loop()) is not None:
            loop.law.release()
        return True, "released: the valves stay closed until a `dock` goal or `abort`"

    def _on_report(self, report: ThrusterReport) -> None:
        if report.index >= self._thruster_count:
            self._warn(
                "unknown_thruster",
                f"ignored a report on thruster {report.index}: "
                f"the thrusters are 0 to {self._thruster_count - 1}",
            )
        elif report.failed != (report.index in self._failed):
            self._failed ^= {report.index}
            if (loop := self._active_loop()) is not None:
                loop.law.report_thruster(report.index, report.failed)


def _serve(
    act: Callable[[], Answer], _: Trigger.Request, response: Trigger.Response
) -> Trigger.Response:
    response.success, response.message = act()
    return response
