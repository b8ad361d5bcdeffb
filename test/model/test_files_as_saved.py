"""Scenario files as people save them: the clean file's result, or an error that names the key."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.model.reader import limits, load_scenario, parse_scenario
from lcvx_guidance.model.reader.template import scenario_template

CLEAN = (Path(__file__).parents[1] / "reference" / "planar.yaml").read_text()
FIRST_THRUSTER = "  - direction: [1.0, 0.0, 0.0]\n"


@pytest.fixture
def load(tmp_path):
    def save_and_load(content):
        path = tmp_path / "saved.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return repr(replace(load_scenario(path), source=""))

    return save_and_load


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def with_vehicle(line):
    return edited("vehicle:\n", f"vehicle:\n  {line}\n")


SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("# 20° … Açores\n" + CLEAN).encode("cp1252"),
    "shift-jis": ("# 推力表\n" + CLEAN).encode("shift_jis"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "trailing tabs": CLEAN.replace("\n", "\t\n"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "document markers": f"---\n{CLEAN}...\n",
    "exponent without a point": edited("0.02", "2e-2"),
    "integers among floats": edited("[2.0, 1.0, 0.0]", "[2, 1., +0]"),
    "a whole float": edited("nodes: 100", "nodes: 1e2"),
    "a quoted number": edited("0.08", "'.08'"),
    "a true minus sign": edited("-0.01", "−0.01"),
    "a direction of any length": edited("[1.0, 0.0, 0.0]", "[1e-200, 0, 0]"),
    "an empty section": CLEAN + "guidance:\ncorridor:\n",
}

REFUSED = [
    (edited("nodes", "node"), "node", "Write nodes"),
    (edited("max_active", "Max_Active"), "vehicle.Max_Active", "Write max_active"),
    (CLEAN + "guidance: {zzz: 1}", "guidance.zzz", "not a known key"),
    (CLEAN + "nodes: 50", "nodes", "duplicate"),
    (with_vehicle("max_active: 1"), "vehicle.max_active", "duplicate"),
    (edited("nodes: 100", ""), "nodes", "missing"),
    (edited("0.08", ".nan"), "vehicle.max_acceleration", "finite"),
    (edited("2.0,", "NaN,"), "start.position[0]", "finite"),
    (edited("2.0,", "1e999,"), "start.position[0]", "too large"),
    (edited("2.0,", "null,"), "start.position[0]", "missing"),
    (edited("0.08", "0.08 m/s2"), "vehicle.max_acceleration", "without a unit"),
    (edited("[1.0, 0.0, 0.0]", "[0, 0, 0]"), "vehicle.thrusters[0].direction", "zero"),
    (edited("max_active: 2", "max_active: 0"), "vehicle.max_active", "at least 1"),
    (edited("max_active: 2", "max_active: 1.5"), "vehicle.max_active", "whole"),
    (edited("max_active: 2", "max_active: true"), "vehicle.max_active", "number"),
    (edited("0.02", "0.09"), "vehicle.min_acceleration", "above vehicle.max_acceleration"),
    (edited("[2.0, 1.0, 0.0]", "[2.0, 1.0]"), "start.position", "2 entries instead of 3"),
    (edited("0.08", "0,08"), "vehicle.max_acceleration", "decimal comma"),
    (edited("2.0,", "2,5,"), "start.position", "not a comma"),
    (CLEAN + "corridor: {range: 1,5}", "corridor.range", "decimal comma"),
    (edited("rotating_frame", "rotating"), "dynamics.model", "rotating_frame"),
    (edited("angular_velocity", "mean_motion"), "dynamics.mean_motion", "does not belong"),
    (edited("max_acceleration", "max_force"), "vehicle.mass", "max_force needs"),
    (with_vehicle("max_force: 1"), "vehicle.max_force", "only one"),
    (with_vehicle("inertia: [1, 1, 1]"), "vehicle.mass", "inertia"),
    (edited(FIRST_THRUSTER, "  - name: a\n"), "vehicle.thrusters[0]", "no direction"),
    (
        edited(FIRST_THRUSTER, "  - facets: [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]]\n"),
        "vehicle.thrusters[0].facets",
        "no direction",
    ),
    (
        edited(FIRST_THRUSTER, FIRST_THRUSTER + "    name: düse\n").encode("cp1252"),
        "vehicle.thrusters[0].name",
        "UTF-8",
    ),
    (CLEAN + "docking: {axis: [1, 0, 0]}", "docking.axis", "into the port"),
    (CLEAN + "docking: {max_closing_speed: 0.001}", "docking.max_closing_speed", "rules out"),
    (CLEAN + "corridor: {range: 1}", "corridor.half_angle_deg", "missing"),
    (edited("[-0.01,", "[null,") + "docking: {lateral_miss: 1}", "docking", "partly free"),
    (CLEAN + "objective: {time: 5}", "objective.time", "minimise: error"),
    (CLEAN + "objective: {weights: [1, 2]}", "objective.weights", "instead of 6"),
    (edited("100", "!!python/name:os.sep ''"), "nodes", "tag"),
    (edited("  max_active", "\tmax_active"), "", "not tabs"),
    (edited("[2.0, 1.0, 0.0]", "[2.0, 1.0, 0.0"), "", "lines 15 to 16"),
    (edited("  max_active", "   max_active"), "", "at 'min_acceleration: 0.02'"),
    (f"{CLEAN}---\n{CLEAN}", "", "second document"),
    ("", "dynamics", "missing"),
    ("- 1", "", "section"),
    (b"\x89PNG\r\n\x1a\n\0\0", "", "not a text file"),
    (edited("100", str(limits.MAX_NODES + 1)), "nodes", "limit"),
    (edited(FIRST_THRUSTER, FIRST_THRUSTER * limits.MAX_THRUSTERS), "vehicle.thrusters", "limit"),
]

ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{level + 1}: &a{level + 1} [{', '.join([f'*a{level}'] * 9)}]\n" for level in range(12)
)
RUNAWAYS = {
    "larger than the limit": CLEAN + "#" * limits.MAX_FILE_BYTES,
    "nesting is deeper": "a: " + "[" * (limits.MAX_NESTING + 2),
    "nesting": "a: " + "[" * 100_000,
    "passes the limit": ALIAS_BOMB,
    "more aliases": "a: &a 1\nb: [" + "*a, " * (limits.MAX_ALIASES + 1) + "]",
    "no finished value": "a: &a [*a]",
}


@pytest.mark.parametrize("form", SAME)
def test_gives_the_clean_result(load, form):
    assert load(SAME[form]) == load(CLEAN)


@pytest.mark.parametrize(("content", "key", "words"), REFUSED, ids=[row[2] for row in REFUSED])
def test_refusal_names_the_file_the_key_and_the_cause(load, content, key, words):
    with pytest.raises(ScenarioError) as refusal:
        load(content)
    assert refusal.value.key == key
    assert f"saved.yaml: {key}" in str(refusal.value)
    assert words in str(refusal.value)


@pytest.mark.parametrize("words", RUNAWAYS)
def test_runaway_files_are_refused(load, words):
    with pytest.raises(ScenarioError, match=words):
        load(RUNAWAYS[words])


@pytest.mark.parametrize("junk", ["[]", "x", "0", "[[1]]", "{a: 1}", "[0, 0, 0, 0]"])
def test_a_wrong_value_anywhere_is_taken_or_refused_by_name(junk):
    """Nothing else may be raised, for any key of the commented example."""
    template = re.sub(r"(?m)^ *##.*\n", "", scenario_template())
    for match in re.finditer(r"(?m)^( *)(?:# )?((?:- )?\w+): \S.*$", template):
        line = f"{match[1]}{match[2]}: {junk}"
        try:
            parse_scenario(template[: match.start()] + line + template[match.end() :])
        except ScenarioError as refusal:
            assert refusal.key, line
