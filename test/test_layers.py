"""Imports point one way, and only the `ros` layer knows ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "lcvx_guidance"
MAY_IMPORT = {
    "model": set(),
    "planning": {"model"},
    "comparison": {"model"},
    "flight": {"model", "planning"},
    "simulation": {"model", "planning", "flight"},
    "report": {"model", "planning", "comparison", "flight", "simulation"},
    "rigs": {"model", "planning", "flight", "simulation"},
}


def imports_of(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_from_below(layer):
    names = list(imports_of(layer))
    assert names
    assert "rclpy" not in {name[0] for name in names}
    ours = {name[1] for name in names if name[0] == "lcvx_guidance"}
    assert ours <= MAY_IMPORT[layer] | {layer, "aliases", "errors", "files"}


def test_retired_code_reaches_ros_only_through_its_layer():
    assert "rclpy" not in {name[0] for name in imports_of("retired")}
