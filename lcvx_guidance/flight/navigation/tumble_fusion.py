"""Put a tumbling target's measured attitude and rate into the filter."""

import math

import numpy as np

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.attitude import rotation_of, turn_between
from lcvx_guidance.flight.navigation.filter_states import CORRELATION_TIME
from lcvx_guidance.flight.navigation.innovation_monitor import FIRST_GATE, GATE, InnovationMonitor
from lcvx_guidance.flight.navigation.kalman_filter import UNMEASURED, KalmanFilter
from lcvx_guidance.flight.navigation.tumbling_frame import INERTIA_SIGMAS, TumblingFrame
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray

# The sensor's errors of attitude [rad] and rate [rad/s], 1σ.
_GUESS, _LEAST = (0.01, 1e-3), (1e-4, 1e-5)
_MOST_LASTING = (0.05, 5e-3)
_OLDEST = 5.0  # [s] between the target's measurement and the chaser's
_FASTEST = 10.0  # [rad/s] No target that can be docked with turns faster.
_CONFIRMATION, _LEAST_RUN = 0.5, 3  # [s] and estimates, after which outliers are followed
_UNCHECKED = 0.1  # of the rate, by which it may be wrong until attitudes alone have measured it


class TumbleFusion:
    """Gates the target's measurements, and learns their noise. Either part may be missing."""

    def __init__(self, kalman: KalmanFilter, frame: TumblingFrame, events: EventLog) -> None:
        self._kalman, self._frame, self._events = kalman, frame, events
        first = kalman.states.tumble.start
        self._parts = slice(first, first + 3), slice(first + 3, first + 6)
        self._sensitivity = np.eye(6, kalman.states.size, first)
        self._noise = InnovationMonitor(_GUESS, _LEAST, _LEAST)
        self._is_seen, self._measured_at = [False, False], -math.inf
        self._outliers: list[list[float]] = [[], []]  # The times of each part's present run.

    def begin(self, estimate: Estimate, is_first: bool) -> None:
        """Take up the tumble at the filter's time, after a stretch that the filter has skipped.

        Args:
            is_first: Whether to start from what the scenario states.
        """
        kalman = self._kalman
        sigma = self._frame.resume(kalman.time, is_first)
        if is_first:
            kalman.reset(kalman.states.tumble, 0.0, 0.0)
            kalman.reset(kalman.states.inertia, 0.0, INERTIA_SIGMAS**2)
        kalman.inflate(self._parts[1], sigma)
        self._is_seen = [False, False]
        self._measured_at = -math.inf
        self.fuse(estimate, kalman.time)

    def allow_gap(self, span: float) -> None:
        """Allow that the target may have tumbled on for this long, unseen."""
        rate = self._frame.typical_rate
        self._kalman.inflate(self._parts[1], rate * min(rate * span, 1.0))
        self._is_seen = [False, False]

    def fuse(self, estimate: Estimate, time: float) -> None:
        """Correct the filter with what an estimate says of the target, if anything."""
        kalman, frame, noise = self._kalman, self._frame, self._noise
        attitude = self._readable(estimate.station_attitude, 4, 1e-6, math.inf)
        rate = self._readable(estimate.station_rate, 3, 0.0, _FASTEST)
        if rate is not None and not any(rate) and any(frame.rate):
            rate = None  # An empty twist.
        used = [attitude is not None, rate is not None]
        if not (any(used) and abs(estimate.station_age) < _OLDEST):
            return
        stamp, time = estimate.time - estimate.station_age, time - estimate.station_age
        interval, self._measured_at = max(stamp - self._measured_at, 1e-3), stamp
        slope = [*frame.rate, *frame.acceleration(frame.rate)]
        self._sensitivity[:, kalman.states.delay] = [-each for each in slope]
        lead, innovation = time - kalman.time, [0.0] * 6
        if rate is not None:
            innovation[3:] = [rate[i] - slope[i] - lead * slope[3 + i] for i in range(3)]
        if attitude is not None:
            turn = turn_between(frame.attitude, rotation_of(attitude)).tolist()
            innovation[:3] = [turn[i] - lead * slope[i] for i in range(3)]
        is_new = [self._meet(part, innovation, used) for part in (0, 1)]
        # Errors that last are weighed as the fewer independent ones that they amount to.
        repeats = 1.0 + 2.0 * CORRELATION_TIME / interval
        pairs = list(zip(noise.white, noise.lasting, strict=True))
        known = kalman.spread(self._sensitivity)
        spread = [each + sum(pair) for each, pair in zip(known, pairs, strict=True)]
        variances = [white + repeats * lasting for white, lasting in pairs]
        for part, axes in enumerate((slice(0, 3), slice(3, 6))):
            size = sum(e * e / s for e, s in zip(innovation[axes], spread[axes], strict=True))
            if size <= (GATE if noise.settled else FIRST_GATE):
                self._outliers[part].clear()
            else:
                is_new[part] = used[part] = self._is_confirmed(part, innovation[axes], time)
            if not used[part]:
                innovation[axes], variances[axes] = [0.0] * 3, [UNMEASURED] * 3
        if not any(is_new):
            steady = [each + more for each, more in zip(known, variances, strict=True)]
            for part, drift in noise.drifts(innovation, steady).items():
                self._doubt(part, math.hypot(*drift), CORRELATION_TIME)
        residual = kalman.correct(self._sensitivity, innovation, variances)
        is_usual = [is_used and not any(is_new) for is_used in used]
        if math.isfinite(interval):
            noise.learn(innovation, residual, is_usual, interval, _MOST_LASTING)

    def _meet(self, part: int, innovation: list[float], used: list[bool]) -> bool:
        """Make room for a part's first measurement. Return whether this is it."""
        if self._is_seen[part] or not used[part]:
            return False
        self._is_seen[part], rates = True, self._parts[1]
        if part:
            self._kalman.inflate(rates, 3.0 * math.hypot(*innovation[3:]))
            return True
        self._kalman.reset(self._parts[0], 0.0, 1e2)
        if not used[1]:
            self._kalman.inflate(rates, _UNCHECKED * self._frame.typical_rate)
        return True

    def _is_confirmed(self, part: int, error: list[float], time: float) -> bool:
        """Note an outlier. Once they have lasted, widen the filter and return True."""
        run, size = self._outliers[part], math.hypot(*error)
        run.append(time)
        if len(run) < _LEAST_RUN or time - run[0] < _CONFIRMATION:
            what = ("attitude {:.3g} rad", "rate {:.3g} rad/s")[part].format(size)
            message = (
                f"ignored a target {what} from the prediction; if this recurs, check its tracker"
            )
            self._events.warn("wild_estimate", message)
            return False
        self._doubt(part, size, time - run[0])
        run.clear()
        return True

    def _doubt(self, part: int, size: float, span: float) -> None:
        """Measure the tumble afresh, after an error of this size has built up over a span."""
        kalman = self._kalman
        kalman.inflate(self._parts[part], 3.0 * size)
        if not part:
            kalman.inflate(self._parts[1], min(size / span, self._frame.typical_rate))
        kalman.inflate(kalman.states.inertia, 0.5 * INERTIA_SIGMAS)
        what = ("attitude is {:.2g} rad", "rate is {:.2g} rad/s")[part].format(size)
        message = f"the target's {what} from that of a free tumble; measuring its tumble again"
        self._events.warn("tumble_mismatch", message)

    def _readable(
        self, part: FloatArray | None, length: int, least: float, most: float
    ) -> list[float] | None:
        if part is None:
            return None
        if np.shape(part) == (length,) and least <= math.hypot(*part.tolist()) < most:
            values: list[float] = part.tolist()
            return values
        message = "ignored the target's attitude or rate: it is malformed, not finite or absurd"
        self._events.warn("estimate_malformed", message)
        return None
