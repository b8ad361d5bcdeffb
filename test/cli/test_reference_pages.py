"""The reference pages, against the code that they describe."""

import re
import runpy
from pathlib import Path

import pytest
import yaml

from lcvx_guidance.cli import build_parser
from lcvx_guidance.model import reader
from lcvx_guidance.model.reader import limits, problem, vehicle

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_settings_page_is_current():
    generated = runpy.run_path(DOCS / "generate_settings.py")["page"]()
    assert page("settings.md") == generated, "run: python docs/generate_settings.py"


def test_the_scenario_page_names_every_key_limit_and_bundled_file():
    text = page("scenario.md")
    names = [*reader.REQUIRED_KEYS, *reader.OPTIONAL_KEYS, *problem.TARGET_KEYS]
    names += [*vehicle.VEHICLE_KEYS, *vehicle.THRUSTER_KEYS, *reader.bundled_scenarios()]
    names += [name for model, keys in problem.MODEL_KEYS.items() for name in (model, *keys)]
    assert [name for name in names if f"`{name}`" not in text] == []
    stated = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    spelled = [f"{value:,}" if isinstance(value, int) else f"{value:g}" for value in stated]
    assert [value for value in spelled if f"| {value} |" not in text] == []


def test_the_examples_on_the_scenario_page_load():
    first, *variations = re.findall(r"```yaml\n(.*?)```", page("scenario.md"), re.DOTALL)
    assert reader.parse_scenario(first).docking is not None
    for variation in variations:
        merged = yaml.safe_load(first) | yaml.safe_load(variation)
        assert reader.parse_scenario(yaml.safe_dump(merged)).nodes == merged["nodes"]


def test_the_commands_page_names_every_command(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["--help"])
    commands = re.findall(r"(?m)^    (\w+)", capsys.readouterr().out)
    assert "plan" in commands
    assert [name for name in commands if f"`lcvx {name}" not in page("commands.md")] == []
