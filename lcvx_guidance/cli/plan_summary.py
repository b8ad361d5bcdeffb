"""What `lcvx plan` says about a plan, as JSON and as rows for people."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from lcvx_guidance.cli import common

if TYPE_CHECKING:  # The parser imports every module here, and must not load NumPy.
    from lcvx_guidance.model.scenario import Scenario
    from lcvx_guidance.planning.holds import Hold
    from lcvx_guidance.planning.plan import Plan

Summary = dict[str, Any]

_SAMPLES_PER_INTERVAL = 4


def describe(scenario: Scenario, plan: Plan) -> Summary:
    """Return the JSON object of a plan or a mission."""
    from lcvx_guidance.planning.mission import Mission

    result = _totals(scenario, plan) | {"inputs": plan.inputs, "states": plan.states}
    if isinstance(plan, Mission):
        starts = zip(plan.leg_starts, plan.legs, strict=True)
        result["legs"] = [{"begin": begin} | _totals(scenario, leg) for begin, leg in starts]
        result["holds"] = [_hold(hold) for hold in plan.holds]
        result["hold_delta_v"] = plan.hold_delta_v
    if not plan.ok:
        return result
    schedule = plan.schedule()
    miss = math.dist(plan.target.H @ schedule.final_state, plan.target.b)
    return result | {
        "times": plan.times,
        "thrust_share": plan.thrust_share,
        "terminal_error": plan.terminal_error,
        "tightness": {
            "intervals": len(plan.inputs),
            "fractional_intervals": plan.fractional_intervals,
        },
        "schedule": {"times": schedule.times, "inputs": schedule.inputs, "terminal_error": miss},
        **_safety(scenario, plan),
    }


def describe_trade(scenario: Scenario, plans: dict[float, Plan], leg: int) -> list[Summary]:
    """Return a JSON row for each flight time of one leg's trade."""
    return [
        {"leg": leg} | _totals(scenario, plan) | {"time_of_flight": duration}
        for duration, plan in plans.items()
    ]


def print_flight(scenario: Scenario, flight: Summary) -> None:
    """Print the figures of a flight that exists."""
    duration, bound = flight["time_of_flight"], flight["lower_bound"]
    rows = [("time of flight", f"{duration:.4f} s")]
    if bound:
        rows.append(("lower bound", f"{bound:.4f} s, {1 - bound / duration:.3%} below"))
    rows.append(("delta-v", _spending(scenario, flight)))
    if flight.get("hold_delta_v"):
        rows.append(("of that, holding", f"{flight['hold_delta_v']:.4g} m/s"))
    for index, leg in enumerate(flight.get("legs", ())):
        figures = f"{leg['time_of_flight']:.6g} s, {_spending(scenario, leg)}"
        rows += [(f"leg {index + 1}", figures), ("", f"  {leg['reason']}")]
        if index < len(flight["holds"]):
            rows.append((f"hold {index + 1}", _stay(flight["holds"][index])))
    for name, margin in flight["margins"].items():
        room = f"{abs(margin.least):.3g} {margin.unit} at {margin.time:.5g} s"
        rows.append((name, f"least margin {room}" if margin.least >= 0 else f"BROKEN by {room}"))
    if drift := flight["closest_drift"]:
        text = f"comes within {drift.distance:.4g} m, if thrust is lost at {drift.time:.5g} s"
        rows.append(("free drift", text))
    fractional = flight["tightness"]["fractional_intervals"]
    segments, miss = len(flight["schedule"]["inputs"]), flight["schedule"]["terminal_error"]
    rows += [
        ("final state", _vector(flight["states"][-1])),
        ("terminal error", f"{flight['terminal_error']:.3g}"),
        ("tightness", f"{fractional} of {len(flight['inputs'])} intervals are fractional"),
        ("schedule", f"{segments} legal segments, terminal error {miss:.3g}"),
    ]
    common.print_rows(rows)


def print_trade(scenario: Scenario, trade: list[Summary]) -> None:
    """Print Δv against flight time, in a table for each leg."""
    for leg in sorted({row["leg"] for row in trade}):
        print(
            f"The least delta-v{f' of leg {leg + 1}' * bool(scenario.waypoints)}, by flight time:"
        )
        common.print_rows(
            (f"{row['time_of_flight']:>9.6g} s", _spending(scenario, row))
            for row in trade
            if row["leg"] == leg
        )


def _totals(scenario: Scenario, plan: Plan) -> Summary:
    return {
        "status": plan.status,
        "reason": plan.reason,
        "time_of_flight": plan.time_of_flight,
        "lower_bound": plan.lower_bound,
        "delta_v": plan.delta_v,
        "delta_v_bound": plan.delta_v_bound,
        "propellant": plan.propellant(scenario.simulation.specific_impulse),
    }


def _hold(hold: Hold) -> Summary:
    names = ("position", "begin", "duration", "awaits_go", "delta_v", "delta_v_rate")
    return {name: getattr(hold, name) for name in names}


def _safety(scenario: Scenario, plan: Plan) -> Summary:
    """Judge the path, between its nodes too, as a flown one is judged."""
    from lcvx_guidance.simulation.scoring.constraint_check import ConstraintJudge

    if scenario.docking is None:
        return {"margins": {}, "closest_drift": None}
    judge = ConstraintJudge(scenario, scenario.dynamics)
    times, states = plan.sampled(_SAMPLES_PER_INTERVAL)
    for time, state in zip(times.tolist(), states.tolist(), strict=True):
        judge.add(time, tuple(state))
    return {"margins": judge.margins, "closest_drift": judge.closest_drift}


def _spending(scenario: Scenario, totals: Summary) -> str:
    if math.isinf(totals["delta_v"]):
        return f"no flight: {totals['status']}"
    text = f"{totals['delta_v']:.6g}{' m/s' * (scenario.dynamics.model != 'linear')}"
    return text if totals["propellant"] is None else f"{text}, {totals['propellant']:.4g} kg"


def _stay(hold: Summary) -> str:
    place = f"at {_vector(hold['position'])}"
    if hold["awaits_go"]:
        return f"{place} until the operator's go, {60.0 * hold['delta_v_rate']:.3g} m/s a minute"
    return f"{place} for {hold['duration']:g} s, {hold['delta_v']:.4g} m/s"


def _vector(values: Any) -> str:
    return "(" + ", ".join(f"{round(value, 6) + 0.0:g}" for value in values) + ")"
