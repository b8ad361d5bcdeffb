"""The active guidance node's loop: estimates in, one tick of the flight law, commands out."""

import dataclasses
import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool

from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.navigation.stamps import OLDEST
from lcvx_guidance.flight.signals import Command, Estimate, Status
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.inputs.estimates import input_topics
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common import messages
from lcvx_guidance.ros.common.estimates import EstimateInput
from lcvx_guidance.ros.common.qos import LOSSLESS_QOS
from lcvx_guidance.ros.guidance.clock_watch import ClockWatch
from lcvx_guidance.ros.guidance.lockstep import StepFollower
from lcvx_guidance.ros.guidance.outputs import Outputs

_STATUS_PERIOD = 0.1  # [s]
_PLAN_PERIOD = 0.5  # [s]
_MOST_WAITING_ESTIMATES = 1000  # Bounds the memory while the clock is paused.


class ControlLoop:
    """Flies a fresh law from its creation until `stop`.

    Args:
        lockstep: Tick when the simulator asks, instead of on a timer.
        on_status: Gets each status that is published.

    Attributes:
        had_goal: Whether this law has ever been set to dock.
        time_zero: The stamp at which the dynamics began, once it is known [s].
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
        # The law comes first: if it refuses the scenario, no subscription is left behind.
        make_law = FlightLaw if outputs.recorder is None else outputs.recorder.law
        self._chaser_topic = input_topics(scenario.rig)[0]
        source = node.resolve_topic_name(self._chaser_topic)
        self.law = make_law(scenario, solver, estimate_source=source)
        self.had_goal, self.time_zero = scenario.guidance.auto_start, scenario.dynamics.epoch
        # The switch comes before `step`, so that it is read first when both are waiting.
        self._switch = node.create_subscription(Bool, "contact_switch", self._on_switch, qos)
        self._input = EstimateInput(
            node, scenario, self._on_estimate, self._on_rejected, self._on_message, qos=qos
        )
        self._command: Command | None = None
        self._status: Status | None = None
        self._step_time = 0.0
        self._plan_time = -math.inf
        topic, parameter = ("step", "lockstep") if lockstep else ("/clock", "use_sim_time")
        self._clock_watch = ClockWatch(node.resolve_topic_name(topic), parameter)
        self._steps = StepFollower(node, self._tick) if lockstep else None
        self._timer = None
        if not lockstep:
            self._timer = node.create_timer(self.law.command_period, lambda: self._tick(self.now()))

    @property
    def has_goal(self) -> bool:
        """Whether the law is set to dock."""
        return self.had_goal and self.law.outcome is None

    @property
    def waypoints_left(self) -> int:
        """How many of the scenario's waypoints have not been left behind."""
        return len(self._scenario.waypoints) - self.law.status().waypoint

    def dock(self) -> bool:
        """Set the law to dock. Returns False if it refuses."""
        accepted = self.law.dock()
        self.had_goal = self.had_goal or accepted
        return accepted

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
        if warning := self._clock_watch.check(self.now()):
            self._outputs.announce(warning)

    def stop(self) -> None:
        """Close the valves, and stop ticking and listening."""
        self.close_valves()
        self._input.destroy()
        self._node.destroy_subscription(self._switch)
        if self._steps is not None:
            self._steps.destroy()
        if self._timer is not None:
            self._node.destroy_timer(self._timer)

    def _on_message(self, topic: str, message: Any) -> None:
        if self._steps is not None and topic == self._chaser_topic:
            self._steps.note_odometry(message.header.stamp)
        self._outputs.record(topic, message)

    def _on_switch(self, message: Bool) -> None:
        self.law.report_contact(message.data)
        self._outputs.record("contact_switch", message)

    def _on_estimate(self, estimate: Estimate) -> None:
        # The law gets it at the next tick, by when a /clock that it overtook has caught up.
        self._estimates.append(estimate)
        if self.time_zero is None and abs(estimate.time - self.now()) < OLDEST:
            self.time_zero = estimate.time

    def _on_rejected(self, code: str, message: str) -> None:
        self.law.reject(code, message, self.now())

    def _tick(self, now: float) -> None:
        if now < self._step_time:
            self._forget_the_past()
        self._step_time = now
        try:
            while self._estimates:
                self.law.observe(self._estimates.popleft(), now)
        finally:  # Whatever an estimate does, the law must still be able to brake.
            self._command_valves(now)
            self._report(now)

    def _command_valves(self, now: float) -> None:
        command = self.law.tick(now)
        if command is not self._command:
            self._command = command
            self._publish_command(command)
        elif self._steps is not None:  # The simulator steps faster than the law, and is waiting.
            remaining = command.valid_for - (now - command.time)
            self._publish_command(dataclasses.replace(command, time=now, valid_for=remaining))

    def _forget_the_past(self) -> None:
        """Start anew after the clock has jumped back. The law notices that by itself."""
        self._estimates.clear()
        self._input.reset()
        self.time_zero = None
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
            if outputs.wanted("learnt"):
                outputs.publish("learnt", messages.learnt_message(self._status, frame))
            self._on_status(self._status)
        if news:
            outputs.diagnostics.publish(now, self._status)
        if (news or now - self._plan_time > _PLAN_PERIOD - slack) and outputs.wanted("plan"):
            self._plan_time = now
            outputs.publish("plan", messages.path_message(now, *self.law.planned_path(), frame))
