"""The `simulator` node: the truth plant behind the topics of a real vehicle."""

import math
from collections.abc import Callable
from dataclasses import replace

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock

from lcvx_guidance.flight.signals import Command
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.msg import Contact, Step, ThrusterCommand
from lcvx_guidance.rigs.messages import command_from_message
from lcvx_guidance.ros.common.messages import stamp
from lcvx_guidance.ros.common.options import SimulatorOptions
from lcvx_guidance.ros.common.parameters import (
    SettingsParameters,
    declare_options,
    declare_settings,
)
from lcvx_guidance.ros.common.qos import LATEST_QOS, LOSSLESS_QOS
from lcvx_guidance.ros.common.running import create_wall_timer
from lcvx_guidance.ros.common.simulated_rig import simulated_rig
from lcvx_guidance.ros.simulator.flight_watch import FlightWatch
from lcvx_guidance.ros.simulator.sensor_topics import SensorTopics
from lcvx_guidance.simulation.plant.plant import Plant

PlantFactory = Callable[[Scenario, int, float], Plant]

_CLOCK_START = 1.0  # ROS reads a time of zero as "no clock yet" [s].
_PROGRESS_PERIOD = _WARNING_PERIOD = 5.0  # [s]
_SHORTEST_TIMER = 1e-4


class SimulatorNode(Node):
    """Steps a plant on the wall clock, on a /clock of its own, or in lockstep with guidance.

    Args:
        make_plant: Takes the scenario, the seed and the clock's reading at the start.
    """

    def __init__(self, scenario: Scenario, make_plant: PlantFactory = Plant) -> None:
        super().__init__("simulator")
        self.finished = False
        self.options = options = declare_options(self, SimulatorOptions())
        scenario = declare_settings(self, declare_settings(self, scenario, "simulation"), "rig")
        rate = SettingsParameters(self, scenario.guidance, "guidance.", only=["command_rate"])
        self._scenario = scenario = _with_its_sensor(replace(scenario, guidance=rate.read()))
        self._rate = scenario.guidance.command_rate
        if not options.lockstep:  # Nothing ties the steps to the commands.
            self._rate = max(self._rate, scenario.simulation.estimate_rate)
            if simulated_rig(scenario) != scenario.rig:
                self.get_logger().warning(
                    "the estimates are not as `rig` describes them: they are relative to the "
                    "station and in ROS's conventions, with no twist under simulation.pose_only"
                )

        self._create_topics()
        first_stamp = max(scenario.dynamics.epoch or 0.0, _CLOCK_START)
        self._start_time = self._wall_time() if self._clock_topic is None else first_stamp
        scenario = _starting_at(scenario, self._start_time)
        self._plant = make_plant(scenario, options.seed, self._start_time)
        self.watch = FlightWatch(self, scenario, self._plant, options)
        self._steps = 0
        self._step = Step()
        self._awaiting_command = self._contact_announced = False
        self._time_at_last_progress = math.nan
        pace = max(1.0 / (self._rate * options.speed), _SHORTEST_TIMER)
        self._timer = create_wall_timer(self, pace, self._on_timer)
        create_wall_timer(self, _PROGRESS_PERIOD, self._log_progress)
        self.get_logger().info(f"simulating {scenario.name}")

    def _create_topics(self) -> None:
        lockstep = self.options.lockstep
        on_clock = lockstep or self.options.speed != 1 or self.get_parameter("use_sim_time").value
        self._clock_topic = self.create_publisher(Clock, "/clock", 1) if on_clock else None
        self._step_topic = self.create_publisher(Step, "step", LATEST_QOS) if lockstep else None
        self._sensors = SensorTopics(self, self._scenario, lockstep)
        self._contact_topic = self.create_publisher(Contact, "contact", LATEST_QOS)
        qos = LOSSLESS_QOS if lockstep else qos_profile_sensor_data
        self.create_subscription(ThrusterCommand, "thruster_command", self._on_command, qos)

    def _on_timer(self) -> None:
        if self._awaiting_command:
            self._timer.cancel()  # Guidance is the slower one, so its command starts the next step.
        else:
            self._take_step()

    def _on_command(self, message: ThrusterCommand) -> None:
        if self._step_topic is not None:
            if not (self._awaiting_command and message.header.stamp == self._step.stamp):
                return
        elif self._clock_topic is None:
            self._advance_to(self._wall_time())
        command = command_from_message(message, self._scenario.vehicle)
        self._apply(command)
        self.watch.note_command(command)
        self._awaiting_command = False
        if self._timer.is_canceled():
            self._timer.reset()
            self._take_step()

    def _apply(self, command: Command) -> None:
        """Hand a command to the plant, and say at once if something is wrong with it."""
        plant, broken = self._plant, self._plant.audit.broken_rules.copy()
        plant.apply(command)
        rules = plant.audit.broken_rules - broken
        if "malformed" in rules:
            problem = (
                f"is malformed, so the valves are closed: it has {len(command.on)} in `on` and "
                f"{len(command.acceleration)} in `acceleration`, and needs a finite entry for "
                f"each of {len(self._scenario.vehicle.thrusters)} thrusters"
            )
        elif rules:
            problem = f"is illegal: it breaks {', '.join(sorted(rules))}"
        elif command.on.any() and command.time + command.valid_for <= plant.time:
            problem = "had expired on arrival: check its stamp, its valid_for and use_sim_time"
        else:
            return
        self.get_logger().warning(f"a command {problem}", throttle_duration_sec=_WARNING_PERIOD)

    def _take_step(self) -> None:
        if self._clock_topic is None:
            self._advance_to(self._wall_time())
            return
        now = round(self._start_time + self._steps / self._rate, 9)
        self._steps += 1
        self._step.stamp = stamp(now)
        self._clock_topic.publish(Clock(clock=self._step.stamp))
        self._advance_to(now)
        if self._step_topic is not None:
            self._step_topic.publish(self._step)
            self._awaiting_command = True

    def _advance_to(self, now: float) -> None:
        estimates = self._plant.advance_to(now)
        for estimate in estimates:
            self._step.newest_estimate = self._sensors.publish_estimate(estimate)
        self._sensors.publish_switch(self._plant.contact is not None)
        self.watch.note_state(estimates)
        if self._plant.contact is None:
            has_arrived = self.options.exit_after_contact and self.watch.has_arrived
            self.finished = has_arrived or (self.options.unattended and self.watch.is_hopeless())
            return
        if not self._contact_announced:
            self._contact_announced = True
            self._announce_contact()
        self.finished = self.options.exit_after_contact and self.watch.is_judged

    def _announce_contact(self) -> None:
        contact = self._plant.contact
        assert contact is not None
        turned = math.nan if contact.attitude_error is None else contact.attitude_error
        message = Contact(docked=contact.docked, attitude_error=float(turned))
        for name in ("time", "lateral_miss", "closing_speed", "lateral_speed"):
            setattr(message, name, float(getattr(contact, name)))
        self._contact_topic.publish(message)

    def _log_progress(self) -> None:
        if self._plant.time == self._time_at_last_progress:
            topic = self.resolve_topic_name("thruster_command")
            self.get_logger().warning(f"waiting on {topic}: is guidance active, with lockstep on?")
        elif self._plant.contact is None:
            self.get_logger().info(self.watch.progress())
        self._time_at_last_progress = self._plant.time

    def _wall_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def _with_its_sensor(scenario: Scenario) -> Scenario:
    """Settle `simulation.pose_only`, which by default follows the `rig` section."""
    if scenario.simulation.pose_only is not None:
        return scenario
    pose_only = scenario.rig.input == "pose" or scenario.rig.twist == "none"
    return replace(scenario, simulation=replace(scenario.simulation, pose_only=pose_only))


def _starting_at(scenario: Scenario, time: float) -> Scenario:
    """Move the dynamics on from any epoch that they have to the stamp at which the plant starts."""
    if (epoch := scenario.dynamics.epoch) is None:
        return scenario
    dynamics = scenario.dynamics.from_time(time - epoch)
    constraints = tuple(constraint.under(dynamics) for constraint in scenario.constraints)
    return replace(scenario, dynamics=dynamics, constraints=constraints)
