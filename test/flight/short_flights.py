"""Scenarios that fly in about a second, and ways to look at a flight."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.closed_loop import Flight

REFERENCE = Path(__file__).parents[1] / "reference"


def reference(name):
    return load_scenario(REFERENCE / f"{name}.yaml")


def mission(name):
    return load_scenario(REFERENCE.with_name("missions") / f"{name}.yaml")


def in_world(scenario, **flaws):
    return changed(scenario, "simulation", **flaws)


def tampering(change):
    """A step that passes each estimate through `change`, or none through None."""
    return lambda flight: setattr(flight, "tamper", change)


def shifted(offset):
    return tampering(lambda estimate: [replace(estimate, position=estimate.position + offset)])


SILENCE, SOUND = tampering(lambda _: []), tampering(None)


def starting_at(scenario, position, velocity=(0.0, 0.0, 0.0)):
    return replace(scenario, start=np.array([*position, *velocity], dtype=float))


def changed(scenario, section, **values):
    return replace(scenario, **{section: replace(getattr(scenario, section), **values)})


def near_station(height=6.0, name="station"):
    """The station from near by. From 6 m, braking lasts from about 18 s to 33 s."""
    scenario = changed(load_scenario(name), "guidance", hold_distance=1.0)
    return starting_at(scenario, (0.05 * height, 0.05 * height, height))


def fly(scenario, *steps, limit=200.0, seed=0, solver="simplex"):
    """Fly, calling each (time, action) step's action with the flight. Return flight and record.

    The quicker solver serves here. Campaigns and nodes fly ECOS, and so does one docking of each
    reference scenario.
    """

    def script(flight):
        for time, action in steps:
            yield time
            action(flight)

    flight = Flight(changed(scenario, "guidance", solver=solver), seed)
    record = flight.run(limit, script)
    assert record.summary.illegal_commands == 0, record.summary.broken_rules
    return flight, record


def alarms(record):
    """The codes of the warnings and errors."""
    return [event.code for event in record.events if event.level in ("warning", "error")]


def blamed(record):
    """The alarms that name a thruster."""
    return [code for code in alarms(record) if code.startswith("thruster_")]


def event(record, code):
    """The first event with a code."""
    return next(event for event in record.events if event.code == code)


def phases(record):
    return [name for _, name in record.phases]


def heights(record):
    docking = record.scenario.docking
    return (docking.point - record.states[:, :3]) @ docking.axis


def commanded(record, start, end=np.inf):
    """The (commands, thrusters) magnitudes within a span."""
    within = (record.command_times >= start) & (record.command_times < end)
    assert within.any()
    return record.accelerations[within]
