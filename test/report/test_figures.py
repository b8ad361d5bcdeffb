"""The figures of `lcvx plan`, read back from what matplotlib was given."""

import math

import numpy as np
import pytest
import yaml

pytest.importorskip("matplotlib")

from lcvx_guidance import Planner
from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.report.figures.canvas import save_figure
from lcvx_guidance.report.figures.plans import overview_figure
from lcvx_guidance.report.figures.trade import trade_figure


def labelled(axes, label):
    return next(line for line in axes.lines if line.get_label() == label)


def test_a_mission_shows_its_zone_its_legs_and_its_delta_v_in_lvlh(tmp_path):
    content = yaml.safe_load(load_scenario("iss").source)
    del content["corridor"]
    content["dynamics"]["frame"] = "lvlh"
    content |= {
        "nodes": 20,
        "start": {"position": [-300, 0, 0], "velocity": [0, 0, 0]},
        "target": {"position": [0, 0, 0], "velocity": [0.08, 0, 0]},
        "waypoints": [{"position": [-20, 0, 0], "time": 2800, "wait": "go"}],
        "constraints": {"keep_out": [{"centre": [-150, 0, -40], "radii": [30, 5, 10]}]},
    }
    scenario = parse_scenario(yaml.safe_dump(content), "hop")
    plan = Planner(scenario).plan()
    figure = overview_figure(scenario, plan)
    save_figure(figure, tmp_path / "plan.svg")

    whole = figure.axes[0]
    (zone,) = whole.patches
    assert zone.get_xy().min(axis=0) == pytest.approx([-180, -50])
    assert zone.get_xy().max(axis=0) == pytest.approx([-120, -30])
    assert whole.yaxis_inverted()  # z points at the Earth.
    left, right = whole.get_xlim()
    assert left < -300 and right > 0 and right - left < 500  # The path fills most of it.
    assert "W1: go" in [text.get_text() for text in whole.texts]
    (spending,) = (axes for axes in figure.axes if "Cumulative" in axes.get_title("left"))
    times, spent = labelled(spending, "spent").get_data()
    assert np.interp(2800, times, spent) == pytest.approx(plan.legs[0].delta_v)
    assert spent[-1] == pytest.approx(plan.delta_v)
    burns = [float(text.get_text()) for text in figure.axes[-1].texts]
    assert 0.9 * plan.delta_v < sum(burns) < 1.01 * plan.delta_v


def test_the_trade_marks_the_plan_and_the_times_without_a_flight(tmp_path):
    times, costs = [100, 200, 400, 4000], [math.inf, 9.0, 3.0, 0.2]
    figure = trade_figure(load_scenario("orbit"), times, costs, chosen=(400, 3.0))
    save_figure(figure, tmp_path / "trade.svg")
    (axes,) = figure.axes
    assert list(labelled(axes, "no flight found").get_xdata()) == [100]
    assert labelled(axes, "the plan: 3 m/s in 400 s").get_xydata().tolist() == [[400, 3]]
    assert axes.get_yscale() == "log"
