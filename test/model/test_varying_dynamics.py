"""Varying dynamics against DOP853 on their own differential equations."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lcvx_guidance.errors import InputError
from lcvx_guidance.model.dynamics import (
    circular_orbit,
    clohessy_wiltshire,
    elliptic_orbit,
    rotating_frame,
    tumbling,
)
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.transitions import frame_rotations, steps_between, transitions
from lcvx_guidance.planning.transcription.discretisation import Grid, discretise

SKEWED = [[900.0, 40.0, -70.0], [40.0, 1500.0, 110.0], [-70.0, 110.0, 1800.0]]
MODELS = {
    "low orbit": (elliptic_orbit(Orbit(1.13e-3, 0.005, 1.0)), 7000.0),
    "transfer orbit": (elliptic_orbit(Orbit(1.66e-4, 0.72, -2.0)), 9000.0),
    "nearly a parabola": (elliptic_orbit(Orbit(1e-5, 0.97, -2.6)), 30000.0),
    "skewed inertia": (tumbling(SKEWED, [0.03, -0.05, 0.02]), 150.0),
    "about the least axis": (tumbling([1.0, 7.0, 7.5], [0.09, -0.01, 0.01]), 100.0),
    "symmetric top": (tumbling([3.0, 3.0, 5.0], [0.02, 0.01, -0.04]), 200.0),
    "flipping": (tumbling([2.0, 3.0, 4.0], [1e-4, 0.1, 2e-4]), 300.0),
    "barely turning": (tumbling([2.0, 3.0, 4.0], [1e-9, 2e-9, 0.0]), 20.0),
}
START = np.array([12.0, -40.0, 7.0, 0.02, 0.03, -0.01])


def integrated(dynamics, times, state, inputs):
    """Return the states at the times, with the frame's own motion integrated beside them."""
    orbit, inertia = dynamics.orbit, dynamics.inertia

    def rates(_, y, push):
        r, v, frame = y[:3], y[3:6], y[6:]
        if orbit:
            e, n = orbit.eccentricity, orbit.mean_motion
            k = (1 + e * math.cos(frame[0])) / (1 - e * e)
            rate = n * k * k * math.sqrt(1 - e * e)
            spin, moving = np.array([0, 0, rate]), [rate]
            change = np.array([0, 0, -2 * n * n * k**3 * e * math.sin(frame[0])])
            push = push + n * n * k**3 * r * [2, -1, -1]
        else:
            spin = frame
            moving = change = np.linalg.solve(inertia, cross(inertia @ spin, spin))
        apparent = 2 * cross(spin, v) + cross(spin, cross(spin, r)) + cross(change, r)
        return np.concatenate([v, push - apparent, moving])

    rows = [np.concatenate([state, [orbit.true_anomaly] if orbit else dynamics.angular_velocity])]
    for begin, end, push in zip(times[:-1], times[1:], inputs + dynamics.w[3:], strict=True):
        options = {"args": (push,), "rtol": 1e-12, "atol": 1e-16}
        rows.append(solve_ivp(rates, (begin, end), rows[-1], "DOP853", **options).y[:, -1])
    return np.array(rows)[:, :6]


def cross(a, b):
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def assert_close(states, expected, share=1e-8):
    for part in (slice(0, 3), slice(3, 6)):
        scale = np.abs(expected[..., part]).max()
        assert np.abs(states - expected)[..., part].max() <= share * scale


def pushed(name, nodes=6):
    dynamics, duration = MODELS[name]
    dynamics = dynamics.with_disturbance(dynamics.B @ [1e-5, -2e-5, 3e-5]).from_time(duration / 7)
    inputs = 1e-4 * np.random.default_rng(1).normal(size=(nodes, 3))
    return Grid(dynamics, duration, nodes), inputs


@pytest.mark.parametrize("name", MODELS)
def test_a_grid_follows_the_equations_of_motion(name):
    grid, inputs = pushed(name)
    expected = integrated(grid.dynamics, grid.times, START, inputs)
    assert_close(grid.propagate(START, inputs), expected)
    assert_close(grid.coast_to(6, START) + inputs.ravel() @ grid.response, expected[6])
    assert_close(grid.coast(START)[4] + inputs[:4].ravel() @ grid.response_at(4), expected[4])
    Ad, Bd, wd = grid.steps
    assert_close(Ad[3] @ expected[3] + Bd[3] @ inputs[3] + wd[3], expected[4])
    Ad, Bd, wd = discretise(grid.dynamics.from_time(grid.times[2]), grid.times[1])
    assert_close(Ad @ expected[2] + Bd @ inputs[2] + wd, expected[3])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("node", [4, 6])
def test_the_stretch_rate_is_the_derivative_by_the_flight_time(name, node):
    grid, inputs = pushed(name)
    step = 1e-5 * grid.duration
    longer, shorter = (
        Grid(grid.dynamics, grid.duration + change, 6).propagate(START, inputs)[node]
        for change in (step, -step)
    )
    rate = grid.stretch_rate(node, grid.coast_to(node, START), inputs)
    assert_close(rate, (longer - shorter) / (2 * step), 1e-5)


@pytest.mark.parametrize("name", MODELS)
def test_moving_time_zero_changes_no_motion(name):
    dynamics, duration = MODELS[name]
    times = np.array([-0.3, 2.0, 2.5]) * duration
    states = transitions(dynamics, times) @ START
    later = pickle.loads(pickle.dumps(dynamics.from_time(times[1])))
    assert_close(transitions(later, times - times[1]) @ states[1], states, 1e-7)
    frozen = dynamics.at(times[1])
    assert later.is_varying and not frozen.is_varying and frozen.from_time(5.0) is frozen
    np.testing.assert_allclose(frozen.A, dynamics.matrices(times)[1], rtol=1e-9, atol=1e-20)


@pytest.mark.parametrize(
    ("varying", "constant"),
    [
        (elliptic_orbit(Orbit(0.01, 0.0, 0.4)), clohessy_wiltshire(0.01)),
        (elliptic_orbit(Orbit(0.01, frame="lvlh")), circular_orbit(Orbit(0.01, frame="lvlh"))),
        *((tumbling([2, 3, 4], spin), rotating_frame(spin)) for spin in 0.02 * np.eye(3)),
        (tumbling([2, 2, 2], [0.01, 0.02, 0]), rotating_frame(np.array([0.01, 0.02, 0]))),
        (tumbling([2, 3, 4], [0, 0, 0]), rotating_frame(np.zeros(3))),
    ],
)
def test_the_constant_models_are_special_cases(varying, constant):
    grids = Grid(varying, 400.0, 9), Grid(constant, 400.0, 9)
    assert_close(grids[0].response, grids[1].response, 1e-9)
    assert_close(grids[0].response_at(3), grids[1].response_at(3), 1e-9)
    times = np.array([-50.0, 0.0, 700.0])
    both = (steps_between(dynamics, times[:1], times) for dynamics in (varying, constant))
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9 * np.abs(theirs).max())
    turns = frame_rotations(varying, times), frame_rotations(constant, times)
    np.testing.assert_allclose(*turns, atol=1e-9)


def test_a_tumble_keeps_its_angular_momentum_in_space():
    dynamics, times = MODELS["skewed inertia"][0], np.linspace(0.0, 2000.0, 9)
    momenta = dynamics.angular_velocities(times) @ dynamics.inertia
    in_space = np.einsum("kij,kj->ki", frame_rotations(dynamics, times), momenta)
    np.testing.assert_allclose(in_space, np.tile(momenta[0], (9, 1)), rtol=1e-7)
    again = dynamics.at(dynamics.motion.period).angular_velocity
    np.testing.assert_allclose(again, dynamics.angular_velocity)


def test_a_measured_rate_restarts_the_tumble():
    dynamics = replace(MODELS["skewed inertia"][0], w=np.eye(6)[4], epoch=5.0)
    restarted = dynamics.with_tumble(dynamics.at(30.0).angular_velocity)
    np.testing.assert_allclose(restarted.at(20.0).A, dynamics.at(50.0).A, atol=1e-14)
    assert restarted.epoch == 5.0 and restarted.w[4] == 1.0


def test_a_time_that_no_table_could_hold_is_refused():
    with pytest.raises(InputError, match="at most"):
        transitions(MODELS["flipping"][0], np.array([math.inf]))
