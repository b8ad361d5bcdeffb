"""Where the true station and table differ from what the scenario tells guidance."""

import numpy as np

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics, rotating_frame
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.simulation.plant.freedom import free_directions

_DRAWS = 1000


def true_dynamics(scenario: Scenario, random: np.random.Generator | None = None) -> Dynamics:
    """Return the station's dynamics at its true rate and, given `random`, its true inertia."""
    dynamics, settings = scenario.dynamics, scenario.simulation
    inertia, rate = dynamics.inertia, settings.spin_scale * dynamics.angular_velocity
    if inertia is not None:
        if settings.inertia_error and random is not None:
            inertia = _true_inertia(inertia, settings.inertia_error, random)
        return dynamics.with_tumble(rate, inertia)
    if settings.inertia_error:
        problem = "applies only to a tumbling target"
        raise ScenarioError("simulation.inertia_error", problem, "Remove it", scenario.name)
    if settings.spin_scale == 1.0:
        return dynamics
    if dynamics.model != "rotating_frame":
        problem = "applies only to a rotating_frame or a tumbling target"
        raise ScenarioError("simulation.spin_scale", problem, "Remove it", scenario.name)
    return rotating_frame(rate)


def stray_acceleration(scenario: Scenario) -> FloatArray:
    """Return what the table's tilt gives, in station axes [m/s²]."""
    one_thruster = np.median(scenario.vehicle.max_accelerations)
    return np.asarray(one_thruster * free_directions(scenario) @ scenario.simulation.table_tilt)


def _true_inertia(stated: FloatArray, error: float, random: np.random.Generator) -> FloatArray:
    """Return an inertia on the same principal axes, with one moment off by the whole `error`.

    No body has a moment above the sum of the other two, so such draws are passed over. If all are,
    as for a stated inertia that is itself far from possible, the nearest to possible is kept.
    """
    moments, axes = np.linalg.eigh(stated)
    shares = random.uniform(-1, 1, (_DRAWS, 3))
    drawn = moments * (1 + error * shares / np.abs(shares).max(axis=1, keepdims=True))
    excess = np.maximum(2 * drawn.max(axis=1) - drawn.sum(axis=1), 0.0)
    return np.asarray(axes * drawn[np.argmin(excess)] @ axes.T)
