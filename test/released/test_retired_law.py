"""The parts of the first flight law still work, by their old paths and with today's other parts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from lcvx_guidance import load_scenario
from lcvx_guidance.flight import contact, history
from lcvx_guidance.flight.berth import Berth
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation import Navigation
from lcvx_guidance.flight.phases import Phase, Trigger
from lcvx_guidance.flight.signals import Command, Ending, Estimate
from lcvx_guidance.flight.solving import InProcessSolver
from lcvx_guidance.flight.supervisor import Supervisor
from lcvx_guidance.flight.thrust import Layout
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.simulation.legality import CommandAudit
from lcvx_guidance.simulation.plant import Plant

STATION = load_scenario("station")


def firing(scenario, time, thruster, valid_for):
    vehicle = scenario.vehicle
    levels = vehicle.max_accelerations * (np.arange(len(vehicle.thrusters)) == thruster)
    directions = np.array([each.direction for each in vehicle.thrusters])
    return Command(time, levels > 0, levels, directions, valid_for, np.zeros(3))


def navigation_of(scenario):
    return Navigation(scenario, Layout(scenario), tune(scenario), EventLog())


class Flight:
    """Drives a `Supervisor` as the first `FlightLaw` did, from 0.4 m."""

    def __init__(self, name):
        scenario = load_scenario(name)
        position = scenario.docking.point - 0.4 * scenario.docking.axis
        scenario = replace(scenario, start=np.append(position, np.zeros(3)))
        self.events, self.plant = EventLog(), Plant(scenario, 0)
        self.supervisor = Supervisor(scenario, InProcessSolver(scenario), self.events)
        self.mission, self.audit = self.supervisor.mission, CommandAudit(scenario.vehicle)

    def until(self, phase, is_sighted=True):
        plant, navigation = self.plant, self.supervisor.navigation
        while self.mission.phase is not phase:
            assert plant.time < 40.0, self.events.drain()
            estimates = plant.advance_to(plant.time + self.supervisor.tuning.command_period)
            now = self.events.now = plant.time
            navigation.keep_up(now)
            for estimate in estimates:
                if is_sighted and navigation.observe(estimate, now, is_free=True):
                    self.mission.fire(Trigger.ESTIMATE)
            command = self.supervisor.step(now)
            navigation.history.add(command)
            self.audit.check(command)
            plant.apply(command)
        assert self.audit.illegal == 0


@pytest.mark.parametrize("name", ["atmos", "atmos_rigid"])
def test_the_supervisor_docks(name):
    flight = Flight(name)
    flight.until(Phase.DOCKED)
    assert flight.mission.outcome.ending is Ending.DOCKED
    flight.plant.advance_to(flight.plant.time + 1.0)  # The estimate may have been early.
    assert flight.plant.contact.docked


def test_the_supervisor_reckons_through_an_outage_and_holds_after_an_abort():
    flight = Flight("atmos")
    flight.until(Phase.APPROACH)
    flight.until(Phase.DEAD_RECKONING, is_sighted=False)
    flight.mission.give_up(Ending.ABORTED, "aborted")
    flight.until(Phase.HOLD)
    truth = np.array(flight.plant.truth.translation)
    assert flight.supervisor.berth.height(truth) > 0.2
    assert np.linalg.norm(truth[3:]) < 0.02


def test_the_prediction_matches_an_integrator_through_an_expired_command():
    navigation, state, dynamics = navigation_of(STATION), STATION.start, STATION.dynamics
    navigation.observe(Estimate(0.0, state[:3], state[3:]), 0.0, is_free=True)
    command = firing(STATION, 0.0, 0, valid_for=1.0)
    navigation.history.add(command)
    navigation.keep_up(3.0)
    push = dynamics.B @ (command.acceleration @ command.directions)
    burn = solve_ivp(lambda _, x: dynamics.A @ x + push, (0, 1), state, rtol=1e-11, atol=1e-12)
    expected = expm(2.0 * dynamics.A) @ burn.y[:, -1]
    np.testing.assert_allclose(navigation.state(3.0), expected, atol=1e-7)


def test_the_filter_finds_a_dead_thruster():
    scenario = replace(STATION, start=np.array([0.0, 0.0, 10.0, 0.0, 0.0, 0.0]))
    navigation, plant = navigation_of(scenario), Plant(scenario, 1)
    plant.thrusters.weaken(0, 0.0)
    for tick in range(500):
        command = firing(scenario, plant.time, 0, valid_for=0.1)
        plant.apply(command)
        navigation.history.add(command)
        for estimate in plant.advance_to(0.02 * (tick + 1)):
            navigation.observe(estimate, plant.time, is_free=True)
        model = navigation.thrust_model()
    assert model.usable.tolist() == [False] + [True] * 11
    assert navigation.health.failed == (0,)


def test_the_history_keeps_its_columns_and_the_motion_its_axes():
    commands, command = history.CommandHistory(Layout(STATION)), firing(STATION, 0.0, 0, 5.0)
    commands.add(command)
    impulse = commands.moments(0.0, 2.0)[0] / 2.0
    push = command.acceleration @ command.directions
    np.testing.assert_allclose(impulse[:6], [0.0, 0.0, 0.0, *push])
    np.testing.assert_allclose(impulse[history.LEVELS], [*command.acceleration, 1.0])
    dynamics = STATION.dynamics
    np.testing.assert_allclose(history.Motion(dynamics).responses[1], dynamics.A @ dynamics.B)


def test_contact_is_judged_under_the_old_keywords():
    berth = Berth(STATION, tune(STATION))
    state = berth.on_line(height=0.0)
    endings = [
        contact.outcome_of_crossing(0.0, state, tilt=tilt, berth=berth).ending for tilt in (0, 3)
    ]
    assert endings == [Ending.DOCKED, Ending.CONTACT_OUT_OF_LIMITS]
