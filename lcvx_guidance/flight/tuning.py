"""The law's working figures: each setting as given, or derived from the scenario's scale."""

import math
from dataclasses import dataclass

import numpy as np

from lcvx_guidance.errors import InputError, ScenarioError
from lcvx_guidance.model.docking import Docking
from lcvx_guidance.model.scenario import Scenario

_BASE_RESERVE = 0.04
_CORRIDOR_RESERVE = 0.08  # Its walls leave no room to dodge once braking runs out.
_ATTITUDE_RESERVE = 0.15  # Torque takes thrusters away from translation.
_USUAL_REPLAN_PERIOD = 0.1  # [s] which the base reserve already covers
_TRIM_RESERVE = 0.04  # With one thruster at a time, every sideways trim interrupts the main burn.
_GUIDANCE_PERIOD = 0.1  # response times
TYPICAL_LAG = 0.12  # [s] a typical delay from a motion to the thrust that answers it


@dataclass(frozen=True)
class Tuning:
    """SI units. Fields that share a name with a guidance setting are that setting, resolved.

    Attributes:
        acceleration: A typical thruster's ρ2.
        pulse: The shortest burn that can be commanded.
        burn_time: Feedback aims to remove a velocity error within this time.
        speed_tolerance: The error of velocity that contact allows on its tightest axis.
    """

    acceleration: float
    command_period: float
    command_timeout: float
    replan_period: float
    pulse: float
    response_time: float
    burn_time: float
    terminal_time: float
    closing_time: float
    hold_distance: float
    thrust_reserve: float
    speed_tolerance: float = 0.0
    capture_tolerance: float = 0.0

    @property
    def guidance_period(self) -> float:
        """The longest that a plan is followed with no new look at the state [s]."""
        return min(self.replan_period, _GUIDANCE_PERIOD * self.response_time)


def docking_of(scenario: Scenario) -> Docking:
    """Return the scenario's docking geometry, or say why it cannot be flown."""
    if scenario.docking is None:
        raise InputError(
            f"{scenario.name} can be planned but not flown. A flight needs a model other than "
            "`linear`, and a target with a whole position and velocity."
        )
    return scenario.docking


def tune(scenario: Scenario, lag: float = TYPICAL_LAG) -> Tuning:
    """Return the working figures.

    Most follow from the response time √(miss / ρ2): about how long one thruster takes to move the
    vehicle by the allowed lateral miss.

    Args:
        lag: From a motion to the thrust that answers it. It sets the reserve and the closing time.

    Raises:
        ScenarioError: Each command would run out before the next.
    """
    settings, vehicle, docking = scenario.guidance, scenario.vehicle, docking_of(scenario)
    acceleration, limits = float(np.median(vehicle.max_accelerations)), docking.limits
    miss, period = limits.lateral_miss, 1.0 / settings.command_rate
    if (settings.command_timeout or math.inf) < period:
        problem = f"is shorter than the {period:g} s between commands, so every burn would be cut"
        mend = "Make it longer, or leave it out"
        raise ScenarioError("guidance.command_timeout", problem, mend, scenario.name)
    replan_period = period * max(1, round(settings.command_rate / settings.replan_rate))
    pulse = period * max(1, math.ceil(round(vehicle.min_on_time / period, 6)))
    response = settings.response_time or max(
        math.sqrt(miss / acceleration), 4 * max(pulse, vehicle.min_off_time), 3 * TYPICAL_LAG
    )
    start_range = float(np.linalg.norm(scenario.start[:3] - docking.point))
    reserve = settings.thrust_reserve
    if reserve is None:
        braking_time = max(math.sqrt(start_range / acceleration), 5 * response)
        # Braking that starts t late, and lasts T, needs about 4 t / T more thrust.
        late = lag + max(pulse, 0.5 * (replan_period - _USUAL_REPLAN_PERIOD))
        least = _BASE_RESERVE if scenario.corridor is None else _CORRIDOR_RESERVE
        reserve = max(least, 4 * late / braking_time)
        reserve += _ATTITUDE_RESERVE * vehicle.is_rigid_body
        reserve = min(0.5, reserve + _TRIM_RESERVE * (vehicle.max_active == 1))
    # From the start of the closing line, a go-around must still be able to stop short.
    stop = docking.closing_speed**2 / acceleration
    least_line = max(miss, stop, 3 * acceleration * min(lag, 3 * TYPICAL_LAG) ** 2)
    closing_window = limits.max_closing_speed - limits.min_closing_speed
    return Tuning(
        acceleration=acceleration,
        command_period=period,
        command_timeout=settings.command_timeout or max(0.1, 2.5 * period),
        replan_period=replan_period,
        pulse=pulse,
        response_time=response,
        burn_time=max(pulse, min(0.1 * response, 0.2 * limits.lateral_speed / acceleration)),
        terminal_time=settings.terminal_time or 4 * response,
        closing_time=settings.closing_time
        or max(2 * response, 15 * pulse, 8 * lag, least_line / docking.closing_speed),
        hold_distance=settings.hold_distance or max(start_range / 20, 25 * miss),
        thrust_reserve=reserve,
        speed_tolerance=min(limits.lateral_speed, 0.5 * closing_window) or limits.lateral_speed,
        capture_tolerance=settings.capture_tolerance or miss,
    )
