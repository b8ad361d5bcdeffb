from dataclasses import replace

import numpy as np
import pytest

from lcvx_guidance.errors import InputError, ScenarioError
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.valves import ValveMap, on_times


def valves(name="orbit", **rig):
    return ValveMap(replace(load_scenario(name), rig=RigSettings(**rig)))


def test_each_thruster_goes_to_its_channel():
    wired = valves(channels=(6, 0, 3, 1, 2, 4), channel_count=8)
    duty = wired.duty_cycles([True, False, True, False, False, False], [0.002, 0, 0.0005, 0, 0, 0])
    assert duty.tolist() == [0, 0, 0, 0.25, 0, 0, 1, 0]


def test_a_valve_that_is_off_stays_shut_whatever_its_acceleration():
    assert not valves().duty_cycles([False] * 6, [0.002] * 6).any()


@pytest.mark.parametrize(
    ("on", "acceleration", "cause"),
    [
        ([True] * 5, [0.002] * 5, "6 thrusters"),
        ([True] * 3 + [False] * 3, [0.002] * 3 + [0] * 3, "max_active is 2"),
        ([False, True] + [False] * 4, [0, np.nan, 0, 0, 0, 0], "thruster 1"),
        ([True] + [False] * 5, [0.003, 0, 0, 0, 0, 0], "thruster 0"),
        ([True] + [False] * 5, [0.0001, 0, 0, 0, 0, 0], "thruster 0"),
    ],
)
def test_an_illegal_command_is_refused(on, acceleration, cause):
    with pytest.raises(InputError, match=cause):
        valves().duty_cycles(on, acceleration)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"channels": (0, 1)}, "rig.channels"),
        ({"channel_count": 5}, "rig.channel_count"),
        ({"name": "gimballed"}, "steerable"),
    ],
)
def test_wiring_that_cannot_work_is_refused(settings, key):
    with pytest.raises(ScenarioError, match=key):
        valves(**settings)


def test_on_times_end_with_the_commands_life():
    duty = np.array([0.0, 0.5, 1.0])
    assert on_times(duty, period=0.1, life=0.25).tolist() == [0.0, 0.05, 0.25]
    assert on_times(duty, period=0.1, life=0.02).tolist() == [0.0, 0.02, 0.02]


def test_rounding_to_a_drivers_steps_loses_no_impulse_and_opens_no_shut_valve():

    stepped, wanted = valves("station", duty_steps=4), np.array([0.12, 0.9, 1.0] + [0.0] * 9)
    sent = np.array([stepped.duty_cycles(wanted > 0, 0.01 * wanted) for _ in range(100)])
    assert set(sent.ravel()) == {0.0, 0.25, 0.75, 1.0}
    assert np.abs(np.cumsum(sent - wanted, axis=0)).max() <= 0.125 + 1e-9
    assert not stepped.duty_cycles([False] * 12, [0.0] * 12).any()
