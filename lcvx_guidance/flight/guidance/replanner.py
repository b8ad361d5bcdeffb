"""Receding-horizon replanning towards a committed arrival time.

A minimum-time plan has no margin, so one small error makes the next minimum time jump. The law
searches for the time once, with a reserve. Each later cycle asks only how much thrust that
arrival needs now, and moves the arrival by a small step to keep the reserve. A leg that saves
propellant keeps its arrival, and asks for the least Δv instead.

Where nothing changes, a plan is left to stand for a share of its time to go.
"""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.leg import Leg
from lcvx_guidance.flight.guidance.solve_request import SolveRequest, SolveResult
from lcvx_guidance.flight.guidance.solver_watchdog import SolverWatchdog
from lcvx_guidance.flight.guidance.trajectory import Trajectory
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.dynamics import Dynamics

_SHARE_BAND = 0.003  # about the wanted share, within which the arrival stays
_STEP_GAIN, _LARGEST_STEP = 0.3, 0.005  # of a Newton step, and of the time to go
_IDLE_GAP, _IDLE_STEP = math.log(4.0), 0.04  # A plan that needs so little moves on faster.
# |d ln share / d ln time| from rest to rest, and the least that is worth a step. It is near zero
# where more time could only be used to overshoot.
_USUAL_LEVERAGE, _LEAST_LEVERAGE = 2.0, 0.5
_RECOVERY_GAIN = 2.0  # Thrust beyond the plan's, for each part of the reserve that it uses.
_PATIENCE = 5  # cycles over full thrust before the arrival is given up
_FAR_OVER = 0.1  # share over full thrust for which there is no patience
_STALE_CYCLES, _LONGEST_LEAD = 2.5, 20  # cycles
_MOST_MOVES = 6  # arrivals given up on one leg
_RETRY_CYCLES = 20  # after a search that finds nothing; doubled each time
# The share of its duration for which a plan stands, and the least if the vehicle strays from it.
_REST, _ROUTED_REST, _THRIFTY_REST, _LEAST_ROUTED_REST = 0.002, 0.025, 0.1, 0.004
_FRESH_CYCLES = 2.5  # A plan that is overdue by more no longer stands in for feedback.
_SPARE_TIME = 0.006  # of the time to go, kept in hand where a speed limit sets it
_DETOUR, _DETOUR_GROWTH = 1.25, 20.0  # See `SolveRequest.detour`.
_DEARER = 1.05  # times the least Δv that the leg has had left to spend
_SETTLING = 5.0  # terminal times before a stop, within which its arrival is not moved
_SLIP = 0.03  # of the time to go, by which a route's arrival may move unremarked


class Replanner:
    """Keeps `trajectory` fresh for one leg at a time.

    Attributes:
        trajectory: The newest checked plan of this leg.
        last_found: The same, but kept when a search then finds nothing.
        dead_end: Why the last search found no flight, if it did not.
        due: When the next cycle begins [s].
        lead: How long after its request a plan starts: the time allowed for the solve [s].
    """

    def __init__(
        self, watch: SolverWatchdog, tuning: Tuning, slack: float, events: EventLog
    ) -> None:
        """`slack` is the distance by which a plan may end too far without harm [m]."""
        self._watch, self._tuning, self._slack, self._events = watch, tuning, slack, events
        self._serial, self._usable = 0, np.zeros(0, dtype=bool)
        self.begin(None)

    def begin(self, leg: Leg | None) -> None:
        """Drop the plan, and start on another leg or on none."""
        self.leg = leg
        self.trajectory: Trajectory | None = None
        self.last_found: Trajectory | None = None
        self.dead_end, self.lead = "", self._tuning.replan_period
        self._arrival = leg.arrival if leg else None
        self._last_safe: Trajectory | None = None
        self._cheapest, self._held_back = math.inf, 0.0
        self._window = -math.inf, math.inf
        self._overruns, self._moves, self._retry_cycles = 0, 0, _RETRY_CYCLES
        self.hurry()

    def hurry(self) -> None:
        """Ask for a plan at the next tick, and ignore the answer to any open request."""
        self.due = self._retry_from = self._rest_until = -math.inf
        self._first_serial = self._serial + 1

    def note_thrusters(self, usable: BoolArray) -> None:
        """Hurry if a thruster has failed or come back."""
        if usable is not self._usable:
            if self.trajectory is not None and not np.array_equal(usable, self._usable):
                self.hurry()
            self._usable = usable

    def is_resting(self, now: float) -> bool:
        """Return whether the plan is being left to stand."""
        return now < self._rest_until - 0.5 * self._tuning.replan_period

    def wake(self, now: float) -> None:
        """End the rest, as the vehicle has strayed."""
        plan = self.trajectory
        if plan is not None:
            soonest = plan.start + _LEAST_ROUTED_REST * plan.duration * plan.is_routed - self.lead
            self._rest_until = min(self._rest_until, max(now, soonest))

    def is_fresh(self, now: float) -> bool:
        """Return whether the plan is renewed often enough to stand in for feedback."""
        since = max(self.trajectory.start, self._rest_until) if self.trajectory else -math.inf
        return now - since < _FRESH_CYCLES * self._tuning.replan_period

    def is_due(self, now: float) -> bool:
        """Return whether a cycle begins at this tick."""
        return now >= self.due - 0.5 * self._tuning.command_period

    def collect(self, now: float, share: float) -> None:
        """Adopt the result that is due, and steer the arrival towards this share of thrust."""
        request = self._watch.request
        result = self._watch.collect(now)
        if request is None or result is None or result.serial < self._first_serial:
            return
        if result.fenced and self.leg is not None:
            self.leg = replace(self.leg, is_fence=False)
        if result.trajectory is not None and not result.breaks_drift:
            self._last_safe = result.trajectory
        if result.drifts_safely and self.leg is not None and self.leg.drift_limits:
            self.leg = replace(self.leg, drift_limits=())
        if request.duration is None:
            self._commit(result, now)
            return
        # Plan further ahead while solves are slow, and less far again once they are not.
        period, lateness = self._tuning.replan_period, now - request.time
        is_late = lateness > 0.5 * period
        self.lead = (
            min(1.3 * (self.lead + lateness), _LONGEST_LEAD * period)
            if is_late
            else max(period, 0.8 * self.lead)
        )
        # A stale plan assumes thrust that was never given, and chasing it would waste more.
        if lateness < _STALE_CYCLES * period or self.trajectory is None:
            self._steer(result.trajectory, share, float(request.model.doubts.min()))

    def wants_request(self, now: float) -> bool:
        """Return whether to plan now. Near the end, noise would be amplified as 1 / time²."""
        if self._watch.request is not None:
            return False
        self.due = now + self._tuning.replan_period
        shortest = max(self._tuning.terminal_time, 2.0 * self.lead)
        near_end = self._arrival is not None and self._arrival - now < shortest
        if near_end and self.trajectory is None:  # The set time has run out without a plan.
            self._arrival, near_end = None, False
        is_waiting = now < self._retry_from or self.is_resting(now) or not self._watch.is_ready(now)
        return self.leg is not None and not near_end and not is_waiting

    def request(
        self,
        now: float,
        state: FloatArray,
        share: float,
        model: ThrustModel,
        dynamics: Dynamics | None = None,
    ) -> None:
        """Ask for the plan from `state`, which is where the vehicle will be `lead` from now.

        Args:
            dynamics: With their time zero now, if they vary.
        """
        assert self.leg is not None
        self._serial += 1
        self.due = start = now + self.lead
        duration = None if self._arrival is None else self._arrival - start
        left, detour = 0.0, _DETOUR
        if self._last_safe is not None:
            left = self._last_safe.delta_v_after(start)
        else:  # A dear route may be the work of noise, so it must wait until a cheap one stalls.
            detour += _DETOUR_GROWTH * self._held_back / (duration or math.inf)
        detour = detour if duration else math.inf
        dynamics = dynamics and dynamics.from_time(self.lead)
        request = SolveRequest(
            self._serial, start, state, duration, share, self.leg, model, dynamics, left, detour
        )
        self._watch.submit(request, now)

    def _adopt(self, found: Trajectory) -> None:
        self.trajectory = self.last_found = found
        rest = _THRIFTY_REST if found.is_thrifty else _ROUTED_REST if found.is_routed else _REST
        last_chance = found.end - self._tuning.terminal_time - 2.0 * self._tuning.replan_period
        self._rest_until = min(found.start + rest * found.duration - self.lead, last_chance)

    def _commit(self, result: SolveResult, now: float) -> None:
        found, before = result.trajectory, self.trajectory
        self.dead_end, self._overruns = result.reason, 0
        promised = before.end if before else self.leg and self.leg.arrival
        move = found.end - promised if found and promised else 0.0
        slip = self._tuning.response_time + _SLIP * found.duration if found else 0.0
        if found and found.is_routed and abs(move) < slip:
            move = 0.0
        self._moves += bool(move)
        if move and self._moves > _MOST_MOVES:
            found, self.dead_end = None, "plan after plan needs more thrust than there is"
        self.trajectory = found
        if found is None:
            self._retry_from = now + self._retry_cycles * self._tuning.replan_period
            self._retry_cycles *= 2
            return
        self._arrival, self._window = found.end, found.window
        self._adopt(found)
        if move:
            message = f"the plan needs more than full thrust; the arrival moves by {move:+.1f} s"
            self._events.warn("arrival_moved", message)

    def _wait_for_guard(self, found: Trajectory, before: Trajectory) -> None:
        """Note how passive safety holds the vehicle back. Lateness then costs less than haste."""
        since, leg = found.start - before.start, self.leg
        unflown = 1.0 - before.delta_v_after(found.start) / (found.delta_v or math.inf)
        self._held_back += since * max(unflown, 0.0)
        if found.delta_v > _DEARER * self._cheapest and leg and self._arrival is not None:
            self._arrival = max(self._arrival, min(self._arrival + since, leg.latest))
        self._cheapest = min(self._cheapest, found.delta_v)

    def _steer(self, found: Trajectory | None, share: float, doubt: float) -> None:
        plan, excess = self.trajectory, math.inf
        is_settling = (
            plan and plan.tolerance and plan.duration < _SETTLING * self._tuning.terminal_time
        )
        if is_settling and (found is None or found.share > 1.0):
            # Feedback ends the leg: a stop, unlike a port, can be overrun.
            self._retry_from = math.inf
            return
        if found is not None:
            # Beyond full trusted thrust there is still the doubted part, and room to overshoot.
            reach = 0.5 * self._tuning.acceleration * found.duration**2
            excess = found.share - 1.0 - doubt - min(0.25 * self._slack / reach, 0.5)
        self._overruns = self._overruns + 1 if excess > 0 else 0
        if self._overruns >= (2 if excess > _FAR_OVER else _PATIENCE):
            self._arrival = None
        if found is None or excess > _FAR_OVER:
            return
        since = found.start - (self.trajectory or found).start
        self._adopt(found if self.leg and self.leg.is_thrifty else _harder(found, share, doubt))
        self._wait_for_guard(found, plan or found)
        if excess > 0:
            self.wake(found.start)
        leverage = found.slope * found.duration
        spare = min(_SPARE_TIME * max(-leverage - 2.0 * _USUAL_LEVERAGE, 0.0), 0.7)
        gap = math.log(share / max(found.share, 1e-9)) - spare
        if found.is_thrifty or (gap > 0.0 and self.leg and self.leg.is_thrifty):
            return
        if gap > _SHARE_BAND:  # Earlier, however little the slope promises: it is kinked.
            leverage = min(leverage, -_USUAL_LEVERAGE)
        if self._arrival is not None and abs(gap) > _SHARE_BAND and abs(leverage) > _LEAST_LEVERAGE:
            cycles = min(max(since / self._tuning.replan_period, 1.0), 2.5)
            largest = _IDLE_STEP if gap > _IDLE_GAP else _LARGEST_STEP
            step = cycles * min(max(_STEP_GAIN * gap / leverage, -largest), largest)
            opens, closes = self._window
            self._arrival = min(max(self._arrival + step * found.duration, opens), closes)


def _harder(plan: Trajectory, share: float, doubt: float) -> Trajectory:
    """Return a plan whose firings are harder than it needs, if it has eaten into the reserve.

    In braking, no later arrival wins that back, and errors would grow as 1 / time to go.
    """
    if plan.share <= share or plan.slope * plan.duration < -1.5 * _USUAL_LEVERAGE:
        return plan  # With so steep a slope it is speed that is short, and not thrust.
    flown = min(plan.share + _RECOVERY_GAIN * (plan.share - share), 1.0 + doubt)
    return replace(plan, levels=max(flown / plan.share, 1.0) * plan.levels)
