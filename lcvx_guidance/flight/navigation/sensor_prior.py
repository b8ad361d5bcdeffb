"""What is assumed of the sensor's errors before they have been measured, and their bounds."""

import math

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.filter_states import FilterStates
from lcvx_guidance.flight.navigation.innovation_monitor import InnovationMonitor
from lcvx_guidance.flight.tuning import Tuning, docking_of
from lcvx_guidance.model.scenario import Scenario

_GUESSES = (0.3, 1.0, 0.3, 0.6)  # of the contact limits
_LEAST_WHITE, _LEAST_LASTING = 0.03, 0.1  # of them: the sensor is never trusted beyond this
_GUESS_PER_RANGE, _FEARED_PER_RANGE = 1e-3, 3e-3  # of white noise, and of a lasting error
_SHARE_OF_RANGE = 0.01  # by which a sensor may be wrong for long, as a camera is
# [s] An error of position that grows with range comes with one of velocity, smaller by this time.
_NOISE_TIME, _LASTING_TIME = 30.0, 200.0


class SensorPrior:
    """Scales the contact limits, since a sensor that can dock within them is about that good."""

    def __init__(
        self, scenario: Scenario, layout: Layout, tuning: Tuning, states: FilterStates
    ) -> None:
        limits, self._rig = docking_of(scenario).limits, scenario.rig
        miss, turn = limits.lateral_miss, limits.attitude_error
        parts = [miss, tuning.speed_tolerance, turn, 0.5 * turn / tuning.response_time]
        self._limits, self._thrust = parts[: states.measured // 3], tuning.acceleration
        strengths = 2.0 * tuning.acceleration, layout.turn_authority or 0.1
        self._least = [_LEAST_WHITE * limit for limit in self._limits]
        self._least[1::2] = [states.valve_timing * s for s in strengths[: states.measured // 6]]

    def monitor(self, distance: float) -> InnovationMonitor:
        """Return a fresh monitor, for a first estimate at a distance from the port."""
        guess = [share * limit for share, limit in zip(_GUESSES, self._limits, strict=False)]
        far = _GUESS_PER_RANGE * distance
        guess[:2] = guess[0] + far, max(guess[1], far / _NOISE_TIME)
        guess[::2] = map(max, guess[::2], (self._rig.position_noise, self._rig.attitude_noise))
        least_lasting = [_LEAST_LASTING * limit for limit in self._limits]
        # A filter that has once averaged a lasting error as white takes long to forget it.
        whole = _FEARED_PER_RANGE * distance, _SHARE_OF_RANGE * distance / _LASTING_TIME, 0.0, 0.0
        feared = [max(each - least, 0.0) for each, least in zip(whole, least_lasting, strict=False)]
        return InnovationMonitor(guess, self._least, least_lasting, feared)

    def most_lasting(self, distance: float) -> list[float]:
        """Return the largest lasting errors with which a docking could still succeed."""
        most, far = [0.5 * limit for limit in self._limits], _SHARE_OF_RANGE * distance
        pace = 0.3 * _SHARE_OF_RANGE * math.sqrt(self._thrust * distance)
        most[:2] = most[0] + far, max(most[1] + pace, far / _LASTING_TIME)
        return most
