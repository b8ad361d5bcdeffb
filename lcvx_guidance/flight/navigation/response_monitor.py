"""Check that the vehicle answers its commands at all as modelled.

Wrong axes or wrong wiring turn feedback into a runaway, and no learning cures that. They show as a
change of velocity that neither weak thrusters nor one stuck valve can explain.
"""

import math

import numpy as np
from scipy.optimize import lsq_linear

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import turned
from lcvx_guidance.flight.navigation.command_history import (
    LEVELS,
    PUSH,
    TURN,
    WRENCH,
    CommandHistory,
)
from lcvx_guidance.flight.navigation.filter_states import RATE, VELOCITY
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.solution import Response
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_SHORTEST_BURN = 0.5  # [s] to judge by
_UNEXPLAINED, _NO_ANSWER = 0.3, 0.15  # as shares of what was commanded
_GAINS = (0.6, 1.5)  # of a healthy thruster
_STRAY = 0.1  # of a thruster, which a tilt may add
_TRUSTED = 6  # good burns, after which it takes three bad ones in a row and not two


class ResponseMonitor:
    """Compares the commanded and the measured change of velocity and rate, burn by burn."""

    def __init__(
        self, layout: Layout, tuning: Tuning, kalman: KalmanFilter, history: CommandHistory
    ) -> None:
        self._kalman, self._history, self._thrust = kalman, history, tuning.acceleration
        lever = self._thrust / (layout.turn_authority or math.inf)
        self._weights = np.repeat([1.0, 0.5 * lever], 3)
        self._effects = layout.wrenches * self._weights
        self._leaks = self._effects * layout.vehicle.max_accelerations[:, None]
        self._reckoned, self._least_impulse = math.inf, self._thrust * tuning.burn_time
        self.forgive()

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last burn was answered wrongly, so that no thruster should be blamed."""
        return self._bad > 0

    def forgive(self) -> None:
        """Start with a clean record."""
        self.complaint, self._can_undo = "", False
        self._complained_at, self._least_speed = math.inf, math.inf
        self._net_impulse = np.zeros(6)
        self._good = self._bad = 0
        self._first_answered = self._kalman.answered[PUSH].copy()
        self.restart()

    def restart(self) -> None:
        """Leave out the present burn, which something other than thrust has disturbed."""
        self._start = self._time = self._kalman.time
        self._answered, self._sigma = self._kalman.answered.copy(), self._present_sigma()
        self._commanded = np.zeros(LEVELS.start + len(self._effects) + 1)

    def report(self, now: float) -> Response:
        """Bring the net impulse up to the clock, and return it with any complaint."""
        if now > self._reckoned:
            net = self._net_impulse + self._history.impulse(self._reckoned, now)[WRENCH]
            if net[TURN].any():
                net[PUSH] = net[PUSH].dot(turned(np.eye(3), net[TURN] * (now - self._reckoned)))
            self._net_impulse = net
        self._reckoned = now
        self._can_undo &= math.hypot(*self._net_impulse * self._weights) > self._least_impulse
        return Response(self.complaint, self._net_impulse, self._can_undo)

    def update(self, known_leak: FloatArray) -> None:
        """Take the filter's newest state, given the (6,) effect of any valve known to be stuck."""
        kalman = self._kalman
        if self.complaint:
            self._watch_undoing()
        if kalman.time <= self._time or self.complaint:
            return
        self._commanded += self._history.impulse(self._time, kalman.time)
        self._time, span = kalman.time, kalman.time - self._start
        impulses, sigma = self._commanded[LEVELS], self._sigma + self._present_sigma()
        least = self._thrust * (0.5 * _SHORTEST_BURN + 3.0 * kalman.sigma(kalman.states.delay))
        if span < _SHORTEST_BURN or math.hypot(*impulses) < max(least, 6.0 * sigma):
            if span > 100.0 * _SHORTEST_BURN:
                self.restart()
            return
        answer = (kalman.answered - self._answered - span * known_leak) * self._weights
        wanted = self._commanded[WRENCH] * self._weights
        size = max(math.hypot(*wanted), math.hypot(*impulses))
        allowed = max(_UNEXPLAINED * size, 3.0 * sigma + _STRAY * self._thrust * span)
        # One thruster that gives nothing is a dead one, and is dealt with as such.
        is_shared = bool(np.count_nonzero(impulses > 0.25 * impulses.max()) > 1)
        is_mute = is_shared and math.hypot(*answer) < _NO_ANSWER * math.hypot(*wanted) > 2 * sigma
        if is_mute or not self._is_explained(answer, wanted, impulses, span, allowed):
            self._bad += 1
        else:
            self._good, self._bad = self._good + 1, 0
            self._net_impulse[TURN] = 0.0  # Torque errors add up, and feedback has removed them.
        if self._bad >= 2 + (self._good >= _TRUSTED):
            self.complaint, self._can_undo = _complaint(is_mute, wanted, answer), not is_mute
            self._complained_at = self._reckoned
        self.restart()

    def _watch_undoing(self) -> None:
        """Give up undoing if the vehicle gains speed, which looks the same in any axes."""
        kalman = self._kalman
        if kalman.time > self._complained_at + 0.5 * _SHORTEST_BURN:
            speed = math.hypot(*kalman.answered[PUSH] - self._first_answered)
            slack = 0.5 * _SHORTEST_BURN * self._thrust + 3.0 * kalman.sigma(VELOCITY)
            self._least_speed = min(self._least_speed, speed)
            self._can_undo &= speed < self._least_speed + slack

    def _is_explained(
        self, answer: FloatArray, wanted: FloatArray, impulses: FloatArray, span: float, by: float
    ) -> bool:
        if math.dist(answer, wanted) < by:
            return True
        fired = impulses > 0
        changes = (impulses[fired, None] * self._effects[fired]).T
        weak = lsq_linear(changes, answer - wanted, (-1.0, _GAINS[1] - 1.0), "bvls")
        if math.hypot(*weak.fun) < by:
            return True
        bounds = [_GAINS[0], 0.0], [_GAINS[1], _GAINS[1] * span]
        fits = (
            lsq_linear(np.array([wanted, leak]).T, answer, bounds, "bvls") for leak in self._leaks
        )
        return any(math.hypot(*fit.fun) < by for fit in fits)

    def _present_sigma(self) -> float:
        kalman = self._kalman
        turning = kalman.sigma(RATE) * self._weights[3] if kalman.states.is_rigid else 0.0
        return math.hypot(kalman.sigma(VELOCITY), turning)


def _complaint(is_mute: bool, wanted: FloatArray, answer: FloatArray) -> str:
    if is_mute:
        return "the vehicle does not answer its commands; is the gas on, and the vehicle free?"
    push, motion = (np.round(part[PUSH], 3).tolist() for part in (wanted, answer))
    return (
        f"the vehicle does not answer its commands as modelled: {push} m/s was commanded and "
        f"{motion} measured. Check the estimate's axes (Y-up, NED) and the wiring with "
        "`lcvx calibrate`"
    )
