"""What `lcvx check` says beside the four conditions, and the warnings of every command."""

import json
from pathlib import Path

import pytest

from lcvx_guidance import load_scenario
from lcvx_guidance.cli import main

MISSIONS = Path(__file__).parents[1] / "missions"


@pytest.fixture
def check(capsys, tmp_path):
    """Check a bundled scenario with one change. Return the status, the JSON and the text."""

    def run(name, old="", new=""):
        source, file = load_scenario(name).source, tmp_path / "changed.yaml"
        assert old in source
        file.write_text(source.replace(old, new))
        status = main(["check", str(file), "--json"])
        result = json.loads(capsys.readouterr().out)
        assert main(["check", str(file)]) == status
        return status, result, " ".join(capsys.readouterr().out.split())

    return run


def holds(result):
    return [condition["holds"] for condition in result["conditions"].values()]


def test_an_ordinary_orbit_is_no_alarm_though_a_condition_fails(check):
    status, result, text = check("orbit")
    assert (status, holds(result)) == (0, [True, False, None, True])
    assert result["tightness"]["tight"] and not result["guaranteed"]
    assert "in fact tight" in text and "(92.7 min)" in text and "x up, y forward" in text


def test_a_failed_condition_without_a_plan_to_excuse_it_exits_1(check):
    status, result, _ = check("orbit", "nodes: 100", "nodes: 100\nobjective: {max_time: 200}")
    assert (status, result["tightness"]) == (1, None)


def test_a_limit_that_would_meet_the_conditions_is_named(check):
    status, result, text = check("station", "max_active: 4", "max_active: 3")
    assert (status, result["max_active_that_meets_conditions"]) == (1, 4)
    assert "max_active: 4" in text


def test_varying_dynamics_are_outside_the_theorem_unless_they_are_steady(check):
    status, result, _ = check("transfer_orbit")
    assert (status, holds(result)) == (0, [True, None, None, True])
    assert "varies with time" in " ".join(result["caveats"])
    _, circular, _ = check("transfer_orbit", "eccentricity: 0.72", "eccentricity: 0")
    assert holds(circular) == [True, False, None, True] and not circular["caveats"]


@pytest.mark.parametrize(
    ("thrust", "words"),
    [(0.05, "of full thrust at most"), (0.009, "waits for a window"), (0.004, "times full thrust")],
)
def test_it_says_when_the_port_can_be_matched(check, thrust, words):
    _, result, text = check("envisat", "max_acceleration: 0.05", f"max_acceleration: {thrust}")
    assert words in text
    assert bool(result["port"]["windows"]) == (result["port"]["least_share"] <= 1.0)


@pytest.mark.parametrize("command", ["check", "plan"])
def test_a_doubtful_value_is_warned_of_once_and_stops_nothing(capsys, command):
    assert main([command, str(MISSIONS / "milliseconds.yaml"), "--json"]) == 0
    output, errors = capsys.readouterr()
    assert json.loads(output) and errors.count("milliseconds, write 0.02") == 1
