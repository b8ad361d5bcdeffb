"""Orbits, tumbles and quaternions in the forms that engineers use, and their usual mistakes."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from lcvx_guidance import Planner, ScenarioError, load_scenario
from lcvx_guidance.model.plausibility import plausibility_warnings
from lcvx_guidance.model.reader import bundled_scenarios, parse_scenario
from lcvx_guidance.model.summary import scenario_rows

MISSIONS = Path(__file__).parents[1] / "missions"
MISTAKES = {
    "revolutions_per_day": "revolutions per day, write 0.001127",
    "quaternion_order": "w was typed first, write {w: 1, x: 0, y: 0, z: 0}",
    "milliseconds": "milliseconds, write 0.02",
}
CIRCLE, ELLIPSE = "model: clohessy_wiltshire", "model: elliptic_orbit, true_anomaly_deg: 10"


def changed(name="orbit", **sections):
    """A bundled scenario with other dynamics, or with keys added to its other sections."""
    document = yaml.safe_load(load_scenario(name).source)
    for section, text in sections.items():
        kept = {} if section == "dynamics" else document.get(section, {})
        document[section] = kept | yaml.safe_load(f"{{{text}}}")
    return parse_scenario(yaml.safe_dump(document))


@pytest.mark.parametrize(
    ("dynamics", "period"),
    [
        (f"{CIRCLE}, altitude: 35786e3", 86164.0),  # The sidereal day.
        (f"{CIRCLE}, semi_major_axis: 42164e3, frame: RIC", 86164.0),
        (f"{CIRCLE}, period: 5550", 5550.0),
        (f"{CIRCLE}, mean_motion: 1e-300", math.tau * 1e300),
        (f"{CIRCLE}, altitude: 17032e3, body: Mars", 88643.0),  # That of Mars.
        (f"{CIRCLE}, semi_major_axis: 1.495979e11, body: sun", 365.256 * 86400),
        (f"{CIRCLE}, semi_major_axis: 1000, gravitational_parameter: 4", math.tau * 2.5e8**0.5),
        (f"{ELLIPSE}, periapsis_altitude: 600e3, apoapsis_altitude: 39767e3", 43082.0),  # Molniya.
    ],
)
def test_any_one_key_gives_the_size(dynamics, period):
    scenario = changed(dynamics=dynamics)
    assert scenario.dynamics.orbit.period == pytest.approx(period, rel=1e-4)
    assert dict(scenario_rows(scenario))["period"].startswith(f"{period:g}"[:3])


@pytest.mark.parametrize("name", ["orbit", "transfer_orbit"])
def test_lvlh_is_the_same_flight_in_other_axes(name):
    def turned(vector):
        radial, along, normal = vector
        return [along, -normal, -radial]

    hill = load_scenario(name)
    document = yaml.safe_load(hill.source)
    document["dynamics"]["frame"] = "LVLH"
    for item in (document["start"], document["target"], *document["vehicle"]["thrusters"]):
        item.update({key: turned(vector) for key, vector in item.items()})
    lvlh = parse_scenario(yaml.safe_dump(document))
    ours, theirs = Planner(lvlh).plan(), Planner(hill).plan()
    assert ours.time_of_flight == pytest.approx(theirs.time_of_flight, rel=1e-6)
    rows = dict(scenario_rows(lvlh))
    assert rows["axes"] == "LVLH: x forward, y against the normal, z down"
    assert rows["contact"] == "0.05 m/s along +x (forward)"


def test_quaternions_may_name_their_components():
    turn = "{w: 0.8, z: 0.6, x: 0, y: 0}"
    scenario = changed(
        vehicle="probe: [2, 0, 0]",
        docking=f"attitude: {turn}",
        simulation=f"start_attitude: {turn}",
        rig=f"station_attitude: {turn}",
    )
    settings = scenario.simulation.start_attitude, scenario.rig.station_attitude
    np.testing.assert_allclose([scenario.docking.attitude, *settings], [[0, 0, 0.6, 0.8]] * 3)
    for either in (scenario, scenario.in_station_axes()):
        assert dict(scenario_rows(either))["probe"].startswith("2 m along (0.28, 0.96, 0), 16°")


@pytest.mark.parametrize(
    ("section", "text", "words"),
    [
        ("dynamics", CIRCLE, "mean_motion: is missing.*altitude"),
        ("dynamics", f"{CIRCLE}, period: 5550, altitude: 4e5", "altitude: is given beside period"),
        ("dynamics", f"{CIRCLE}, period: 5550, eccentricity: 0.1", "model to elliptic_orbit"),
        ("dynamics", f"{CIRCLE}, period: 5550, body: erth", "Write earth"),
        ("dynamics", f"{CIRCLE}, period: 5550, frame: eci", "hill, ric"),
        ("dynamics", f"{CIRCLE}, altitude: 900, gravitational_parameter: 5", "radius of the body"),
        ("dynamics", f"{CIRCLE}, period: 1, body: mars, gravitational_parameter: 5", "not that of"),
        ("dynamics", f"{ELLIPSE}, period: 5550, eccentricity: 1", "limit of 0.99"),
        ("dynamics", f"{ELLIPSE}, altitude: 4e5, eccentricity: 0.1", "periapsis_altitude and"),
        ("dynamics", f"{ELLIPSE}, periapsis_altitude: 5e5, apoapsis_altitude: 4e5", "Swap"),
        (
            "dynamics",
            "model: tumbling, inertia: [1, 0, 1], angular_velocity: [0, 0, 1]",
            "positive",
        ),
        ("docking", "attitude: {w: 1, x: 0, y: 0}", "attitude.z: is missing"),
        ("docking", "attitude: {w: 0, x: 0, y: 0, z: 0}", "is zero"),
        (
            "vehicle",
            "thrusters: [{direction: [1, 0, 0]}, {direction: [0, 1, 0], max_acceleration: 0}]",
            "{index: 1, failed: true} on thruster_report",
        ),
    ],
)
def test_a_refusal_names_the_mend(section, text, words):
    with pytest.raises(ScenarioError, match=words):
        changed(**{section: text})


@pytest.mark.parametrize("file", [*bundled_scenarios().values(), *sorted(MISSIONS.glob("*.yaml"))])
def test_only_the_mistaken_files_get_a_warning(file):
    warnings = plausibility_warnings(load_scenario(file))
    assert len(warnings) == (file.stem in MISTAKES), warnings
    assert all(MISTAKES[file.stem] in warning for warning in warnings)


@pytest.mark.parametrize(
    ("section", "text", "words"),
    [
        ("dynamics", f"{CIRCLE}, mean_motion: 0.0647", "degrees per second, write 0.001129"),
        ("dynamics", f"{CIRCLE}, mean_motion: 1.0027", "revolutions per day, write 7.29"),
        ("dynamics", f"{CIRCLE}, mean_motion: 5550", "a period in seconds"),
        ("dynamics", f"{CIRCLE}, period: 92.7", "minutes, write 5562"),
        ("dynamics", f"{CIRCLE}, period: 24", "hours, write 86400"),
        ("dynamics", f"{CIRCLE}, altitude: 420", "km, write 420000"),
        ("dynamics", f"{CIRCLE}, altitude: 100, body: moon", "Moon. If it is in km"),
        ("dynamics", f"{CIRCLE}, semi_major_axis: 420e3", "an altitude, write 6798137"),
        ("dynamics", f"{ELLIPSE}, semi_major_axis: 24400, eccentricity: 0.7", "km, write 2.44e"),
        ("dynamics", f"{ELLIPSE}, periapsis_altitude: 250, apoapsis_altitude: 35786", "in km"),
        ("dynamics", f"{CIRCLE}, period: 5550, gravitational_parameter: 398600", "km³/s²"),
        ("dynamics", "model: rotating_frame, angular_velocity: [0, 0, 1]", "degrees per.*rpm"),
        ("dynamics", "model: tumbling, inertia: [1, 2, 9], angular_velocity: [0, 0, 0]", "rigid"),
        ("dynamics", f"{ELLIPSE}, period: 5550, eccentricity: 0, epoch: 1.7e12", "epoch.*in ms"),
        ("start", "position: [6.8e6, 0, 0]", "from the target"),
        ("start", "velocity: [0, 7660, 0]", "relative to the target"),
        ("target", "velocity: [0, 5, 0]", "target.velocity.*cm/s"),
        ("vehicle", "max_acceleration: 22", "a force"),
        ("vehicle", "probe: [0, 250, 0]", "cm or mm"),
        ("vehicle", "probe: [0, -1, 0]", "vehicle.probe.*180°"),
        ("vehicle", "min_off_time: 50", "milliseconds, write 0.05"),
        ("docking", "lateral_miss: 50", "cm or mm"),
        ("docking", "attitude: [1, 0, 0, 0]", "half a turn"),
        ("corridor", "half_angle_deg: 0.17, range: 20", "radians"),
        ("guidance", "command_rate: 0.1", "a period in seconds, write 10"),
        ("simulation", "latency: 50", "milliseconds"),
        ("simulation", "start_attitude: [1, 0, 0, 0]", "typed first"),
        ("objective", "minimise: fuel, time: 20", "minutes, write 1200"),
    ],
)
def test_a_warning_names_the_likely_unit(section, text, words):
    (warning,) = plausibility_warnings(changed(**{section: text}))
    assert re.search(words, warning), warning


def test_named_components_leave_no_doubt():
    assert not plausibility_warnings(changed(docking="attitude: {w: 0, x: 1, y: 0, z: 0}"))
