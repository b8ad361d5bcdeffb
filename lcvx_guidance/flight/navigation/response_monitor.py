"""Check that the vehicle answers its commands at all as modelled.

Wrong axes or wrong wiring turn feedback into a runaway, and no learning cures that. They show as a
change of velocity that no common scale, delay and single faulty thruster can explain. The check
uses the estimates themselves, because the filter bends its model to fit anything.
"""

import math
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import rotation_by
from lcvx_guidance.flight.navigation.block_means import Block, BlockMeans, velocity_wander
from lcvx_guidance.flight.navigation.command_history import (
    LEVELS,
    PUSH,
    TURN,
    WRENCH,
    CommandHistory,
)
from lcvx_guidance.flight.navigation.innovation_monitor import InnovationMonitor
from lcvx_guidance.flight.navigation.solution import Response
from lcvx_guidance.flight.navigation.station_frame import StationFrame
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_SHORTEST_BURN, _LONGEST_BURN = 0.5, 30.0  # [s] to judge by
_UNEXPLAINED, _NO_ANSWER = 0.3, 0.15  # as shares of what was commanded
_SCALES = np.linspace(0.6, 1.5, 10)[:, None, None]  # of healthy thrusters
_DELAYS = (0.0, 0.15, 0.35)  # [s] beyond the one last trusted
_NEAR = 0.005  # [s] A delay this close to the trusted one is the same.
_STRAY = 0.1  # of a thruster, which a tilt may add
_RECKONING = {False: 1.0, True: 0.1}  # [s] between sums of the impulse, if the body turns or not
_TRUSTED = 10  # good burns, after which it takes five bad ones and not two


class KnownFaults(NamedTuple):
    """(thrusters,) each one's confirmed strength, and (6,) the effect of valves stuck open."""

    gains: FloatArray
    leak: FloatArray


class ResponseMonitor:
    """Compares the commanded and the measured change of velocity and rate, burn by burn.

    Attributes:
        complaint: What is wrong with the response, once that is sure.
    """

    def __init__(
        self, frame: StationFrame, layout: Layout, tuning: Tuning, history: CommandHistory
    ) -> None:
        self._history, self._thrust = history, tuning.acceleration
        lever = self._thrust / (layout.turn_authority or math.inf)
        self._weights = np.repeat([1.0, 0.5 * lever], 3)
        self._effects = layout.wrenches * self._weights
        self._leaks = self._effects * layout.vehicle.max_accelerations[:, None]
        self._blocks = BlockMeans(frame, bool(lever))
        self._turn_weight, self._reckoning = 0.5 * lever, _RECKONING[bool(lever)]
        self._now, self._least_impulse = math.inf, self._thrust * tuning.burn_time
        self._delay = math.nan
        # Well over the rate that feedback asks for, even with half a turn to go.
        self._most_spin = 2.0 * math.sqrt(layout.turn_authority) or math.inf
        self.forgive()

    @property
    def is_in_doubt(self) -> bool:
        """Whether the response is unproved or lately wrong, so that no thruster is to be blamed."""
        return self._strikes > 0.5 or not self._good

    @property
    def is_trusted(self) -> bool:
        """Whether it has answered well for so long that its axes and wiring are hardly at fault."""
        return self._good >= _TRUSTED

    def forgive(self) -> None:
        """Start with a clean record."""
        self.complaint, self._can_undo = "", False
        self._complained_at = self._least_speed = self._least_spin = math.inf
        self._net_impulse, self._gained = np.zeros(6), np.zeros(3)
        self._reckoned, self._report = self._now, Response("", self._net_impulse, False)
        self._good, self._strikes, self._wrong_push = 0, 0.0, ""
        self.restart()

    def restart(self) -> None:
        """Leave out the present burn, which something other than thrust has disturbed."""
        self._blocks.restart()
        self._first: tuple[float, float, FloatArray] | None = None  # Time, error and totals.
        self._answer, self._frame_error = np.zeros(6), 0.0

    def complain(self, evidence: str) -> None:
        """Give up on the vehicle, for this evidence of a wrong answer, or else for no answer."""
        if self.complaint:
            return
        self._can_undo, self._complained_at = bool(evidence), self._now
        self.complaint = (
            f"the vehicle does not answer its commands as modelled: {evidence}. Check the "
            "estimate's axes (Y-up, NED) and the wiring with `lcvx calibrate`"
            if evidence
            else "the vehicle does not answer its commands; is the gas on, and the vehicle free?"
        )

    def report(self, now: float) -> Response:
        """Bring the net impulse up to the clock, and return it with any complaint."""
        self._now = now
        if not self.complaint and 0.0 <= now - self._reckoned < self._reckoning:
            return self._report
        self._reckon()
        if self._can_undo:
            self._can_undo = math.hypot(*self._net_impulse * self._weights) > self._least_impulse
        self._report = Response(self.complaint, self._net_impulse, self._can_undo)
        return self._report

    def update(
        self, estimate: Estimate, noise: InnovationMonitor, delay: float, known: KnownFaults
    ) -> None:
        """Take an estimate that the filter believed.

        Args:
            delay: The filter's, which is trusted only after a good burn.
        """
        block = self._blocks.add(estimate, noise, delay)
        if block is None:
            return
        self._gained += block.change[PUSH]
        sigma = math.hypot(block.sigmas[0], block.sigmas[1] * self._turn_weight)
        if self.complaint:
            self._watch_undoing(block.time, sigma)
            return
        self._least_spin = min(self._least_spin, block.spin)
        if block.spin > self._least_spin + self._most_spin + 3.0 * block.sigmas[1]:
            self.complain(f"it has spun up to {math.degrees(block.spin):.0f}°/s")
        self._delay = delay if math.isnan(self._delay) else self._delay
        self._answer += block.change
        self._frame_error += block.frame_error
        if self._first is not None and block.time - self._first[0] < _SHORTEST_BURN:
            return
        totals = self._commanded(block)
        if self._first is not None:
            span, commanded = block.time - self._first[0], totals - self._first[2]
            wander = 0.0 if estimate.velocity is None else velocity_wander(noise, span)
            both = math.hypot(sigma, self._first[1], wander)
            least = max(0.5 * _SHORTEST_BURN * self._thrust, 4.0 * both)
            if math.hypot(*commanded[0, LEVELS].tolist()) > least:
                if self._judge(commanded, span, both, known) and abs(delay - self._delay) > _NEAR:
                    self._delay = delay
                    totals = self._commanded(block)
            elif span < _LONGEST_BURN:
                return
        self._first, self._answer, self._frame_error = (block.time, sigma, totals), np.zeros(6), 0.0

    def _reckon(self) -> None:
        """Add the commands since the last sum to the net impulse, which turns with the body."""
        if self._now > self._reckoned:
            net = self._net_impulse + self._history.impulse(self._reckoned, self._now)[WRENCH]
            if self._turn_weight:
                turn = rotation_by(net[TURN].tolist(), self._now - self._reckoned)
                net[PUSH] = net[PUSH].dot(turn)
            self._net_impulse = net
        self._reckoned = self._now

    def _commanded(self, block: Block) -> FloatArray:
        """Return (delays, columns) the history's totals, as a mean over a block."""
        times = [block.time - self._delay - extra for extra in _DELAYS]
        return self._history.mean_totals(times, 0.25 * block.length)

    def _judge(self, commanded: FloatArray, span: float, sigma: float, known: KnownFaults) -> bool:
        """Count a burn as good or bad, and return whether it was good."""
        answer, impulses = (self._answer - span * known.leak) * self._weights, commanded[:, LEVELS]
        wanted = (
            commanded[:, WRENCH] * self._weights + (impulses * (known.gains - 1.0)) @ self._effects
        )
        first, levels, sizes = wanted[0].tolist(), impulses[0].tolist(), wanted.tolist()
        size = max(math.hypot(*first), math.hypot(*levels))
        allowed = max(_UNEXPLAINED * size, 3.0 * sigma + _STRAY * self._thrust * span)
        allowed += self._frame_error
        # One thruster that gives nothing is a dead one, and is dealt with as such.
        is_shared = sorted([0.0, *levels])[-2] > 0.25 * max(levels)
        least, measured = min(math.hypot(*each) for each in sizes), answer.tolist()
        is_mute = (
            is_shared
            and math.hypot(*measured) < _NO_ANSWER * least + sigma < 0.4 * least - self._frame_error
        )
        misfits = (self._misfit(answer, *each, span) for each in zip(wanted, impulses, strict=True))
        misfit = math.dist(measured, first)
        if misfit >= allowed or is_mute:
            misfit = min(misfit, *misfits)
        # A burn against a valve that is stuck open gets no answer either, though the gas is on.
        is_mute &= not (self._good and misfit < _NO_ANSWER * size + sigma)
        if misfit < allowed and not is_mute:
            self._good, self._strikes = self._good + 1, max(self._strikes - 0.5, 0.0)
            if self._turn_weight:  # Torque errors add up, and feedback has removed them.
                self._reckon()
                self._net_impulse[TURN] = 0.0
            return True
        push, motion = (np.round(part[PUSH], 3).tolist() for part in (wanted[0], answer))
        evidence = f"{push} m/s was commanded and {motion} measured"
        # A vehicle that has lately been pushed hard the wrong way has its gas on, and is moving.
        if math.hypot(*measured) > 0.6 * least + 3.0 * sigma:
            self._wrong_push = evidence
        elif not self._strikes:
            self._wrong_push = ""
        self._strikes += 1.0
        if self._strikes > (4.0 if self.is_trusted else 1.0):
            self.complain(self._wrong_push if is_mute else evidence)
        return False

    def _misfit(
        self, answer: FloatArray, wanted: FloatArray, impulses: FloatArray, span: float
    ) -> float:
        """Return what is left of an answer after the best scale, and the best single fault."""
        commanded = impulses[:, None] * self._effects
        faults = _SCALES * np.vstack([-commanded, span * self._leaks - commanded])
        residuals = answer - _SCALES * wanted
        sizes = np.maximum((faults**2).sum(axis=-1, keepdims=True), 1e-300)
        shares = ((residuals * faults).sum(axis=-1, keepdims=True) / sizes).clip(0.0, 1.0)
        return float(np.linalg.norm(residuals - shares * faults, axis=-1).min())

    def _watch_undoing(self, time: float, sigma: float) -> None:
        """Give up undoing if the vehicle gains speed, which looks the same in any axes."""
        if time > self._complained_at + 0.5 * _SHORTEST_BURN:
            speed = math.hypot(*self._gained)
            self._least_speed = min(self._least_speed, speed)
            self._can_undo &= speed < self._least_speed + 0.25 * self._thrust + 3.0 * sigma
