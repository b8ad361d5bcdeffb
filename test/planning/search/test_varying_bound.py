"""Minimum times in varying dynamics, and the proof that nothing is faster."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.model.dynamics import elliptic_orbit, tumbling
from lcvx_guidance.model.orbit import Orbit
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.search.lower_bound import Prover
from lcvx_guidance.planning.search.varying_bound import block_bounds
from lcvx_guidance.planning.solvers.conic import solver_named
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.fixed_time import Steering
from lcvx_guidance.planning.transcription.thrusters import Thrusters

ANSWERS = json.loads((Path(__file__).parents[2] / "missions" / "answers.json").read_text())


@pytest.mark.parametrize("name", ["transfer_orbit", "envisat"])
def test_missions_are_matched_proved_and_replanned_warm(name):
    scenario = load_scenario(name)
    planner = Planner(scenario)
    plan = planner.plan()
    assert plan.time_of_flight == pytest.approx(ANSWERS[name]["time_of_flight"], rel=1e-5)
    assert 0.999 * plan.time_of_flight < plan.lower_bound < plan.time_of_flight
    for node in (1, 2, 5):
        planner.update(dynamics=scenario.dynamics.from_time(plan.times[node]))
        rest = planner.plan(plan.states[node])
        assert rest.lower_bound is None, "it was warm"
        assert plan.times[node] + rest.time_of_flight == pytest.approx(plan.times[-1], rel=1e-3)


@pytest.mark.parametrize(
    ("dynamics", "span"),
    [
        (elliptic_orbit(Orbit(1e-3, 0.0)), 7000.0),
        (elliptic_orbit(Orbit(1e-3, 0.3, 2.0)), 7000.0),
        (elliptic_orbit(Orbit(1e-4, 0.95, -2.5)), 3000.0),
        (tumbling([1.0, 7.0, 7.5], [0.03, -0.03, 0.03]), 300.0),
        (tumbling([1.0, 2.0, 9.0], [0.01, 0.05, 0.01]), 300.0),
    ],
)
def test_the_bounds_hold_a_and_its_rate_between_samples(dynamics, span):
    def norms(matrices):
        return np.linalg.norm(matrices.reshape(-1, 2, 3, 2, 3), 2, axis=(2, 4))

    edges, step = np.linspace(0.0, span, 41), 1e-6 * span
    size, speed = block_bounds(dynamics, edges)
    for part in (0.0, 0.3, 0.5, 1.0):
        times = edges[:-1] + part * np.diff(edges)
        rates = (dynamics.matrices(times + step) - dynamics.matrices(times - step)) / (2 * step)
        assert (norms(dynamics.matrices(times)) <= 1.000001 * size).all()
        assert (norms(rates) <= 1.0001 * speed + 1e-20).all()


@pytest.mark.parametrize("rows", [range(6), range(3), (0, 2, 3, 4)])
@pytest.mark.parametrize(("name", "later"), [("transfer_orbit", 1200.0), ("envisat", 54.0)])
def test_a_proof_ends_just_short_of_where_its_inequality_fails(name, later, rows):
    scenario = load_scenario(name)
    dynamics = scenario.dynamics.with_disturbance(1e-4 * np.eye(6)[4]).from_time(later)
    H, thrusters = np.eye(6)[list(rows)], Thrusters(scenario.vehicle, 3)
    target = Target(H, H @ scenario.target.state)
    fastest = Planner(replace(scenario, dynamics=dynamics, target=target, docking=None)).plan()
    duration = 0.7 * fastest.time_of_flight
    steering = Steering(dynamics, thrusters, target, 30, solver_named("ecos"))
    manoeuvre = steering.solve(scenario.start, steering.grid(duration))
    proved = Prover(dynamics, thrusters, target).extend(duration, manoeuvre)

    def shortfall(time):
        """How far the best input on a fine grid stays short of the target, along the dual."""
        grid, costate = Grid(dynamics, time, 2000), manoeuvre.multiplier @ H
        if target.state is not None:
            first = manoeuvre.grid.costates(costate)[0]
            costate = np.linalg.solve(np.transpose([grid.costates(e)[0] for e in np.eye(6)]), first)
        pushed = thrusters.price((grid.response @ costate).reshape(-1, 3)).support.sum()
        return costate @ (H.T @ target.b - grid.coast_to(2000, scenario.start)) - pushed

    assert all(shortfall(time) > 0.0 for time in np.linspace(duration, proved, 5))
    assert shortfall((1.02 if len(rows) == 4 else 1.003) * proved) < 0.0


def test_a_weak_vehicle_finds_the_first_of_the_separate_times_at_which_it_can_arrive():
    scenario = load_scenario("envisat")
    thrusters = tuple(replace(t, max_acceleration=0.02) for t in scenario.vehicle.thrusters)
    dynamics = scenario.dynamics.with_tumble([0.1, 0.1, -0.1])
    position = scenario.start[:3]
    scenario = replace(
        scenario,
        dynamics=dynamics,
        start=np.append(position, np.cross(position, dynamics.angular_velocity)),
        vehicle=replace(scenario.vehicle, thrusters=thrusters),
    )
    planner = Planner(scenario)
    plan = planner.plan()
    assert plan.lower_bound > 0.98 * plan.time_of_flight
    shares = [
        planner.plan_fixed_time(None, time).thrust_share
        for time in np.linspace(0.1, 0.99, 30) * plan.time_of_flight
    ]
    assert min(shares) > 1.0 and (np.diff(shares) > 0.0).any()
