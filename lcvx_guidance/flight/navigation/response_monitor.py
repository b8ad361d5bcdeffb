"""Check that the vehicle answers its commands at all as modelled.

Wrong axes or wrong wiring turn feedback into a runaway, and no learning cures that. They show as a
change of velocity that no common scale, delay and single faulty thruster can explain. The check
uses the estimates themselves, because the filter bends its model to fit anything.
"""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.attitude import rotation_by
from lcvx_guidance.flight.navigation.block_means import Block, BlockMeans, velocity_wander
from lcvx_guidance.flight.navigation.burn_check import Burn, BurnCheck, Finding, KnownFaults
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
_DELAYS = (0.0, 0.15, 0.35)  # [s] beyond the one last trusted
_NEAR = 0.005  # [s] A delay this close to the trusted one is the same.
_RECKONING = {False: 1.0, True: 0.1}  # [s] between sums of the impulse, if the body turns or not
_TRUSTED = 10  # good burns, after which it takes five bad ones and not two


class ResponseMonitor:
    """Compares the commanded and the measured change of velocity and rate, burn by burn.

    Attributes:
        complaint: What is wrong with the response, once that is sure.
    """

    def __init__(
        self, frame: StationFrame, layout: Layout, tuning: Tuning, history: CommandHistory
    ) -> None:
        self._history, self._thrust = history, tuning.acceleration
        self._check = BurnCheck(layout, self._thrust)
        self._turn_weight = float(self._check.weights[-1])
        self._blocks = BlockMeans(frame, bool(self._turn_weight))
        self._reckoning = _RECKONING[bool(self._turn_weight)]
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
        self._first: tuple[Block, FloatArray] | None = None  # And the totals at that time.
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
            left = math.hypot(*self._net_impulse * self._check.weights)
            self._can_undo = left > self._least_impulse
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
        if self.complaint:
            sigma = math.hypot(block.sigmas[0], block.sigmas[1] * self._turn_weight)
            self._watch_undoing(block.time, sigma)
            return
        self._least_spin = min(self._least_spin, block.spin)
        if block.spin > self._least_spin + self._most_spin + 3.0 * block.sigmas[1]:
            self.complain(f"it has spun up to {math.degrees(block.spin):.0f}°/s")
        self._delay = delay if math.isnan(self._delay) else self._delay
        self._answer += block.change
        self._frame_error += block.frame_error
        if self._first is not None and block.time - self._first[0].time < _SHORTEST_BURN:
            return
        totals = self._commanded(block)
        if self._first is not None:
            first, span = self._first[0], block.time - self._first[0].time
            wander = 0.0 if estimate.velocity is None else velocity_wander(noise, span)
            turn_sigma = self._turn_weight * math.hypot(first.sigmas[1], block.sigmas[1])
            sigma = math.hypot(first.sigmas[0], block.sigmas[0], wander, turn_sigma)
            commanded = totals - self._first[1]
            burn = Burn(span, commanded, self._answer, sigma, turn_sigma, self._frame_error)
            if finding := self._finding(burn, known):
                self._count(finding)
                if finding.is_good and abs(delay - self._delay) > _NEAR:
                    self._delay = delay
                    totals = self._commanded(block)
            elif span < _LONGEST_BURN:
                return
        self._first, self._answer, self._frame_error = (block, totals), np.zeros(6), 0.0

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

    def _finding(self, burn: Burn, known: KnownFaults) -> Finding | None:
        """Judge a burn that stands out of the noise. A turn alone can fail it, not pass it."""
        commanded, least = burn.commanded[0], 0.5 * _SHORTEST_BURN * self._thrust
        is_plain = math.hypot(*commanded[LEVELS].tolist()) > max(least, 4.0 * burn.sigma)
        turn = self._turn_weight * math.hypot(*commanded[TURN].tolist())
        if not is_plain and turn < max(least, 4.0 * burn.turn_sigma):
            return None
        # If no faulty thruster explained the first burn, the next one gets no such excuse.
        has_gas = self._good > 0
        finding = self._check.judge(burn, known, has_gas, may_blame=has_gas or not self._strikes)
        return finding if is_plain or not finding.is_good else None

    def _count(self, finding: Finding) -> None:
        if finding.is_good:
            self._good, self._strikes = self._good + 1, max(self._strikes - 0.5, 0.0)
            if self._turn_weight:  # Torque errors add up, and feedback has removed them.
                self._reckon()
                self._net_impulse[TURN] = 0.0
            return
        # A vehicle that has lately been pushed hard the wrong way has its gas on, and is moving.
        if finding.is_hard:
            self._wrong_push = finding.evidence
        elif not self._strikes:
            self._wrong_push = ""
        self._strikes += 1.0
        if self._strikes > (4.0 if self.is_trusted else 1.0):
            self.complain(self._wrong_push if finding.is_mute else finding.evidence)

    def _watch_undoing(self, time: float, sigma: float) -> None:
        """Give up undoing if the vehicle gains speed, which looks the same in any axes."""
        if time > self._complained_at + 0.5 * _SHORTEST_BURN:
            speed = math.hypot(*self._gained)
            self._least_speed = min(self._least_speed, speed)
            self._can_undo &= speed < self._least_speed + 0.25 * self._thrust + 3.0 * sigma
