"""The page of a mission, drawn from paths that are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.report.html import write_report
from lcvx_guidance.report.page_data import flight_data
from lcvx_guidance.simulation.flight_record import FlightLog
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.stops import Arrival, Visit
from lcvx_guidance.simulation.scoring.summary import FlightSummary

N = 0.0011289  # The mean motion of `iss` [rad/s].
HOP = np.pi / N
DEPTH = (2500 - 250) / 4  # A radial hop is half of an ellipse twice as long as it is wide.


def record_of(scenario, times, states, **summary):
    empty = FlightLog(scenario).record(FlightSummary(None, float(times[-1]), **summary))
    upright = np.tile([0.0, 0.0, 0.0, 1.0], (len(times), 1))
    return replace(empty, times=times, states=states, attitudes=upright)


@pytest.fixture(scope="module")
def mission():
    """A hop under the V-bar to 250 m, and then straight in at 0.2 m/s, in 90,000 samples."""
    times = np.linspace(0.0, HOP + 1250.0, 90_000)
    sine, cosine, zero = np.sin(N * times), np.cos(N * times), 0.0 * times
    hop = DEPTH * np.array([-sine, 2 - 2 * cosine, zero, -N * cosine, 2 * N * sine, zero])
    hop[1] -= 2500.0
    line = np.array([zero, 0.2 * (times - HOP) - 250.0, zero, zero, zero + 0.2, zero])
    visits = (Visit(HOP, HOP + 60.0, 60.0, 0.25),)
    states = np.where(times < HOP, hop, line).T
    return replace(record_of(load_scenario("iss"), times, states, waypoints=visits), seed=7, run=3)


@pytest.fixture(scope="module")
def data(mission):
    return flight_data(mission)


def read_off(chart, selector):
    """Return the points of a line in the units that the chart's own numbers give them."""
    ticks = chart.evaluate(
        """svg => [...svg.querySelectorAll("text")].filter(t => isFinite(t.textContent)).map(t =>
        [t.getAttribute("text-anchor"), +t.getAttribute("x"), +t.getAttribute("y") - 4,
         +t.textContent])"""
    )
    steps = (
        chart.locator(selector).first.get_attribute("d").strip("Z").replace("M", "L").split("L")[1:]
    )
    pixels = np.array([step.split() for step in steps], dtype=float)
    columns = []
    for axis, anchor in enumerate(("middle", "end")):
        numbered = np.array([(tick[1 + axis], tick[3]) for tick in ticks if tick[0] == anchor])
        columns.append(np.polyval(np.polyfit(*numbered.T, 1), pixels[:, axis]))
    return np.column_stack(columns), pixels


def test_a_long_mission_makes_a_small_page_whose_axes_read_true(tmp_path, show, mission):
    write_report(mission, tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 400_000
    assert page.inner_text("#origin").startswith("Seed 7  ·  Run 3")
    assert f"{HOP:.1f} s\t{HOP + 60:.1f} s\t250 mm" in page.inner_text("#waypoints")
    assert "speed limit 2\n\nBroken by 100 mm/s" in page.inner_text("#margins")
    assert "passive safety\n\nBroken by" in page.inner_text("#margins")  # It sets off from 250 m.
    assert "Constraints\nBroken\n2 of 4" in page.inner_text(".tiles")
    assert page.locator("#close-ups h2").all_inner_texts()[:2] == ["Within 300 m", "Within 15 m"]

    chart = page.locator("#path div > svg").first
    path, pixels = read_off(chart, ".flown")
    assert path[0] == pytest.approx([-2500.0, 0.0], abs=1.0)
    assert path[pixels[:, 1].argmax(), 1] == pytest.approx(-DEPTH, abs=1.0)
    assert np.ptp(pixels[:, 0]) > 0.6 * chart.bounding_box()["width"]
    assert np.ptp(read_off(chart, ".zone")[0], axis=0) == pytest.approx([400.0, 400.0], abs=1.0)


def test_in_lvlh_the_numbers_are_the_files_and_the_earth_is_still_below(tmp_path, show, mission):
    content = yaml.safe_load(load_scenario("orbit").source)
    content["dynamics"]["frame"] = "lvlh"
    x, y, z = mission.states[::100, :3].T
    states = np.column_stack([y, -z, -x, 0 * x, 0 * x, 0 * x])
    scenario = parse_scenario(yaml.safe_dump(content), "lvlh")
    write_report(record_of(scenario, mission.times[::100], states), tmp_path / "page.html")
    chart = show(tmp_path / "page.html").locator("#path div > svg").first
    path, pixels = read_off(chart, ".flown")
    assert "R-bar: z, down" in chart.text_content()
    assert path[pixels[:, 1].argmax(), 1] == pytest.approx(DEPTH, abs=1.0)


def test_thinning_keeps_the_last_metre_and_the_least_margins(data):
    assert len(data["times"]) < 1300
    assert np.count_nonzero(np.array(data["range"]) < 1.0) > 50
    least = {margin["name"]: margin["least"] for margin in data["margins"]}
    assert least["speed limit 1"] == pytest.approx(0.3)
    assert least["speed limit 2"] == pytest.approx(-0.1)


def test_range_rate_is_drawn_against_the_steps_of_the_speed_limit(data):
    ranges, rates = np.array(data["range"]), np.array(data["range_rate"], dtype=float)
    assert rates[ranges < 240.0] == pytest.approx(-0.2)
    limit = data["speed_limit"]
    expected = [0.1 if at < 10 else 0.5 if at < 200 else None for at in limit["ranges"]]
    assert limit["values"] == expected


def test_free_drift_from_the_hop_stays_on_its_ellipse(data):
    arcs = [arc["positions"] for arc in data["drift"]["arcs"] if arc["time"] < HOP]
    assert len(arcs) > 5
    x, y, _ = np.vstack(arcs).T
    assert np.hypot(x, (y + 1375.0) / 2) == pytest.approx(DEPTH, abs=0.1)


def test_a_tumble_shows_its_true_rates_and_turns_the_inertial_view(tmp_path, show):
    scenario = load_scenario("envisat")
    rate, position = scenario.dynamics.angular_velocity, scenario.start[:3]
    scenario = replace(scenario, start=np.concatenate([position, -np.cross(rate, position)]))
    plant, log = Plant(scenario), FlightLog(scenario)
    for time in np.arange(0.0, 60.0, 0.25).tolist():
        plant.advance_to(time)
        log.add_state(time, *plant.snapshot())
    record = log.record(plant.summary())
    data = flight_data(record)
    rates, inertia = np.array(data["tumble"]["rates"]), np.array([17023.0, 124826.0, 129112.0])
    assert np.ptp(rates[:, 1]) > 0.01
    momentum = np.linalg.norm(inertia * rates, axis=1)
    assert momentum == pytest.approx(np.linalg.norm(inertia * rate), rel=1e-3)
    unrecorded = flight_data(replace(record, station_attitudes=np.zeros((0, 4))))
    for each in (data, unrecorded):  # The chaser is at rest in space.
        assert np.ptp(each["frames"]["inertial"]["positions"], axis=0) == pytest.approx(0, abs=1e-3)

    write_report(record, tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    assert "Target's true rate" in page.text_content("#timeline")
    assert page.locator("canvas").count() == 2


def test_an_arrival_at_a_place_has_no_contact(tmp_path, show):
    scenario = load_scenario("atv")
    states = np.linspace(scenario.start, scenario.target.state, 50)
    arrival = Arrival(4900.0, 2.5, 0.004)
    record = record_of(scenario, np.linspace(0, 4900, 50), states, arrival=arrival)
    write_report(record, tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    assert page.inner_text(".badge") == "Arrived"
    assert "2.5 m off\nat 4 mm/s" in page.inner_text(".tiles")
    assert page.locator("#contact").count() == 0
