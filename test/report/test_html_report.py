"""The HTML report, in a real headless Chromium that has no network."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lcvx_guidance.cli import main
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.report.html import write_report
from lcvx_guidance.report.page_data import flight_data
from lcvx_guidance.simulation.campaigns.campaign import Campaign
from lcvx_guidance.simulation.campaigns.results import CampaignResults
from lcvx_guidance.simulation.closed_loop import fly
from lcvx_guidance.simulation.flight_record import FlightLog, Note
from lcvx_guidance.simulation.plant.plant import Plant
from lcvx_guidance.simulation.scoring.failure_analysis import findings
from lcvx_guidance.simulation.scoring.summary import FlightSummary

REFERENCE = Path(__file__).parents[1] / "reference"
MARKUP = "</script><img src=x onerror=alert(1)><!-- $data & é"


@pytest.fixture(scope="module")
def record():
    return fly(load_scenario(REFERENCE / "planar.yaml"))


def picture(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")


def test_a_flight_shows_its_figures_and_answers_the_mouse(tmp_path, show, record):
    record.save(tmp_path / "flight.npz")
    assert main(["report", str(tmp_path / "flight.npz")]) == 0
    page = show(tmp_path / "flight.html")
    assert page.inner_text(".badge") == "Docked"
    assert f"{1e3 * record.summary.contact.closing_speed:.3g} mm/s" in page.inner_text(".tiles")
    timeline = page.text_content("#timeline")
    assert all(title in timeline for title in ("Thrusters", "Thrust share", "Solve time"))
    assert page.locator("table:has-text('Message') tr").count() == 1 + len(record.events)

    (station,) = page.locator("canvas").all()  # It does not turn, so there is no second frame.
    before = picture(station)
    station.drag_to(
        station, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 90}
    )
    assert picture(station) != before
    page.get_by_text("Whole path").first.click()
    assert picture(station) == before
    page.locator("input").fill("3")
    assert page.inner_text("output").startswith("3.0 s")
    assert picture(station) != before


def test_a_campaign_draws_each_contact_on_its_side_of_the_limit(tmp_path, show, record):
    campaign = Campaign(record.scenario, faults=("wild_estimate",))
    good = campaign.row(0)
    wide = {"docked": False, "passed": False, "outcome": "hard_contact", "offset": [0.009, -0.008]}
    bad = {**good, **wide, "run": 1, "broken_limits": ["lateral miss"], "explanation": MARKUP}
    CampaignResults(campaign, {0: good, 1: bad}).save(tmp_path / "results.json")
    assert main(["report", str(tmp_path / "results.json"), "-o", str(tmp_path / "p.html")]) == 0
    page = show(tmp_path / "p.html")
    assert page.inner_text(".badge") == "1 of 2 docked"
    assert MARKUP in page.inner_text("main")
    # One success in two: 1 − (1 − p)² = 0.05 at p = 2.53%.
    assert "50.0%\nat least 2.5%, with 95% confidence" in page.inner_text(".tiles")
    assert f"Median Δv ratio\n{good['delta_v_ratio']:.3f}" in page.inner_text(".tiles")
    assert page.inner_text("#origin").startswith("Seed 0")
    circles = page.locator("#contact svg").first.locator("circle")
    limit, *dots = np.array(
        circles.evaluate_all("all => all.map(c => [c.cx, c.cy, c.r].map(v => v.baseVal.value))")
    )
    distances = [np.linalg.norm(dot[:2] - limit[:2]) / limit[2] for dot in dots]
    assert distances == pytest.approx([good["lateral_miss"] / 0.01, np.hypot(0.9, 0.8)], abs=1e-3)


def test_a_failed_docking_is_red_and_says_why_and_what_was_learnt(tmp_path, show, record):
    failed = replace(
        record,
        summary=replace(record.summary, corridor_intrusion=0.25, go_arounds=2),
        learnt={"delay": 0.06, "delay_sigma": 0.01, "spin_scale": 1.0},
        truth={"delay": 0.07},
        flaws={"valve_delay": 0.07},
    )
    write_report(failed, tmp_path / "flight.html")
    page = show(tmp_path / "flight.html")
    assert page.inner_text(".badge") == "Failed"
    assert "0.25 m into the keep-out zone" in page.inner_text("header")
    assert "Go-arounds\n2" in page.inner_text(".tiles")
    assert "delay\t60 ± 10 ms\t70 ms\nspin scale\t1\t·" in page.inner_text("#learning")
    assert "valve_delay\t0.07 s" in page.inner_text("#learning")

    row = {"run": 0, **findings(failed, Plant(record.scenario).thrusters, 10.0)}
    write_report(
        CampaignResults(Campaign(record.scenario, rough=True), {0: row}), tmp_path / "c.html"
    )
    page = show(tmp_path / "c.html")
    assert page.inner_text(".badge") == "1 of 1 docked, 1 failed"
    assert "--red" in page.get_attribute(".badge", "style")
    assert "in rough worlds" in page.inner_text("header")
    assert "Median -10." in page.inner_text("#learning")
    assert "0.25 m into the keep-out zone" in page.inner_text("table")


def test_the_slider_gives_the_speed_of_a_hard_contact_in_an_old_record(tmp_path, show):
    stored = REFERENCE.with_name("released") / "files_29246b2" / "crashed.npz"
    assert main(["report", str(stored), "-o", str(tmp_path / "page.html")]) == 0
    page = show(tmp_path / "page.html")
    speed = json.loads(stored.with_suffix(".json").read_text())["closing_speed"]
    assert page.inner_text(".badge") == "Hard contact"
    assert page.inner_text("output").endswith(f"touched at {1e3 * speed:.3g} mm/s")
    page.locator("input").press("End")
    assert page.inner_text("output").endswith(f"touched at {1e3 * speed:.3g} mm/s")


def test_a_campaign_of_the_last_release_is_drawn(tmp_path, show):
    stored = REFERENCE.with_name("released") / "files_29246b2" / "faults.json"
    write_report(CampaignResults.load(stored), tmp_path / "page.html")
    assert show(tmp_path / "page.html").inner_text(".badge") == "14 of 19 docked, 2 failed"


def test_names_stay_text(tmp_path, show, record):
    named = f"  - name: {json.dumps(MARKUP)}\n    direction"
    scenario = parse_scenario(record.scenario.source.replace("  - direction", named, 1), MARKUP)
    events = (Note(1.0, "error", MARKUP, MARKUP),)
    write_report(replace(record, scenario=scenario, events=events), tmp_path / "page.html")
    page = show(tmp_path / "page.html")
    message = page.text_content("table:has-text('Message') td:last-child")
    assert page.text_content("h1") == message == MARKUP
    assert page.text_content("#timeline path > title") == MARKUP
    assert page.text_content("pre") == scenario.source
    assert page.locator("img").count() == 0


def test_a_recording_with_nothing_in_it_still_opens(tmp_path, show, record):
    empty = FlightLog(record.scenario).record(FlightSummary(None, 0.0), estimated=True)
    write_report(empty, tmp_path / "page.html")
    assert "A recorded flight" in show(tmp_path / "page.html").inner_text("header")


def test_a_chaser_at_rest_in_space_stands_still_in_the_inertial_view():
    scenario = load_scenario(REFERENCE / "station_inertially_still.yaml")
    plant, log = Plant(scenario), FlightLog(scenario)
    for time in range(0, 40, 5):
        plant.advance_to(time)
        log.add_state(time, plant.truth)
    frames = flight_data(log.record(plant.summary()))["frames"]
    assert np.ptp(frames["inertial"]["positions"], axis=0) == pytest.approx(0, abs=1e-4)
    assert frames["station"]["positions"][3] == pytest.approx([5, -5, 100], abs=1e-4)


def test_thinning_keeps_the_impulse_and_the_slowest_solve(record):
    solve_time = np.full(50_000, 0.001)
    solve_time[12_345] = 0.5
    times = np.linspace(0, 10, len(solve_time))
    data = flight_data(
        replace(record, status_times=times, solve_time=solve_time, thrust_share=solve_time)
    )
    assert len(data["solve_time"]["values"]) <= 2000
    assert max(data["solve_time"]["values"]) == 0.5
    drawn = sum(np.mean(lane["duty"]) for lane in data["thrusters"]) * 0.08 * data["duration"]
    assert drawn == pytest.approx(record.summary.delta_v, rel=0.035)  # the gains' error


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "not a flight, a campaign or a bag"),
        (b"nodes: 300", "lcvx simulate"),
        (b'{"docked": true}', "not a campaign's results"),
        (b"PK\x03\x04", "not a whole flight record"),
    ],
)
def test_a_bad_source_exits_2(tmp_path, capsys, content, cause):
    if content is not None:
        (tmp_path / "source").write_bytes(content)
    assert main(["report", str(tmp_path / "source")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "source.html").exists()
