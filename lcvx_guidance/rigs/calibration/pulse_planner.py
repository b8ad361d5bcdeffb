"""Choose a calibration's next pulse, from nothing but what the earlier ones did.

The wiring, the axes and the unit are all in doubt, so the scenario only sizes the first pulses.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.arrays import FloatArray, IntArray
from lcvx_guidance.rigs.calibration.analysis import length_unit
from lcvx_guidance.rigs.calibration.log import CalibrationLog
from lcvx_guidance.rigs.calibration.matching import stated_response
from lcvx_guidance.rigs.calibration.response import SIGNIFICANT, Response, fit_response
from lcvx_guidance.rigs.calibration.track import Track, read_track, white_noise
from lcvx_guidance.rigs.inputs.conventions import plausible_range
from lcvx_guidance.rigs.inputs.smoothing import fitted_slope

LONGEST_PULSE = 1.0  # [s]
# Changes of speed and rate, as shares of their limits.
_FIRST_PULSE, _LATER_PULSE, _HOMING, _COMFORT = 0.18, 0.4, 0.3, 0.5
_HOMING_TIME = 4.0  # [s]
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 8
_MOST_CORRECTIONS = 3  # in a row
_WANTED_SIGMA = 0.006  # of a thruster
_FIRST_DELAY = 0.3  # Allowed for until it is measured [s].
_KNOWN_DELAY = 0.01  # 1σ [s]
_SIGNAL_TO_NOISE = 6.0  # Of one pulse's change of velocity, which sets the pause after it.
_SHORTEST_WATCH, _LONGEST_WATCH = 0.4, 5.0  # [s]
_NOISE_OF_MILLIMETRES = 0.2  # No tracker that is fit to dock with scatters by this many metres.
_EFFORT_WEIGHT = 0.1


@dataclass(frozen=True)
class Limits:
    """What a calibration keeps within: speed [m/s], distance from its start [m], rate [rad/s]."""

    speed: float = 0.1
    radius: float = 0.5
    rate: float = 0.8


class PulsePlanner:
    """Tests each thruster in turn, and in between steers back with those already measured.

    Attributes:
        pause: For how long to measure after a pulse, before asking for the next [s].
        problem: Why the calibration has to end early, or None.

    Raises:
        InputError: Even the valves' shortest pulse is too much for the limits.
    """

    def __init__(self, log: CalibrationLog, limits: Limits) -> None:
        self._log, self._limits, self._rig = log, limits, log.scenario.rig
        self._vehicle, self._period = log.scenario.vehicle, 1 / log.scenario.guidance.command_rate
        self._fewest_ticks = max(1, math.ceil(round(self._vehicle.min_on_time / self._period, 6)))
        self._scales = np.repeat([limits.speed, limits.rate], 3)
        # Each thruster's linear and angular acceleration in body axes, over the limits [1/s].
        self._effects = np.hstack(stated_response(self._vehicle)) / self._scales
        self._tests = np.zeros(len(self._effects), dtype=int)
        self._known = np.zeros(len(self._effects), dtype=bool)
        self._response: Response | None = None
        self._delay: float | None = None
        self._corrections, self._watch, self._ending = 0, math.inf, False
        self.pause = 0.0
        self.problem: str | None = None
        least = self._fewest_ticks * self._period * self._vehicle.max_accelerations.max()
        if least > _COMFORT * limits.speed:
            raise InputError(
                f"The shortest pulse changes the speed by {least:.3g} m/s. "
                f"Give a --speed of at least {1.05 * least / _COMFORT:.2g}."
            )

    @property
    def progress(self) -> str:
        """How far the tests have come."""
        answering = f"{self._known.sum()} of {len(self._known)} channels answer"
        return f"{self._tests.sum()} test pulses so far; {answering}"

    def next_pulse(self) -> FloatArray | None:
        """Return for how long to open each valve [s], or None at the end."""
        track = self._learn()
        offset, motion = self._state(track)
        self.problem = self.problem or self._breach(offset, motion)
        waiting = self._least_tested()
        if not self._ending and (self.problem or not waiting.size):
            self._ending, self._corrections = True, 0
        if self._ending:
            return self._correction(-motion)
        homing = -offset / _HOMING_TIME
        change = homing * min(1.0, _HOMING / (_size(homing) or 1.0)) - motion
        change[:3] -= self._drift(track)
        share = _LATER_PULSE if self._tests.min() else _FIRST_PULSE
        durations = self._test_durations(share)[waiting]
        left = _size(change - durations[:, None] * self._effects[waiting])
        best = int(np.argmin(left))
        at_worst = left[best] if self._known[waiting[best]] else _size(change) + share
        if at_worst > _COMFORT and (correction := self._correction(change)) is not None:
            return correction
        self._tests[waiting[best]] += 1
        self._corrections = 0
        return durations[best] * np.eye(len(self._tests))[waiting[best]]

    def _test_durations(self, share: float) -> FloatArray:
        """Return each channel's test pulse [s]. An unknown one may be the strongest thruster."""
        sizes = _size(self._effects)
        ticks = np.round(share / np.where(self._known, sizes, sizes.max()) / self._period)
        longest = round(LONGEST_PULSE / self._period)
        return np.asarray(self._period * ticks.clip(max=longest).clip(self._fewest_ticks))

    def _fit(self) -> tuple[Track, str]:
        """Fit what the pulses so far have done. Return the track, and the unit that it suggests."""
        log, scenario, rig = self._log, self._log.scenario, self._rig
        track = read_track(log.measurements, rig)
        if log.first_firing is None:
            is_far = np.linalg.norm(track.positions[0]) > plausible_range(scenario)
            is_wild = white_noise(track.positions) > _NOISE_OF_MILLIMETRES
            return track, "mm" if is_wild or (
                is_far and rig.frame == "station"
            ) else rig.length_unit
        self._response = fit_response(scenario, track, log.firings(), self._delay)
        return track, length_unit(scenario, rig, self._response)

    def _learn(self) -> Track:
        """Bring the unit, the thrusters' effects and the pause up to date, and return the track."""
        track, unit = self._fit()
        if unit != self._rig.length_unit:
            self._rig = replace(self._rig, length_unit=unit)
            track, _ = self._fit()
        if (response := self._response) is not None:
            self._known = response.responding
            if self._known.any() and response.delay_sigma < _KNOWN_DELAY:
                self._delay = response.delay  # The search is slow, and has little more to add.
            turns = np.linalg.norm(response.angular, axis=1) > SIGNIFICANT * response.angular_sigma
            effects = np.hstack([response.linear, turns[:, None] * response.angular]) / self._scales
            self._effects[self._known] = effects[self._known]
        self._watch = self._watch_time(track)
        delay = _FIRST_DELAY if self._delay is None else max(self._delay, 0.0)
        self.pause = max(delay + self._watch, self._vehicle.min_off_time)
        return track

    def _watch_time(self, track: Track) -> float:
        """Return the time T over which one pulse's change of velocity stands out from the noise.

        Two slopes of positions differ by σ √(24 Δt / T³), and two mean twists by σ √(2 Δt / T).
        """
        step = float(np.median(np.diff(track.times)))
        strength = float(np.median(self._vehicle.max_accelerations))
        change = min(_FIRST_PULSE * self._limits.speed, LONGEST_PULSE * strength)
        allowed = change / _SIGNAL_TO_NOISE
        if track.velocities is None:
            time = (24 * step * (white_noise(track.positions) / allowed) ** 2) ** (1 / 3)
        else:
            time = 2 * step * (white_noise(track.velocities) / allowed) ** 2
        return max(min(time, _LONGEST_WATCH), _SHORTEST_WATCH, 4 * step)

    def _state(self, track: Track) -> tuple[FloatArray, FloatArray]:
        """Return the offset from the start and its rate, in body axes and over the limits.

        They come from the newest samples alone, so the limits hold even if the fit is wrong.
        """
        recent = track.times >= track.times[-1] - self._watch
        times, into_body = track.times[recent], track.attitudes[-1].T
        offset = into_body @ (track.positions[-1] - track.positions[0])
        if track.velocities is None:
            velocity = into_body @ fitted_slope(times, track.positions[recent])
        else:
            velocity = into_body @ track.velocities[recent].mean(axis=0)
        rate = fitted_slope(times, track.turns[recent])
        return np.append(offset, track.turns[-1]) / self._scales, np.append(
            velocity, rate
        ) / self._scales

    def _drift(self, track: Track) -> FloatArray:
        """Return what a tilt adds to the velocity over two pauses, in the units of `_state`."""
        response = self._response
        if response is None or np.linalg.norm(response.stray) < SIGNIFICANT * response.stray_sigma:
            return np.zeros(3)
        return np.asarray(
            2 * self.pause * response.stray @ track.attitudes[-1] / self._limits.speed
        )

    def _breach(self, offset: FloatArray, motion: FloatArray) -> str | None:
        limits, is_first = self._limits, not self._tests.any()
        distance, speed = np.linalg.norm([offset[:3], motion[:3]], axis=1) * limits.speed
        rate = np.linalg.norm(motion[3:]) * limits.rate
        if is_first and _size(motion) > _COMFORT:
            return (
                f"the vehicle is already moving, at {speed:.2g} m/s and {rate:.2g} rad/s. Bring it "
                "to rest; if it is at rest, check rig.length_unit"
            )
        if distance > limits.radius:
            mend = "Level the table, or allow more"
            return f"the vehicle is {distance:.2f} m from where it began, beyond --radius. {mend}"
        if speed > limits.speed:
            return f"the vehicle moves at {speed:.2g} m/s, beyond --speed"
        if rate > limits.rate:
            return f"the vehicle turns at {rate:.2g} rad/s, beyond {limits.rate:g} rad/s"
        return None

    def _least_tested(self) -> IntArray:
        """Return the thrusters whose turn it is. One that does nothing gets only the fewest."""
        wanted = self._tests < _FEWEST_ROUNDS
        if self._response is not None:
            vague = self._response.linear_sigma > _WANTED_SIGMA * self._vehicle.max_accelerations
            wanted |= vague & self._known.any() & (self._tests < _MOST_ROUNDS)
        return np.flatnonzero(
            wanted & (self._tests == self._tests[wanted].min(initial=_MOST_ROUNDS))
        )

    def _correction(self, change: FloatArray) -> FloatArray | None:
        """Return a legal pulse that makes much of this change, if the known thrusters have one."""
        usable, durations = np.flatnonzero(self._known), np.zeros(len(self._known))
        # While some thrusters are untried, finding them is the best way to gain control.
        most = _MOST_CORRECTIONS if self._tests.min() or self._ending else 1
        if not usable.size or self._corrections >= most:
            return None
        largest = np.argsort(-_burn_times(self._effects[usable], change))
        usable = usable[largest[: self._vehicle.max_active]]
        times = _burn_times(self._effects[usable], change)
        ticks = np.round(times / max(1.0, times.max() / LONGEST_PULSE) / self._period)
        durations[usable] = self._period * ticks * (ticks >= self._fewest_ticks)
        left = change - durations @ self._effects
        gain = change @ change - left @ left
        if gain <= (0.0 if self._ending else max(_FIRST_PULSE**2 / 2, change @ change / 4)):
            return None
        self._corrections += 1
        return durations


def _size(motions: FloatArray) -> FloatArray:
    """Return the larger of the linear and the angular part of each (…, 6) vector."""
    return np.asarray(np.linalg.norm(motions.reshape(*motions.shape[:-1], 2, 3), axis=-1).max(-1))


def _burn_times(effects: FloatArray, change: FloatArray) -> FloatArray:
    """Return the times ≥ 0 that best make a change. The cost on effort stops thrusters fighting."""
    matrix = np.vstack([effects.T, np.diag(_EFFORT_WEIGHT * _size(effects))])
    return np.asarray(nnls(matrix, np.append(change, np.zeros(len(effects))))[0])
