"""What `--rough` draws, and that a run's row says so."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from simulated import REFERENCE, scenario_with

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.simulation.campaigns.campaign import Campaign
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.rough_world import draw_flaws


def draws(scenario, count=200):
    random = np.random.default_rng(0)
    worlds = [draw_flaws(scenario, 4.0, random) for _ in range(count)]
    return {name: np.array([world[name] for world in worlds]) for name in worlds[0]}


def test_the_flaws_span_their_ranges():
    drawn = draws(load_scenario("station"))
    for name, (low, high) in {
        "thrust_scale": (0.85, 1.15),
        "blow_down": (0, 0.08),
        "valve_delay": (0, 0.1),
        "valve_rise_time": (0, 0.1),
        "error_correlation_time": (0, 5),
        "latency_jitter": (0, 0.15),
        "dropout_share": (0, 0.3),
        "spin_scale": (0.98, 1.02),
        "range_bias": (-0.002, 0.002),
    }.items():
        shares = (drawn[name] - low) / (high - low)
        assert 0 <= shares.min() < 0.05 < 0.95 < shares.max() <= 1, name
    assert "table_tilt" not in drawn


def test_only_a_table_tilts_and_only_a_spinning_station_has_a_rate_error():
    table = draws(load_scenario("atmos_rigid"))
    assert 0.048 < np.linalg.norm(table["table_tilt"], axis=1).max() <= 0.05
    assert table["table_tilt"][:, 2] == pytest.approx(0, abs=1e-12)
    assert "spin_scale" not in table
    assert not {"table_tilt", "spin_scale"} & set(draws(load_scenario("orbit"), 1))


def test_a_tumble_is_misjudged_only_if_it_is_measured():
    scenario = load_scenario("envisat")
    drawn = draws(scenario)
    assert 0 <= drawn["inertia_error"].min() < 0.005 < 0.095 < drawn["inertia_error"].max() <= 0.1
    assert 0.019 < np.abs(drawn["spin_scale"] - 1).max() <= 0.02
    blind = replace(scenario, simulation=replace(scenario.simulation, measure_station=False))
    for other in (blind, load_scenario("atv")):
        assert not {"inertia_error", "spin_scale", "table_tilt"} & set(draws(other, 1))


@pytest.mark.parametrize(("lateral_speed", "lasting"), [(0.02, 0.002), (0.005, 0.001)])
def test_lasting_errors_are_a_fifth_of_the_tighter_limit(lateral_speed, lasting):
    scenario = load_scenario("apollo")  # It closes at 0.09 to 0.11 m/s, within 0.1 m and 2°.
    limits = replace(scenario.docking.limits, lateral_speed=lateral_speed)
    drawn = draws(replace(scenario, docking=replace(scenario.docking, limits=limits)), 1)
    names = ("lasting_position_noise", "lasting_velocity_noise", "lasting_attitude_noise_deg")
    assert [drawn[name][0] for name in names] == pytest.approx([0.02, lasting, 0.4])


def test_a_rough_run_flies_the_plain_start_in_the_world_that_its_row_gives():
    scenario = scenario_with("planar", time_limit=0.5)
    rough, record = Campaign(scenario, 3, rough=True).fly(1)
    plain = Campaign(scenario, 3).row(1)
    assert (rough["start"], plain["rough"]) == (plain["start"], None)
    for name, value in rough["rough"].items():
        assert np.array_equal(getattr(record.scenario.simulation, name), value)
    assert rough["rough"] != Campaign(scenario, 3, rough=True).row(2)["rough"]


def test_simulate_blows_down_over_the_fastest_flight_and_saves_the_world(tmp_path, capsys):
    file, saved = tmp_path / "short.yaml", tmp_path / "flight.npz"
    file.write_text((REFERENCE / "no_spin.yaml").read_text() + "simulation: {time_limit: 0.5}\n")
    assert main(["simulate", str(file), "--rough", "--json", f"--save={saved}"]) == 1
    result = json.loads(capsys.readouterr().out)
    flaws = result["rough"]
    assert flaws["blow_down_delta_v"] == pytest.approx(2 * math.sqrt(100 * 0.01), rel=1e-3)
    assert result["truth"]["delay"] == flaws["valve_delay"] + flaws["valve_rise_time"]
    assert FlightRecord.load(saved).flaws == flaws
