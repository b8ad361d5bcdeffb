"""The core alone, with no conic solver behind it, against HiGHS, Clarabel and the NumPy path.

LCVX_RANDOM_CASES=200 draws more of each kind.
"""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from planned import reference
from random_scenarios import AXES, log_uniform, random_docking, random_linear
from scipy import optimize, sparse
from scipy.spatial.transform import Rotation

from lcvx_guidance import load_scenario
from lcvx_guidance.comparison.transcription import terminal_map
from lcvx_guidance.comparison.whole_problem import least_delta_v, margin
from lcvx_guidance.model.dynamics import rotating_frame
from lcvx_guidance.model.target import Target
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.planning.search.lower_bound import Prover
from lcvx_guidance.planning.solvers.simplex import Simplex
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.thrusters import Thrusters

CASES = int(os.environ.get("LCVX_RANDOM_CASES", "8"))
EVERY_SEED = pytest.mark.parametrize("seed", range(CASES))


def parts(scenario):
    thrusters = Thrusters(scenario.vehicle, scenario.dynamics.input_size)
    return scenario.dynamics, thrusters, scenario.target


def solver_of(scenario):
    core = Simplex(*parts(scenario), scenario.nodes)

    def solve(duration, guess=None, for_fuel=False, start=scenario.start):
        found = core.solve(
            start, Grid(scenario.dynamics, duration, scenario.nodes), guess, for_fuel
        )
        assert found is not None, "the core gave up"
        return found

    return core, solve


def with_thrusters(scenario, directions, max_active):
    thrust = scenario.vehicle.max_accelerations.max()
    thrusters = tuple(Thruster(0.0, thrust, direction) for direction in directions)
    return replace(scenario, vehicle=Vehicle(thrusters, max_active))


def straight_line(scenario, rng):
    """Along one axis, so that the other two tie at every node."""
    start = np.append(np.linalg.norm(scenario.start[:3]) * AXES[rng.integers(6)], np.zeros(3))
    still = {"dynamics": rotating_frame(np.zeros(3)), "target": Target.at(np.zeros(6))}
    return with_thrusters(replace(scenario, start=start, **still), AXES, int(rng.integers(1, 7)))


def parallel(scenario, rng):
    return with_thrusters(scenario, np.tile(AXES, (3, 1)), int(rng.integers(2, 6)))


def tilted_table(scenario, rng):
    """Two of the six rows have no authority."""
    turn = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    start = (np.linalg.norm(scenario.start[:3]) * rng.normal(size=2)) @ turn[:2]
    scenario = replace(straight_line(scenario, rng), start=np.append(start, np.zeros(3)))
    return with_thrusters(scenario, np.vstack([turn[:2], -turn[:2]]), 2)


def one_at_a_time(scenario, _):
    return replace(scenario, vehicle=replace(scenario.vehicle, max_active=1))


def rescaled(scenario, rng):
    """From 1 mm to 100 km, in the same time."""
    ranges = [1e-3, 1e5, log_uniform(rng, 1e-3, 1e5)]
    scale = rng.choice(ranges) / np.linalg.norm(scenario.start[:3])
    thrusters = tuple(
        Thruster(0.0, scale * thruster.max_acceleration, thruster.direction)
        for thruster in scenario.vehicle.thrusters
    )
    vehicle = Vehicle(thrusters, scenario.vehicle.max_active)
    target = Target(scenario.target.H, scale * scenario.target.b)
    return replace(scenario, start=scale * scenario.start, vehicle=vehicle, target=target)


def typical_time(scenario):
    thrust = scenario.vehicle.max_accelerations.mean()
    return 4.0 * math.sqrt(np.linalg.norm(scenario.start[:3]) / thrust)


def highs(scenario, duration, for_fuel):
    """Return the least share of thrust or the least Δv, or infinity."""
    G, d = terminal_map(scenario, duration)
    vehicle, nodes, sizes = scenario.vehicle, scenario.nodes, np.abs(G).max(axis=1)
    sizes[sizes == 0.0] = 1.0
    seats = sparse.kron(sparse.eye(nodes), np.ones(len(vehicle.thrusters)))
    burn = np.tile(vehicle.max_accelerations, nodes) * duration / nodes
    result = optimize.linprog(
        np.append(burn / burn.max(), 0.0) if for_fuel else np.append(0.0 * burn, -1.0),
        sparse.hstack([seats, sparse.coo_matrix((nodes, 1))]),
        np.full(nodes, vehicle.max_active),
        np.column_stack([G, -d]) / sizes[:, None],
        np.zeros(len(d)),
        [(0.0, 1.0)] * len(burn) + [(1.0, 1.0) if for_fuel else (0.0, None)],
        method="highs",
    )
    if result.status == 2:
        return math.inf
    return burn.max() * result.fun if for_fuel else 1.0 / max(-result.fun, 1e-300)


def assert_legal_and_arrives(scenario, found):
    shares, pushes = found.solution.shares, found.solution.pushes
    assert shares.min() >= 0.0
    assert shares.max() <= 1.0
    assert shares.sum(axis=1).max() <= scenario.vehicle.max_active + 1e-7
    for index, thruster in enumerate(scenario.vehicle.thrusters):
        push = pushes[..., index, :] / thruster.max_acceleration
        assert np.linalg.norm(push, axis=-1).max() <= 1.0 + 1e-7
        assert thruster.facets is None or (push @ thruster.facets.T).max() <= 1e-8
    inputs = found.share * (shares[..., None] * pushes).sum(axis=1)
    path = found.grid.propagate(found.start, inputs)
    size = np.abs(path).max()
    assert found.states == pytest.approx(path, abs=1e-8 * size)
    assert scenario.target.H @ path[-1] == pytest.approx(scenario.target.b, abs=1e-6 * size)


def assert_matches_highs(scenario, time):
    _, solve = solver_of(scenario)
    for for_fuel in (False, True):
        guess = None
        for duration in (time, 1.02 * time, 0.4 * time):  # Cold, warm, and from far off.
            found, expected = solve(duration, guess, for_fuel), highs(scenario, duration, for_fuel)
            if not for_fuel and expected > 1e6:  # Under a millionth of authority counts as none.
                assert found.share > 1e5
                continue
            assert (found.delta_v if for_fuel else found.share) == pytest.approx(expected, rel=2e-6)
            if found.solution:
                assert_legal_and_arrives(scenario, found)
                assert not for_fuel or found.delta_v_bound <= expected * (1.0 + 1e-7)
                guess = found.multiplier


@EVERY_SEED
@pytest.mark.parametrize("kind", [straight_line, parallel, tilted_table, one_at_a_time, rescaled])
def test_fixed_thrusters_match_highs(kind, seed):
    scenario = kind(random_docking(seed), np.random.default_rng(seed))
    assert_matches_highs(scenario, typical_time(scenario))


@EVERY_SEED
def test_linear_models_of_any_size_match_highs(seed):
    scenario = random_linear(seed)
    assert_matches_highs(scenario, 1.0 / np.abs(scenario.dynamics.B).max())


@pytest.mark.parametrize(("name", "time"), [("envisat", 50.0), ("transfer_orbit", 1500.0)])
def test_varying_dynamics_match_highs(name, time):
    scenario = load_scenario(name)
    dynamics = scenario.dynamics.from_time(0.3 * time).with_disturbance(np.repeat([0.0, 1e-4], 3))
    assert_matches_highs(replace(scenario, dynamics=dynamics, nodes=30), time)


@EVERY_SEED
def test_steerable_thrusters_match_clarabel(seed):
    scenario = random_docking(seed, steerable=True)
    (_, solve), time = solver_of(scenario), typical_time(scenario)
    found = solve(time)
    assert 1.0 / found.share == pytest.approx(margin(scenario, time), rel=1e-5)
    assert_legal_and_arrives(scenario, found)
    cheapest, expected = solve(time, for_fuel=True), least_delta_v(scenario, time)
    assert cheapest.delta_v == pytest.approx(expected if found.share < 1 else math.inf, rel=1e-5)


@EVERY_SEED
def test_an_idle_axis_fires_nothing(seed):
    scenario = straight_line(random_docking(seed), np.random.default_rng(seed))
    _, solve = solver_of(scenario)
    askew = solve(typical_time(scenario), start=scenario.start + 0.1 * np.roll(scenario.start, 1))
    shares = solve(typical_time(scenario), askew.multiplier).solution.shares
    assert shares[:, AXES @ scenario.start[:3] == 0.0].max() < 1e-9


def test_a_miss_that_no_thruster_moves_is_named():
    _, solve = solver_of(reference("planar"))
    found = solve(20.0, start=np.array([2.0, 1.0, 1.0, 0.0, 0.0, 0.0]))
    assert found.share == math.inf
    assert np.abs(found.multiplier).argmax() == 2


def test_too_few_nodes_reach_the_target_at_one_time_only():
    _, solve = solver_of(reference("no_spin", [0, 0, 10, 0, 0, -0.2], nodes=1))
    assert solve(100.0).share == pytest.approx(0.2)  # Braking evenly takes 2 d / v.
    assert solve(101.0).share == math.inf


@pytest.mark.parametrize("name", ["station", "gimballed", "lander", "envisat"])
def test_the_slope_is_that_of_the_numpy_path(name):
    scenario = load_scenario(name)
    dynamics = scenario.dynamics
    scenario = replace(
        scenario, dynamics=dynamics.with_disturbance(dynamics.w + 1e-4 * dynamics.B[:, 0])
    )
    found = solver_of(scenario)[1](60.0)
    assert found.slope == pytest.approx(replace(found).slope, rel=1e-7)


@EVERY_SEED
@pytest.mark.parametrize(
    "draw", [random_docking, lambda seed: random_docking(seed, True), random_linear]
)
def test_the_march_is_that_of_the_numpy_path(draw, seed):
    scenario = draw(seed)
    core, solve = solver_of(scenario)
    linear = scenario.dynamics.model == "linear"
    time = 0.3 / np.abs(scenario.dynamics.B).max() if linear else 0.2 * typical_time(scenario)
    found = solve(time)
    for since in (0.0, 0.5 * time, time):
        expected = Prover(*parts(scenario)).extend(since, found)
        assert Prover(*parts(scenario), core).extend(since, found) == pytest.approx(
            expected, rel=1e-7
        )


@pytest.mark.parametrize(("name", "time"), [("station", 135.0), ("envisat", 31.5)])
@pytest.mark.parametrize("scale", [1.001, 0.97, 0.4])
def test_a_warm_minimum_time_is_tight(name, time, scale):
    scenario = replace(load_scenario(name), nodes=100)
    core, solve = solver_of(scenario)
    start = scenario.target.state + scale * (scenario.start - scenario.target.state)
    found = core.fastest_near(start, solve(time), 5e-5)
    moved = replace(scenario, start=start)
    assert highs(moved, found.duration, False) <= 1.0 + 1e-7
    assert highs(moved, found.duration * (1.0 - 6e-5), False) > 1.0
    assert_legal_and_arrives(moved, found)


def test_a_warm_solve_in_a_later_window_is_refused():
    scenario = reference("early_window")  # Feasible near 3 s, and again from about 40 s.
    core, solve = solver_of(scenario)
    late = optimize.brentq(lambda time: solve(time).share - 1.0, 20.0, 80.0)
    assert core.fastest_near(scenario.start, solve(late), 5e-5) is None
