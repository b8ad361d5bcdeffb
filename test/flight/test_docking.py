"""Nominal flights against the truth plant."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from short_flights import (
    REFERENCE,
    alarms,
    changed,
    event,
    fly,
    near_station,
    phases,
    reference,
    starting_at,
)

from lcvx_guidance.flight.signals import Ending
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.simulation.campaigns.campaign import Campaign
from lcvx_guidance.simulation.campaigns.dispersions import disperse

MINIMUM_TIMES = json.loads((REFERENCE / "minimum_times.json").read_text())
QUARTER_TURN = tuple(Rotation.from_euler("z", 90, degrees=True).as_quat())


@pytest.mark.parametrize(
    ("name", "longest"),
    [
        ("station", 1.06),
        ("station_inertially_still", 1.06),
        ("no_spin", 1.08),
        ("apollo", 1.15),
        ("planar", 1.3),
        ("atmos", 1.35),
        ("early_window", 1.1),
    ],
)
def test_a_reference_scenario_docks_without_settings(name, longest):
    _, record = fly(reference(name), limit=700.0, solver="ecos")
    assert record.summary.docked
    assert record.summary.duration < longest * MINIMUM_TIMES[name]
    assert not alarms(record)


def test_the_orbit_scenario_docks():
    """At a fifth of the default rates, which suit its eight minutes and spare the test's."""
    scenario = changed(reference("orbit"), "guidance", command_rate=10.0, replan_rate=2.0)
    _, record = fly(scenario, limit=700.0)
    assert record.summary.docked and record.summary.duration < 1.1 * MINIMUM_TIMES["orbit"]


def test_steerable_thrusters_dock_and_do_steer():
    scenario = starting_at(reference("gimballed"), (0.2, 0.1, 0.5))
    directions = []
    steps = [(t, lambda f: directions.append(f.law.tick(f.plant.time).directions)) for t in (2, 9)]
    _, record = fly(scenario, *steps)
    assert record.summary.docked
    assert np.abs(directions[0] - directions[1]).max() > 0.05


def test_each_thruster_keeps_to_its_own_bounds():
    scenario = reference("planar")
    weak = replace(scenario.vehicle.thrusters[0], min_acceleration=0.03, max_acceleration=0.04)
    scenario = changed(scenario, "vehicle", thrusters=(weak, *scenario.vehicle.thrusters[1:]))
    _, record = fly(scenario)
    assert record.summary.docked
    assert 0.03 <= record.accelerations[:, 0].max() <= 0.04 < record.accelerations[:, 1].max()


def test_a_port_that_cannot_be_matched_gets_a_warning_and_a_hold_on_the_spin_axis():
    flight, record = fly(reference("off_axis_port"))
    assert event(record, "port_cannot_be_matched").time == 0
    assert flight.law.outcome.ending is Ending.UNREACHABLE
    assert record.summary.holding
    assert np.hypot(*record.states[-1, :2]) < 0.1


def test_a_port_off_the_table_is_refused():
    flight, record = fly(starting_at(reference("planar"), (2.0, 1.0, 0.5)))
    assert "no thruster pushes" in flight.law.outcome.message
    assert record.summary.holding


def test_the_flown_path_keeps_to_the_corridor_and_its_speed_limit():
    _, record = fly(starting_at(load_scenario("station_corridor"), (6.0, 0.0, 14.0)))
    summary = record.summary
    assert summary.docked
    assert (summary.corridor_intrusion, summary.corridor_overspeed) == (0.0, 0.0)


def test_a_start_behind_the_port_goes_around_the_keep_out_zone():
    text = (REFERENCE / "planar.yaml").read_text() + "corridor: {half_angle_deg: 20, range: 1.0}"
    _, record = fly(starting_at(parse_scenario(text, "behind"), (-2.0, 0.3, 0.0)))
    assert record.summary.docked
    assert record.summary.corridor_intrusion == 0.0


def test_without_a_corridor_a_start_behind_the_port_still_avoids_the_station():
    scenario = starting_at(reference("planar"), (-2.0, 0.3, 0.0))
    _, record = fly(scenario)
    assert record.summary.docked
    emerging = np.argmax(record.states[:, 0] > 0)
    assert abs(record.states[emerging, 1]) > scenario.docking.station_radius


def test_apollo_docks_with_its_minimum_pulse_and_its_corridor():
    scenario = load_scenario("apollo")
    assert (scenario.vehicle.min_on_time, scenario.corridor.range) == (0.112, 30.0)
    _, record = fly(scenario)
    contact = record.summary.contact
    assert contact.lateral_miss < 0.1 and contact.lateral_speed < 0.01
    assert contact.closing_speed == pytest.approx(0.1, abs=0.01)
    assert record.summary.corridor_intrusion == 0.0


def test_slow_valves_with_a_minimum_pause_dock():
    scenario = changed(reference("planar"), "vehicle", min_on_time=0.1, min_off_time=0.15)
    assert fly(scenario)[1].summary.docked


def test_a_chaser_turned_about_the_docking_axis_docks():
    _, record = fly(changed(near_station(3.0), "simulation", start_attitude=QUARTER_TURN))
    assert record.summary.docked and not alarms(record)


def test_an_offset_probe_meets_the_port_at_the_measured_attitude():
    text = (
        (REFERENCE / "planar.yaml")
        .read_text()
        .replace("  max_active", "  probe: [-0.2, 0.1, 0]\n  max_active")
    )
    scenario = changed(parse_scenario(text, "probe"), "simulation", start_attitude=QUARTER_TURN)
    _, record = fly(scenario)
    assert record.summary.docked
    # The probe, now along (-0.1, -0.2), is at the port.
    np.testing.assert_allclose(
        record.states[-1, :2] + [-0.1, -0.2], scenario.docking.port[:2], atol=0.01
    )


@pytest.mark.parametrize("seed", range(8))
def test_atmos_turns_and_docks_with_the_same_valves(seed):
    scenario = disperse(load_scenario("atmos_rigid"), np.random.default_rng(seed))
    _, record = fly(scenario, seed=seed)
    assert Rotation.from_quat(record.attitudes[0]).magnitude() > np.radians(14)
    contact = record.summary.contact
    assert contact.docked and contact.lateral_miss < 0.02 and contact.attitude_error < np.radians(2)
    np.testing.assert_allclose(np.diff(record.command_times), 0.1)


def test_the_reserve_is_kept_and_the_arrival_holds():
    _, record = fly(near_station(12.0))
    during = (record.status_times > 5) & (record.status_times < 40)
    assert np.all((record.thrust_share[during] > 0.92) & (record.thrust_share[during] < 1.0))
    arrivals = (record.status_times + record.time_to_go)[during]
    np.testing.assert_allclose(arrivals, record.summary.duration, atol=1.0)
    assert phases(record)[-3:] in (
        ["approach", "terminal", "docked"],
        ["planning", "approach", "terminal"],
    )


def test_thrust_that_fades_in_braking_does_not_eat_the_reserve():
    """The filter trails the fading, and a plan flown just as it stands would end above one."""
    scenario = changed(near_station(12.0), "simulation", blow_down=0.12, blow_down_delta_v=1.8)
    _, record = fly(scenario)
    assert record.summary.passed
    assert np.nanmax(record.thrust_share[record.status_times > 30]) < 0.99


QUIET = {
    "position_noise": 0,
    "position_noise_per_range": 0,
    "velocity_noise": 0,
    "velocity_noise_per_range": 0,
}


@pytest.mark.parametrize(
    "world",
    [
        dict(QUIET, latency=0.0, estimate_rate=100.0, gain_error=0.0, misalignment_deg=0.0),
        {"estimate_rate": 3.0, "latency": 0.4},
        {"position_noise": 0.01, "velocity_noise": 0.003},
        {"gain_error": 0.12, "misalignment_deg": 3.0},
    ],
    ids=["perfect", "slow sensor", "noisy sensor", "poor thrusters"],
)
def test_the_law_needs_no_knowledge_of_the_world(world):
    _, record = fly(changed(near_station(3.0), "simulation", **world))
    assert record.summary.docked


def test_a_stated_hidden_latency_is_made_up_for():
    def stamp_late(flight):
        flight.tamper = lambda estimate: [replace(estimate, time=estimate.time + 0.1)]

    scenario = changed(reference("planar"), "guidance", hidden_latency=0.1)
    _, record = fly(scenario, (0.0, stamp_late))
    assert record.summary.docked and not alarms(record)


def test_noise_and_a_wrong_spin_far_off_the_axis_are_not_taken_for_a_wrong_response():
    scenario = changed(
        starting_at(reference("station"), (8.0, 8.0, 120.0)), "simulation", spin_scale=1.02
    )
    assert not alarms(fly(scenario, limit=25.0)[1])


def test_a_slip_of_the_arrival_just_before_the_corridor_raises_no_alarm():
    """This start reaches the cone at its rim, where entering a moment late is very costly."""
    row = Campaign(load_scenario("station_corridor"), seed=1).row(56)
    assert (row["docked"], row["warnings"], row["corridor_intrusion"]) == (True, [], 0.0)
