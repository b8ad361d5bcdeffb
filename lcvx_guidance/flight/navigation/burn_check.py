"""Whether a common scale, a delay and a single faulty thruster explain one burn's answer."""

import math
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.command_history import LEVELS, PUSH, TURN, WRENCH
from lcvx_guidance.model.arrays import FloatArray

_UNEXPLAINED, _NO_ANSWER = 0.3, 0.15  # as shares of what was commanded
_SCALES = np.linspace(0.6, 1.5, 10)[:, None, None]  # of healthy thrusters
_STRAY = 0.1  # of a thruster, which a tilt may add


class KnownFaults(NamedTuple):
    """(thrusters,) each one's confirmed strength, and (6,) the effect of valves stuck open."""

    gains: FloatArray
    leak: FloatArray


class Burn(NamedTuple):
    """What was commanded over a span, and what the estimates show.

    Attributes:
        commanded: (delays, columns) the command history's impulse, for each delay that is tried.
        answer: (6,) the change of velocity and rate, less free motion.
        sigma, turn_sigma: The errors of the whole weighted answer, and of its turn alone [m/s].
        frame_error: The most that the free motion may be wrong by [m/s].
    """

    span: float
    commanded: FloatArray
    answer: FloatArray
    sigma: float
    turn_sigma: float
    frame_error: float


class Finding(NamedTuple):
    """What a burn shows.

    Attributes:
        is_mute: Whether several thrusters fired, and next to nothing happened.
        is_hard: Whether the vehicle was surely pushed, in whatever direction.
        evidence: For the operator, if the burn is not good.
    """

    is_good: bool
    is_mute: bool = False
    is_hard: bool = False
    evidence: str = ""


class BurnCheck:
    """Judges burns, with a change of rate weighted into a change of velocity.

    Attributes:
        weights: (6,) for a velocity and a rate. Those of the rate are zero unless the body turns.
    """

    def __init__(self, layout: Layout, thrust: float) -> None:
        self._thrust, lever = thrust, thrust / (layout.turn_authority or math.inf)
        self.weights = np.repeat([1.0, 0.5 * lever], 3)
        self._effects = layout.wrenches * self.weights
        self._strengths = layout.vehicle.max_accelerations[:, None]

    def judge(self, burn: Burn, known: KnownFaults, has_gas: bool, may_blame: bool) -> Finding:
        """Return what a burn shows.

        Args:
            has_gas: Whether an earlier burn was answered.
            may_blame: Whether a faulty thruster may be the explanation.
        """
        span, commanded, _, sigma, turn_sigma, frame_error = burn
        answer, impulses = (burn.answer - span * known.leak) * self.weights, commanded[:, LEVELS]
        wanted = (
            commanded[:, WRENCH] * self.weights + (impulses * (known.gains - 1.0)) @ self._effects
        )
        levels = impulses[0].tolist()
        size = max(math.hypot(*wanted[0].tolist()), math.hypot(*levels))
        # Poses show a turn far better than a push, so each has its own tolerance.
        allowed, allowed_turn = (
            max(_UNEXPLAINED * size, 3.0 * each + _STRAY * self._thrust * span) + frame_error
            for each in (sigma, turn_sigma)
        )
        stretch = np.ones(6)
        stretch[TURN] = allowed / allowed_turn
        # One thruster that gives nothing is a dead one, and is dealt with as such.
        is_shared = sorted([0.0, *levels])[-2] > 0.25 * max(levels)
        least, measured = min(math.hypot(*each) for each in wanted.tolist()), math.hypot(*answer)
        is_mute = is_shared and measured < _NO_ANSWER * least + sigma < 0.4 * least - frame_error
        misfit = math.hypot(*(answer - wanted[0]) * stretch)
        if misfit >= allowed or is_mute:
            effects = self._effects * stretch * may_blame
            errors = zip(wanted * stretch, impulses, strict=True)
            misfit = min(
                misfit, *(self._misfit(answer * stretch, *e, effects, span) for e in errors)
            )
        # A burn against a valve that is stuck open gets no answer either, though the gas is on.
        is_mute &= not (has_gas and misfit < _NO_ANSWER * size + sigma)
        if misfit < allowed and not is_mute:
            return Finding(is_good=True)
        is_hard = measured > 0.6 * least + 3.0 * sigma
        return Finding(False, is_mute, is_hard, self._evidence(wanted[0], answer, stretch))

    def _misfit(
        self,
        answer: FloatArray,
        wanted: FloatArray,
        impulses: FloatArray,
        effects: FloatArray,
        span: float,
    ) -> float:
        """Return what is left of an answer after the best scale, and the best single fault."""
        commanded = impulses[:, None] * effects
        faults = _SCALES * np.vstack([-commanded, span * self._strengths * effects - commanded])
        residuals = answer - _SCALES * wanted
        sizes = np.maximum((faults**2).sum(axis=-1, keepdims=True), 1e-300)
        shares = ((residuals * faults).sum(axis=-1, keepdims=True) / sizes).clip(0.0, 1.0)
        return float(np.linalg.norm(residuals - shares * faults, axis=-1).min())

    def _evidence(self, wanted: FloatArray, answer: FloatArray, stretch: FloatArray) -> str:
        """Describe the push or the turn, whichever fits worse."""
        error = (answer - wanted) * stretch
        is_turn = math.hypot(*error[TURN]) > math.hypot(*error[PUSH])
        part, unit = (TURN, "rad/s") if is_turn else (PUSH, "m/s")
        asked, got = (np.round(v[part] / self.weights[part], 3).tolist() for v in (wanted, answer))
        return f"{asked} {unit} was commanded and {got} measured"
