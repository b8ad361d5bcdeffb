"""The active guidance node's loop: estimates in, one tick of the flight law, commands out."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.signals import Command, Estimate, Event, Level, Status
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common import messages
from lcvx_guidance.ros.common.estimates import EstimateInput
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS
from lcvx_guidance.ros.guidance.lockstep import StepFollower
from lcvx_guidance.ros.guidance.outputs import Outputs

_STATUS_PERIOD = 0.1  # [s]
_PLAN_PERIOD = 0.5  # [s]
_MOST_WAITING_ESTIMATES = 1000  # Bounds the memory while the clock is paused.
_STALL = 2.0  # Real time without a tick after which the clock counts as stopped [s].


class ControlLoop:
    """Flies a fresh law from its creation until `stop`.

    Args:
        lockstep: Tick when the simulator asks, instead of on a timer.
        on_status: Gets each status that is published.
    """

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        solver: SolverService,
        outputs: Outputs,
        lockstep: bool,
        on_status: Callable[[Status], None],
    ) -> None:
        self._node, self._scenario, self._outputs = node, scenario, outputs
        self._on_status = on_status
        self._estimates: deque[Estimate] = deque(maxlen=_MOST_WAITING_ESTIMATES)
        qos = LOSSLESS_QOS if lockstep else qos_profile_sensor_data
        self._input = EstimateInput(
            node, scenario, self._on_estimate, self._on_rejected, self._on_message, qos=qos
        )
        make_law = FlightLaw if outputs.recorder is None else outputs.recorder.law
        self.law = make_law(scenario, solver, estimate_source=self._input.topic)
        self._command: Command | None = None
        self._status: Status | None = None
        self._step_time = 0.0
        self._plan_time = -math.inf
        self._ticked_at = time.monotonic()
        self._steps = StepFollower(node, self._tick) if lockstep else None
        self._timer = None
        if not lockstep:
            self._timer = node.create_timer(self.law.command_period, lambda: self._tick(self.now()))

    def now(self) -> float:
        """Return the flight's time: the node's clock or, in lockstep, the last step's."""
        if self._steps is not None:
            return self._step_time
        return seconds(self._node.get_clock().now().to_msg())

    def close_valves(self) -> None:
        """Publish all-off at once, without waiting for a tick."""
        self._publish_command(self.law.all_off(self.now()))

    def check_clock(self) -> None:
        """Warn if simulated time is not running. Call this now and then, in real time."""
        if self._command is None:
            self.close_valves()
        if time.monotonic() - self._ticked_at > _STALL:
            source = "/clock" if self._steps is None else self._node.resolve_topic_name("step")
            text = f"time stands still on {source}, so no new commands go out"
            self._outputs.announce(Event(self.now(), Level.WARNING, "clock_stopped", text))
            self._ticked_at = time.monotonic()

    def stop(self) -> None:
        """Close the valves, and stop ticking and listening."""
        self.close_valves()
        self._input.destroy()
        if self._steps is not None:
            self._steps.destroy()
        if self._timer is not None:
            self._node.destroy_timer(self._timer)

    def _on_message(self, topic: str, message: Any) -> None:
        self._outputs.record(topic, message)
        if self._steps is not None:
            self._steps.note_odometry(message.header.stamp)

    def _on_estimate(self, estimate: Estimate) -> None:
        # The law gets it at the next tick, by when a /clock that it overtook has caught up.
        self._estimates.append(estimate)
        if self._steps is not None:
            self._steps.tick_if_ready()

    def _on_rejected(self, code: str, message: str) -> None:
        self.law.reject(code, message, self.now())
        if self._steps is not None:
            self._steps.tick_if_ready()

    def _tick(self, now: float) -> None:
        if now < self._step_time:
            self._forget_the_past()
        self._step_time, self._ticked_at = now, time.monotonic()
        while self._estimates:
            self.law.observe(self._estimates.popleft(), now)
        command = self.law.tick(now)
        if command is not self._command:
            self._command = command
            self._publish_command(command)
            self._input.note_command(command)
        elif self._steps is not None:  # The simulator steps faster than the law, and is waiting.
            remaining = command.valid_for - (now - command.time)
            self._publish_command(dataclasses.replace(command, time=now, valid_for=remaining))
        self._report(now)

    def _forget_the_past(self) -> None:
        """Start anew after the clock has jumped back. The law notices that by itself."""
        self._estimates.clear()
        self._input.reset()
        self._status, self._plan_time = None, -math.inf

    def _publish_command(self, command: Command) -> None:
        outputs, scenario = self._outputs, self._scenario
        outputs.publish("thruster_command", messages.command_message(command, scenario.vehicle))
        if outputs.wanted("acceleration_setpoint"):
            setpoint = messages.setpoint_message(command, scenario.rig.station_frame)
            outputs.publish("acceleration_setpoint", setpoint)

    def _report(self, now: float) -> None:
        outputs, frame = self._outputs, self._scenario.rig.station_frame
        events = self.law.drain_events()
        for event in events:
            outputs.announce(event)
        last, slack = self._status, self.law.command_period / 2
        news = bool(events) or last is None  # A change of phase is an event too.
        if news or last is None or now - last.time > _STATUS_PERIOD - slack:
            self._status = self.law.status()
            outputs.publish("status", messages.status_message(self._status, frame))
            self._on_status(self._status)
        if news:
            outputs.diagnostics.publish(now, self._status)
        if (news or now - self._plan_time > _PLAN_PERIOD - slack) and outputs.wanted("plan"):
            self._plan_time = now
            outputs.publish("plan", messages.path_message(now, *self.law.planned_path(), frame))
