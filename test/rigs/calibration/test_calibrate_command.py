"""`lcvx calibrate` through the real adapter, against a rig in another process."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from air_table import DIRECTIONS, FORCE, LEVERS

pytest.importorskip("rclpy")

from std_msgs.msg import Float64MultiArray

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.msg import ThrusterCommand

TABLE = Path(__file__).with_name("table_node.py")
SIMULATED_TIME = {"use_sim_time": True}
CHANNELS = [5, 2, 7, 0, 3, 6, 1, 4]
GAINS = 0.88 * np.array([1.04, 0.97, 1.0, 1.02, 0.95, 1.0, 1.05, 0.98])
FIRST_DAY = {"channels": CHANNELS, "gains": GAINS.tolist(), "delay": 0.1}


def start(ros, *options):
    table = ros.start_python(TABLE, json.dumps(FIRST_DAY))
    adapter = ros.start("adapter", "atmos_rigid", parameters=SIMULATED_TIME)
    calibrate = ros.start("calibrate", "atmos_rigid", "--yes", *options, parameters=SIMULATED_TIME)
    return table, adapter, calibrate


def assert_finds_the_rig(result):
    assert result["rig"]["channels"] == CHANNELS
    assert result["delay"] == pytest.approx(0.1, abs=0.02)
    for row in result["channels"]:
        thruster = CHANNELS.index(row["channel"])
        force = FORCE * GAINS[thruster]
        assert row["thruster"] == thruster
        assert (
            np.linalg.norm(row["force"] - force * np.append(DIRECTIONS[thruster], 0)) < 0.03 * force
        )
        assert row["torque"][2] == pytest.approx(force * LEVERS[thruster], rel=0.03)


def test_it_finds_wiring_thrust_and_delay_and_its_file_docks(ros, capsys):
    table, adapter, calibrate = start(ros, "--json", "--record", "bag")
    assert ros.wait(calibrate, timeout=300) == 0
    result = json.loads(calibrate.output)
    assert_finds_the_rig(result)
    for process in (table, adapter):
        process.terminate()
        ros.wait(process)
    motion = json.loads(table.output)
    assert motion["farthest"] < 0.5
    assert motion["top_speed"] < 0.1
    assert np.hypot(*motion["rates"][:2]) < 0.015

    again = ["--bag", str(ros.folder / "bag"), "--output", str(ros.folder / "again.yaml")]
    assert main(["calibrate", "atmos_rigid", "--json", *again]) == 0
    assert_finds_the_rig(json.loads(capsys.readouterr().out))

    corrected = ros.folder / result["output"]
    table = ros.start_python(TABLE, json.dumps(FIRST_DAY))
    ros.start("adapter", corrected, parameters=SIMULATED_TIME)
    ros.start("guidance", corrected, parameters=SIMULATED_TIME)
    assert ros.wait(table, timeout=300) == 0
    motion, limits = json.loads(table.output), load_scenario("atmos_rigid").docking.limits
    (_, miss, yaw), (along, across, _) = motion["state"], motion["rates"]
    assert abs(miss) < limits.lateral_miss
    assert abs(yaw) < limits.attitude_error
    assert limits.min_closing_speed < -along < limits.max_closing_speed
    assert abs(across) < limits.lateral_speed


def test_ctrl_c_in_a_pulse_shuts_the_valves_and_writes_nothing(ros):
    commands = ros.collect(ThrusterCommand, "thruster_command")
    duty_cycles = ros.collect(Float64MultiArray, "duty_cycles")
    *_, calibrate = start(ros)

    def open_valves():
        return sum(commands[-1].on), np.count_nonzero(duty_cycles[-1].data)

    ros.spin_until(lambda: commands and duty_cycles and all(open_valves()))
    calibrate.send_signal(signal.SIGINT)
    assert ros.wait(calibrate) == 130
    ros.spin_for(0.3)
    assert open_valves() == (0, 0)
    assert not list(ros.folder.glob("*.yaml"))


def test_it_fires_nothing_beside_another_commander(ros):
    commands = ros.collect(ThrusterCommand, "thruster_command")
    ros.node.create_publisher(ThrusterCommand, "thruster_command", 1)
    calibrate = ros.start("calibrate", "atmos_rigid", "--yes")
    assert ros.wait(calibrate) == 1
    assert "Stop guidance first. Nothing was fired" in calibrate.log
    assert not any(any(command.on) for command in commands)


@pytest.mark.parametrize("answer", ["", "no\n"])
def test_it_needs_the_operators_yes(answer, ros):
    command = [sys.executable, "-m", "lcvx_guidance", "calibrate", "atmos_rigid"]
    options = {"env": ros.environment, "cwd": ros.folder, "capture_output": True, "text": True}
    ended = subprocess.run(command, input=answer, check=False, **options)
    assert ended.returncode == 1
    assert "nothing was fired" in ended.stderr
