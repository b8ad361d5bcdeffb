"""Judge a flown path against every path constraint, and find its closest free drift."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.constraints.drift_watch import DriftWatch, drift_watch
from lcvx_guidance.model.constraints.free_drift import DriftApproach as Drift
from lcvx_guidance.model.constraints.passive_safety import PassiveSafety
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario

_BATCH = 8192  # states checked at once: cheap per state, and flat in memory
# A new drift is tried after this much thrust, and otherwise after this much coasting.
_BURN = 0.01  # s of the strongest thruster
_COAST_TURN, _LONGEST_COAST = 0.005, 5.0  # rad of the frame's turn, and s
# The closest drift is sought among so many states at once. Under varying dynamics each is costly.
_DRIFTS_AT_ONCE, _VARYING_DRIFTS_AT_ONCE = 1024, 48


@dataclass(frozen=True)
class Margin:
    """The least room that a flight left to one constraint: negative if it broke it.

    Attributes:
        time: When that was [s].
        unit, kind: As the constraint gives them.
    """

    least: float
    time: float
    unit: str
    kind: str

    def breach(self, name: str) -> str:
        """Return a phrase for a broken constraint."""
        size = f"{-self.least:.3g} {self.unit}"
        name = name if name[-1].isdigit() else f"the {name}"
        phrases = {
            "corridor": f"it went {size} into the keep-out zone of {name}",
            "keep_out": f"it went {size} into {name}",
            "keep_in": f"it went {size} out of {name}",
            "passive_safety": f"it broke passive safety: its drift went {size} into a zone",
            "speed": f"it was {size} over {name}",
        }
        return f"{phrases.get(self.kind, f'it broke {name} by {size}')}, at {self.time:.1f} s"


class ConstraintJudge:
    """Takes every step of a flight, in order.

    Args:
        dynamics: The true ones, by which a drift is judged.
    """

    def __init__(self, scenario: Scenario, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._constraints = [each.under(dynamics) for each in scenario.path_constraints]
        self._watch = drift_watch(scenario)
        self._burn = _BURN * float(scenario.vehicle.max_accelerations.max())
        self._coast = _COAST_TURN / max(dynamics.fastest_rate, _COAST_TURN / _LONGEST_COAST)
        self._is_idle = not self._constraints and self._watch is None
        self._times: list[float] = []
        self._states: list[tuple[float, ...]] = []
        self._margins: dict[str, Margin] = {}
        self._drift: Drift | None = None

    def add(self, time: float, state: tuple[float, ...]) -> None:
        """Extend the path by the centre of mass's state, at a time since the start."""
        if self._is_idle:
            return
        self._times.append(time)
        self._states.append(state)
        if len(self._times) >= _BATCH:
            self._check()

    @property
    def margins(self) -> dict[str, Margin]:
        """The least to each constraint that has ever applied, in the scenario's order."""
        self._check()
        names = (constraint.name for constraint in self._constraints)
        return {name: self._margins[name] for name in names if name in self._margins}

    @property
    def closest_drift(self) -> Drift | None:
        """The worst that a loss of thrust could have done so far. None out of orbit."""
        self._check()
        return self._drift

    def breach(self, *kinds: str) -> float:
        """Return the most by which any constraint of those kinds was broken; 0 if none was."""
        return max([0.0, *(-each.least for each in self.margins.values() if each.kind in kinds)])

    def _check(self) -> None:
        if not self._times:
            return
        times = np.array(self._times)
        states = np.fromiter(chain.from_iterable(self._states), float).reshape(-1, 6)
        self._times, self._states = [], []
        has_drift = self._watch or any(isinstance(c, PassiveSafety) for c in self._constraints)
        fresh = self._fresh_drifts(times, states) if has_drift else slice(None)
        for constraint in self._constraints:
            some = fresh if isinstance(constraint, PassiveSafety) else slice(None)
            margins = constraint.margin(states[some], times[some])
            worst, name = int(margins.argmin()), constraint.name
            if margins[worst] < (self._margins[name].least if name in self._margins else math.inf):
                least, time = float(margins[worst]), float(times[some][worst])
                self._margins[name] = Margin(least, time, constraint.unit, constraint.kind)
        if self._watch is not None:
            worst_drift = _closest_drift(self._watch, states[fresh], times[fresh])
            drifts = [each for each in (self._drift, worst_drift) if each is not None]
            self._drift = min(drifts, key=lambda each: each.distance, default=None)

    def _fresh_drifts(self, times: FloatArray, states: FloatArray) -> BoolArray:
        """Return which states begin a new drift. Those of one coast all lie on the same arc."""
        middles, spans = (states[1:] + states[:-1]) / 2, np.diff(times)
        natural = self._dynamics.matrices(times[:-1] + spans / 2)[:, 3:] @ middles[..., None]
        pushes = np.diff(states[:, 3:], axis=0) - natural[..., 0] * spans[:, None]
        novelty = np.cumsum(np.linalg.norm(pushes, axis=1) / self._burn + spans / self._coast)
        fresh = np.diff(np.floor([-1.0, 0.0, *novelty])) > 0
        fresh[-1] = True
        return np.asarray(fresh)


def _closest_drift(watch: DriftWatch, states: FloatArray, times: FloatArray) -> Drift | None:
    """Try evenly spread states, and then those between the best one's neighbours."""
    far = np.linalg.norm(states[:, :3] - watch.point, axis=1) > watch.beyond
    states, times = states[far], times[far]
    at_once = _VARYING_DRIFTS_AT_ONCE if watch.drift.dynamics.is_varying else _DRIFTS_AT_ONCE
    stride = max(1, math.ceil(len(times) / at_once))
    best = watch.closest(states[::stride], times[::stride])
    if best is None or stride == 1:
        return best
    index = int(np.searchsorted(times, best.time))
    near = slice(max(index - stride, 0), index + stride + 1)
    return _closest_drift(watch, states[near], times[near])
