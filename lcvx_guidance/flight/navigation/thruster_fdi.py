"""Fault detection and isolation: find weak, dead and stuck thrusters in what the filter learns."""

import math

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.burn_check import KnownFaults
from lcvx_guidance.flight.navigation.kalman_filter import KalmanFilter
from lcvx_guidance.flight.navigation.thrust_estimate import DEAD_GAIN, ThrustEstimate
from lcvx_guidance.flight.signals import Level
from lcvx_guidance.model.arrays import FloatArray

_SUSPECT_COSINE = 0.7  # between a fault's effect and the unexplained acceleration
_LOSS_SIGMA, _LEAK_SIGMA = 0.7, 0.4  # of a suspect's lost and leaking share of thrust
_OTHER_SIGMA = 0.03  # in thrusters, of any cause that is not one thruster's
_WEAK_SIGMAS = 4.0  # of the uncertainty before flight, by which a weak one falls short
_CONFIRMATION = 0.7  # [s] for which a finding must stand before the operator hears of it
_MOST_DEAD = 2  # More unreported ones than this are no coincidence.
_REVERSED, _TOO_MANY = "reversed", "too many"
_WORDS = {"stuck_open": "is stuck open", "dead": "gives no thrust"}


class ThrusterFdi:
    """Names the faults in the filter's view of the thrusters, and takes reports of failures.

    Plans use what the filter finds at once. Only the naming of a fault waits for confirmation.

    Attributes:
        estimate: The thrusters as the filter knows them.
        is_alert: Whether the last diagnosis found anything odd.
    """

    def __init__(
        self, layout: Layout, kalman: KalmanFilter, events: EventLog, gain_uncertainty: float
    ) -> None:
        self._layout, self._kalman, self._events = layout, kalman, events
        self._uncertainty = gain_uncertainty
        states, strengths = kalman.states, layout.vehicle.max_accelerations
        self._strength, count = float(strengths.max()), len(strengths)
        self._reported = np.zeros(count, dtype=bool)
        self._was_outlier, self._was_negative = np.zeros((2, count), dtype=bool)
        self.estimate = ThrustEstimate(layout, kalman, gain_uncertainty)
        self._losses, self._full_thrust = self.estimate.losses, self.estimate.full_thrust
        # A loss changes eᵢ by −nᵢ. A valve stuck open does too, and adds its thrust to the biases.
        self._leaks = self._losses.copy()
        self._leaks[:, states.bias] = self._full_thrust[:, :3]
        self._leaks[:, states.turn_bias] = self._full_thrust[:, 3 : 3 + 3 * states.is_rigid]
        self._rival_leaks: list[int] = []
        self._findings: dict[int, str] = {}
        self._suspected_since: dict[tuple[int, str], float] = {}
        self.known = KnownFaults(np.ones(count), np.zeros(6))
        self.is_alert = False

    @property
    def reported(self) -> tuple[int, ...]:
        """The thrusters that are reported failed."""
        return tuple(self._reported.nonzero()[0].tolist())

    @property
    def failed(self) -> tuple[int, ...]:
        """The thrusters that are reported failed, or found dead or stuck open."""
        found = {index for index, finding in self._findings.items() if finding != "weak"}
        return tuple(sorted(found.union(self.reported)))

    def report(self, index: int, failed: bool) -> bool:
        """Take the word that a thruster has failed, or works. Return whether that is news."""
        label, before = self._layout.vehicle.label(index), self.failed
        if failed and not self._reported[index]:
            self._events.add(Level.ERROR, "thruster_failed", f"thruster {label} is reported failed")
        if not failed and (self._reported[index] or index in self._findings):
            states = self._kalman.states
            if self._findings.get(index) == "stuck_open":
                self._kalman.forget(states.bias)
                self._kalman.forget(states.turn_bias)
            self._retract(index)
            self._was_outlier[index] = False
            self._kalman.forget(states.thruster(index))
        self._reported[index] = failed
        return self.failed != before

    def forget(self) -> None:
        """Drop all that was learnt, because it was learnt from false estimates."""
        self._kalman.forget(self._kalman.states.parameters)
        self._suspected_since, self._was_outlier[:] = {}, False
        for index in list(self._findings):
            self._retract(index)

    def suspect(self, unexplained: FloatArray, is_turn: bool = False) -> None:
        """Inflate the covariance of the faults that could explain a change of velocity or rate.

        The filter then finds out which of them it was, if any.

        Args:
            unexplained: (3,) in the body frame.
        """
        kalman, states = self._kalman, self._kalman.states
        effects = self._full_thrust[:, 3:] if is_turn else self._full_thrust[:, :3]
        sizes = np.linalg.norm(effects, axis=1) * np.linalg.norm(unexplained)
        cosines = effects @ unexplained / (sizes + 1e-300)
        duties = np.array(kalman.levels) / self._layout.vehicle.max_accelerations
        # A thruster that was off cannot show a loss, nor one that was fully on a leak.
        lost = self._losses[(cosines < -_SUSPECT_COSINE) & (duties > 0.05)]
        may_leak = (cosines > _SUSPECT_COSINE) & (duties < 0.9)
        kalman.inflate_along(np.vstack([_LOSS_SIGMA * lost, _LEAK_SIGMA * self._leaks[may_leak]]))
        self._rival_leaks = may_leak.nonzero()[0].tolist() if len(lost) and not is_turn else []
        kalman.inflate(states.bias, _OTHER_SIGMA * self._strength)
        kalman.inflate(states.turn_bias, _OTHER_SIGMA * self._layout.turn_authority)

    def diagnose(self, now: float, may_blame: bool) -> str:
        """Tell the operator of each fault that has stood beyond reasonable doubt for a while.

        Returns:
            What is absurd, if the findings point at the axes or the wiring instead.
        """
        kalman = self._kalman
        self._rival_leaks = [index for index in self._rival_leaks if not self._rule_out_leak(index)]
        gains, bias = self.estimate.gains(), kalman.states.bias
        stray = math.hypot(*kalman.vector[bias].tolist()) + kalman.sigma(bias)
        least = 1.0 - 3.0 * self._uncertainty
        is_odd = min(gains.tolist()) < least or stray > 0.15 * self._strength
        self.is_alert = is_odd or bool(self._findings)
        if not self.is_alert:
            return ""
        is_outlier = gains < least
        sigmas = self.estimate.sigmas(-self._losses)
        # A thruster that creeps far from nominal sets off no alarm, so it is measured afresh.
        fresh = is_outlier & ~self._was_outlier & (sigmas < self._uncertainty)
        kalman.inflate_along(_LOSS_SIGMA * self._losses[fresh])
        self._was_outlier |= is_outlier
        # No loss is more than the whole thrust. The rest may be a leak of one that opposes it.
        is_negative = gains + sigmas < -0.1
        if (is_negative & ~self._was_negative).any():
            centres = self._layout.centres
            opposes = (centres @ centres[is_negative].T).min(axis=1) < -_SUSPECT_COSINE
            kalman.inflate_along(
                _LOSS_SIGMA * np.vstack([self._leaks[opposes], self._losses[is_negative]])
            )
        self._was_negative |= is_negative
        leaking, weak = self._leaking(gains), 1.0 - max(0.1, _WEAK_SIGMAS * self._uncertainty)
        for index in [i for i in self._findings if gains[i] > weak and i != leaking]:
            self._retract(index)
        suspects = [] if leaking is None else [(leaking, "stuck_open")]
        # Beside a stray force, one that seems dead may be stuck open, or cancelled by one that is.
        if leaking is not None or stray < 0.15 * self._strength:
            for index in np.flatnonzero(gains + 3.0 * sigmas < weak).tolist():
                if index == leaking or self._findings.get(index) == "stuck_open":
                    continue
                if gains[index] <= DEAD_GAIN:
                    suspects.append((index, "dead"))
                elif gains[index] - 2.0 * sigmas[index] > DEAD_GAIN:  # Else it may yet be dead.
                    suspects.append((index, "weak"))
        lost = np.flatnonzero((gains <= DEAD_GAIN) & ~self._reported)
        suspects += [(i, _REVERSED) for i in lost.tolist() if gains[i] + 3.0 * sigmas[i] < -0.3]
        suspects += [(-1, _TOO_MANY)] * (len(lost) > _MOST_DEAD)
        self._suspected_since = {key: self._suspected_since.get(key, now) for key in suspects}
        sure = [key for key, since in self._suspected_since.items() if now - since >= _CONFIRMATION]
        for index, finding in sure:
            if finding == _REVERSED:
                return f"thruster {self._layout.vehicle.label(index)} seems to push backwards"
            if finding == _TOO_MANY:
                return f"{len(lost)} thrusters seem to give nothing"
        for index, finding in sure if may_blame and gains.min() > -0.3 else ():
            if self._findings.get(index) != finding:
                self._announce(index, finding, gains[index])
        return ""

    def model(self, rotation: FloatArray) -> ThrustModel:
        """Return the present model, without the thrusters that are reported failed."""
        return self.estimate.model(rotation, self._reported)

    def _rule_out_leak(self, index: int) -> bool:
        """Drop the suspicion of a stuck valve, once the stray force is surely too small for that.

        While a weak thruster fires steadily, it looks just like a leak of the one opposite.
        """
        kalman, states, centre = self._kalman, self._kalman.states, self._layout.centres[index]
        leak = np.zeros(states.size)
        leak[states.bias] = centre
        stray = leak.copy()
        stray[states.errors] = np.outer(kalman.levels, centre).ravel()
        stuck = self._layout.vehicle.max_accelerations[index] - kalman.levels[index]
        if stray.dot(kalman.vector) + 3.0 * self.estimate.sigmas(stray[None])[0] > 0.75 * stuck:
            return False
        kalman.constrain(leak, float(self.known.leak[:3] @ centre), _OTHER_SIGMA * self._strength)
        return True

    def _leaking(self, gains: FloatArray) -> int | None:
        """Return the thruster whose full thrust matches the biases, if any does."""
        kalman, states, layout = self._kalman, self._kalman.states, self._layout
        strengths = layout.vehicle.max_accelerations
        errors = kalman.vector - kalman.vector[states.scale] * self._leaks
        misfits = np.linalg.norm(errors[:, states.bias], axis=1) / strengths
        turns = np.linalg.norm(errors[:, states.turn_bias], axis=1) / (layout.turn_authority or 1.0)
        # Of parallel thrusters, it is the one whose torque fits, or that answers commands least.
        index = int(np.argmin(misfits + turns + 0.1 * gains))
        is_sure = misfits[index] + 1.5 * kalman.sigma(states.bias) / strengths[index] < 0.3
        return index if is_sure else None

    def _announce(self, index: int, finding: str, gain: float) -> None:
        self._findings[index] = finding
        self._note_known(index, gain)
        words = _WORDS.get(finding, f"gives about {gain:.0%} of the others' thrust")
        level = Level.WARNING if finding == "weak" else Level.ERROR
        message = f"thruster {self._layout.vehicle.label(index)} {words}; plans allow for it"
        self._events.add(level, f"thruster_{finding}", message)

    def _note_known(self, index: int, gain: float) -> None:
        stuck = [each for each, finding in self._findings.items() if finding == "stuck_open"]
        self.known.gains[index] = 0.0 if index in stuck else gain
        self.known.leak[:] = self._full_thrust[stuck].sum(axis=0)

    def _retract(self, index: int) -> None:
        self._findings.pop(index, None)
        self._note_known(index, 1.0)
        label = self._layout.vehicle.label(index)
        self._events.add(Level.INFO, "thruster_restored", f"thruster {label} works again")
