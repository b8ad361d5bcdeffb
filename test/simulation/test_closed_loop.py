"""`lcvx simulate`, the flight's record, and what each fault does to the loop."""

import functools
import json
from dataclasses import replace
from datetime import date
from importlib.metadata import version

import numpy as np
import pytest
from simulated import QUICK, scenario_with

from lcvx_guidance.cli import main
from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.simulation import flight_record as record_module
from lcvx_guidance.simulation.closed_loop import Flight, fly, time_limit
from lcvx_guidance.simulation.faults.catalogue import KINDS, Fault
from lcvx_guidance.simulation.flight_record import FlightRecord
from lcvx_guidance.simulation.reference import reference_of
from lcvx_guidance.simulation.scoring.hold_check import HoldWatch

# These do nothing that a short flight shows, and are tested with a scripted law.
OUT_OF_REACH = ("estimates_end_at_port", "tick_exception", "restart_at_port")


@pytest.fixture(scope="module")
def record():
    return fly(load_scenario(QUICK), seed=3)


def fault(kind, time=1.0):
    return Fault(kind, time, 0.5, 1, (0.0, 1.0, 0.0), severity=0.5, minimum_time=10.0)


def test_simulate_flies_the_same_flight_and_saves_it(tmp_path, capsys, record):
    file = tmp_path / "flight.npz"
    assert main(["simulate", QUICK, "--seed=3", "--json", f"--save={file}"]) == 0
    result, contact = json.loads(capsys.readouterr().out), record.summary.contact
    assert result["docked"] is True
    for key in ("time", "lateral_miss", "closing_speed", "lateral_speed"):
        assert result[key] == getattr(contact, key)
    loaded = FlightRecord.load(file)
    assert (loaded.summary, loaded.phases) == (record.summary, record.phases)
    assert np.array_equal(loaded.states, record.states)
    assert np.array_equal(loaded.accelerations, record.accelerations)
    assert loaded.scenario.start == pytest.approx([2, 1, 0, 0, 0, 0])
    assert (loaded.seed, loaded.run, loaded.version) == (3, None, version("lcvx_guidance"))
    assert abs(date.fromisoformat(loaded.date) - date.today()).days <= 1
    assert loaded.planned_times[-1] == result["planned_time"] == result["minimum_time"]
    assert loaded.planned_states[-1] == pytest.approx([0, 0, 0, -0.01, 0, 0], abs=1e-6)
    assert loaded.spent[-1] == result["delta_v"]


def test_an_objective_that_cannot_be_flown_is_warned_of(tmp_path, capsys):
    file, extra = tmp_path / "error.yaml", "simulation: {time_limit: 0.5}\n"
    file.write_text(f"{load_scenario(QUICK).source}{extra}objective: {{minimise: error, time: 2}}")
    main(["simulate", str(file), "--json"])
    printed = capsys.readouterr()
    assert "flown in the least time instead" in printed.err
    assert json.loads(printed.out)["minimum_time"] > 2


def test_a_mission_is_measured_against_its_own_plan_with_its_holds():
    stop = "waypoints: [{position: [1, 1, 0], time: 20, wait: go}]\n"
    text = f"{load_scenario(QUICK).source}{stop}objective: {{minimise: fuel, time: 30}}"
    scenario = parse_scenario(text, "mission")
    reference = reference_of(scenario)
    assert reference.time == pytest.approx(20 + 10 + 30)
    assert time_limit(scenario) == pytest.approx(3 * 60 + 120)
    # Each metre is one push and one stop, at little more than the mean speed.
    assert 1 < reference.delta_v / (2 / 20 + 4 / 30 - 0.01) < 1.06
    assert np.interp(25, reference.times, reference.spent) == pytest.approx(2 / 20, rel=0.06)
    assert len(reference.times) == len(reference.states) == len(reference.spent)


def test_a_simulated_flight_starts_at_the_epoch():
    plain = replace(load_scenario("transfer_orbit"), nodes=20)
    paths = [
        Flight(replace(plain, dynamics=replace(plain.dynamics, epoch=epoch))).run(1.0).states
        for epoch in (None, 1.8e9)
    ]
    assert paths[0][-1, 3:].any()
    assert np.array_equal(*paths)


def test_an_aborted_flight_holds_and_exits_1(capsys):
    assert main(["simulate", QUICK, "--fault=abort@2"]) == 1
    printed = capsys.readouterr().out
    assert "2.00 s  fault: The operator aborted" in printed
    assert "holding safely" in printed


def test_a_damaged_or_newer_record_is_refused(tmp_path, record, monkeypatch):
    file = tmp_path / "flight.npz"
    record.save(file)
    monkeypatch.setattr(record_module, "FORMAT", "lcvx flight 0")
    with pytest.raises(InputError, match="has the format 'lcvx flight 2'"):
        FlightRecord.load(file)
    file.write_bytes(file.read_bytes()[:999])
    with pytest.raises(InputError, match="not a whole flight record"):
        FlightRecord.load(file)


@pytest.mark.parametrize(("drift", "held"), [(0.01, True), (0.1, False)])
def test_a_hold_counts_only_if_the_chaser_stays_put(drift, held):
    watch = HoldWatch(scenario_with("station"))
    for time in range(40):
        watch.update(time, Phase.HOLD, (0, 0, 5 - drift * time))
        assert watch.held == (held and time >= 30)
    watch.update(40, Phase.RETREAT, (0, 0, 5))
    assert not watch.held


@pytest.mark.parametrize(("speed", "held"), [(0.012, True), (0.02, False)])
def test_a_hold_is_no_faster_than_the_fastest_contact(speed, held):
    watch = HoldWatch(scenario_with("station"))
    for time in np.arange(0, 35, 0.1):
        watch.update(time, Phase.HOLD, (speed * time, 0, 50))
    assert watch.held == held


@functools.cache
def trace(script):
    """Return all that the law was given and gave in a short flight, and where that left it."""
    flight, seen = Flight(load_scenario(QUICK)), []
    for name in ("observe", "tick"):

        def spy(*arguments, method=getattr(flight.law, name)):  # noqa: B008
            seen.append(repr(arguments))
            return method(*arguments)

        setattr(flight.law, name, spy)
    record = flight.run(2.5, script)
    return record, (seen, record.accelerations.tolist(), flight.plant.truth.translation)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in OUT_OF_REACH])
def test_every_fault_reaches_the_flight_and_is_logged(kind):
    record, faulty = trace(fault(kind))
    assert faulty != trace(None)[1]
    (note,) = [event for event in record.events if event.level == "fault"]
    assert note.code == kind
    assert note.time == pytest.approx(0.0 if kind == "no_estimates" else 1.0)
    assert record.summary.illegal_commands == 0
