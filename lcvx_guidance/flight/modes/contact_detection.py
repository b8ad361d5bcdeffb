"""Decide from evidence, never from prediction alone, that the probe is on the port."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.modes.contact_limits import outcome_of_crossing
from lcvx_guidance.flight.navigation.kalman_filter import CORRELATION_TIME
from lcvx_guidance.flight.navigation.solution import NavigationSolution, Sample, SensorNoise
from lcvx_guidance.flight.signals import Level, Outcome
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import FloatArray

_STOPPED, _MOVING = 0.35, 0.6  # of the nominal closing speed
_LONGEST_LOOK = 3.0  # [s] of samples by which to judge a stop
_MOST_SAMPLES = 1000
_THROUGH, _AWAY = 4.0, 2.0  # capture tolerances from where it touched, which contradict a contact
_CONTRADICTIONS = 4  # samples in a row


class Departure(NamedTuple):
    """The estimates have left the port.

    Attributes:
        was_confirmed: The vehicle had been seen at rest there, or the switch had closed.
    """

    axial_range: float
    distance: float
    was_confirmed: bool


class ContactDetector:
    """Contact is a measured crossing of the port's plane, a stop at the port, or a closed switch.

    Its figures are those predicted for the crossing, which the port's own forces have not touched.
    """

    def __init__(self, tuning: Tuning, events: EventLog) -> None:
        self._tuning, self._events = tuning, events
        self._samples: deque[Sample] = deque(maxlen=_MOST_SAMPLES)
        self._switch: bool | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the path so far."""
        self._samples.clear()
        self._predicted_range = self._measured_range = math.nan
        self._expected: Outcome | None = None
        self._is_confirmed, self._contradictions = False, 0

    def note_switch(self, is_closed: bool) -> None:
        """Take the state of the contact switch."""
        self._switch = is_closed

    def is_resting_at_port(self, solution: NavigationSolution, geometry: ApproachGeometry) -> bool:
        """Return whether a vehicle that guidance has not yet moved is at the port."""
        state, docking = solution.state, geometry.docking
        slow = _STOPPED * docking.closing_speed + 3.0 * solution.velocity_sigma
        is_near = geometry.axial_range(state) < self._tuning.capture_tolerance
        is_near &= geometry.lateral_offset(state) < docking.station_radius
        return (
            is_near and not geometry.is_behind(state) and abs(geometry.split(state[3:])[0]) < slow
        )

    def touch(
        self,
        solution: NavigationSolution,
        geometry: ApproachGeometry,
        attitude_error: float,
    ) -> Outcome | None:
        """Return the contact, once there is evidence of one."""
        state, (low, high) = solution.state, geometry.port_span
        predicted, tolerance = geometry.axial_range(state), self._tuning.capture_tolerance
        # A switch that is still open is believed, as far as the range can be wrong.
        plane = low - tolerance * (self._switch is False)
        before, self._predicted_range = self._predicted_range - low, predicted
        is_over = geometry.lateral_offset(state) < geometry.docking.station_radius
        if (
            before * (predicted - low) <= 0
            and before
            and not self._has_jumped(solution, before, low)
        ):
            self._expected = self._expected or self._figures(state, attitude_error, geometry)
            if not is_over and before > 0:
                self._events.add(Level.WARNING, "passed_station", "passed the station, untouched")
        elif predicted > high + 3.0 * tolerance:
            self._expected = None
        is_near = is_over and abs(predicted) < high - low + 3.0 * tolerance
        if self._switch and not self._expected and abs(predicted) > self._tuning.hold_distance:
            message = f"the contact switch is closed {predicted:.3g} m from the port; ignoring it"
            self._events.warn("contact_switch_ignored", message)
        elif self._switch:
            self._is_confirmed = True
            outcome = self._expected or self._figures(state, attitude_error, geometry)
            return outcome and replace(outcome, time=self._events.now)
        for sample in solution.samples:
            self._samples.append(sample)
            if sample.filtered is not None:
                last = self._measured_range - plane
                self._measured_range = geometry.axial_range(sample.filtered)
                if self._expected and last and last * (self._measured_range - plane) <= 0:
                    return self._expected
        if solution.samples and (is_near or self._expected):
            return self._stop(solution.noise, geometry, attitude_error)
        return None

    def departure(
        self, solution: NavigationSolution, geometry: ApproachGeometry
    ) -> Departure | None:
        """At the port, return how the estimates contradict the contact, once they keep doing so."""
        tolerance = self._tuning.capture_tolerance + 2.0 * solution.noise.position
        low, high = geometry.port_span
        for sample in solution.samples:
            last = self._samples[-1] if self._samples else sample
            self._samples.append(sample)
            axial_range = geometry.axial_range(sample.position)
            is_away = not low - _THROUGH * tolerance < axial_range < high + _AWAY * tolerance
            # Outliers contradict each other too.
            agrees = math.dist(sample.position, last.position) < self._tuning.hold_distance
            self._contradictions = (self._contradictions * agrees + 1) * is_away
            if self._switch is not False and not self._is_confirmed and not is_away:
                self._is_confirmed = self._look(solution.noise, geometry) is not None
            if self._contradictions >= _CONTRADICTIONS and not self._switch:
                distance = math.dist(sample.position, geometry.point)
                return Departure(axial_range, distance, self._is_confirmed)
        return None

    def _has_jumped(self, solution: NavigationSolution, before: float, low: float) -> bool:
        """Return whether the prediction crossed the plane by more than its motion explains."""
        step = abs(self._predicted_range - low - before)
        travel = math.hypot(*solution.state[3:]) * 3.0 * self._tuning.command_timeout
        return step > travel + 3.0 * self._tuning.capture_tolerance

    def _stop(
        self,
        noise: SensorNoise,
        geometry: ApproachGeometry,
        attitude_error: float,
    ) -> Outcome | None:
        """Return the contact if the vehicle was closing, and now stands still at the port."""
        count = self._look(noise, geometry)
        if count is None:
            return None
        samples, (low, high) = list(self._samples), geometry.port_span
        at = np.mean([geometry.axial_range(sample.position) for sample in samples[-count:]])
        tolerance = self._tuning.capture_tolerance
        if not low - tolerance - 2.0 * noise.position < at < high + tolerance:
            return None
        # Had nothing stopped it, it would have the velocity of before, plus the thrust since.
        driven = np.mean([sample.driven for sample in samples[-count:]], axis=0)
        unstopped = [
            sample.filtered + np.concatenate([np.zeros(3), driven - sample.driven])
            for sample in samples[-2 * count - 1 : -count]
            if sample.filtered is not None
        ]
        speeds = [float(state[3:] @ geometry.axis) for state in unstopped]
        outcome = self._expected
        if (
            outcome is None
            and speeds
            and np.median(speeds) > _MOVING * geometry.docking.closing_speed
        ):
            before = next(s.filtered for s in samples[-count - 1 :: -1] if s.filtered is not None)
            outcome = self._figures(before, attitude_error, geometry)
        self._is_confirmed = outcome is not None
        return outcome

    def _look(self, noise: SensorNoise, geometry: ApproachGeometry) -> int | None:
        """Return how many of the last samples show a standstill on the axis, if they do."""
        closing, newest = geometry.docking.closing_speed, self._samples[-1]
        times: list[float] = []
        values: list[float] = []
        for sample in reversed(self._samples):
            span, count = newest.time - sample.time, len(times) + 1
            times.append(-span)
            if newest.velocity is None or sample.velocity is None:
                if newest.velocity is not None:
                    return None
                values.append(float(sample.position.dot(geometry.axis)))
                wander = -2.0 * noise.lasting_position**2 * math.expm1(-span / CORRELATION_TIME)
                error = math.sqrt(12.0 * noise.position**2 / count + wander) / (span or 1e-9)
            else:
                values.append(float(sample.velocity.dot(geometry.axis)))
                error = noise.velocity / math.sqrt(count)
            if count >= 2 + (newest.velocity is None) and (
                error < 0.2 * closing or span > _LONGEST_LOOK
            ):
                is_pose = newest.velocity is None
                speed = np.polyfit(times, values, 1)[0] if is_pose else np.mean(values)
                return count if speed < _STOPPED * closing else None
        return None

    def _figures(
        self, state: FloatArray, attitude_error: float, geometry: ApproachGeometry
    ) -> Outcome | None:
        return outcome_of_crossing(self._events.now, state, attitude_error, geometry)
