"""What the last release stored still opens whole, and its commands keep their flags and keys.

Release 29246b2 wrote everything in its folder but table.yaml, which it was given:

    lcvx init init.yaml
    lcvx check table.yaml --json
    lcvx plan table.yaml --json --csv plan.csv --schedule schedule.csv
    lcvx simulate table.yaml --json --save docked.npz
    lcvx simulate table.yaml --json --save crashed.npz --fault thruster_dead@1 --seed 2
    lcvx campaign table.yaml --seed 1 --runs 2 --output campaign.json
    lcvx campaign table.yaml --seed 1 --runs 19 --faults --output faults.json

flags.json lists the arguments of its parsers.
"""

import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from lcvx_guidance.cli import build_parser, main
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.simulation.campaigns.campaign import tally
from lcvx_guidance.simulation.campaigns.results import CampaignResults
from lcvx_guidance.simulation.flight_record import FlightRecord

FILES = Path(__file__).with_name("files_29246b2")
TABLE = FILES / "table.yaml"


def stored(name):
    return json.loads((FILES / name).read_text())


def printed(capsys, *arguments):
    main([*map(str, arguments), "--json"])
    return json.loads(capsys.readouterr().out)


def holds(new, old):
    """Whether every key of `old` is in `new` with its value, at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def keys(value, path=""):
    if isinstance(value, dict):
        inner = (keys(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}" for key in value}.union(*inner)
    return keys(value[0], path) if isinstance(value, list) and value else set()


@pytest.mark.parametrize(("name", "go_arounds"), [("docked", 0), ("crashed", 1)])
def test_a_flight_record_opens_whole_and_survives_saving_again(tmp_path, name, go_arounds):
    FlightRecord.load(FILES / f"{name}.npz").save(tmp_path / "again.npz")
    record = FlightRecord.load(tmp_path / "again.npz")
    with np.load(FILES / f"{name}.npz") as archive:
        header = json.loads(str(archive["header"]))
        for array in set(archive) - {"header"}:
            np.testing.assert_array_equal(getattr(record, array), archive[array])
    assert header["format"] == "lcvx flight 1"
    assert holds(record.summary.as_dict(), header["summary"])
    assert [asdict(event) for event in record.events] == header["events"]
    assert [list(phase) for phase in record.phases] == header["phases"]
    assert record.scenario.source == TABLE.read_text()
    assert (record.summary.go_arounds, record.summary.passed) == (go_arounds, name == "docked")


@pytest.mark.parametrize("name", ["campaign.json", "faults.json"])
def test_a_campaign_opens_whole(name):
    old, new = stored(name), CampaignResults.load(FILES / name).as_dict()
    assert old.pop("format") == "lcvx campaign 1"
    assert holds(new, old)
    assert new["rough"] is False
    assert new["failed"] == tally(old["rows"])["failed"] == old["corridor_intrusions"]


@pytest.mark.parametrize("name", ["docked.npz", "crashed.npz", "campaign.json", "faults.json"])
def test_a_stored_file_gives_a_report(tmp_path, name):
    assert main(["report", str(FILES / name), "-o", str(tmp_path / "page.html")]) == 0
    old, page = stored(name.replace("npz", "json")), (tmp_path / "page.html").read_text()
    assert all(f'"delta_v":{flight["delta_v"]}' in page for flight in old.get("rows", [old]))


@pytest.mark.parametrize(
    ("name", "options", "next_fault"),
    [("campaign.json", [], None), ("faults.json", ["--faults"], "estimates_stop")],
)
def test_a_campaign_resumes_with_its_own_command(tmp_path, capsys, name, options, next_fault):
    old, output = stored(name), shutil.copy(FILES / name, tmp_path)
    command = ["campaign", TABLE, "--seed=1", *options, "--output", output]
    new = printed(capsys, *command, "--runs", old["runs"] + 1, "--workers=1")
    assert holds(new["rows"][:-1], old["rows"])
    assert new["rows"][-1]["fault"] == next_fault
    assert set(new["rows"][0]) == set(new["rows"][-1])
    assert keys(old) <= keys(new)
    assert CampaignResults.load(output).as_dict() == new
    assert holds(printed(capsys, *command, "--replay", old["runs"]), new["rows"][-1])
    assert "differs in its use of --rough" in printed(capsys, *command, "--rough")["error"]


def test_a_seed_still_draws_the_same_start(capsys):
    row = printed(capsys, "campaign", TABLE, "--seed=1", "--replay=1")
    assert row["start"] == pytest.approx(stored("campaign.json")["rows"][1]["start"], abs=1e-12)


def test_the_old_template_loads_with_every_setting_written_out():
    plain = load_scenario(FILES / "init.yaml")
    problem, settings = plain.source.split("# The rest is optional.")
    full = parse_scenario(problem + "#" + re.sub(r"(?m)^  # (\w+: )", r"  \1", settings))
    assert (plain.corridor, full.corridor.range) == (None, 1)
    assert full.simulation == plain.simulation
    assert full.guidance.command_rate == 50


def test_a_plan_is_the_same_and_its_files_have_the_same_columns(tmp_path, capsys):
    files = ["--csv", tmp_path / "plan.csv", "--schedule", tmp_path / "schedule.csv"]
    old, new = stored("plan.json"), printed(capsys, "plan", TABLE, *files)
    assert keys(old) <= keys(new)
    assert new["time_of_flight"] == pytest.approx(old["time_of_flight"], rel=1e-4)
    assert np.shape(new["inputs"]) == np.shape(old["inputs"])
    for name in ("plan.csv", "schedule.csv"):
        columns = (FILES / name).read_text().splitlines()[0]
        assert (tmp_path / name).read_text().startswith(columns)


@pytest.mark.parametrize(
    ("command", "name"), [("check", "check.json"), ("simulate", "docked.json")]
)
def test_json_keeps_its_keys(capsys, command, name):
    assert keys(stored(name)) <= keys(printed(capsys, command, TABLE))


def test_every_command_keeps_its_arguments():
    commands = build_parser()._subparsers._group_actions[0].choices
    for name, flags in stored("flags.json").items():
        actions = commands[name]._actions
        assert set(flags) <= {
            flag for item in actions for flag in item.option_strings or [item.dest]
        }
