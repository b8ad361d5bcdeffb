"""Check a plan without the planner's code: Clarabel on the whole problem, and Runge-Kutta."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from lcvx_guidance.comparison.transcription import Equations, terminal_map
from lcvx_guidance.comparison.whole_problem import (
    ConeProgram,
    WholeProblem,
    margin,
    solve_with_clarabel,
)

TIME_TOLERANCE = 1e-4
SOLVER_NOISE = 2e-6


def integrate(scenario, times, inputs):
    """Return the state at each of the times, under inputs that are held between them."""
    dynamics, states = scenario.dynamics, [scenario.start]
    for begin, step, firing in zip(times[:-1], np.diff(times), inputs, strict=True):
        push = dynamics.B @ firing.sum(axis=0) + dynamics.w
        flight = solve_ivp(
            lambda time, state, push=push, begin=begin: dynamics.at(begin + time).A @ state + push,
            (0.0, step),
            states[-1],
            method="DOP853",
            first_step=step,
            rtol=1e-10,
            atol=1e-14,
        )
        states.append(flight.y[:, -1])
    return np.array(states)


def assert_arrives(scenario, times, inputs):
    states, target = integrate(scenario, times, inputs), scenario.target
    scale = np.abs(states).max(axis=0)
    if scenario.dynamics.model != "linear":
        scale = np.repeat([scale[:3].max(), scale[3:].max()], 3)
    miss = np.abs(target.H @ states[-1] - target.b) / (np.abs(target.H) @ scale)
    assert miss.max() < 1e-5, "misses the target"


def magnitudes_within_cones(vehicle, inputs):
    """Return each magnitude as a share of ρ2, after checking where it points and its size."""
    shares = inputs / vehicle.max_accelerations[:, None]
    lengths = np.linalg.norm(shares, axis=2)
    for index, thruster in enumerate(vehicle.thrusters):
        if thruster.facets is None:
            astray = np.abs(shares[:, index] - lengths[:, [index]] * thruster.direction)
        else:
            astray = shares[:, index] @ thruster.facets.T
        assert astray.max() < 1e-8, "points outside its cone"
    assert lengths.max() <= 1 + 1e-7, "exceeds ρ2"
    return lengths


def assert_flyable(scenario, plan):
    """The inputs obey the relaxed constraints, the schedule the original, and both arrive."""
    vehicle = scenario.vehicle
    assert plan.ok, plan.reason
    relaxed = magnitudes_within_cones(vehicle, plan.inputs)
    assert relaxed.sum(axis=1).max() <= vehicle.max_active + 1e-6, "exceeds K"
    assert_arrives(scenario, plan.times, plan.inputs)

    schedule = plan.schedule()
    shares = magnitudes_within_cones(vehicle, schedule.inputs)
    floors = vehicle.min_accelerations / vehicle.max_accelerations
    assert ((shares == 0) | (shares >= floors - 1e-12)).all(), "the schedule is below ρ1"
    assert shares.max() <= 1 + 1e-12, "the schedule is above ρ2"
    assert np.count_nonzero(shares, axis=1).max() <= vehicle.max_active, "the schedule exceeds K"
    assert abs(schedule.times[-1] / plan.time_of_flight - 1) < 1e-12
    assert_arrives(scenario, schedule.times, schedule.inputs)


def assert_earliest(scenario, plan, samples=6):
    """No sampled flight time before the plan's is feasible, and its lower bound is one."""
    latest = plan.time_of_flight * (1 - TIME_TOLERANCE)
    for duration in np.linspace(0, latest, samples + 1)[1:]:
        found = margin(scenario, duration)
        assert found < 1 + SOLVER_NOISE, f"{duration} s has a margin of {found}"
    if plan.lower_bound is not None:
        assert 0 < plan.lower_bound <= plan.time_of_flight
        # The bound holds on any grid.
        finer = replace(scenario, nodes=3 * scenario.nodes)
        assert margin(finer, plan.lower_bound) < 1 + SOLVER_NOISE, "the bound is feasible"


def least_error(scenario, duration, weights):
    """Return min ‖weights · (H x(tf) − b)‖ from the whole problem in Clarabel."""
    G, d = terminal_map(scenario, duration)
    size = np.linalg.norm(weights * d)
    residuals = -sparse.eye(len(d), format="csc")
    equations = Equations(
        sparse.csc_matrix(weights[:, None] * G / size), residuals, weights * d / size
    )
    whole = WholeProblem(scenario).program(equations)
    # The variables end in the residuals, α and the error. Hold α at one, and bound ‖residuals‖.
    count = len(whole.c) + 1
    variables = sparse.eye(count, format="csr")
    A, G = (sparse.hstack([rows, np.zeros((rows.shape[0], 1))]) for rows in (whole.A, whole.G))
    program = ConeProgram(
        c=variables[-1].toarray()[0],
        A=A.tocsc(),
        G=sparse.vstack([-variables[-2], G, -variables[-1], -variables[-2 - len(d) : -2]]).tocsc(),
        h=np.concatenate([[-1.0], whole.h, np.zeros(len(d) + 1)]),
        orthant=whole.orthant + 1,
        cones=[*whole.cones, len(d) + 1],
    )
    program.h[1] = 1.0
    return size * solve_with_clarabel(program)
