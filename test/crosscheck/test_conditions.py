"""The four conditions, against the paper's verdicts and exact rational arithmetic."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.dynamics import Dynamics, clohessy_wiltshire, rotating_frame
from lcvx_guidance.model.reader import load_scenario
from lcvx_guidance.model.vehicle import Thruster, Vehicle
from lcvx_guidance.planning.conditions import check_conditions
from lcvx_guidance.planning.conditions.observability import Adjoint

REFERENCE = Path(__file__).parents[1] / "reference"
PAPER_VERDICTS = {3: [True, True, False, True], 4: [True] * 4, 5: [True, False, True, True]}


def reference(name, **vehicle):
    scenario = load_scenario(REFERENCE / f"{name}.yaml")
    return replace(scenario, vehicle=replace(scenario.vehicle, **vehicle))


def verdicts(scenario):
    return [verdict.holds for verdict in check_conditions(scenario).conditions.values()]


def exact_rank(A, b):
    """The rank of [b, Ab, A²b, …], by elimination in rational numbers."""
    A, row = (np.vectorize(Fraction, otypes=[object])(array.tolist()) for array in (A, b))
    pivots = {}
    while True:
        for column, pivot in pivots.items():
            row = row - row[column] / pivot[column] * pivot
        if not row.any():
            return len(pivots)
        pivots[np.flatnonzero(row)[0]] = row
        row = A @ row


@pytest.mark.parametrize("spin", [0.10471975512, 1e-3, 1e-8, 50.0])
@pytest.mark.parametrize("max_active", PAPER_VERDICTS)
def test_the_papers_verdicts_at_any_spin_and_tilt(max_active, spin):
    scenario = reference("station", max_active=max_active)
    for tilt in (np.eye(3), Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()):
        typed = [
            replace(thruster, direction=np.round(tilt @ thruster.direction, 8))
            for thruster in scenario.vehicle.thrusters
        ]
        tilted = replace(
            scenario,
            dynamics=rotating_frame(spin * np.round(tilt[:, 2], 8)),
            vehicle=replace(scenario.vehicle, thrusters=tuple(typed)),
        )
        assert verdicts(tilted) == PAPER_VERDICTS[max_active]


def test_names_the_thrusters_and_the_direction():
    tie = check_conditions(reference("station", max_active=3)).conditions[3]
    assert (tie.thrusters, tie.direction) == ((0, 1, 2, 3), (0, 0, 1))
    assert "thrusters 0, 1, 2 and 3" in tie.reason
    idle = check_conditions(reference("station", max_active=5)).conditions[2]
    assert (idle.thrusters, idle.direction) == ((8, 9, 10, 11), (0, 0, 1))
    assert "+z" in idle.reason


@pytest.mark.parametrize("mean_motion", [2.0**-4, 2.0**-10, 2.0**-14, 2.0**-23])
@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0), (0, 1, 1), (1, 2, 3), (0, 0, 1)])
def test_slow_orbits_in_any_units_match_exact_arithmetic(mean_motion, direction):
    orbit, direction = clohessy_wiltshire(mean_motion), np.array(direction, dtype=float)
    rank = exact_rank(orbit.A, orbit.B @ direction)
    for units in (np.ones(6), 2.0 ** np.array([-10, 12, 0, 7, -9, 20])):
        scaled = Dynamics(orbit.A * units[:, None] / units, orbit.B * units[:, None], orbit.w)
        # The adjoint's unobservable subspace has the dimension that the input cannot reach.
        alone = replace(scaled, B=scaled.B @ direction[:, None])
        assert len(Adjoint(alone).unreachable_states()) == 6 - rank
        assert not len(Adjoint(scaled).unreachable_states())


def test_a_state_that_no_input_moves_breaks_observability():
    dynamics = Dynamics(np.zeros((2, 2)), np.array([[3.0], [4.0]]), np.zeros(2))
    vehicle = Vehicle((Thruster(0.1, 1.0, np.array([1.0])),), 1)
    scenario = replace(reference("station"), dynamics=dynamics, vehicle=vehicle, docking=None)
    verdict = check_conditions(scenario).conditions[1]
    assert verdict.holds is False
    assert np.abs(verdict.direction) == pytest.approx([0.8, 0.6])


def test_more_than_a_line_is_inconclusive():
    assert verdicts(reference("no_spin")) == [True, None, None, True]


def test_cones_are_decided_only_where_a_linear_test_can():
    # Along the spin axis one cone leads and the four side cones tie.
    assert verdicts(reference("gimballed")) == [True, True, False, True]
    assert verdicts(reference("gimballed", max_active=1)) == [True, True, None, True]
    assert verdicts(reference("gimballed", max_active=6)) == [True, True, True, True]


def test_says_where_the_theorem_no_longer_applies():
    def caveats(scenario):
        report = check_conditions(scenario)
        assert report.guaranteed == (not report.warnings())
        return " ".join(report.caveats)

    station, gimballed = reference("station"), reference("gimballed")
    first, *others = station.vehicle.thrusters
    assert caveats(station) == caveats(gimballed) == ""
    assert "ρ1 = ρ2" in caveats(reference("atmos"))
    assert "thrusters 0 and 2 can push the same way" in caveats(reference("atmos"))
    stronger = (replace(first, max_acceleration=0.02), *others)
    assert "one ρ1 and one ρ2" in caveats(reference("station", thrusters=stronger))
    cone = gimballed.vehicle.thrusters[0]
    nudged = cone.rotated(Rotation.from_rotvec([0, 0, 0.5]).as_matrix())
    assert "overlapping cones" in caveats(reference("gimballed", thrusters=(cone, nudged)))
    assert "corridor" in caveats(replace(station, corridor=object()))
