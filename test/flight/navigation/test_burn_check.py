"""Burns of the rigid ATMOS, with answers that are built from its thrusters."""

import numpy as np
import pytest

from lcvx_guidance.flight.control.thruster_model import Layout
from lcvx_guidance.flight.navigation.burn_check import Burn, BurnCheck, KnownFaults
from lcvx_guidance.model.reader import load_scenario

LAYOUT = Layout(load_scenario("atmos_rigid"))
THRUST = float(LAYOUT.vehicle.max_accelerations[0])
HEALTHY = KnownFaults(np.ones(8), np.zeros(6))
COUPLE = THRUST * np.array([1.0, 0, 0, 1, 0, 0, 0, 0])  # Two thrusters for a second: a pure turn.
TURN = COUPLE @ LAYOUT.wrenches
POSE_NOISE, TURN_NOISE = 0.5 * THRUST, 0.02 * THRUST


def judge(answer, sigma=POSE_NOISE, turn_sigma=TURN_NOISE, may_blame=True):
    commanded = np.concatenate([TURN, COUPLE, [1.0]])[None]
    burn = Burn(1.0, commanded, answer, sigma, turn_sigma, 0.0)
    return BurnCheck(LAYOUT, THRUST).judge(burn, HEALTHY, has_gas=True, may_blame=may_blame)


@pytest.mark.parametrize("scale", [0.7, 1.0, 1.4])
def test_a_common_scale_is_no_fault(scale):
    assert judge(scale * TURN, may_blame=False).is_good


def test_noisy_positions_do_not_hide_a_reversed_turn():
    finding = judge(-TURN)
    assert not finding.is_good and "rad/s was commanded" in finding.evidence
    assert judge(-TURN, turn_sigma=POSE_NOISE).is_good


def test_a_stuck_valve_is_an_explanation_only_if_one_may_be_blamed():
    answer = TURN + THRUST * LAYOUT.wrenches[4]
    assert judge(answer, sigma=TURN_NOISE).is_good
    assert not judge(answer, sigma=TURN_NOISE, may_blame=False).is_good
