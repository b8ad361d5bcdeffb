"""`lcvx plan`, `check`, `init` and `paper`, as a user runs them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.image import imread
from numpy.testing import assert_allclose

from lcvx_guidance import load_scenario
from lcvx_guidance.cli import main

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "test" / "reference"
PLANAR = str(REFERENCE / "planar.yaml")
FALLING = """
dynamics: {model: linear, A: [[0, 1], [0, 0]], B: [[0], [1]], w: [0, -1]}
vehicle: {max_active: 1, min_acceleration: 1, max_acceleration: 2, thrusters: [{direction: [1]}]}
start: {state: [100, 0]}
target: {state: [0, 0]}
nodes: 20
"""


@pytest.fixture
def lcvx(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder. Return its status, its output or JSON, and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        status = main(argv)
        output, errors = capsys.readouterr()
        if "--json" in argv:
            output = json.loads(output, parse_constant=pytest.fail)
        return status, output, errors

    return run


def saved(text, **sections):
    Path("saved.yaml").write_text(yaml.safe_dump(yaml.safe_load(text) | sections))
    return "saved.yaml"


@pytest.mark.parametrize("solver", ["ecos", "clarabel"])
def test_plan_json_has_the_public_keys(lcvx, solver):
    status, plan, _ = lcvx("plan", "station", "--json", "--solver", solver)
    assert (status, plan["status"]) == (0, "optimal")
    assert plan["time_of_flight"] == pytest.approx(135.0738, rel=1e-4)
    assert 0.995 * plan["time_of_flight"] <= plan["lower_bound"] <= plan["time_of_flight"]
    assert (np.shape(plan["inputs"]), np.shape(plan["states"])) == ((300, 12, 3), (301, 6))
    assert plan["tightness"]["fractional_intervals"] <= 12
    assert np.any(plan["schedule"]["inputs"], axis=2).sum(axis=1).max() == 4


def test_plan_solves_a_linear_model_as_the_closed_form_does(lcvx):
    # Fall for 10 s at 1 m/s², then brake for 10 s at the same rate.
    status, output, _ = lcvx("plan", saved(FALLING), "--plot", "fall.svg")
    assert status == 0
    assert re.search(r"time of flight +20\.0000 s", output)
    assert "<svg" in Path("fall.svg").read_text()


def test_plan_minimises_the_error_at_a_fixed_time(lcvx):
    objective = {"minimise": "error", "time": 10}
    file = saved(FALLING, target={"state": [0, None]}, objective=objective)
    status, plan, _ = lcvx("plan", file, "--json")
    assert (status, plan["time_of_flight"]) == (0, 10)
    assert plan["terminal_error"] == pytest.approx(50, rel=1e-5)


def test_an_unreachable_target_exits_1_and_offers_the_closest_approach(lcvx):
    start = {"position": [2, 1, 0.5], "velocity": [0, 0, 0]}
    file = saved(Path(PLANAR).read_text(), start=start, nodes=20)
    status, plan, _ = lcvx("plan", file, "--json", "--csv", "closest.csv")
    assert (status, plan["status"], plan["time_of_flight"]) == (1, "unreachable", None)
    assert plan["closest_approach"]["terminal_error"] == pytest.approx(0.5, rel=1e-4)
    assert np.genfromtxt("closest.csv", delimiter=",", names=True)["z"][-1] == pytest.approx(0.5)
    assert "closest approach" in lcvx("plan", file)[1]


def test_plan_writes_tables_and_a_figure(lcvx):
    files = "--csv", "out/plan.csv", "--schedule", "schedule.csv", "--plot", "plan.png"
    _, plan, _ = lcvx("plan", PLANAR, "--json", *files)
    table = np.genfromtxt("out/plan.csv", delimiter=",", names=True)
    assert_allclose(table["vy"], np.array(plan["states"])[:, 4])
    assert_allclose(table["thruster1_u0"][:-1], np.array(plan["inputs"])[:, 1, 0])
    schedule = np.genfromtxt("schedule.csv", delimiter=",", names=True)
    assert np.diff(schedule["time"]) @ schedule["u0"][:-1] == pytest.approx(-0.01, rel=1e-4)
    assert imread("plan.png").std() > 0.05


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--plot", "plan.bmp"], ".png"),
        (["--csv", "saved.yaml"], "different files"),
        (["--csv", "."], "cannot be written"),
    ],
)
def test_plan_refuses_a_bad_output(lcvx, options, words):
    status, result, errors = lcvx("plan", saved(FALLING), "--json", *options)
    assert (status, result["status"]) == (2, "error")
    assert words in errors
    assert load_scenario("saved.yaml").nodes == 20


@pytest.mark.parametrize("command", ["plan", "check"])
def test_a_bad_scenario_exits_2_and_names_the_file_the_key_and_the_mend(lcvx, command):
    status, result, errors = lcvx(command, saved(FALLING, nodes=0), "--json")
    assert (status, result["file"], result["key"]) == (2, "saved.yaml", "nodes")
    assert re.search(r"saved\.yaml: nodes: .*Give at least 1", errors)
    status, _, errors = lcvx(command, "statoin")
    assert status == 2
    assert "station" in errors


@pytest.mark.parametrize(("max_active", "broken"), [(4, []), (3, ["3"]), (5, ["2"])])
def test_check_exits_1_when_a_condition_is_not_met(lcvx, max_active, broken):
    text = (REFERENCE / "station.yaml").read_text()
    file = saved(text.replace("max_active: 4", f"max_active: {max_active}"))
    status, result, _ = lcvx("check", file, "--json")
    conditions = result["conditions"]
    assert list(conditions) == ["1", "2", "3", "4"]
    assert [key for key, item in conditions.items() if item["holds"] is not True] == broken
    assert (status, result["guaranteed"]) == (len(broken), not broken)
    assert ("not met" in lcvx("check", file)[1]) == bool(broken)


def test_init_writes_a_scenario_that_plans_and_never_overwrites_unasked(lcvx):
    assert lcvx("init")[0] == lcvx("plan", "scenario.yaml")[0] == 0
    written = Path("scenario.yaml").read_bytes()
    assert lcvx("init", "--from", "lander")[0] == 2
    assert Path("scenario.yaml").read_bytes() == written
    assert lcvx("init", "--from", "lander", "--force")[0] == 0
    _, plan, _ = lcvx("plan", "scenario.yaml", "--json")
    assert np.array(plan["states"])[:, 2].min() > -1e-3, "the lander stays above the ground"


def test_the_commented_settings_of_init_are_the_defaults(lcvx):
    text = lcvx("init", "-")[1]
    plain = load_scenario(saved(text))
    full = load_scenario(saved(re.sub(r"(?m)^  # (?!inertia)(\w+: [^`]*?)$", r"  \1", text)))
    assert (plain.corridor, full.corridor.range) == (None, 1)
    for section in ("vehicle", "objective", "docking", "guidance", "simulation", "rig"):
        assert repr(getattr(full, section)) == repr(getattr(plain, section))


def test_paper_reproduces_the_135_seconds_and_draws_its_figures(lcvx):
    status, result, _ = lcvx("paper", "--nodes", "20", "--time-cap", "0.2", "--json")
    assert (status, round(result["time_of_flight"])) == (0, 135)
    assert result["intervals_that_follow_the_gains"] >= 290
    assert [row["nodes"] for row in result["comparison"]] == [20]
    assert [imread(path).std() > 0.05 for path in result["figures"]] == [True] * 4


def test_a_missing_plot_extra_is_named_and_the_parser_loads_no_numpy():
    script = """
import sys
from lcvx_guidance.cli import build_parser, main
build_parser()
assert "numpy" not in sys.modules
sys.modules["matplotlib"] = None
sys.exit(main(["plan", "planar", "--plot", "never.png"]))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert "[plot]" in done.stderr
