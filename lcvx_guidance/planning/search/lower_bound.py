"""Prove from a dual that no input reaches the target before a certain time.

Along any costate ṗ = −Aᵀp, the projection pᵀx grows no faster than the best legal input can
push it. A flight time is infeasible when the target needs more growth than that. The argument
holds in continuous time, for every input that obeys the relaxed constraints, so it holds on
every grid and for the mixed-integer problem. What happens between the samples of the integral
is bounded by second derivatives. Rounding error is not bounded.
"""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.search.proved_stretch import proved_until
from lcvx_guidance.planning.search.varying_bound import extend_varying
from lcvx_guidance.planning.solvers.simplex import Simplex
from lcvx_guidance.planning.transcription.discretisation import Flow, VaryingGrid, orbit_of
from lcvx_guidance.planning.transcription.fixed_time import Manoeuvre
from lcvx_guidance.planning.transcription.thrusters import Thrusters

_SAMPLES = (300, 40_000)
_SAMPLES_PER_RADIAN = 20
_LOOK_AHEAD = 2.0
_MAX_GROWTH = 15.0  # e-folds of a costate, beyond which rounding would swamp the proof.


class Prover:
    """Turns the dual of one flight time into a stretch of infeasible flight times.

    Args:
        simplex: A core that holds the same problem. It runs the march for constant dynamics.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        thrusters: Thrusters,
        target: Target,
        simplex: Simplex | None = None,
    ) -> None:
        self._dynamics, self._thrusters, self._target = dynamics, thrusters, target
        self._simplex = simplex
        rates = np.linalg.eigvals(dynamics.A)
        self._turning, self._decay = float(np.abs(rates).max()), -float(rates.real.min())
        if simplex is None:
            size = dynamics.state_size
            # The disturbance is one more state, constant at 1.
            self._A = np.vstack([np.column_stack([dynamics.A, dynamics.w]), np.zeros(size + 1)])
            self._B = np.vstack([dynamics.B, np.zeros(dynamics.input_size)])
            self._flow, self._spread = Flow(self._A), Flow(np.abs(self._A))

    def extend(self, since: float, manoeuvre: Manoeuvre) -> float:
        """Return a time t ≥ `since` such that no flight time in [since, t) is feasible.

        The costate is pinned at the end of the flight, and for a fixed target also at its
        start. The second follows a spinning frame through many turns.
        """
        if self._dynamics.is_varying:
            return extend_varying(self._dynamics, self._thrusters, since, manoeuvre)
        if self._simplex:
            return self._simplex.prove(since, manoeuvre, self._turning, self._decay)
        horizon = _LOOK_AHEAD * manoeuvre.duration
        start = np.append(manoeuvre.start, 1.0)
        at_end = np.append(manoeuvre.multiplier @ self._target.H, 0.0)
        goal = self._target.state
        if goal is not None and self._decay * horizon < _MAX_GROWTH:
            at_start = at_end @ self._flow(manoeuvre.duration)
            offset, end = -float(at_start @ start), np.append(goal, 1.0)
            proved = self._march(since, horizon, -1.0, at_start, offset, end)
            if proved > max(since, manoeuvre.duration):
                return proved
        offset = float(manoeuvre.multiplier @ self._target.b)
        return self._march(since, horizon, 1.0, at_end, offset, -start)

    def _march(
        self,
        since: float,
        horizon: float,
        sign: float,
        costate: FloatArray,
        offset: float,
        state: FloatArray,
    ) -> float:
        """Return how far after `since` offset + p(t)ᵀ state stays above ∫ support(Bᵀp)."""
        count = int(np.clip(_SAMPLES_PER_RADIAN * self._turning * horizon, *_SAMPLES))
        step = horizon / count
        costates = orbit_of(costate, self._flow(sign * step), count + 1)
        support = self._thrusters.price(costates @ self._B).support

        # Within a step, |p(t) − pⱼ| ≤ |pⱼ| (exp(|A| step) − I), entry by entry.
        with np.errstate(over="ignore", invalid="ignore"):
            spread = self._spread(step) - np.eye(len(self._A))
            second = self._A @ self._A @ np.column_stack([self._B, state])
            bend = np.abs(costates[:-1] @ second) + np.abs(costates[:-1]) @ (
                spread @ np.abs(second)
            )
            primer_bend = self._thrusters.strongest * np.linalg.norm(bend[:, :-1], axis=1)
            # The support is convex, so the trapezoid rule overestimates it along a chord.
            areas = step * (support[:-1] + support[1:]) / 2 + step**3 / 12 * primer_bend
            margin = offset + costates @ state - np.concatenate([[0.0], areas.cumsum()])
            sag = step / 8 * (np.abs(np.diff(support)) + step * bend[:, -1] + step**2 * primer_bend)
            return proved_until(since, step * np.arange(count + 1.0), margin, sag)


def looks_earliest(manoeuvre: Manoeuvre) -> bool:
    """Return whether a manoeuvre's own dual rules out arriving at any earlier node.

    This is the proof's inequality at the nodes alone, from sums that are already at hand. It
    is a screen for a warm re-solve that has strayed into a later window, and not a proof.
    """
    solution, grid, target = manoeuvre.solution, manoeuvre.grid, manoeuvre.target
    if solution is None:
        return False
    costate = manoeuvre.multiplier.dot(target.H)
    pushed = solution.prices.support[::-1].cumsum()
    pushed /= pushed[-1]  # Now in the units of the multiplier, for which the whole need is 1.
    if isinstance(grid, VaryingGrid):
        # Shifting a flight in time would change it, so the costate stays pinned at the start.
        # That says nothing of a partly free target, which is therefore proved afresh.
        if target.state is None:
            return False
        costates = grid.costates(costate)
        gaps = np.einsum("ki,ki->k", costates, target.state - grid.coast(manoeuvre.start))
        return bool(gaps[0] > 0.0 and (gaps[1:-1] > 1.0 - pushed[-2::-1]).all())
    if target.state is not None:
        drift = grid.coast(target.state).dot(costate)
        if (pushed + drift[1:] - drift[0]).min() > 0.0:
            return True
    need = manoeuvre.multiplier.dot(target.b) - grid.coast(manoeuvre.start).dot(costate)
    return bool(need[0] > 0.0 and (need[1:-1] > pushed[:-1]).all())
