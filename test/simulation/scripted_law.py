"""A law that does as a test says, so that the world and the judges are tested apart from ours."""

from dataclasses import replace

import numpy as np
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Event, Learnt, Level, Status
from lcvx_guidance.simulation.closed_loop import Flight

EXACT = dict.fromkeys(
    ["position_noise", "position_noise_per_range", "velocity_noise", "velocity_noise_per_range"],
    0.0,
)


class ScriptedLaw:
    """`levels` and `phase` are functions of the time."""

    outcome = None

    def __init__(self, scenario, levels=lambda _: {}, phase=lambda _: Phase.APPROACH):
        self.command_period = 1 / scenario.guidance.command_rate
        self._scenario, self._levels, self._phase, self._now = scenario, levels, phase, 0.0
        self.received, self.switch, self.events, self.learnt = [], [], [], Learnt()
        self.goes = []

    @property
    def phase(self):
        return self._phase(self._now)

    def go(self):
        self.goes.append(self._now)

    def observe(self, estimate, now):
        self.received.append((now, estimate))

    def report_contact(self, touching):
        self.switch.append(touching)

    def report_thruster(self, index):
        self.events.append(Event(self._now, Level.WARNING, "thruster_failed", str(index)))

    def tick(self, now):
        self._now = now
        return command(self._scenario, self._levels(now), now, 2 * self.command_period)

    def status(self):
        return Status(self._now, self._phase(self._now), learnt=self.learnt)

    def drain_events(self):
        events, self.events = self.events, []
        return events


def coasting(start, **settings):
    """One exact thruster of 0.01 m/s² each way, K = 1, and an exact sensor. It docks along −z."""
    scenario = scenario_with("no_spin", **{**IDEAL, **EXACT, **settings})
    return replace(scenario, start=np.array(start, dtype=float))


def scripted_flight(scenario, **script):
    flight = Flight(scenario)
    flight.law = ScriptedLaw(scenario, **script)
    return flight
