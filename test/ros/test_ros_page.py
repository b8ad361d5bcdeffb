"""docs/ros.md lists each node's own parameters as they are declared."""

from pathlib import Path

import pytest

from lcvx_guidance.model.settings import declarations
from lcvx_guidance.ros.common.options import GuidanceOptions, MarkersOptions, SimulatorOptions


@pytest.mark.parametrize("options", [GuidanceOptions, MarkersOptions, SimulatorOptions])
def test_the_page_has_a_row_for_each_option(options):
    page = (Path(__file__).parents[2] / "docs" / "ros.md").read_text(encoding="utf-8")
    for name, declared in declarations(options).items():
        assert f"| `{name}` | {str(declared.default).lower()} | {declared.description} |" in page
