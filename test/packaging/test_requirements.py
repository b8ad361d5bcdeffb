"""What the package says that it needs, and what it advises when something is missing."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lcvx_guidance import errors

ROOT = Path(__file__).parents[2]


def test_the_start_up_check_asks_for_what_pip_would():
    lines = (ROOT / "requirements" / "base.txt").read_text()
    assert dict(re.findall(r"^(\S+)>=(\S+)", lines, re.MULTILINE)) == errors.LEAST_VERSIONS


@pytest.mark.parametrize("extra", errors.EXTRAS)
def test_the_advice_names_the_packages_of_the_extra(extra):
    text = (ROOT / "pyproject.toml").read_text()
    (line,) = re.findall(rf"^{extra} = \[(.*)\]", text, re.MULTILINE)
    assert set(re.findall(r"[a-z][\w-]+", line)) == set(errors.EXTRAS[extra])


def test_the_advice_is_to_install_what_is_missing_and_not_the_extra(monkeypatch):
    monkeypatch.setitem(errors.EXTRAS, "record", ("numpy", "absent-package"))
    with (
        pytest.raises(errors.MissingDependencyError, match=r"Run: pip install absent-package$"),
        errors.needs_extra("record", "Recording"),
    ):
        importlib.import_module("absent_package")


@pytest.mark.skipif(errors.installed_version("ros-rclpy") is None, reason="there are no ROS wheels")
@pytest.mark.parametrize("variable", ["ROS_DISTRO", "AMENT_PREFIX_PATH"])
def test_pip_does_not_put_the_wheels_over_a_sourced_ros(tmp_path, variable):
    marker = tmp_path / "share/ament_index/resource_index/packages/rclpy"
    marker.parent.mkdir(parents=True)
    marker.touch()
    sourced = {**os.environ, variable: "jazzy" if variable == "ROS_DISTRO" else str(tmp_path)}

    def set_up(**more):
        command = [sys.executable, "setup.py", "--version"]
        return subprocess.run(command, cwd=ROOT, env=sourced | more, capture_output=True, text=True)

    refused = set_up()
    assert refused.returncode == 1
    assert "Build with colcon" in refused.stderr
    assert set_up(LCVX_WITHOUT_ROS="1").returncode == 0


def test_without_a_compiler_the_build_leaves_the_core_out(tmp_path):
    command = [sys.executable, "setup.py", "build_ext", "-b", tmp_path, "-t", tmp_path]
    environment = {**os.environ, "LCVX_WITHOUT_ROS": "1", "CC": "false"}
    built = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "_core" in built.stderr
    assert not list(tmp_path.rglob("*.so"))
