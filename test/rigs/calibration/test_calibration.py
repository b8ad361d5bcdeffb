"""Whole calibrations without ROS, of a table that shares no code with the fit."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from air_table import FORCE, MASS, STEP, AirTable
from numpy.testing import assert_allclose

from lcvx_guidance.cli import main
from lcvx_guidance.errors import InputError
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.rigs.calibration.analysis import CalibrationError, calibrate
from lcvx_guidance.rigs.calibration.findings import figures
from lcvx_guidance.rigs.calibration.pulse_planner import Limits
from lcvx_guidance.rigs.calibration.scenario_file import corrected_scenario_text
from lcvx_guidance.rigs.calibration.sequence import PulseSequence
from lcvx_guidance.rigs.inputs.measurement import Measurement
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.command_audit import CommandAudit

SHUFFLED = (5, 2, 7, 0, 3, 6, 1, 4)
OLD_BAG = Path(__file__).parents[2] / "released/bags_29246b2/from_odometry"


def run(table, scenario=None, spoil=lambda measurement: measurement):
    """Return the ended sequence, and the times at which valves were open."""
    scenario = scenario or load_scenario("atmos_rigid")
    sequence, audit, fired = PulseSequence(scenario, Limits()), CommandAudit(scenario.vehicle), []
    for step in itertools.count():
        now = step * STEP
        if step % 5 == 0 and (measurement := spoil(Measurement(now, "station", *table.measure()))):
            sequence.observe(measurement, now)
        if step % 10 == 0:
            audit.check(command := sequence.tick(now))
            table.duty_cycles = 1.0 * command.on
            fired += [now] * bool(command.on.any())
            sequence.plan()
            if sequence.finished:
                break
        table.step()
    assert not (command.on.any() or audit.illegal)
    return sequence, fired


def calibrated(table, **more):
    """Return the finding's codes, the figures, and the corrected scenario if there is one."""
    sequence, _ = run(table, **more)
    assert sequence.problem is None
    assert (table.farthest < 0.5, table.top_speed < 0.1) == (True, True)
    calibration = calibrate(sequence.log)
    result = figures(calibration)
    written = parse_scenario(corrected_scenario_text(calibration)) if calibration.usable else None
    return {finding["code"] for finding in result["findings"]}, result, written


def test_a_rig_that_is_as_stated_has_no_findings_despite_wild_poses():
    def spoil(measurement):
        is_wild = round(20 * measurement.time) % 97 == 50
        return replace(measurement, position=np.zeros(3)) if is_wild else measurement

    codes, result, written = calibrated(AirTable(noise=0.002), spoil=spoil)
    assert (codes, result["tilt"]) == (set(), 0.0)
    assert written.rig.position_noise == pytest.approx(0.002, rel=0.15)
    assert_allclose(written.vehicle.max_accelerations, FORCE / MASS, rtol=0.03)


def test_poses_alone_give_wiring_thrust_delay_and_tilt():
    table = AirTable(SHUFFLED, (0.88,) * 8, delay=0.1, tilt=(0.003, -0.002))
    codes, result, written = calibrated(
        table, spoil=lambda each: replace(each, twist=0 * each.twist)
    )
    assert codes == {"swapped", "thrust_scale", "tilt", "twist"}
    assert (written.rig.channels, written.rig.twist) == (SHUFFLED, "none")
    assert_allclose(written.vehicle.max_accelerations, 0.88 * FORCE / MASS, rtol=0.03)
    assert written.guidance.hidden_latency == pytest.approx(0.1, abs=0.005)
    assert_allclose(result["stray_acceleration"], [0.003, -0.002, 0.0], atol=2e-4)


@pytest.mark.parametrize(
    ("flaws", "settings"),
    [
        ({"axes": "ned"}, {"axes": "ned"}),
        ({"axes": "y_up", "per_metre": 1000.0}, {"axes": "y_up", "length_unit": "mm"}),
        ({"per_metre": 100.0, "state": [3.0, -1.0, 0.35]}, {"length_unit": "cm"}),
        ({"w_first": True}, {"quaternion_order": "wxyz"}),
        ({"twist_in_room": True}, {"twist": "world"}),
    ],
)
def test_conventions_are_named_even_with_shuffled_channels(flaws, settings):
    codes, _, written = calibrated(AirTable(SHUFFLED, **flaws))
    assert codes == {"swapped", *settings}
    assert {name: getattr(written.rig, name) for name in settings} == settings
    assert written.rig.channels == SHUFFLED


def test_axes_that_symmetry_hides_are_not_passed_off_as_certain():
    codes, _, _ = calibrated(AirTable(axes="ned", state=[1.0, 1.0, 2.0]))
    assert codes == {"axes", "axes_unconfirmed"}


def test_exhaust_directions_are_named_and_turned_round():
    codes, _, written = calibrated(AirTable(gains=(-1.0,) * 8))
    assert codes == {"reversed"}
    stated = load_scenario("atmos_rigid").vehicle.thrusters
    assert_allclose(
        [t.direction for t in written.vehicle.thrusters], [-t.direction for t in stated]
    )


def test_a_marker_off_the_centre_and_a_wrong_inertia_are_corrected():
    codes, _, written = calibrated(AirTable(marker=(0.04, -0.02), inertia=0.4))
    assert codes == {"centre_of_mass", "inertia"}
    assert_allclose(written.rig.centre_of_mass, [-0.04, 0.02, 0.0], atol=0.003)
    assert written.vehicle.inertia[2, 2] == pytest.approx(0.4, rel=0.03)
    assert_allclose(written.vehicle.max_accelerations, FORCE / MASS, rtol=0.03)


def test_a_dead_channel_is_named_and_gives_no_file():
    _, result, written = calibrated(AirTable(gains=(1, 1, 1, 1, 1, 0, 1, 1)))
    assert [each["message"][:22] for each in result["findings"]] == ["Channel 5 does nothing"]
    assert written is None


def test_with_the_gas_off_it_says_that_nothing_moved():
    sequence, _ = run(AirTable(gains=(0,) * 8))
    with pytest.raises(CalibrationError, match="did not answer any valve"):
        calibrate(sequence.log)


@pytest.mark.parametrize("failure", ["silent", "frozen"])
def test_it_stops_within_half_a_second_of_losing_the_estimates(failure):
    seen = []

    def spoil(measurement):
        if measurement.time < 6.0:
            seen.append(measurement)
        return (
            None
            if failure == "silent" and measurement.time >= 6.0
            else replace(seen[-1], time=measurement.time)
        )

    sequence, fired = run(AirTable(), spoil=spoil)
    assert "no usable estimate" in sequence.problem
    assert ("repeats the last pose" in sequence.problem) == (failure == "frozen")
    assert 2.0 < max(fired) < 6.5


def test_it_fires_nothing_at_a_vehicle_that_is_moving():
    table = AirTable()
    table.rates[0] = 0.07
    sequence, fired = run(table)
    assert ("already moving" in sequence.problem, fired) == (True, [])


def test_it_gives_up_on_a_table_that_is_too_steep():
    table = AirTable(tilt=(0.0, 0.02), gains=(0.3,) * 8)
    assert "beyond --" in run(table)[0].problem
    assert table.farthest < 1.0


def test_valves_too_coarse_for_the_speed_limit_are_refused():
    with pytest.raises(InputError, match=r"--speed of at least 0\.018"):
        PulseSequence(load_scenario("atmos_rigid"), Limits(speed=0.01))


def test_a_chaser_in_a_spinning_frame_is_measured_in_three_dimensions(variant):
    flaws = {"gain_error": 0.1, "thrust_scale": 0.88, "valve_delay": 0.05, "valve_rise_time": 0.05}
    flaws |= {"velocity_noise": 5e-5, "velocity_noise_per_range": 0.0, "position_noise": 2e-4}
    start, rate = {"position": [0.02, 0.0, 1.0]}, {"command_rate": 10.0}
    scenario = load_scenario(variant("station", start=start, guidance=rate, simulation=flaws))
    plant, sequence = Plant(scenario, seed=1), PulseSequence(scenario, Limits(speed=0.05))
    for now in itertools.takewhile(lambda _: not sequence.finished, itertools.count(0.0, 0.1)):
        for each in plant.advance_to(now):
            twist = np.array([each.velocity, each.angular_velocity])
            sequence.observe(
                Measurement(each.time, "station", each.position, each.attitude, twist), now
            )
        plant.apply(sequence.tick(now))
        sequence.plan()
    written = parse_scenario(corrected_scenario_text(calibrate(sequence.log)))
    assert_allclose(written.vehicle.max_accelerations, 0.01 * plant.thrusters.gains, rtol=0.03)
    assert_allclose(
        written.vehicle.min_accelerations, written.vehicle.max_accelerations / 10, rtol=1e-3
    )
    assert written.guidance.hidden_latency == pytest.approx(0.1, abs=0.02)
    assert written.simulation.thrust_scale == 1.0


def test_the_bag_of_a_docking_will_do_and_no_file_is_replaced_unasked(tmp_path, capsys):
    command = ["calibrate", "atmos", "--bag", str(OLD_BAG), "--output", str(tmp_path / "new.yaml")]
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["thrust_scale"] == pytest.approx(1.0, abs=0.04)
    assert result["delay"] == pytest.approx(0.0, abs=0.01)
    assert result["rig"]["channels"] == list(range(8))
    assert main(command) == 2
    assert "exists" in capsys.readouterr().err
    assert main([*command, "--force"]) == 0
    assert "acceleration [m/s²]" in capsys.readouterr().out
