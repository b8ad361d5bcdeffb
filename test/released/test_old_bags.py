"""Bags that a release wrote still open whole, report and replay. A newer law may command otherwise.

Each is a docking from 0.4 m: `atmos` from odometry in lockstep, and `atmos_rigid` from poses in
real time. The figures are those that the release's own simulator and replay printed.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from lcvx_guidance.cli import main
from lcvx_guidance.rigs.bags.flight_record import record_from_bag
from lcvx_guidance.rigs.bags.recording import Recording
from lcvx_guidance.rigs.bags.replay import replay

BAGS = Path(__file__).with_name("bags_29246b2")


@pytest.mark.parametrize(("name", "commands"), [("from_odometry", 67), ("from_poses", 122)])
def test_an_old_bag_replays_to_its_end(name, commands, capsys):
    assert main(["replay", "--json", str(BAGS / name)]) in (0, 1)
    result = json.loads(capsys.readouterr().out)
    assert (result["commands"], result["damage"]) == (commands, None)
    assert result["estimates"] >= 127
    assert not Recording(BAGS / name).scenario.rig.use_covariance


@pytest.mark.parametrize(("name", "speed"), [("from_odometry", 0.0226), ("from_poses", 0.0197)])
def test_an_old_bag_reports_its_docking(name, speed, tmp_path):
    record = record_from_bag(BAGS / name)
    assert record.summary.docked
    assert record.summary.contact.closing_speed == pytest.approx(speed, abs=0.003)
    np.testing.assert_allclose(record.states[0, :3], [0.4, -0.1, 0.0], atol=0.02)
    # The speeds must account for the way flown, even where the bag holds only poses.
    flown = np.diff(record.times) @ record.states[1:, 3:]
    np.testing.assert_allclose(flown, [-0.4, 0.1, 0.0], atol=0.03)
    assert main(["report", str(BAGS / name), "--output", str(tmp_path / "page.html")]) == 0


def test_by_its_old_path_a_bag_of_poses_gives_velocities_and_replays_alike():
    from lcvx_guidance.rigs import recording

    old = recording.Recording(BAGS / "from_poses")
    estimates = [item for kind, _, item in old.items() if kind == recording.ESTIMATES]
    assert len(estimates) == 141
    last = estimates[-1]
    assert last.velocity == pytest.approx([-2.368335e-3, -1.681583e-3, 2.280434e-3])
    assert last.angular_velocity == pytest.approx([1.880639e-3, -4.182679e-3, -4.328399e-3])
    assert replay(old) == replay(Recording(BAGS / "from_poses"))
