"""Reading `constraints`, `waypoints` and `docking.contact`."""

import math
import re
from pathlib import Path

import pytest
import yaml

from lcvx_guidance import ScenarioError, load_scenario
from lcvx_guidance.model.reader import parse_scenario
from lcvx_guidance.model.reader.constraints import KINDS
from lcvx_guidance.model.reader.template import scenario_template

ROOT = Path(__file__).parents[3]
BALL = {"centre": [0, -250, 30], "radius": 50}


def iss_close(**sections):
    document = yaml.safe_load(load_scenario("iss_close").source)
    return parse_scenario(yaml.safe_dump(document | sections))


def test_a_whole_mission_is_read():
    scenario = load_scenario("iss")
    names = [each.name for each in scenario.path_constraints]
    assert names == ["corridor", "speed limit 1", "speed limit 2", "passive safety"]
    stops = [(stop.position[1], stop.time, stop.wait) for stop in scenario.waypoints]
    assert stops == [(-250, 2800, 60), (-12, 600, 60)]


def test_a_waypoint_may_wait_for_the_operator_and_a_place_is_no_port():
    (stop,) = iss_close(waypoints=[{"position": [0, -20, 0], "wait": "go"}]).waypoints
    assert (stop.time, stop.wait) == (None, math.inf)
    place = load_scenario("atv").docking
    assert (place.contact, place.limits.lateral_miss) == (False, 1.0)


def test_empty_sections_and_a_start_that_breaks_only_the_corridor_load():
    start = {"position": [50, 0, 0], "velocity": [2, 0, 0]}
    scenario = iss_close(start=start, waypoints=[], constraints={"speed": []})
    assert [each.margin(scenario.start) < 0 for each in scenario.path_constraints] == [True, True]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            {"constraints": {"keep_out": [BALL]}, "corridor": None},
            r"start: is 20 m inside .* under 30 m",
        ),
        ({"constraints": {"keep_out": [{"centre": [0, 0, 0]}]}}, r"\[0\].radius: is missing"),
        ({"constraints": {"keep_out": [BALL | {"radii": [1, 1, 1]}]}}, "beside radius"),
        ({"constraints": {"keep_in": {"high": [9, -1, 9]}}}, r"target: is 1 m outside.*high\[1\]"),
        ({"constraints": {"keep_in": {"low": [1, 0, 0], "high": [0, 1, 1]}}}, "not above low"),
        ({"constraints": {"keep_in": {"low": [None] * 3}}}, "every side open"),
        ({"constraints": {"speed": [{"limit": 0.05}]}}, "closing speed .* at least 0.08 m/s"),
        ({"constraints": {"speeds": []}}, "Write speed"),
        (
            {
                "constraints": {"speed": [{"limit": 0.1, "per_range": 0.001}]},
                "start": {"position": [0, -250, 0], "velocity": [0, 0.4, 0]},
            },
            r"start: has a speed of 0.4 m/s, over .* 0.35 m/s.*at least 0.15 m/s",
        ),
        ({"constraints": {"passive_safety": {"horizon": 600, "beyond": 150}}}, "more than 200 m"),
        ({"constraints": {"passive_safety": {"horizon": 600}}, "corridor": None}, "no keep-out"),
        (
            {
                "constraints": {"passive_safety": {"horizon": 5600, "beyond": 240}},
                "waypoints": [{"position": [-20, -300, 0]}],
            },
            r"waypoints\[0\]: is not passively safe.* over 300.7 m",
        ),
        ({"waypoints": [{"position": [0, 100, 0]}]}, r"waypoints\[0\]: .* corridor.* under 100 m"),
        ({"waypoints": [{"position": [0, -9, 0], "wait": "forever"}]}, "seconds, or go"),
        (
            {
                "target": {"position": [0, 0, 0]},
                "docking": None,
                "corridor": None,
                "constraints": {"keep_out": [BALL]},
            },
            "constraints: needs a port",
        ),
    ],
)
def test_a_contradiction_is_named_with_the_figure_that_would_work(sections, message):
    with pytest.raises(ScenarioError, match=message):
        iss_close(**sections)


def test_the_template_s_mission_loads_when_it_is_uncommented():
    text = re.sub(r"^#   (?=constraints|waypoints|  )", "", scenario_template(), flags=re.M)
    scenario = parse_scenario(text)
    assert (len(scenario.constraints), len(scenario.waypoints)) == (3, 1)


def test_the_page_s_example_loads_and_shows_every_kind():
    page = (ROOT / "docs" / "constraints.md").read_text(encoding="utf-8")
    sections = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    assert {each.kind for each in iss_close(**sections).constraints} == set(KINDS)
