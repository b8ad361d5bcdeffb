"""Find weak, dead and stuck thrusters in what the filter learns, and keep the thrust model."""

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout, ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.signals import Level
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.retired.estimator import Estimator

_SUSPECT_COSINE = 0.8  # between a fault's effect and the unexplained acceleration
_LOSS_DOUBT, _LEAK_DOUBT = 0.7, 0.4  # 1σ of a suspect's lost and leaking share of thrust
_DEAD_GAIN = 0.25  # A weaker thruster is not used.
_WEAK_DEVIATIONS = 4.0  # of the uncertainty before flight, by which a weak one falls short
_MODEL_TOLERANCE = 0.004  # as a share of thrust: a smaller change is not worth a new model


class ThrusterHealth:
    """Turns the filter's view of the thrusters, and reports of failures, into a `ThrustModel`."""

    def __init__(
        self, layout: Layout, estimator: Estimator, events: EventLog, gain_uncertainty: float
    ) -> None:
        self._layout, self._estimator, self._events = layout, estimator, events
        self._uncertainty = gain_uncertainty
        self._strength = float(layout.vehicle.max_accelerations.max())
        self._reported = np.zeros(len(layout.centres), dtype=bool)
        self._was_outlier = self._reported.copy()
        count = len(layout.centres)
        self._losses = np.eye(count, count + 1)[..., None] * -layout.centres[:, None]
        self._findings: dict[int, str] = {}
        self._signature = np.full(1, np.inf)
        self._model: ThrustModel | None = None

    @property
    def failed(self) -> tuple[int, ...]:
        """The thrusters that are reported failed, or found dead or stuck open."""
        found = {index for index, finding in self._findings.items() if finding != "weak"}
        return tuple(sorted(found.union(self._reported.nonzero()[0].tolist())))

    def report(self, index: int, failed: bool) -> bool:
        """Take the word that a thruster has failed, or works. Return whether that is news."""
        label, before = self._layout.vehicle.label(index), self.failed
        if failed and not self._reported[index]:
            self._events.add(Level.ERROR, "thruster_failed", f"thruster {label} is reported failed")
        if not failed and (self._reported[index] or index in self._findings):
            self._retract(index)
            self._was_outlier[index] = False
            self._estimator.forget_thruster(index)
        self._reported[index] = failed
        return self.failed != before

    def suspect(self, unexplained: FloatArray) -> None:
        """Reopen the faults that would explain a change of velocity, in the body frame.

        A loss of thrust changes eᵢ by −nᵢ. A valve stuck open does too, and adds ρ2 nᵢ to the
        bias. The filter then finds out which of them it was, if any.
        """
        layout, count = self._layout, len(self._reported)
        strengths = layout.vehicle.max_accelerations
        cosines = layout.centres @ unexplained / np.linalg.norm(unexplained)
        duties = self._estimator.levels / strengths
        leaks = self._losses.copy()
        leaks[:, -1] = strengths[:, None] * layout.centres
        outside = np.zeros((3, count + 1, 3))
        outside[:, -1] = 0.03 * self._strength * np.eye(3)
        # A thruster that was off cannot show a loss, nor one that was fully on a leak.
        lost = self._losses[(cosines < -_SUSPECT_COSINE) & (duties > 0.05)]
        leaking = leaks[(cosines > _SUSPECT_COSINE) & (duties < 0.9)]
        changes = np.concatenate([_LOSS_DOUBT * lost, _LEAK_DOUBT * leaking, outside])
        self._estimator.doubt_parameters(changes)

    def model(self, rotation: FloatArray) -> ThrustModel:
        """Return the present model: the same object as before unless something has changed."""
        estimator = self._estimator
        bias = estimator.bias / self._strength
        signature = np.concatenate([estimator.errors, rotation, bias, self._reported], axis=None)
        if self._model is None or np.abs(signature - self._signature).max() > _MODEL_TOLERANCE:
            self._signature = signature
            gains = 1.0 + np.sum(estimator.errors * self._layout.centres, axis=1)
            deviations = estimator.gain_deviations()
            self._diagnose(gains, deviations)
            self._reopen_outliers(gains, deviations)
            self._model = ThrustModel(
                self._layout,
                revision=0 if self._model is None else self._model.revision + 1,
                rotation=rotation,
                errors=estimator.errors.copy(),
                doubts=np.minimum(deviations, self._uncertainty),
                usable=~self._reported & (gains > _DEAD_GAIN),
                bias=self._layout.free @ rotation @ estimator.bias,
            )
        return self._model

    def _diagnose(self, gains: FloatArray, deviations: FloatArray) -> None:
        """Tell the operator of each fault that is beyond reasonable doubt."""
        leaking = self._leaking(gains)
        if leaking is not None:
            self._announce(leaking, "stuck_open", "is stuck open")
        weak = 1.0 - max(0.1, _WEAK_DEVIATIONS * self._uncertainty)
        for index in [i for i in self._findings if gains[i] > weak and i != leaking]:
            self._retract(index)
        stray = self._estimator.bias_deviation() + float(np.linalg.norm(self._estimator.bias))
        if leaking is None and stray > 0.15 * self._strength:
            return  # A thruster that seems dead may be stuck open, or cancelled by one that is.
        for index in np.flatnonzero(gains + 3.0 * deviations < weak).tolist():
            if self._findings.get(index) == "stuck_open":
                continue
            if gains[index] <= _DEAD_GAIN:
                self._announce(index, "dead", "gives no thrust")
            elif gains[index] - 2.0 * deviations[index] > _DEAD_GAIN:  # Else it may yet be dead.
                self._announce(index, "weak", f"gives about {gains[index]:.0%} of its thrust")

    def _reopen_outliers(self, gains: FloatArray, deviations: FloatArray) -> None:
        """Measure afresh a thruster that creeps far from nominal without setting off an alarm."""
        is_outlier = gains < 1.0 - 3.0 * self._uncertainty
        fresh = is_outlier & ~self._was_outlier & (deviations < self._uncertainty)
        if fresh.any():
            self._estimator.doubt_parameters(_LOSS_DOUBT * self._losses[fresh])
        self._was_outlier |= is_outlier

    def _retract(self, index: int) -> None:
        self._findings.pop(index, None)
        label = self._layout.vehicle.label(index)
        self._events.add(Level.INFO, "thruster_restored", f"thruster {label} works again")

    def _leaking(self, gains: FloatArray) -> int | None:
        """Return the thruster whose full thrust matches the bias, if any does."""
        layout, estimator = self._layout, self._estimator
        strengths = layout.vehicle.max_accelerations
        misfits = np.linalg.norm(estimator.bias / strengths[:, None] - layout.centres, axis=1)
        # Of parallel thrusters, it is the one that answers commands least.
        index = int(np.argmin(misfits + 0.1 * gains))
        is_sure = misfits[index] + estimator.bias_deviation() / strengths[index] < 0.3
        return index if is_sure else None

    def _announce(self, index: int, finding: str, words: str) -> None:
        if self._findings.get(index) != finding:
            self._findings[index] = finding
            level = Level.WARNING if finding == "weak" else Level.ERROR
            message = f"thruster {self._layout.vehicle.label(index)} {words}; plans allow for it"
            self._events.add(level, f"thruster_{finding}", message)
