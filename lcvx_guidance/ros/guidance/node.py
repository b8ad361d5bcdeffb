"""The `guidance` lifecycle node. It joins the flight law to ROS, and holds no guidance logic."""

import dataclasses
import math
import time
import traceback
from contextlib import suppress

from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from lcvx_guidance.errors import LcvxError
from lcvx_guidance.flight.phases import POWERED
from lcvx_guidance.flight.signals import Event, Level
from lcvx_guidance.model.plausibility import plausibility_warnings
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common.options import GuidanceOptions
from lcvx_guidance.ros.common.parameters import SettingsParameters, declare_options
from lcvx_guidance.ros.common.running import create_wall_timer
from lcvx_guidance.ros.common.simulated_rig import simulated_rig
from lcvx_guidance.ros.guidance.control_loop import ControlLoop
from lcvx_guidance.ros.guidance.dock_action import DockAction
from lcvx_guidance.ros.guidance.outputs import Outputs
from lcvx_guidance.ros.guidance.overrides import Overrides
from lcvx_guidance.ros.guidance.solver_process import SolverProcess
from lcvx_guidance.ros.guidance.transitions import refuse_invalid_transitions

_DIAGNOSTICS_PERIOD = 1.0  # [s]
_ERROR_PERIOD = 5.0  # Between two announcements of an internal error [s].
SUCCESS = TransitionCallbackReturn.SUCCESS


class GuidanceNode(LifecycleNode):
    """Configuring reads the parameters and starts the solver. Activating starts the flight law.

    Raises:
        LcvxError: A parameter is invalid, or the node was to activate itself and cannot.
    """

    def __init__(self, scenario: Scenario, record: str | None = None) -> None:
        super().__init__("guidance")
        self._scenario = scenario
        self._solver: SolverProcess | None = None
        self._loop: ControlLoop | None = None
        self._failure: Exception | None = None
        self._error_announced_at = -math.inf
        self._options = options = declare_options(self, GuidanceOptions(record=record))
        self._sections = {
            name: SettingsParameters(self, getattr(scenario, name), f"{name}.", self._refusal)
            for name in ("guidance", "rig")
        }
        recorder = None
        if directory := record or options.record:  # The argument goes before a parameter file.
            from lcvx_guidance.ros.guidance.recorder import Recorder  # It needs the `record` extra.

            recorder = Recorder(self, directory, self._now)
        self._outputs = Outputs(self, scenario.name, options.lockstep, recorder)
        self._dock = DockAction(self, lambda: self._loop, self.recover)
        thruster_count = len(scenario.vehicle.thrusters)
        self._overrides = Overrides(
            self, thruster_count, lambda: self._loop, self._warn, self.recover
        )
        refuse_invalid_transitions(self, self._warn)
        create_wall_timer(self, _DIAGNOSTICS_PERIOD, self._diagnose)
        if options.auto_activate and not (
            self.trigger_configure() == SUCCESS and self.trigger_activate() == SUCCESS
        ):
            self.close()
            raise self._failure or LcvxError("guidance could not activate itself.")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Fix the settings, start the solver, and warn of figures that look wrong."""
        try:
            self._scenario = self._configured_scenario()
            self._solver = SolverProcess(self._scenario, waits=self._options.lockstep)
            for warning in plausibility_warnings(self._scenario):
                self._warn("implausible_value", warning)
            self._solver.wait_until_ready()
        except Exception as error:
            self._release_solver()
            return self._fail("configure", error)
        return SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Start flying, with a fresh flight law."""
        assert self._solver is not None
        scenario = self._overrides.handover.scenario_for_next(self._scenario)
        lockstep, on_status = self._options.lockstep, self._dock.update
        try:
            self._solver.restart()  # A replay of this flight will start cold too.
            self._solver.wait_until_ready()
            self._loop = ControlLoop(
                self, scenario, self._solver, self._outputs, lockstep, on_status
            )
        except Exception as error:
            return self._fail("activate", error)
        self._overrides.restore(self._loop.law)
        self._loop.close_valves()
        self.get_logger().info(f"active with {scenario.name}")
        if self._scenario.guidance.auto_start and not scenario.guidance.auto_start:
            self._warn("not_restarted", "the last approach was stopped: send a `dock` goal")
        return SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Close the valves and end the goal."""
        self._stop_flying()
        return SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Close the valves if they may be open, and end the solver."""
        self._stop_flying()
        self._release_solver()
        return SUCCESS

    on_shutdown = on_error = on_cleanup

    def close(self) -> None:
        """Say the last words before the process ends: all-off, if the node was active."""
        try:
            self._stop_flying()
        finally:
            self._release_solver()
            self._outputs.close()

    def recover(self, error: Exception) -> None:
        """Carry on after an exception in a callback. Ending would leave the chaser coasting."""
        message = f"internal error: {error!r}"
        # Each step may meet the same error again, and must not keep the others from being tried.
        with suppress(Exception):
            if self._loop is not None and self._loop.has_goal and self._loop.law.abort():
                message += "; braking, and retreating to the hold point"
                self._error_announced_at = -math.inf
        with suppress(Exception):
            if time.monotonic() - self._error_announced_at >= _ERROR_PERIOD:
                self._error_announced_at = time.monotonic()
                traceback.print_exception(error)
                self._outputs.announce(Event(self._now(), Level.ERROR, "internal_error", message))
        with suppress(Exception):
            self._dock.fail(message)

    def _configured_scenario(self) -> Scenario:
        settings = {name: parameters.read() for name, parameters in self._sections.items()}
        scenario = dataclasses.replace(self._scenario, **settings)
        if self._options.lockstep:  # Its estimates come from the simulator node, not from the rig.
            return dataclasses.replace(scenario, rig=simulated_rig(scenario))
        return scenario

    def _refusal(self) -> str:
        if self._solver is None:
            return ""
        return "settings are fixed while the node is configured: deactivate and clean it up first"

    def _fail(self, transition: str, error: Exception) -> TransitionCallbackReturn:
        """Announce why a transition failed. rclpy would swallow the exception."""
        self._failure = error
        message = f"cannot {transition}: {error}"
        self._outputs.announce(Event(self._now(), Level.ERROR, "transition_failed", message))
        return TransitionCallbackReturn.FAILURE

    def _stop_flying(self) -> None:
        if self._loop is None:
            return
        now = self._now()
        loop, self._loop = self._loop, None
        self._overrides.handover.take_from(loop)
        loop.stop()
        self._dock.interrupt()
        if loop.law.phase in POWERED:
            message = "guidance has stopped in flight: the valves are closed and the chaser coasts"
            self._outputs.announce(Event(now, Level.ERROR, "stopped_in_flight", message))
        self._outputs.diagnostics.publish(now, None)

    def _release_solver(self) -> None:
        if self._solver is not None:
            self._solver.close()
            self._solver = None

    def _diagnose(self) -> None:
        if self._loop is not None:
            self._loop.check_clock()
        status = None if self._loop is None else self._loop.law.status()
        self._outputs.diagnostics.publish(self._now(), status)

    def _warn(self, code: str, message: str) -> None:
        self._outputs.announce(Event(self._now(), Level.WARNING, code, message))

    def _now(self) -> float:
        if self._loop is not None:
            return self._loop.now()
        return 0.0 if self._options.lockstep else seconds(self.get_clock().now().to_msg())
