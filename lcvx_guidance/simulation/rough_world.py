"""Draw the flaws of an ordinary lab, none of which guidance is told of."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import unit
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_directions

Flaws = dict[str, Any]  # values of `simulation` settings, by name

_RANGES = {
    "thrust_scale": (0.85, 1.15),
    "blow_down": (0.0, 0.08),
    "valve_delay": (0.0, 0.1),
    "valve_rise_time": (0.0, 0.1),
    "error_correlation_time": (0.0, 5.0),
    "latency_jitter": (0.0, 0.15),
    "dropout_share": (0.0, 0.3),
}
_TILT = 0.05  # of one thruster
_SPIN_ERROR, _INERTIA_ERROR = 0.02, 0.1
_LASTING_SHARE = 0.2  # of a contact limit; no law can average away an error that lasts


def draw_flaws(scenario: Scenario, delta_v: float, random: np.random.Generator) -> Flaws:
    """Return the settings of one rough world, each uniform within its range.

    Args:
        delta_v: What the flight is expected to spend, over which the thrust blows down [m/s].
    """
    limits, free = docking_of(scenario).limits, free_directions(scenario)
    speed = min(limits.lateral_speed, (limits.max_closing_speed - limits.min_closing_speed) / 2)
    flaws: Flaws = {name: random.uniform(*ends) for name, ends in _RANGES.items()}
    flaws |= {
        "blow_down_delta_v": delta_v,
        "range_bias": random.uniform(-1, 1) * _LASTING_SHARE * limits.lateral_miss,
        "lasting_position_noise": _LASTING_SHARE * limits.lateral_miss,
        "lasting_velocity_noise": _LASTING_SHARE * speed,
        "lasting_attitude_noise_deg": _LASTING_SHARE * math.degrees(limits.attitude_error),
    }
    if scenario.dynamics.model == "rotating_frame":  # An orbit has no table, and a known rate.
        if scenario.dynamics.angular_velocity.any():
            flaws["spin_scale"] = 1 + random.uniform(-_SPIN_ERROR, _SPIN_ERROR)
        if round(np.trace(free)) < 3:
            downhill = unit(free @ random.normal(size=3))
            flaws["table_tilt"] = (random.uniform(0, _TILT) * downhill).tolist()
    elif scenario.dynamics.model == "tumbling" and scenario.simulation.measure_station:
        # A tumble that is not measured has to be known.
        flaws["spin_scale"] = 1 + random.uniform(-_SPIN_ERROR, _SPIN_ERROR)
        flaws["inertia_error"] = random.uniform(0, _INERTIA_ERROR)
    return flaws


def with_flaws(scenario: Scenario, flaws: Flaws) -> Scenario:
    """Return the scenario with those `simulation` settings in place of its own."""
    values: Flaws = {name: tuple(x) if isinstance(x, list) else x for name, x in flaws.items()}
    return replace(scenario, simulation=replace(scenario.simulation, **values))
