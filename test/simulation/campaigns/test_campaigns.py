"""`lcvx campaign`: the same rows however they are flown."""

import json
import math
import signal
import statistics
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from simulated import QUICK, REFERENCE, scenario_with

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.simulation.campaigns.campaign import Campaign, success_lower_bound
from lcvx_guidance.simulation.campaigns.results import CampaignResults, run_campaign

RUNS, SEED = 3, 7


@pytest.fixture(scope="module")
def rows():
    campaign = Campaign(load_scenario(QUICK), SEED)
    return [campaign.row(run) for run in range(RUNS)]


def campaign_json(capsys, *options):
    status = main(["campaign", QUICK, "--seed", str(SEED), "--json", *map(str, options)])
    return status, json.loads(capsys.readouterr().out)


def test_any_number_of_workers_gives_the_same_rows(capsys, rows):
    # One worker alone is tried where a campaign is resumed.
    status, result = campaign_json(capsys, "--runs", RUNS, "--workers", 2)
    assert result["rows"] == rows
    assert (status, result["runs"], result["docked"]) == (0, RUNS, RUNS)
    assert result["median_time_ratio"] == statistics.median(row["time_ratio"] for row in rows)
    assert result["success_lower_bound"] == pytest.approx(0.05 ** (1 / RUNS))


@pytest.mark.parametrize(("successes", "runs"), [(1, 1), (20, 20), (19, 20), (98, 100), (3, 50)])
def test_the_bound_is_the_chance_that_would_do_as_well_one_time_in_twenty(successes, runs):
    chance = success_lower_bound(successes, runs)
    as_well = sum(
        math.comb(runs, count) * chance**count * (1 - chance) ** (runs - count)
        for count in range(successes, runs + 1)
    )
    assert (as_well, success_lower_bound(0, runs)) == (pytest.approx(0.05), 0.0)


def test_a_dask_cluster_gives_the_same_rows(capsys, rows):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        _, result = campaign_json(capsys, "--runs", RUNS, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == RUNS
    assert result["rows"] == rows


def test_the_ratio_is_against_that_starts_own_minimum_time(rows):
    assert len({row["minimum_time"] for row in rows}) == RUNS
    for row in rows:
        best = Planner(replace(load_scenario(QUICK), start=np.array(row["start"]))).plan()
        assert row["time_ratio"] == pytest.approx(row["time"] / best.time_of_flight)
        assert row["time_ratio"] == row["planned_time_ratio"] > 1
        spent = np.linalg.norm(best.inputs, axis=-1).sum() * best.times[1]
        assert row["delta_v_ratio"] == pytest.approx(row["delta_v"] / spent)


def test_one_run_replays_and_another_seed_differs(capsys, rows):
    _, replayed = campaign_json(capsys, "--replay", 2)
    assert {key: replayed[key] for key in rows[2]} == rows[2]
    assert (
        Campaign(scenario_with("planar", time_limit=0.1), SEED + 1).row(2)["start"]
        != rows[2]["start"]
    )


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_campaign_resumes_and_leaves_no_process(tmp_path, rows, ending):
    output = tmp_path / "results.json"
    command = ["campaign", QUICK, "--runs=1000", f"--seed={SEED}", f"--output={output}"]
    with subprocess.Popen(
        [sys.executable, "-m", "lcvx_guidance", *command, "--workers=2"]
    ) as process:
        while not output.exists() and process.poll() is None:
            time.sleep(0.02)
        children = psutil.Process(process.pid).children()
        process.send_signal(ending)
    assert process.returncode == (130 if ending == signal.SIGINT else -ending)
    deadline = time.monotonic() + 60
    while any(map(is_running, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)

    saved = CampaignResults.load(output)
    first = min(saved.rows)
    saved.rows[first]["mark"] = "not flown again"
    saved.save(output)
    resumed = run_campaign(saved.campaign, RUNS, output, workers=1).as_dict()["rows"]
    assert resumed[first].pop("mark")
    assert resumed == rows


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_asking_for_fewer_runs_loses_none(tmp_path, capsys, rows):
    output = tmp_path / "results.json"
    CampaignResults(Campaign(load_scenario(QUICK), SEED), dict(enumerate(rows))).save(output)
    assert campaign_json(capsys, "--runs", 2, "--output", output)[1]["rows"] == rows[:2]
    assert len(CampaignResults.load(output).rows) == RUNS


@pytest.mark.parametrize(
    ("campaign", "cause"),
    [
        (Campaign(load_scenario(QUICK), SEED + 1), "differs in its seed"),
        (Campaign(scenario_with("atmos"), SEED), "differs in its scenario"),
        (Campaign(load_scenario(QUICK), SEED, ("push",)), "differs in its faults"),
        (None, "not a campaign's results"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, capsys, campaign, cause):
    output = tmp_path / "results.json"
    output.write_text(json.dumps(CampaignResults(campaign).as_dict()) if campaign else "notes")
    before = output.read_bytes()
    status, result = campaign_json(capsys, "--output", output)
    assert status == 2
    assert cause in result["error"]
    assert output.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--faults", "gremlins"], "'gremlins' is not a fault"),
        (["--save", "flight.npz"], "needs --replay"),
        (["--output", "both", "--report", "./both"], "would be overwritten"),
        (["--scheduler", "nonsense://127.0.0.1:1"], "No Dask scheduler"),
    ],
)
def test_bad_options_are_named(capsys, options, cause):
    if "--scheduler" in options:
        pytest.importorskip("distributed")
    status, result = campaign_json(capsys, *options)
    assert status == 2
    assert cause in result["error"]


@pytest.mark.parametrize("path", [REFERENCE, f"{QUICK}/page.html"])
def test_a_report_that_cannot_be_written_is_refused_before_flying(capsys, path):
    with pytest.raises(SystemExit, match="2"):
        main(["campaign", QUICK, "--report", str(path)])
    assert "cannot be written" in capsys.readouterr().err


def test_runs_that_do_not_dock_are_counted_and_listed(tmp_path, capsys):
    file = tmp_path / "hurried.yaml"
    file.write_text(load_scenario(QUICK).source + "\nsimulation: {time_limit: 1}\n")
    assert main(["campaign", str(file), "--runs=2", "--workers=1"]) == 1
    printed = capsys.readouterr().out
    assert "0 of 2 docked" in printed
    assert "Run 1 missed" in printed
