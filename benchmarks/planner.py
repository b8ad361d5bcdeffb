"""Time the planner beside the paper's method and the strongest rivals, in one run.

    python benchmarks/planner.py

It needs the `benchmark` extra. The exit status is 1 if a target is missed or answers disagree.
"""

import argparse
import gc
import os
import platform
import sys
import time
import tracemalloc
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from stopwatch import Stopwatch
from threadpoolctl import threadpool_limits

from lcvx_guidance import Planner, Scenario, load_scenario
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics, rotating_frame
from lcvx_guidance.model.reader import bundled_scenarios
from lcvx_guidance.planning.solvers.simplex import NoCoreWarning

STATE_CHANGE = np.repeat([0.1, 0.0025], 3)  # [m, m/s] 1σ: the campaign's noise at 100 m.
REPLAN_PERIOD = 0.1  # [s]
COLD_RUNS, WARM_RUNS, PAPER_RUNS, RIVAL_RUNS = 25, 1000, 3, 15
FLIGHTS = "station, warm over noisy flights"


def scenario_named(name: str, **changes: Any) -> Scenario:
    """Return a freshly read scenario, so that nothing is cached for it."""
    return replace(load_scenario(bundled_scenarios()[name]), **changes)


def nearby_states(scenario: Scenario, count: int) -> FloatArray:
    """Return the start with independent noise, the same for every method."""
    return scenario.start + STATE_CHANGE * np.random.default_rng(0).standard_normal((count, 6))


def fuel_cases(scenario: Scenario, count: int) -> list[tuple[FloatArray, float]]:
    """Return noisy starts, and times to go that move by one replanning period from case to case."""
    durations = scenario.objective.time - REPLAN_PERIOD * np.abs(np.arange(count) % 200 - 100)
    return list(zip(nearby_states(scenario, count), durations.tolist(), strict=True))


def flown_estimates(scenario: Scenario, seed: int) -> list[FloatArray]:
    """Return what guidance was told at each replanning of one closed-loop flight, to contact."""
    from lcvx_guidance.simulation.closed_loop import Flight, time_limit

    estimates: list[Estimate] = []

    def overhear(estimate: Estimate) -> list[Estimate]:
        estimates.append(estimate)
        return [estimate]

    flight = Flight(scenario, seed)
    flight.tamper = overhear
    flight.run(time_limit(scenario))
    every = round(REPLAN_PERIOD * scenario.simulation.estimate_rate)
    return [np.concatenate([item.position, item.velocity]) for item in estimates[::every]]


def add_planner(
    watch: Stopwatch, label: str, name: str, solver: str = "simplex", fewer: int = 1, **changes: Any
) -> None:
    """Enter cold plans, each with its proof and a new planner, and warm ones."""
    scenarios = [scenario_named(name, **changes) for _ in range(COLD_RUNS // fewer)]
    watch.add(f"{label}, cold", lambda case: Planner(case, solver).plan().time_of_flight, scenarios)
    planner = Planner(scenario_named(name, **changes), solver)
    planner.plan()
    states = nearby_states(planner.scenario, WARM_RUNS // fewer)
    watch.add(f"{label}, warm", lambda state: planner.plan(state).time_of_flight, states)


def add_flights(watch: Stopwatch, flights: int) -> None:
    """Enter a minimum-time re-solve from every estimate of whole flights."""
    scenario, cases = scenario_named("station"), []
    flown = replace(scenario, guidance=replace(scenario.guidance, solver="simplex"))
    for seed in range(flights):
        planner = Planner(scenario)
        planner.plan()
        cases += [(planner, state) for state in flown_estimates(flown, seed)]
    watch.add(FLIGHTS, lambda case: case[0].plan(case[1]).time_of_flight, cases)


def add_fuel(watch: Stopwatch, label: str, solver: str, runs: int) -> None:
    """Enter warm re-solves for the least Δv."""
    planner = Planner(scenario_named("station_fuel"), solver)
    planner.plan()
    cases = fuel_cases(planner.scenario, runs)
    watch.add(label, lambda case: planner.plan_least_fuel(*case).delta_v, cases)


def add_varying(watch: Stopwatch) -> None:
    """Enter re-solves along a flight to a tumbling target, and to one with its spin held."""

    def solve(planner: Planner, dynamics: Dynamics, case: tuple[float, FloatArray]) -> float:
        planner.update(dynamics=dynamics.from_time(case[0]))
        return planner.plan(case[1]).time_of_flight

    tumbling = scenario_named("envisat", nodes=300)
    spinning = replace(tumbling, dynamics=rotating_frame(tumbling.dynamics.angular_velocity))
    for label, scenario in (("tumbling", tumbling), ("spinning", spinning)):
        planner = Planner(scenario)
        plan, noise = planner.plan(), nearby_states(scenario, 200) - scenario.start

        cases = list(zip(plan.times, plan.states[:200] + 0.1 * noise, strict=False))
        watch.add(f"envisat {label}, warm", partial(solve, planner, scenario.dynamics), cases)


def add_rivals(watch: Stopwatch) -> dict[str, str]:
    """Enter the paper's method and the strong rivals. Return the row that each must agree with."""
    import rivals

    ours = {}
    for name in ("station", "gimballed"):
        row = f"paper's method, {name}"
        watch.add(row, rivals.papers_method, [scenario_named(name)] * PAPER_RUNS)
        ours[row] = f"{name}, cold"
    station, fuel = scenario_named("station"), scenario_named("station_fuel")
    for (name, cold), warm in zip(
        rivals.strong_rivals(station).items(), rivals.strong_rivals(station).values(), strict=True
    ):
        warm.cold()
        warm.learn_slope()
        watch.add(f"{name}, cold", rivals.RootFinder.cold, [cold])
        watch.add(f"{name}, warm", warm.warm, nearby_states(station, RIVAL_RUNS))
        ours |= {f"{name}, cold": "station, cold", f"{name}, warm": "station, warm"}
    cases = [(replace(fuel, start=state), time) for state, time in fuel_cases(fuel, RIVAL_RUNS)]
    for name, least_delta_v in rivals.fuel_rivals(fuel).items():
        least_delta_v(*cases[1])
        watch.add(f"{name}, least fuel", lambda case, solve=least_delta_v: solve(*case), cases)
        ours[f"{name}, least fuel"] = "least fuel, warm"
    return ours


def peak_memory(nodes: int) -> int:
    """Return the most bytes that Python, NumPy and the core hold for a cold plan and a warm one."""
    scenario = scenario_named("station", nodes=nodes)
    tracemalloc.start()
    planner = Planner(scenario)
    planner.plan()
    planner.plan(nearby_states(scenario, 1)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"Peak memory at N = {nodes}: {peak / 1e6:.2f} MB")
    return peak


def judge_speed(watch: Stopwatch, ours: dict[str, str]) -> None:
    """Print how many times faster the planner is than the others."""
    paper, warm = watch.time("paper's method, station"), watch.time("station, warm")

    def against_best(title: str, row: str, ecos_row: str, target: float) -> None:
        best = min((name for name in ours if ours[name] == row), key=watch.time)
        watch.judge(f"{title}, against {best}", watch.time(best) / watch.time(row), target)
        print(f"{'  the same in ECOS mode':64}{watch.time(best) / watch.time(ecos_row):10,.1f} ×")

    against_best("Warm median", "station, warm", "station in ECOS mode, warm", 100)
    watch.judge("Warm median, against the paper's method", paper / warm, 25_000)
    if FLIGHTS in watch.rows:
        watch.judge(
            "Warm 99th percentile over noisy flights", paper / watch.time(FLIGHTS, 99), 5000
        )
    cold = paper / watch.time("station, cold")
    watch.judge("Cold, with its proof, against the paper's method", cold, 1000)
    cones = watch.time("paper's method, gimballed") / watch.time("gimballed, warm")
    watch.judge("Gimballed, warm, against bisection", cones, 3000)
    against_best("Least fuel, warm", "least fuel, warm", "least fuel in ECOS mode, warm", 50)


def judge_growth(watch: Stopwatch) -> None:
    """Print what a finer grid and varying dynamics cost."""
    memory = peak_memory(3000) / peak_memory(300)
    for kind in ("cold", "warm"):
        growth = watch.time(f"station at N = 3000, {kind}") / watch.time(f"station, {kind}")
        watch.judge(f"N = 3000 against N = 300, {kind} time", growth, 10, at_most=True)
    watch.judge("N = 3000 against N = 300, memory", memory, 10, at_most=True)
    varying = watch.time("envisat tumbling, warm") / watch.time("envisat spinning, warm")
    watch.judge("Varying against constant dynamics, warm", varying, 5, at_most=True)


def main() -> int:
    """Run the benchmark and return its exit status."""
    parser = argparse.ArgumentParser(description="Time the planner beside its rivals.")
    parser.add_argument("--planner-only", action="store_true", help="leave out the rivals")
    parser.add_argument("--flights", type=int, default=3, help="noisy flights (default: 3)")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    arguments = parser.parse_args()
    warnings.simplefilter("error", NoCoreWarning)
    clock = time.thread_time if arguments.cpu_time else time.perf_counter
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, one BLAS thread, timed by {clock.__name__}\n")

    watch = Stopwatch(clock)
    add_planner(watch, "station", "station")
    add_planner(watch, "station at N = 3000", "station", nodes=3000)
    add_planner(watch, "station in ECOS mode", "station", "ecos", fewer=5)
    add_planner(watch, "gimballed", "gimballed")
    add_planner(watch, "gimballed in ECOS mode", "gimballed", "ecos", fewer=25)
    add_fuel(watch, "least fuel, warm", "simplex", WARM_RUNS)
    add_fuel(watch, "least fuel in ECOS mode, warm", "ecos", WARM_RUNS // 5)
    add_varying(watch)
    if arguments.flights > 0:
        add_flights(watch, arguments.flights)
    ours = {} if arguments.planner_only else add_rivals(watch)
    gc.freeze()  # Collecting the benchmark's own cases is no method's time.
    watch.run()
    print()
    watch.expect_agreement("station in ECOS mode, warm", "station, warm")
    watch.expect_agreement("least fuel in ECOS mode, warm", "least fuel, warm")
    for name, row in ours.items():
        watch.expect_agreement(name, row)
    if ours:
        judge_speed(watch, ours)
    judge_growth(watch)
    return 0 if watch.passed else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
