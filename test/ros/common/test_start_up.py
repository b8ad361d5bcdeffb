"""What a node's process checks and arranges before it starts ROS."""

import pytest

pytest.importorskip("rclpy")

from lcvx_guidance.errors import installed_version
from lcvx_guidance.ros.common.children import private_environment

SIGINT_DURING_A_SOLVE = """
import os, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)  # As a shell leaves it for a background job.
from lcvx_guidance.ros.common.process import prepare_node_process, stop_requested
prepare_node_process()
import numpy, osqp, scipy.sparse
one, problem = scipy.sparse.eye(1, format="csc"), osqp.OSQP()
problem.setup(one, numpy.ones(1), one, numpy.zeros(1), numpy.ones(1), verbose=False)
os.kill(os.getpid(), signal.SIGINT)
problem.solve(raise_error=True)
print(stop_requested())
"""


def test_a_sigint_that_was_inherited_as_ignored_outlasts_osqp(ros):
    process = ros.start_python("-c", SIGINT_DURING_A_SOLVE)
    assert (ros.wait(process), process.output.strip()) == (0, "True")


@pytest.mark.parametrize("command", ["guidance", "simulate"])
def test_an_old_osqp_is_refused_before_any_thrust(ros, command):
    record = ros.folder / "osqp-0.6.7.dist-info"  # The working directory is first on the path.
    record.mkdir()
    (record / "METADATA").write_text("Name: osqp\nVersion: 0.6.7.post3\n")

    process = ros.start(command, "atmos")

    assert ros.wait(process) == 2
    assert 'osqp 0.6.7.post3 is too old. Run: pip install "osqp>=1.0"' in process.log


@pytest.mark.skipif(
    not (installed_version("ros-rclpy") or "").startswith("9."), reason="ROS is not Kilted's wheels"
)
def test_the_wheels_refuse_to_run_under_another_ros(ros):
    ros.environment["ROS_DISTRO"] = "jazzy"
    process = ros.start("guidance", "station")
    assert ros.wait(process) == 2
    assert "has sourced jazzy" in process.log


def test_a_private_run_stays_on_this_machine_on_humble_too(monkeypatch):
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert private_environment()["ROS_LOCALHOST_ONLY"] == "1"
