import inspect
import json
from dataclasses import replace

from lcvx_guidance.flight.guidance.plan_service import InProcessSolver
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.rigs.bags.journal import JournalledLaw, scenario_of


def test_every_call_that_can_change_the_law_is_journalled():
    methods = {name for name, _ in inspect.getmembers(FlightLaw, inspect.isfunction)}
    unjournalled = {name for name in methods - set(vars(JournalledLaw)) if name[0] != "_"}
    assert unjournalled == {"all_off", "drain_events", "planned_path", "status"}


def test_settings_changed_by_parameters_come_back_from_the_journal():
    scenario, entries = load_scenario("planar"), []
    scenario = replace(
        scenario,
        guidance=replace(scenario.guidance, command_rate=25.0),
        rig=replace(scenario.rig, centre_of_mass=(0.1, 0.0, 0.0)),
    )
    JournalledLaw(entries.append, scenario, InProcessSolver(scenario))
    restored = scenario_of(json.loads(json.dumps(entries[0])))
    assert (restored.guidance, restored.rig) == (scenario.guidance, scenario.rig)
