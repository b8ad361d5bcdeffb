"""What is commanded in each phase."""

import math

import numpy as np

from lcvx_guidance.flight.control.allocation import Allocator
from lcvx_guidance.flight.control.feedback import OVERDRIVE
from lcvx_guidance.flight.control.modulator import Modulator
from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.signals import Command
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.planning.transcription.pointing import pointing_cone
from lcvx_guidance.retired.berth import Berth
from lcvx_guidance.retired.estimator import VELOCITY
from lcvx_guidance.retired.history import Motion
from lcvx_guidance.retired.navigation import Navigation
from lcvx_guidance.retired.tracking import Tracker

_FRESH_CYCLES = 2.5  # A plan older than this no longer stands in for feedback.


class Pilot:
    """The ways to fly one tick. Each returns a legal command."""

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        tuning: Tuning,
        berth: Berth,
        navigation: Navigation,
    ) -> None:
        self._layout, self._tuning, self._berth = layout, tuning, berth
        self._navigation, self._vehicle = navigation, scenario.vehicle
        self._rigid = scenario.vehicle.is_rigid_body
        self._motion = Motion(scenario.dynamics)
        self._allocator = Allocator(layout, tuning)
        self.tracker = Tracker(scenario, tuning, berth)
        self.modulator = Modulator(scenario.vehicle, tuning)
        self._directions = layout.centres

    def coast(self, now: float, at_once: bool = False) -> Command:
        """Close the valves: `at_once`, or each when its shortest pulse is over."""
        return self._command(now, self.modulator.close(now, at_once), np.zeros(3))

    def follow(self, now: float, plan: Trajectory, model: ThrustModel) -> Command:
        """Fly a plan: as it stands while replanning is the feedback, and otherwise tracked."""
        period = self._tuning.command_period
        is_fresh = now - plan.start < _FRESH_CYCLES * self._tuning.replan_period
        is_whole = plan.usable is model.usable or np.array_equal(plan.usable, model.usable)
        if self._rigid or not (is_fresh and is_whole):
            error = self.error(now, plan, model)
            planned = plan.mean_acceleration(now, period)
            # Far from the end, a position error can wait: chasing it would take braking thrust.
            ease = max(1.0, (plan.end - now) / self._tuning.terminal_time)
            return self.push(now, planned + self.tracker.track(error, model, ease), model)
        node = plan.interval(now + 0.5 * period)
        levels = self.modulator.follow(now, plan.levels[node].tolist())
        if plan.directions is not None:
            self._aim(plan.directions[node], plan.levels[node])
        return self._command(now, levels, plan.accelerations[node])

    def close_in(self, now: float, model: ThrustModel) -> Command:
        """Fly down the closing line into the port."""
        state = self._navigation.state(now)
        height = self._berth.height(state)
        if height < self._berth.docking.closing_speed * 1.5 * self._vehicle.min_on_time:
            return self.coast(now)  # A pulse begun now would last beyond contact.
        line = self._berth.on_line(height)
        wanted = self._berth.upkeep(line, model) + self.tracker.track(state - line, model)
        return self.push(now, wanted, model)

    def hold(self, now: float, place: FloatArray, model: ThrustModel) -> Command:
        """Go to a state of rest and stay there."""
        feedback = self.tracker.hold(self._navigation.state(now) - place, model)
        if feedback is not None:
            return self.push(now, self._berth.upkeep(place, model) + feedback, model, easy=True)
        return self.push(now, np.zeros(3), model, easy=True) if self._rigid else self.coast(now)

    def hold_blind(
        self, now: float, place: FloatArray, until: float, model: ThrustModel
    ) -> Command:
        """Hold by dead reckoning. Just before the valves close, start a slow drift to safety."""
        berth = self._berth
        speed = berth.docking.closing_speed + 3.0 * self._navigation.deviation(VELOCITY)
        burn = speed / (0.5 * berth.authority(model).braking) + self._tuning.response_time
        state = self._navigation.state(now)
        if now < until - burn:
            return self.hold(now, place, model)
        away = berth.axis * math.copysign(speed, berth.height(state))
        inertial = state[3:] + np.cross(berth.spin, state[:3] - place[:3])
        error = np.concatenate([np.zeros(3), inertial + away])
        return self.push(now, self.tracker.track(error, model) - model.bias, model)

    def evade(self, now: float, dodge: FloatArray | None, model: ThrustModel) -> Command:
        """Use all thrust along `dodge`. Without one, brake, and line up with whatever is spare."""
        berth, state = self._berth, self._navigation.state(now)
        size = OVERDRIVE * berth.authority(model).braking
        if dodge is not None:
            return self.push(now, size * dodge, model)
        lining_up = self.tracker.track(state - berth.on_line(berth.height(state)), model)
        return self.push(now, berth.split(lining_up)[1] - size * berth.axis, model)

    def push(
        self, now: float, wanted: FloatArray, model: ThrustModel, easy: bool = False
    ) -> Command:
        """Come as near as possible to an acceleration, and hold a rigid body's attitude."""
        rotation, rate = self._navigation.attitude(now)
        turn, authority = np.zeros(3), self._allocator.turn_authority
        if authority:
            turn = self.tracker.turn(rotation, rate, authority, easy) - self._navigation.turn_bias
        allocation = self._allocator.allocate(model, wanted @ rotation, turn)
        if self._layout.steerable:
            self._aim(allocation.directions, allocation.levels)
        setpoint = rotation @ (allocation.levels @ allocation.effects[:, :3])
        return self._command(now, self.modulator.round(now, allocation), setpoint)

    def error(self, now: float, plan: Trajectory, model: ThrustModel) -> FloatArray:
        """Return the present state less the planned one."""
        return self._navigation.state(now) - plan.state(now, self._motion, model.bias)

    def foresee(
        self, now: float, span: float, plan: Trajectory | None, model: ThrustModel
    ) -> FloatArray:
        """Return the state a short while from now, with the impulses still owed paid."""
        if plan is not None and span > 1.5 * self._tuning.replan_period:
            return plan.state(now + span, self._motion, model.bias) + self.error(now, plan, model)
        state = self._navigation.state(now).copy()
        effects = (self._directions + model.errors).dot(model.rotation.T)
        state[3:] += np.dot(self.modulator.deficits, effects)
        thrust = (
            self.modulator.levels @ effects if plan is None else plan.mean_acceleration(now, span)
        )
        return self._motion.advance(state, thrust + model.bias, span)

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
