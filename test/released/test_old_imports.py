"""Every module of a release still imports under its old path, with all its public names."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

RELEASED = json.loads(Path(__file__).with_name("names_29246b2.json").read_text())


@pytest.mark.parametrize("path", RELEASED)
def test_an_old_module_keeps_its_names(path):
    if path.startswith("lcvx_guidance.ros."):
        pytest.importorskip("rclpy")
    module = import_module(path)
    assert module.__name__.startswith("lcvx_guidance")
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []


def test_old_and_new_paths_give_the_same_objects_in_a_fresh_interpreter():
    program = """
import lcvx_guidance.simulation.record
from lcvx_guidance.flight import solving
from lcvx_guidance.simulation.plant import Plant
from lcvx_guidance.simulation.summary import Outcome
from lcvx_guidance.flight.guidance import plan_service
from lcvx_guidance.simulation import flight_record
from lcvx_guidance.simulation.plant import plant
from lcvx_guidance.simulation.scoring.summary import FlightResult
assert lcvx_guidance.simulation.record is flight_record and solving is plan_service
assert Plant is plant.Plant and Outcome is FlightResult
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_path_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("lcvx_guidance.flight.nothing")
    with pytest.raises(ImportError):
        from lcvx_guidance.simulation.plant import Nothing  # noqa: F401
