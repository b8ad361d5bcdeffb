"""Whatever guidance asks for, the guard keeps the vehicle off the station and out of its zone."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from short_flights import (
    REFERENCE,
    SILENCE,
    alarms,
    changed,
    event,
    fly,
    heights,
    near_station,
    shifted,
    starting_at,
)

from lcvx_guidance.flight.control.demand import Demand
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.guidance.director import Director
from lcvx_guidance.flight.guidance.plan_service import PlanSolver, SolveResult
from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.simulation.campaigns.campaign import Campaign

CORRIDOR = "corridor: {half_angle_deg: 20, range: 1.0}"
ZONED = parse_scenario((REFERENCE / "atmos.yaml").read_text() + CORRIDOR, "zoned")


@pytest.mark.parametrize("seed", range(12))
def test_a_reckless_demand_never_reaches_the_station_or_its_zone(seed, monkeypatch):
    """The plant integrates and judges with none of the guard's code, and is not as stated."""
    random = np.random.default_rng(seed)
    scenario = changed(
        ZONED if seed % 2 else load_scenario("atmos"),
        "simulation",
        thrust_scale=random.uniform(0.85, 1.15),
        valve_delay=random.uniform(0, 0.1),
    )
    angle, distance = random.uniform(-1.2, 1.2), random.uniform(1.5, 3.0)
    scenario = starting_at(scenario, distance * np.array([np.cos(angle), np.sin(angle), 0.0]))
    aims = random.normal(size=(20, 3)) * [0.4, 0.4, 0.0] - [0.3, 0.0, 0.0]

    def ram(_, mode, solution, geometry, share):
        way = aims[int(solution.time / 2.0)] - solution.state[:3]
        return Demand(0.25 * way / np.linalg.norm(way))

    monkeypatch.setattr(Director, "demand", ram)
    _, record = fly(scenario, limit=12.0, seed=seed)
    assert "escape_guard" in alarms(record)
    assert record.summary.contact is None and record.summary.corridor_intrusion == 0.0


def test_an_evasion_goes_on_when_the_estimates_end():
    def lose_a_brake(flight):
        flight.plant.thrusters.weaken(0, 0.0)

    _, record = fly(near_station(15.0), (31.0, lose_a_brake), (35.0, SILENCE), limit=70.0)
    assert event(record, "cannot_stop").time < 35.0
    assert record.summary.contact is None and record.summary.passes == 1


@pytest.mark.parametrize("start", [(-2.0, 0.0, 0.0), (-0.3, 1.5, 0.0), (0.3, 1.2, 0.0)])
def test_a_retreat_with_no_solver_keeps_out_of_the_zone(start):
    def abort(flight):
        flight.solver.failing = True
        flight.law.abort()

    _, record = fly(starting_at(ZONED, start), (0.0, abort), limit=60.0)
    assert record.summary.holding and record.summary.corridor_intrusion == 0.0
    assert "internal_error" not in alarms(record)


def at_speed_beside_the_corridor():
    scenario = changed(load_scenario("station_corridor"), "guidance", command_rate=20.0)
    return starting_at(scenario, (3.1, 3.6, 18.6), (0.15, -0.55, -0.81))


def test_an_abort_at_speed_with_no_solver_keeps_to_the_last_plan_until_an_escape_is_clear():
    def fail(flight):
        flight.solver.failing = True

    _, record = fly(at_speed_beside_the_corridor(), (3.0, fail), limit=60.0)
    assert "solver_failed" in alarms(record) and record.summary.contact is None
    assert record.summary.corridor_intrusion == 0.0


def test_so_does_a_go_around_after_a_search_that_finds_nothing(monkeypatch):
    def find_nothing(_, request):
        return SolveResult(request.serial, reason="no route", is_dead_end=True)

    def fail(_):
        monkeypatch.setattr(PlanSolver, "solve", find_nothing)

    _, record = fly(at_speed_beside_the_corridor(), (3.0, fail), limit=45.0)
    assert "go_around" in alarms(record) and record.summary.contact is None
    assert record.summary.corridor_intrusion == 0.0


def test_weak_fading_thrust_and_a_range_bias_do_not_use_up_the_reserve_in_a_corridor():
    scenario = changed(load_scenario("station_corridor"), "guidance", solver="simplex")
    row = Campaign(scenario, seed=1, faults=(), rough=True).row(27)
    assert row["rough"]["thrust_scale"] < 0.95
    assert row["docked"] and not row["failures"] and not row["go_arounds"]


def test_in_orbit_the_room_to_stop_counts_on_a_coriolis_force_that_helps():
    """Against the Clohessy-Wiltshire equations, integrated under braking alone."""
    scenario = load_scenario("iss_close")
    geometry, rate, braking = ApproachGeometry(scenario, tune(scenario)), 0.0011289, 0.004
    start = np.array([0.0, -200.0, 0.0, 0.4, 1.0, 0.0])

    def slope(_, x):
        return [*x[3:], 3 * rate**2 * x[0] + 2 * rate * x[4], -2 * rate * x[3] - braking, 0.0]

    def at_rest(_, x):
        return x[4]

    at_rest.terminal = True
    flown = solve_ivp(slope, (0, 1e3), start, events=at_rest, rtol=1e-9).y[1, -1] - start[1]
    allowed = start[4] ** 2 / (2 * (braking - geometry.frame_push(start)))
    assert flown < allowed < 1.1 * flown


def test_a_go_around_at_the_port_backs_off_only_a_little():
    scenario = changed(load_scenario("atmos"), "guidance", hold_distance=2.0)
    late = fly(scenario)[1].summary.duration - 1.4
    _, record = fly(scenario, (0.0, shifted([0.0, 0.1, 0.0])), (late, shifted([0.0, 0.0, 0.0])))
    assert record.summary.passed and record.summary.go_arounds == 1
    assert heights(record)[record.times > late].max() < 0.3


def test_with_the_reserve_a_dead_brake_in_the_corridor_stays_out_of_the_zone():
    scenario = changed(
        near_station(name="station_corridor"), "guidance", survive_dead_thruster=True
    )
    _, record = fly(scenario, (28.0, lambda flight: flight.plant.thrusters.weaken(0, 0.0)))
    assert record.summary.passed and "thruster_dead" in alarms(record)


@pytest.mark.parametrize("part", ["_director", "_guard", "_modes"])
def test_an_exception_in_a_tick_ends_in_braking(part):
    def broken(*_):
        raise RuntimeError("a bug")

    def spoil(flight):
        method = {"_director": "demand", "_guard": "checked", "_modes": "update"}[part]
        setattr(getattr(flight.law, part), method, broken)

    flight, record = fly(load_scenario("atmos"), (3.5, spoil), limit=12.0)
    assert (
        flight.law.outcome.ending is Ending.INTERNAL_ERROR and "a bug" in flight.law.outcome.message
    )
    assert record.summary.contact is None and np.linalg.norm(record.states[-1, 3:]) < 0.015
