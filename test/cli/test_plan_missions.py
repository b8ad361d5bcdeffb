"""`lcvx plan` for fuel, waypoints and path constraints."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from lcvx_guidance import load_scenario
from lcvx_guidance.cli import main


@pytest.fixture
def plan(capsys, tmp_path, monkeypatch):
    """Plan a bundled scenario with some sections replaced. Return the status and the output."""
    monkeypatch.chdir(tmp_path)

    def run(name, *options, **sections):
        tree = yaml.safe_load(load_scenario(name).source) | sections
        Path("mine.yaml").write_text(yaml.safe_dump(tree))
        status, output = main(["plan", "mine.yaml", *options]), capsys.readouterr().out
        return status, json.loads(output) if "--json" in options else output

    return run


def test_a_mission_gives_its_legs_margins_and_free_drift(plan):
    status, result = plan("iss", "--json", "--csv", "iss.csv")
    assert (status, result["time_of_flight"]) == (0, 2800 + 60 + 600 + 60 + 160)
    assert [leg["begin"] for leg in result["legs"]] == [0, 2860, 3520]
    assert result["legs"][0]["delta_v"] == pytest.approx(1.28, rel=0.005)
    thrusts = np.linalg.norm(result["inputs"], axis=2).sum(axis=1)
    assert result["delta_v"] == pytest.approx(thrusts @ np.diff(result["times"]))
    assert result["propellant"] == pytest.approx(12000 * result["delta_v"] / (9.80665 * 300))
    assert len(result["margins"]) == 4
    assert min(margin["least"] for margin in result["margins"].values()) >= 0
    assert result["closest_drift"]["distance"] >= 200
    assert len(np.genfromtxt("iss.csv", delimiter=",", names=True)) == len(result["states"])


def test_the_text_gives_the_delta_v_and_says_how_the_file_was_read(plan):
    status, output = plan("afrl", simulation={"specific_impulse": 60})
    assert status == 0
    for row in (r"delta-v +0\.33\d+ m/s, 0\.0069\d+ kg", "speed limit +least margin", "period"):
        assert re.search(row, output), output


def test_the_trade_is_a_table_and_a_plot(plan):
    objective = {"minimise": "fuel", "time": 1000}
    status, result = plan("orbit", "--json", "--trade", "--plot", "trade.svg", objective=objective)
    spent = {row["time_of_flight"]: row["delta_v"] for row in result["trade"]}
    assert status == 0
    assert spent[1000] == pytest.approx(result["delta_v"], rel=1e-5)
    assert spent[min(spent)] > 10 * spent[max(spent)]
    assert "<svg" in Path("trade.svg").read_text()
    assert re.search(r"1000 s +0\.43\d+ m/s", plan("orbit", "--trade", objective=objective)[1])


def test_too_short_a_time_exits_1_and_still_shows_the_trade(plan):
    status, result = plan("orbit", "--json", "--trade", objective={"minimise": "fuel", "time": 100})
    assert (status, result["status"], result["delta_v"]) == (1, "unreachable", None)
    assert "495.2 s" in result["reason"]
    assert result["trade"][0]["time_of_flight"] == pytest.approx(495.18, rel=1e-4)


def test_a_search_that_is_cut_short_is_out_of_time(plan):
    status, result = plan("iss_close", "--json", "--time-limit", "0.001")
    assert (status, result["status"]) == (1, "out_of_time")
    assert "closest_approach" not in result
