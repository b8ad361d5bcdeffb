"""Every module of a release still imports under its old path, and takes every old call."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
import signatures

from lcvx_guidance import aliases

RELEASED = signatures.read(Path(__file__).with_name("signatures_29246b2.txt"))


@pytest.mark.parametrize("path", RELEASED)
def test_an_old_module_keeps_its_names_and_takes_the_old_calls(path):
    if path.startswith("lcvx_guidance.ros."):
        pytest.importorskip("rclpy")
    assert list(signatures.breaks(import_module(path), RELEASED[path])) == []


@pytest.mark.parametrize(
    ("now", "binds"),
    [
        (lambda a, b=0, *, c=0: 0, True),
        (lambda a=0, b=0, c=0, d=0: 0, True),
        (lambda a, b=0, d=0, *, e=0, c=0: 0, True),
        (lambda a, b, *, c=0: 0, False),
        (lambda a, d=0, b=0, *, c=0: 0, False),
        (lambda d, b=0, *, c=0: 0, False),
        (lambda a, *, b=0, c=0: 0, False),
        (lambda a, b=0, *, c=0, d: 0, False),
        (lambda a, b=0: 0, False),
        (0.0, False),
    ],
)
def test_a_changed_signature_is_noticed(now, binds):
    found = signatures.breaks(SimpleNamespace(f=now), {"f": ["a", "b=", "*", "c="]})
    assert (not list(found)) is binds


def test_the_product_imports_nothing_retired():
    package = Path(aliases.__file__).parent
    retired = [old for old, new in aliases.MOVED.items() if new.startswith("retired.")]
    names = {
        f"lcvx_guidance.{old}.{name}"
        for old in retired
        for name in RELEASED[f"lcvx_guidance.{old}"]
    }
    for path in set(package.rglob("*.py")) - set(package.glob("retired/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported = {f"{node.module}.{alias.name}" for alias in node.names}
                assert not [name for name in imported if ".retired" in name or name in names], path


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
