"""Contact, corridor and command legality: each good case has a bad twin."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from simulated import IDEAL, command, scenario_with

from lcvx_guidance.model.docking import Corridor
from lcvx_guidance.simulation.plant.motion import Truth
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit
from lcvx_guidance.simulation.scoring.contact import PathJudge
from lcvx_guidance.simulation.scoring.summary import FlightResult, FlightSummary


def coast(start, duration=10.0, **changes):
    scenario = replace(scenario_with("no_spin", **IDEAL), start=np.array(start, float), **changes)
    plant = Plant(scenario)
    plant.advance_to(duration)
    return plant


def test_contact_is_found_between_steps_under_thrust():
    scenario = scenario_with("no_spin", estimate_rate=1.0, **IDEAL)
    plant = Plant(replace(scenario, start=np.array([0.003, 0.004, 0.0123, 0, 0, 0])))
    plant.apply(command(scenario, {5: 0.005}, valid_for=9.0))
    plant.advance_to(5.0)
    time = math.sqrt(2 * 0.0123 / 0.005)
    assert plant.contact.time == pytest.approx(time)
    assert plant.contact.closing_speed == pytest.approx(0.005 * time)
    assert plant.contact.lateral_miss == pytest.approx(0.005)
    assert plant.summary().docked
    assert plant.truth.translation == pytest.approx([0.003, 0.004, 0, 0, 0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("start", "broken"),
    [
        ([0.011, 0, 0.02, 0, 0, -0.01], "lateral miss 0.011 m is over 0.01"),
        ([0, 0, 0.02, 0, 0, -0.016], "closing speed 0.016 m/s is over 0.015"),
        ([0, 0, 0.02, 0, 0, -0.004], "closing speed 0.004 m/s is under 0.005"),
        ([0, -0.012, 0.02, 0, 0.006, -0.01], "lateral speed 0.006 m/s is over 0.005"),
    ],
)
def test_each_limit_is_judged(start, broken):
    summary = coast(start).summary()
    assert summary.outcome is FlightResult.HARD_CONTACT
    assert summary.contact.broken_limits == (broken,)
    assert FlightSummary.from_dict(summary.as_dict()) == summary


def test_a_wide_crossing_passes_the_station():
    wide = coast([1.01, 0, 1, 0, 0, -1]).summary()
    assert (wide.outcome, wide.passes) == (FlightResult.MISSED, 1)
    assert FlightSummary.from_dict(wide.as_dict()) == wide
    assert coast([0.99, 0, 1, 0, 0, -1]).contact is not None


def test_the_station_is_solid_from_behind():
    plant = coast([0.3, 0, -1, 0, 0, 0.7])
    assert plant.contact.time == pytest.approx(1 / 0.7)
    assert plant.contact.broken_limits[0] == "it hit the station from behind"
    assert plant.truth.translation == pytest.approx([0.3, 0, 0, 0, 0, 0], abs=1e-9)
    wide = coast([1.01, 0, -1, 0, 0, 1]).summary()
    assert (wide.contact, wide.passes) == (None, 0)


def test_a_start_on_the_plane_can_leave_but_not_pass_through():
    assert coast([0, 0, 0, 0, 0, 0]).contact is None
    assert coast([0, 0, 0, 0, 0, 0.01]).contact is None
    assert coast([0, 0, 0, 0, 0, -0.01]).contact.time == 0


def test_a_dip_through_the_plane_between_slow_estimates_is_a_contact():
    scenario = scenario_with("no_spin", estimate_rate=0.1, **IDEAL)
    plant = Plant(replace(scenario, start=np.array([0, 0, 0.019, 0, 0, -0.02])))
    plant.apply(command(scenario, {2: 0.01}, valid_for=9.0))
    plant.advance_to(5.0)
    assert plant.contact.closing_speed == pytest.approx(math.sqrt(0.02**2 - 2 * 0.01 * 0.019))


def test_it_is_the_tip_of_a_turning_probe_that_touches():
    scenario = scenario_with("no_spin")
    thrusters = tuple(replace(t, position=np.zeros(3)) for t in scenario.vehicle.thrusters)
    probe = np.array([0.0, 0.0, -0.5])
    vehicle = replace(scenario.vehicle, thrusters=thrusters, mass=1, inertia=np.eye(3), probe=probe)
    judge = PathJudge(replace(scenario, vehicle=vehicle))
    rate, height = np.array([0.1, 0.0, 0.0]), 0.5 * math.cos(0.05) + 0.005
    for time in (0.0, 0.45, 0.55):
        attitude = Rotation.from_rotvec(rate * time).as_quat()
        contact = judge.add(time, Truth((0, 0, height - 0.01 * time, 0, 0, -0.01), attitude, rate))
    assert contact.time == pytest.approx(0.5)
    assert contact.lateral_miss == pytest.approx(0.5 * math.sin(0.05))
    assert contact.lateral_speed == pytest.approx(0.05 * math.cos(0.05))
    assert contact.attitude_error == pytest.approx(0.05)
    assert any("attitude" in limit for limit in contact.broken_limits)


def test_intrusion_and_overspeed_of_the_flown_path():
    corridor = Corridor(np.zeros(3), np.array([0, 0, -1.0]), math.radians(10), 10, 0.01, 0.5, 2.0)
    inside = coast([0, 0, 20, 0, 0, -0.4], 60.0, corridor=corridor).summary()
    assert (inside.corridor_intrusion, inside.corridor_overspeed) == (0, 0)
    assert coast([0, 0, 3, 0, 0, -0.7], corridor=corridor).judge.overspeed == pytest.approx(0.2)
    beside = coast([9, 0, 5, 0, 0, -0.1], 100.0, corridor=corridor)
    assert beside.judge.intrusion == pytest.approx(1.0)


def test_a_docking_that_broke_the_corridor_fails():
    corridor = Corridor(np.zeros(3), np.array([0, 0, -1.0]), math.radians(10), 10, 0.01, 0.02, 2.0)
    start = [0, 0, 0.05, 0, 0, -0.01]
    assert coast(start, corridor=corridor).summary().passed
    fast = coast(start, corridor=replace(corridor, speed_limit=0.008)).summary()
    assert (fast.docked, fast.passed) == (True, False)
    assert fast.failures == ("it was 0.002 m/s over the corridor speed limit, at 0.0 s",)
    wide = coast([0.04, 0, 0.1, -0.004, 0, -0.01], 11.0, corridor=corridor).summary()
    assert (wide.docked, wide.passed) == (True, False)
    assert "into the keep-out zone" in wide.failures[0]


@pytest.mark.parametrize(
    ("levels", "rule"),
    [
        ({0: 0.001, 1: 0.01, 2: 0.005, 3: 0.01}, None),
        (dict.fromkeys(range(5), 0.01), "max_active"),
        ({0: 0.00099}, "magnitude"),
        ({0: 0.01001}, "magnitude"),
        ({0: -0.01}, "magnitude"),
        ({0: math.nan}, "malformed"),
    ],
)
def test_count_and_magnitude_are_audited(levels, rule):
    scenario = scenario_with("station")
    plant = Plant(scenario)
    plant.apply(command(scenario, levels))
    plant.advance_to(0.1)
    assert plant.summary().broken_rules == ({rule: 1} if rule else {})
    assert np.isfinite(plant.truth.translation).all()


def test_thrust_from_a_closed_valve_and_a_wrong_length_are_illegal():
    scenario = scenario_with("station")
    audit, good = CommandAudit(scenario.vehicle), command(scenario, {0: 0.01})
    assert audit.check(replace(good, on=np.zeros(12, bool)))
    assert not audit.check(replace(good, on=np.ones(3, bool)))
    assert (audit.illegal, audit.broken_rules) == (2, {"magnitude": 1, "malformed": 1})


@pytest.mark.parametrize(("angle", "length", "illegal"), [(19.9, 1, 0), (20.1, 1, 1), (0, 0.5, 1)])
def test_pointing_is_audited(angle, length, illegal):
    scenario = scenario_with("gimballed")
    aim = length * Rotation.from_euler("z", angle, degrees=True).apply([1, 0, 0])
    audit = CommandAudit(scenario.vehicle)
    audit.check(command(scenario, {0: 0.01}, aims={0: aim}))
    assert audit.broken_rules["pointing"] == illegal


@pytest.mark.parametrize(
    ("switches", "rules"),
    [
        ((0.0, 0.3, 0.5), {}),
        ((0.0, 0.29, 0.5), {"min_on_time": 1}),
        ((0.0, 0.3, 0.49), {"min_off_time": 1}),
    ],
)
def test_pulse_lengths_are_audited(switches, rules):
    scenario = scenario_with("station")
    audit = CommandAudit(replace(scenario.vehicle, min_on_time=0.3, min_off_time=0.2))
    for time, levels in zip(switches, [{0: 0.01}, {}, {0: 0.01}], strict=True):
        audit.check(command(scenario, levels, time=time))
    assert audit.broken_rules == rules
