"""Pivots, the working set and the fallback solver each give the same answers."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from plan_audit import assert_flyable
from planned import MINIMUM_TIMES, reference
from scipy.optimize import nnls

from lcvx_guidance import InputError, Planner, Status
from lcvx_guidance.model.target import Target
from lcvx_guidance.planning.solvers import conic, simplex
from lcvx_guidance.planning.transcription.pointing import pointing_cone


def broken(program):
    return conic.ConicResult(conic.SolverStatus.FAILED, np.zeros(0), np.zeros(0))


@pytest.mark.parametrize("solver", conic.SOLVERS)
@pytest.mark.parametrize("name", ["station", "gimballed", "atmos", "planar"])
def test_the_conic_solver_alone_matches_the_reference(monkeypatch, name, solver):
    monkeypatch.delattr(simplex.Simplex, "__init__")
    scenario = reference(name)
    plan = Planner(scenario, solver).plan()
    assert plan.time_of_flight == pytest.approx(MINIMUM_TIMES[name], rel=1e-4)
    assert_flyable(scenario, plan)


def test_clarabel_takes_over_when_ecos_fails(monkeypatch):
    monkeypatch.setitem(conic.SOLVERS, "ecos", broken)
    plan = Planner(reference("orbit"), "ecos").plan()
    assert plan.time_of_flight == pytest.approx(MINIMUM_TIMES["orbit"], rel=1e-4)


def test_pivots_plan_alone_when_the_conic_solver_fails(monkeypatch):
    monkeypatch.setitem(conic.SOLVERS, "clarabel", broken)
    monkeypatch.setitem(conic.SOLVERS, "ecos", broken)
    plan = Planner(reference("orbit")).plan()
    assert plan.time_of_flight == pytest.approx(MINIMUM_TIMES["orbit"], rel=1e-4)


def test_the_failure_of_every_solver_is_a_status(monkeypatch):
    monkeypatch.setitem(conic.SOLVERS, "clarabel", broken)
    planner = Planner(reference("orbit"), "clarabel")
    assert planner.plan().status is Status.FAILED
    assert planner.plan_fixed_time(None, 600.0).status is Status.FAILED
    assert planner.closest_approach(None, 100.0).status is Status.FAILED


def test_without_the_core_simplex_says_so_and_uses_ecos(monkeypatch):
    calls = []
    monkeypatch.setitem(
        conic.SOLVERS, "ecos", lambda program: calls.append(1) or conic.solve_with_ecos(program)
    )
    monkeypatch.setattr(simplex, "_core", None)
    with pytest.warns(simplex.NoCoreWarning, match="not compiled.*ECOS"):
        planner = Planner(reference("orbit"))
    assert planner.plan().time_of_flight == pytest.approx(MINIMUM_TIMES["orbit"], rel=1e-4)
    calls.clear()
    assert planner.plan(1.01 * planner.scenario.start).ok
    assert calls


def test_a_vehicle_too_large_for_the_core_goes_to_ecos():
    scenario = reference("no_spin", nodes=10)
    many = replace(scenario.vehicle, thrusters=scenario.vehicle.thrusters * 30, max_active=1)
    planner = Planner(scenario)
    with pytest.warns(simplex.NoCoreWarning, match="120 thrusters"):
        planner.update(vehicle=many)
    assert planner.plan().time_of_flight == pytest.approx(200.0, rel=1e-4)


def test_what_the_core_cannot_certify_goes_to_ecos(monkeypatch):
    monkeypatch.setattr(simplex.Simplex, "solve", lambda *_, **__: None)
    plan = Planner(reference("orbit")).plan()
    assert plan.time_of_flight == pytest.approx(MINIMUM_TIMES["orbit"], rel=1e-4)


def test_a_copy_of_a_planner_has_a_core_of_its_own():
    planner = Planner(reference("orbit"))
    first = planner.plan()
    twin = copy.deepcopy(planner)
    twin.update(target=Target.at(np.ones(6)))
    assert twin.plan().states[-1] == pytest.approx(np.ones(6), abs=1e-6)
    assert planner.plan().time_of_flight == pytest.approx(first.time_of_flight, rel=1e-4)


def test_with_ecos_every_solve_goes_to_ecos_on_a_small_part_of_the_problem(monkeypatch):
    sizes = []
    monkeypatch.setitem(
        conic.SOLVERS,
        "ecos",
        lambda program: sizes.append(len(program.c)) or conic.solve_with_ecos(program),
    )
    scenario = reference("station")
    planner, pivots = Planner(scenario, "ecos"), Planner(scenario)
    first = planner.plan_fixed_time(None, 140.0)
    for node in range(1, 6):
        sizes.clear()
        flight = (first.states[node] + 1e-4, 140.0 - first.times[node])
        share = planner.plan_fixed_time(*flight).thrust_share
        assert 0 < max(sizes) < 0.05 * first.shares.size
        assert share == pytest.approx(pivots.plan_fixed_time(*flight).thrust_share, rel=2e-6)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="ecos, clarabel"):
        Planner(reference("orbit"), "gurobi")


@pytest.mark.parametrize(("facets", "size"), [(1, 3), (2, 3), (3, 3), (6, 3), (2, 2), (5, 4)])
def test_projection_on_a_cone_agrees_with_least_squares_on_its_polar(facets, size):
    rng = np.random.default_rng(facets)
    rows = rng.normal(size=(facets, size))
    rows[:, 0] = -np.abs(rows[:, 0])
    primers = rng.normal(size=(50, size))
    gains, directions, _ = pointing_cone(rows).project(primers)
    expected = [primer - rows.T @ nnls(rows.T, primer)[0] for primer in primers]
    np.testing.assert_allclose(np.maximum(gains, 0)[:, None] * directions, expected, atol=1e-9)
