"""What a law must do after contact, what it may claim, and what is kept of its word."""

import json
from dataclasses import replace

import pytest
from scripted_law import ScriptedLaw, coasting, scripted_flight

from lcvx_guidance.cli import main
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Event, Learnt, Level
from lcvx_guidance.simulation import closed_loop
from lcvx_guidance.simulation.faults.catalogue import Fault
from lcvx_guidance.simulation.flight_record import FlightRecord

TOUCHES_AT_2 = [0, 0, 0.02, 0, 0, -0.01]
UNNOTICED = ("guidance did not notice the contact, and ended in approach",)


def notices(time):
    return Phase.DOCKED if time > 3 else Phase.APPROACH


def fault(kind):
    return Fault(kind, 1.0, 0.5, 0, (0.0, 1.0, 0.0), severity=0.5, minimum_time=10.0)


def test_a_law_that_notices_and_goes_quiet_passes():
    script = {"phase": notices, "levels": lambda time: {5: 0.01} if 2.1 < time < 4 else {}}
    flight = scripted_flight(coasting(TOUCHES_AT_2), **script)
    summary = flight.run(2.5).summary
    assert (summary.passed, summary.duration) == (True, pytest.approx(2.0))
    now, last = flight.law.received[-1]
    assert now == pytest.approx(7.1, abs=0.03)
    assert [*last.position, *last.velocity] == pytest.approx([0] * 6, abs=1e-12)


def test_a_valve_that_still_pulses_fails_though_it_is_shut_at_the_end():
    script = {
        "phase": notices,
        "levels": lambda t: {5: 0.01} if t > 2 and 0.4 < t % 1 < 0.5 else {},
    }
    summary = scripted_flight(coasting(TOUCHES_AT_2), **script).run(9.0).summary
    assert (summary.docked, summary.passed) == (True, False)
    assert summary.failures == ("a valve was still commanded open 4.5 s after contact",)


@pytest.mark.parametrize(
    ("kind", "settings", "failures"),
    [
        (None, {}, UNNOTICED),
        (None, {"pose_only": True}, UNNOTICED),
        ("clock_step", {}, UNNOTICED),
        ("estimates_stop", {}, UNNOTICED),
        ("estimates_end", {"contact_switch": True}, UNNOTICED),
        ("estimates_end", {}, ()),
        ("frozen_pose_for_good", {}, ()),
        ("two_frames", {}, ()),
        (None, {"sensor_axes": "ned"}, ()),
    ],
)
def test_a_law_must_notice_if_it_was_told_the_truth(kind, settings, failures):
    flight = scripted_flight(coasting(TOUCHES_AT_2, **settings))
    assert flight.run(9.0, kind and fault(kind)).summary.failures == failures


def test_the_switch_closes_at_contact():
    flight = scripted_flight(coasting(TOUCHES_AT_2, contact_switch=True))
    flight.run(9.0)
    assert flight.law.switch.index(True) == pytest.approx(2.0 * 50, abs=1)


def test_slow_estimates_give_the_law_longer():
    flight = scripted_flight(coasting(TOUCHES_AT_2, estimate_rate=0.5))
    assert flight.run(9.0).times[-1] == pytest.approx(2.0 + 0.1 + 20, abs=0.03)


def test_docked_without_a_contact_fails():
    summary = scripted_flight(coasting([0, 0, 1, 0, 0, 0]), phase=notices).run(4.0).summary
    assert summary.failures == ("guidance said docked, with no contact",)


@pytest.mark.parametrize("fires", [False, True])
def test_a_law_that_is_restarted_at_the_port_must_stay_quiet(monkeypatch, fires):
    def levels(time):
        return {5: 0.01} if fires and 4.2 < time < 4.3 else {}

    flight = scripted_flight(coasting(TOUCHES_AT_2), phase=notices)
    monkeypatch.setattr(closed_loop, "FlightLaw", lambda scenario, _: ScriptedLaw(scenario, levels))
    assert flight.run(9.0, fault("restart_at_port")).summary.passed != fires
    assert flight.law.received[0][1].position == pytest.approx([0, 0, -0.0005])


def test_the_record_keeps_go_arounds_and_what_was_learnt_beside_the_truth(tmp_path):
    flight = scripted_flight(coasting(TOUCHES_AT_2, thrust_scale=0.9, valve_delay=0.07))
    flight.law.learnt = Learnt(thrust_scale=0.91, delay=0.06, delay_sigma=0.01)
    flight.law.events = [Event(0.0, Level.ERROR, code, "") for code in ("go_around", "x") * 2]
    record = flight.run(9.0)
    record.save(tmp_path / "flight.npz")
    loaded = FlightRecord.load(tmp_path / "flight.npz")
    assert loaded.summary == replace(record.summary, go_arounds=2, guidance_failures=UNNOTICED)
    assert loaded.learnt == {"thrust_scale": 0.91, "delay": 0.06, "delay_sigma": 0.01}
    assert (loaded.truth["thrust_scale"], loaded.truth["delay"]) == (0.9, 0.07)


def test_the_commands_say_why_a_docking_failed_and_exit_1(tmp_path, capsys, monkeypatch):
    def oblivious(scenario, _):
        law = ScriptedLaw(scenario)
        law.learnt = Learnt(delay=0.06, delay_sigma=0.01)
        return law

    monkeypatch.setattr(closed_loop, "FlightLaw", oblivious)
    start = "[0.0, 0.0, 100.0]\n  velocity: [0.0, 0.0, 0.0]"
    source = coasting(TOUCHES_AT_2).source.replace(start, "[0, 0, 0.02]\n  velocity: [0, 0, -0.01]")
    file, output = tmp_path / "near.yaml", tmp_path / "runs.json"
    file.write_text(source + "simulation: {valve_delay: 0.07, start_velocity_dispersion: 0}\n")
    assert main(["simulate", str(file)]) == 1
    printed = capsys.readouterr().out
    assert f"Docked after 2.00 s.\nFailed: {UNNOTICED[0]}." in printed
    assert "delay  60 ± 10 ms (truly 70 ms)" in printed

    # Workers would not have the scripted law, so the run is flown here.
    def here(campaign, runs, *_):
        yield from map(campaign.row, runs)

    monkeypatch.setattr("lcvx_guidance.simulation.campaigns.results.fly_runs", here)
    assert main(["campaign", str(file), "--runs=1", "--faults=clock", f"--output={output}"]) == 1
    printed, totals = capsys.readouterr().out, json.loads(output.read_text())
    assert "1 of 1 docked, and 1 failed" in printed
    assert f"Run 0 failed with clock_jump: {UNNOTICED[0]}." in printed
    assert (totals["passed"], totals["failed_by_fault"]) == (0, {"clock_jump": 1})
