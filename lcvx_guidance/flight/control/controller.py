"""Turn a demand into a legal command, and hold a rigid body's attitude."""

import math

import numpy as np

from lcvx_guidance.flight.control.allocation import Allocation, Allocator
from lcvx_guidance.flight.control.demand import Demand
from lcvx_guidance.flight.control.feedback import Feedback
from lcvx_guidance.flight.control.modulator import Modulator
from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.navigation.solution import NavigationSolution
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.planning.transcription.pointing import pointing_cone


class Controller:
    """Every method that returns a command returns a legal one."""

    def __init__(self, layout: Layout, tuning: Tuning, feedback: Feedback) -> None:
        self._layout, self._tuning, self._feedback = layout, tuning, feedback
        self._vehicle = layout.vehicle
        self._allocator = Allocator(layout, tuning)
        self.modulator = Modulator(layout.vehicle, tuning)
        self._directions = layout.centres

    def command(self, demand: Demand, solution: NavigationSolution) -> Command:
        """Come as near as possible to a demand."""
        now, wanted = solution.time, demand.acceleration
        if wanted is None:
            return self.shut(now)
        if demand.plan is not None:
            return self.follow(now, demand)
        rotation, turn, authority = solution.rotation, np.zeros(3), self._layout.turn_authority
        if authority:
            turn = self._feedback.turn(
                rotation, solution.rate, authority, demand.is_easy, demand.calm
            )
            turn = turn - solution.turn_bias
        allocation = self._allocator.allocate(solution.model, wanted @ rotation, turn)
        return self._fire(now, allocation, rotation)

    def follow(self, now: float, demand: Demand) -> Command:
        """Fire as the demand's own plan does, which needs no state."""
        plan, period = demand.plan, self._tuning.command_period
        assert plan is not None
        if plan.directions is not None:
            node = plan.interval(now + 0.5 * period)
            self._aim(plan.directions[node], plan.levels[node])
        planned = plan.mean_levels(now, period)
        if demand.barred is not None:
            planned = planned * ~demand.barred
        levels = self.modulator.follow(now, planned.tolist(), demand.ripple)
        return self._command(now, levels, plan.mean_acceleration(now, period))

    def shut(self, now: float, at_once: bool = False) -> Command:
        """Close the valves: `at_once`, or each when its shortest pulse is over."""
        return self._command(now, self.modulator.close(now, at_once), np.zeros(3))

    def cancel(self, now: float, impulse: FloatArray, usable: BoolArray) -> Command:
        """Burn against a (6,) velocity and rate in the body frame, with the thrusters as stated.

        This needs no estimate, no learnt model and no solver, so it serves when those have failed.
        """
        layout, tuning = self._layout, self._tuning
        weights = np.repeat([1.0, tuning.acceleration / (layout.turn_authority or math.inf)], 3)
        effects, wanted = layout.wrenches * weights, -impulse * weights / tuning.burn_time
        strongest = self._vehicle.max_active * tuning.acceleration
        wanted *= min(1.0, strongest / (math.hypot(*wanted) or 1.0))
        levels = np.clip(0.5 * effects @ wanted, 0.0, self._vehicle.max_accelerations) * usable
        return self._fire(now, Allocation(levels, layout.centres, effects, wanted), np.eye(3))

    def pending_thrust(self, model: ThrustModel) -> tuple[FloatArray, FloatArray]:
        """Return the impulse that is still owed to the plan, and the present acceleration."""
        effects = (self._directions + model.errors).dot(model.rotation.T)
        return np.dot(self.modulator.deficits, effects), np.dot(self.modulator.levels, effects)

    def _fire(self, now: float, allocation: Allocation, rotation: FloatArray) -> Command:
        if self._layout.steerable:
            self._aim(allocation.directions, allocation.levels)
        setpoint = rotation @ (allocation.levels @ allocation.effects[:, :3])
        return self._command(now, self.modulator.round(now, allocation), setpoint)

    def _aim(self, directions: FloatArray, levels: FloatArray) -> None:
        """Point the steerable thrusters that are wanted, exactly within their cones."""
        self._directions = self._directions.copy()
        for index in np.flatnonzero(levels > 1e-6 * self._tuning.acceleration).tolist():
            facets, direction = self._vehicle.thrusters[index].facets, directions[index]
            if facets is not None:
                if (facets @ direction).max() > 1e-12:
                    direction = pointing_cone(facets).project(direction[None])[1][0]
                self._directions[index] = direction

    def _command(self, now: float, levels: list[float], setpoint: FloatArray) -> Command:
        magnitudes, timeout = np.array(levels), self._tuning.command_timeout
        directions = self._directions.copy()
        return Command(now, magnitudes > 0, magnitudes, directions, timeout, setpoint.copy())
