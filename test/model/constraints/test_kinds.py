"""Each kind's margin against closed forms, and its restriction against its margin."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from lcvx_guidance import load_scenario
from lcvx_guidance.model.constraints.drift_watch import drift_watch
from lcvx_guidance.model.constraints.free_drift import FreeDrift
from lcvx_guidance.model.constraints.shapes import Ellipsoid

CASES = [
    pytest.param(scenario, constraint, id=f"{scenario.name}: {constraint.name}")
    for scenario in map(load_scenario, ("afrl", "art", "freeflyer", "iss", "iss_close"))
    for constraint in scenario.path_constraints
]


def constraint_of(scenario, name):
    return next(each for each in load_scenario(scenario).path_constraints if each.name == name)


def at_rest(*position):
    return np.array([*position, 0.0, 0.0, 0.0])


def states_about(scenario, count, random):
    """Return states at every scale of range from the port, up to the start's."""
    reach = math.dist(scenario.start[:3], scenario.docking.point)
    offsets = reach * random.normal(size=(count, 3)) * 10 ** random.uniform(-2, 0, (count, 1))
    offsets[::2] = np.outer(-np.abs(offsets[::2, 0]), scenario.docking.axis) + 0.2 * offsets[::2]
    drawn = [line for each in scenario.path_constraints for line in each.outline()]
    if drawn:  # And some on the boundaries.
        offsets[::3] = random.choice(np.vstack(drawn), len(offsets[::3])) - scenario.docking.point
        offsets[::3] += 0.02 * reach * random.normal(size=offsets[::3].shape)
    return np.hstack([scenario.docking.point + offsets, 0.15 * random.normal(size=(count, 3))])


@pytest.mark.parametrize(
    ("scenario", "name", "state", "margin"),
    [
        ("afrl", "speed limit", [30, 40, 0, 0.06, 0.08, 0], 0.2 + 0.002054 * 50 - 0.1),
        ("iss", "speed limit 1", [0, -199, 0, 0, 0.6, 0], -0.1),
        ("iss", "speed limit 1", [0, -201, 0, 0, 0.6, 0], math.inf),
        ("freeflyer", "keep-out zone 1", at_rest(1.3, 1.1, 0), 0.15),
        ("freeflyer", "keep-in box", at_rest(1, 2.4, 99), -0.05),
        ("art", "keep-out zone", at_rest(0, 0, 120), -3),
        ("art", "keep-out zone", at_rest(0, 84, 0), 10 * 0.5 + 0.1 * math.cos(math.pi / 6)),
        ("iss", "corridor", at_rest(0, 150, 0), max(-50, -150 * 0.173648178 + 0.0984807753)),
        ("iss", "passive safety", at_rest(0, -300, 0), 100),
        ("iss", "passive safety", at_rest(0, -239, 0), math.inf),
    ],
)
def test_margins_worked_by_hand(scenario, name, state, margin):
    assert constraint_of(scenario, name).margin(np.array(state)) == pytest.approx(margin)


@pytest.mark.parametrize(("scenario", "constraint"), CASES)
def test_a_state_that_meets_the_rows_is_allowed(scenario, constraint):
    random = np.random.default_rng(1)
    middles = states_about(scenario, 150, random)
    scale = np.abs(middles - scenario.target.state).reshape(-1, 2, 3).max(axis=2).repeat(3, axis=1)
    spread = 0.2 if constraint.has_safe_rows else 0.005
    hulls, trials = (
        middles[:, None] + spread * scale[:, None] * random.normal(size=(150, points, 6))
        for points in (3, 20)
    )
    rows = constraint.restriction(hulls, np.zeros(150))
    meets = np.ones((150, 20), dtype=bool)
    np.logical_and.at(meets, rows.segment, rows.values(trials) >= 0.0)
    margins = constraint.margin(trials)
    assert (margins < 0).any()
    assert meets.sum() > 0.5 * (margins >= 0).sum()
    assert margins[meets].min() >= -1e-9


@pytest.mark.parametrize(("scenario", "constraint"), CASES)
def test_tightening_allows_less_but_still_the_target(scenario, constraint):
    distance = 0.02 * math.dist(scenario.start[:3], scenario.docking.point)
    tight = pickle.loads(pickle.dumps(constraint.tightened(min(distance, 5.0), 0.5)))
    states = states_about(scenario, 2000, np.random.default_rng(2))
    was, now = constraint.margin(states) >= 0, tight.margin(states) >= 0
    assert not (now & ~was).any()
    assert (was & ~now).any()
    assert tight.margin(scenario.target.state) >= 0


def test_outlines_lie_on_the_boundaries():
    for name in ("keep-out zone 2", "keep-in box"):
        constraint = constraint_of("freeflyer", name)
        points = np.vstack(constraint.outline())
        assert_allclose(constraint.margin(np.hstack([points, 0 * points])), 0, atol=1e-9)


@pytest.mark.parametrize(("name", "horizon"), [("iss", 5600.0), ("transfer_orbit", 3000.0)])
def test_the_closest_drift_agrees_with_runge_kutta(name, horizon):
    dynamics, zone = load_scenario(name).dynamics, Ellipsoid.ball(np.array([0, 20.0, 0]), 50.0)
    states = np.array([[10, -300, 5, 0.2, 0.05, 0], [-40, -900, 30, 0, 0.08, 0.02]])
    clearances = FreeDrift(dynamics, horizon).clearance(states, 400.0, (zone,))
    for state, clearance in zip(states, clearances, strict=True):
        times = np.linspace(400, 400 + horizon, 20001)
        arc = solve_ivp(
            lambda t, x: dynamics.at(t).A @ x, times[[0, -1]], state, "DOP853", times, rtol=1e-10
        )
        nearest = np.linalg.norm(arc.y[:3].T - zone.centre, axis=1).min()
        assert clearance == pytest.approx(nearest - 50, abs=0.05)


def test_the_drift_is_watched_in_orbit_and_only_outside_the_final_approach():
    assert drift_watch(load_scenario("station")) is None
    states = np.array([at_rest(0, -250, 0), at_rest(0, -210, 0), at_rest(0, -20, 0)])
    for name, distance, time in (("iss", 250, 0), ("iss_close", 210, 1), ("atv", 20, 2)):
        closest = drift_watch(load_scenario(name)).closest(states, np.arange(3.0))
        assert closest.time == time
        assert name == "atv" or closest.distance == pytest.approx(distance)
