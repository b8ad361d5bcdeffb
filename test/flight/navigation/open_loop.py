"""Navigation alone against the truth plant, under scripted pulses. No plan is solved."""

import numpy as np

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.navigator import Navigator
from lcvx_guidance.flight.signals import Command, Level
from lcvx_guidance.flight.tuning import tune
from lcvx_guidance.simulation.plant.plant import Plant


class OpenLoop:
    def __init__(self, scenario, seed=0, start_time=0.0):
        self.plant, self._events = Plant(scenario, seed, start_time), EventLog()
        self._layout, self._period = Layout(scenario), 1.0 / scenario.simulation.estimate_rate
        self.navigator = Navigator(scenario, self._layout, tune(scenario), self._events)
        self.tamper = lambda estimate: estimate
        self.alarms = []

    def fly(self, duration, thrusters=(), pulse=1.0):
        """Fire each of some thrusters in turn for a pulse, or coast. Return the last solution."""
        plant, layout = self.plant, self._layout
        for tick in range(round(duration / self._period)):
            levels = np.zeros(len(layout.centres))
            if len(thrusters):
                index = thrusters[int(tick * self._period / pulse) % len(thrusters)]
                levels[index] = layout.vehicle.max_accelerations[index]
            lasts, nothing = 2.0 * self._period, np.zeros(3)
            command = Command(plant.time, levels > 0, levels, layout.centres, lasts, nothing)
            plant.apply(command)
            self.navigator.history.add(command)
            for estimate in plant.advance_to(round(plant.time + self._period, 9)):
                self._events.now = plant.time
                self.navigator.observe(self.tamper(estimate), plant.time)
            solution = self.navigator.update(plant.time)
        self.alarms += [each.code for each in self._events.drain() if each.level > Level.INFO]
        return solution

    def error(self, solution):
        return solution.state - np.array(self.plant.truth.translation)
