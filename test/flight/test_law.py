"""The law's calls, fed by hand with a vehicle that stands still."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from short_flights import changed, reference

from lcvx_guidance.errors import InputError
from lcvx_guidance.flight.guidance.plan_service import InProcessSolver
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.phases import Phase
from lcvx_guidance.flight.signals import Ending, Estimate, Level

UNIX_TIME = 1.8e9


def estimate(time, position=(2.0, 1.0, 0.0), velocity=(0.0, 0.0, 0.0)):
    return Estimate(time, np.array(position), np.array(velocity))


def run(law, start, duration, **state):
    commands = []
    for now in start + 0.02 * np.arange(round(duration / 0.02)):
        law.observe(estimate(now, **state), now)
        commands.append(law.tick(now))
    return commands


def warnings(law):
    return [event for event in law.drain_events() if event.level > Level.INFO]


def test_with_no_estimate_the_valves_stay_shut_and_the_warning_names_the_source():
    law = FlightLaw(reference("planar"), estimate_source="/chaser/odometry")
    assert not any(law.tick(now).on.any() for now in 0.02 * np.arange(400))
    first, second = warnings(law)
    assert "/chaser/odometry" in first.message and second.time - first.time >= 5.0


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"position": np.array([math.nan, 0.0, 0.0])}, "estimate_not_finite"),
        ({"velocity": np.full(3, 1e200)}, "estimate_not_finite"),
        ({"time": math.nan}, "estimate_not_finite"),
        ({"position": np.zeros(2)}, "estimate_malformed"),
        ({"attitude": np.zeros(4)}, "zero_quaternion"),
        ({"time": 10.0}, "duplicate_stamp"),
        ({"time": 9.9}, "out_of_order_stamp"),
        ({"time": UNIX_TIME}, "stamp_off_clock"),
    ],
)
def test_a_bad_estimate_is_dropped_with_one_warning(change, code):
    law = FlightLaw(reference("planar"))
    law.observe(estimate(10.0), 10.0)
    for now in (10.1, 10.2, 10.3):
        law.observe(replace(estimate(now), **change), now)
    assert [event.code for event in warnings(law)] == [code]
    assert law.status().estimate_age == pytest.approx(0.3)


def test_without_automatic_start_it_waits_for_a_goal():
    law = FlightLaw(changed(reference("planar"), "guidance", auto_start=False))
    assert not any(command.on.any() for command in run(law, UNIX_TIME, 0.5))
    assert law.phase is Phase.STANDBY and law.dock()
    assert run(law, UNIX_TIME + 0.5, 0.2)[-1].on.any()


def test_a_paused_clock_gives_no_new_command():
    law = FlightLaw(reference("planar"))
    last = run(law, 0.0, 0.2)[-1]
    assert all(law.tick(last.time) is last for _ in range(100))


def test_a_simulator_that_restarts_gets_a_fresh_start():
    law = FlightLaw(reference("planar"))
    run(law, 100.0, 0.2)
    commands = run(law, 0.0, 0.2, position=(1.0, -1.0, 0.0))
    assert [event.code for event in warnings(law)] == ["clock_reset"]
    assert commands[0].time == 0.0 and law.phase is Phase.APPROACH
    times, states = law.planned_path()
    assert times[0] < 0.2
    np.testing.assert_allclose(states[0, :3], [1.0, -1.0, 0.0], atol=0.01)


def test_a_clock_that_leaps_ahead_is_survived():
    law = FlightLaw(reference("station"))
    run(law, 0.0, 0.2, position=(0.0, 0.0, 5.0))
    assert not law.tick(UNIX_TIME).on.any()
    run(law, UNIX_TIME + 0.02, 0.3, position=(0.0, 0.0, 5.0))
    assert law.phase is Phase.APPROACH


def test_after_contact_it_is_shut_and_quiet_until_it_is_pulled_away():
    law = FlightLaw(reference("planar"))
    for now in 0.02 * np.arange(60):
        law.observe(estimate(now, (0.01 - 0.01 * now, 0.0, 0.0), (-0.01, 0.0, 0.0)), now)
        law.tick(now)
    assert law.outcome.ending is Ending.DOCKED
    assert law.outcome.closing_speed == pytest.approx(0.01, abs=1e-3)
    assert not any(command.on.any() for command in run(law, 1.2, 1.0, position=(0.0, 0.0, 0.0)))
    assert not warnings(law) and not law.dock()
    run(law, 2.2, 0.1)
    assert law.dock() and run(law, 2.3, 0.2)[-1].on.any()


def test_requests_and_results_survive_pickling_and_give_the_same_commands():
    class Pickling(InProcessSolver):
        def submit(self, request):
            super().submit(pickle.loads(pickle.dumps(request)))

        def poll(self):
            return pickle.loads(pickle.dumps(super().poll()))

    scenario = reference("planar")
    direct = run(FlightLaw(scenario), 0.0, 0.5)
    pickled = run(FlightLaw(scenario, Pickling(scenario)), 0.0, 0.5)
    assert direct[-1].on.any()
    np.testing.assert_array_equal(
        [c.acceleration for c in direct], [c.acceleration for c in pickled]
    )


def test_doubtful_vehicles_are_warned_of_before_flight():
    scenario = changed(
        reference("planar"), "guidance", survive_dead_thruster=True, command_rate=2.0
    )
    assert [event.code for event in warnings(FlightLaw(scenario))] == [
        "no_redundancy",
        "coarse_pulses",
    ]


def test_commands_that_would_run_out_early_are_refused():
    with pytest.raises(InputError, match=r"command_timeout.*shorter than the 0\.1 s"):
        FlightLaw(changed(reference("atmos"), "guidance", command_rate=10.0, command_timeout=0.05))


def test_a_loop_too_slow_for_the_limits_is_warned_of_before_flight():
    scenario = changed(reference("planar"), "guidance", command_rate=0.2, replan_rate=0.2)
    assert "slow_loop" in [event.code for event in warnings(FlightLaw(scenario))]


def test_bad_arguments_name_their_cause():
    scenario = reference("planar")
    with pytest.raises(InputError, match="no thruster 4"):
        FlightLaw(scenario).report_thruster(4)
    with pytest.raises(InputError, match="finite"):
        FlightLaw(scenario).tick(math.nan)
    with pytest.raises(InputError, match="planned but not flown"):
        FlightLaw(replace(scenario, docking=None))
