"""Fixtures of the tests that run the nodes as real processes."""

from pathlib import Path

import pytest
import yaml


@pytest.fixture
def near(tmp_path):
    """The station scenario from 1.5 m and at 20 Hz, so that a flight is a few hundred steps."""
    reference = Path(__file__).parents[1] / "reference" / "station.yaml"
    scenario = yaml.safe_load(reference.read_text())
    scenario["start"]["position"] = [0.1, -0.1, 1.5]
    scenario["guidance"] = {"command_rate": 20}
    path = tmp_path / "near.yaml"
    path.write_text(yaml.safe_dump(scenario))
    return path


@pytest.fixture
def bench(ros, near):
    """Returns a function that starts guidance, and returns the `Bench` that it flies."""
    from bench import Bench

    def start(clock="lockstep", parameters=None, namespace="", prelude=None):
        timing = {"lockstep": clock == "lockstep", "use_sim_time": clock == "simulated"}
        guidance = ros.start(
            "guidance",
            near,
            parameters=timing | (parameters or {}),
            ros_args=["-r", f"__ns:={namespace}"] if namespace else [],
            prelude=prelude,
        )
        return Bench(ros, guidance, yaml.safe_load(near.read_text()), clock, namespace)

    return start
