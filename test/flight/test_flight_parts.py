"""The law's parts, each against something independent."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation
from short_flights import changed, reference

from lcvx_guidance.flight.control.allocation import Allocator
from lcvx_guidance.flight.control.modulator import Modulator
from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.attitude import turn_between, turned
from lcvx_guidance.flight.navigation.navigator import Navigator
from lcvx_guidance.flight.phases import TABLE, Phase, Trigger, next_phase
from lcvx_guidance.flight.preflight import surviving_share
from lcvx_guidance.flight.signals import Command, Ending, Estimate
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit

DOCS = Path(__file__).parents[2] / "docs"


def navigation_of(scenario):
    return Navigator(scenario, Layout(scenario), tune(scenario), EventLog())


def command_of(scenario, time, levels, valid_for=0.1):
    directions = np.array([thruster.direction for thruster in scenario.vehicle.thrusters])
    levels = np.array(levels)
    return Command(time, levels > 0, levels, directions, valid_for, np.zeros(3))


def test_the_prediction_matches_an_integrator_through_expired_commands():
    scenario = reference("station")
    navigation, state = navigation_of(scenario), scenario.start
    navigation.observe(Estimate(0.0, state[:3], state[3:]), 0.0, is_free=True)
    first = command_of(scenario, 0.0, 0.01 * np.eye(12)[0], valid_for=1.0)
    second = command_of(scenario, 2.5, 0.005 * np.eye(12)[8], valid_for=5.0)
    navigation.history.add(first)
    navigation.history.add(second)
    for span, command in (((0, 1), first), ((1, 2.5), None), ((2.5, 4), second)):
        push = scenario.dynamics.B @ (command.acceleration @ command.directions) if command else 0

        def slope(_, x, push=push):
            return scenario.dynamics.A @ x + push

        state = solve_ivp(slope, span, state, rtol=1e-11, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(navigation.state(4.0), state, atol=1e-7)


def test_the_filter_measures_a_thruster_and_trusts_it_more():
    scenario = changed(reference("station"), "simulation", gain_error=0.0, misalignment_deg=0.0)
    scenario = replace(scenario, start=np.array([0.0, 0.0, 10.0, 0.0, 0.0, 0.0]))
    navigation, plant = navigation_of(scenario), Plant(scenario, 1)
    plant.thrusters.weaken(0, 0.95)
    for tick in range(1000):
        command = command_of(scenario, plant.time, 0.01 * np.eye(12)[0])
        plant.apply(command)
        navigation.history.add(command)
        for estimate in plant.advance_to(0.02 * (tick + 1)):
            navigation.observe(estimate, plant.time, is_free=True)
    model = navigation.thrust_model()
    assert model.gains[0] == pytest.approx(0.95, abs=0.01)
    assert model.doubts[0] < 0.01 and model.doubts[1] == pytest.approx(0.03)


@pytest.mark.parametrize(("name", "least"), [("station", 0.0), ("apollo", 0.112)])
def test_any_wish_is_modulated_legally_and_on_average_met(name, least):
    scenario = changed(reference(name), "vehicle", min_on_time=least, min_off_time=least)
    vehicle, random = scenario.vehicle, np.random.default_rng(0)
    modulator, audit = Modulator(vehicle, tune(scenario)), CommandAudit(vehicle)
    now, wished, given = 0.0, 0.0, 0.0
    for _ in range(10):
        shares = np.minimum(3.2 * random.dirichlet(np.full(len(vehicle.thrusters), 0.3)), 0.8)
        wanted = shares * vehicle.max_accelerations
        for span in random.uniform(0.015, 0.025, 500):
            command = command_of(scenario, now, modulator.follow(now, wanted.tolist()))
            audit.check(command)
            now, wished, given = (
                now + span,
                wished + span * wanted,
                given + span * command.acceleration,
            )
    assert audit.illegal == 0
    np.testing.assert_allclose(given, wished, rtol=0.1, atol=vehicle.max_accelerations[0])


def test_the_allocation_meets_a_force_and_a_torque():
    scenario = load_scenario("atmos_rigid")
    model, vehicle = navigation_of(scenario).thrust_model(), scenario.vehicle
    allocator = Allocator(model.layout, tune(scenario))
    allocation = allocator.allocate(model, np.array([0.1, -0.05, 0.0]), np.array([0.0, 0.0, 0.6]))
    forces = vehicle.mass * allocation.levels[:, None] * allocation.directions
    torque = np.cross([thruster.position for thruster in vehicle.thrusters], forces).sum(axis=0)
    np.testing.assert_allclose(forces.sum(axis=0) / vehicle.mass, [0.1, -0.05, 0.0], atol=0.003)
    assert torque[2] / 0.315 == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize("most", [1, 2, 3])
def test_the_allocation_stops_at_k_when_more_thrusters_would_help(most):
    scenario = changed(reference("atmos"), "vehicle", max_active=most)
    model, vehicle = navigation_of(scenario).thrust_model(), scenario.vehicle
    all_four = 2 * vehicle.max_accelerations[0] * np.array([1.0, 1.0, 0.0])
    allocation = Allocator(model.layout, tune(scenario)).allocate(model, all_four, np.zeros(3))
    assert np.sum(allocation.levels / vehicle.max_accelerations) == pytest.approx(most, abs=0.02)


def test_the_surviving_share_is_the_largest_that_survives():
    """Without any one thruster, how far towards each corner of the full set can the rest get?"""
    model = navigation_of(reference("station")).thrust_model()
    directions = np.random.default_rng(0).normal(size=(400, 3))
    corners = np.unique([model.strongest(direction).round(12) for direction in directions], axis=0)

    def reach(corner, dead):
        rest = np.delete(model.ray_effects, dead, axis=0)
        equality, within_k = np.column_stack([rest.T, -corner]), [[1.0] * 11 + [0.0]]
        bounds = [(0, 1)] * 11 + [(0, None)]
        return -linprog(-np.eye(12)[-1], within_k, [4], equality, np.zeros(3), bounds).fun

    least = min(reach(corner, dead) for corner in corners for dead in (0, 4, 8, 10))
    assert surviving_share(model) == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize("angle", [0.0, 1e-4, 1.0, 3.1, np.pi])
def test_turns_agree_with_scipy(angle):
    first, turn = Rotation.from_rotvec([0.3, -1.0, 0.5]), angle * np.array([2.0, -1.0, 2.0]) / 3
    second = (first * Rotation.from_rotvec(turn)).as_matrix()
    np.testing.assert_allclose(turned(first.as_matrix(), turn), second, atol=1e-12)
    found = turn_between(first.as_matrix(), second)
    np.testing.assert_allclose(turned(first.as_matrix(), found), second, atol=1e-6)


def test_the_table_is_unambiguous_and_only_a_release_ends_a_kill():
    pairs = [(phase, trigger) for phases, trigger, _ in TABLE for phase in phases]
    assert len(pairs) == len(set(pairs))
    assert all(next_phase(phase, Trigger.KILL) is Phase.KILLED for phase in Phase)
    assert [trigger for phase, trigger in pairs if phase is Phase.KILLED] == [Trigger.RELEASE]


def test_the_diagram_shows_the_table():
    diagram = re.search(r"stateDiagram-v2\n(.*?)```", (DOCS / "flight.md").read_text(), re.S)[1]
    members = {"any": [phase.value for phase in Phase if phase is not Phase.KILLED]}
    for _, group, body in re.findall(r"(?=\n( +)state (\w+) \{(.*?)\n\1\})", diagram, re.S):
        members[group] = set(re.findall(r"\w+", re.sub(r":.*", "", body))) & set(members["any"])
    drawn = {
        (source, cause.strip(), after)
        for before, after, causes in re.findall(r"(\w+) --> (\w+): (.*)", diagram)
        for source in members.get(before, [before])
        for cause in causes.split(",")
    }
    assert drawn == {
        (phase.value, trigger.name.lower().replace("_", " "), after.value)
        for phases, trigger, after in TABLE
        for phase in phases
    }


def test_every_event_code_is_documented():
    package = DOCS.parent / "lcvx_guidance"
    sources = [path for layer in ("flight", "ros") for path in (package / layer).rglob("*.py")]
    sources += (package / "rigs" / "inputs").glob("*.py")
    pattern = r'(?:warn\(|_restart\(|Level\.\w+,|MeasurementError\(|return)\s*"([a-z_]+)"(?:,| if)'
    codes = {code for source in sources for code in re.findall(pattern, source.read_text())}
    codes |= {ending.value for ending in Ending}
    page = (DOCS / "events.md").read_text()
    assert len(codes) > 50 and not [code for code in codes if f"`{code}`" not in page]
