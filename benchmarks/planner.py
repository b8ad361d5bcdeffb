"""Time the planner beside the paper's method and the strongest rivals, in one run.

    python benchmarks/planner.py

It needs the `benchmark` extra. The exit status is 1 if a target is missed or answers disagree.
"""

import argparse
import os
import platform
import sys
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lcvx_guidance import Planner, Scenario, load_scenario
from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.reader import bundled_scenarios

STATE_CHANGE = np.repeat([0.1, 0.0025], 3)  # [m, m/s] 1σ: the campaign's noise at 100 m.
REPLAN_PERIOD = 0.1  # [s]
COLD_RUNS, WARM_RUNS, PAPER_RUNS, RIVAL_RUNS = 15, 300, 3, 15
AGREEMENT = 1e-4


class Benchmark:
    """Takes the measurements, printing each, and keeps what the ratios need."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.clock = clock
        self.median: dict[str, float] = {}
        self.p99: dict[str, float] = {}
        self.answers: dict[str, list[float]] = {}
        self.passed = True
        print(f"{'':44}{'runs':>6}{'median':>11}{'p99':>11}{'max [ms]':>11}{'first answer':>15}")

    def measure(self, name: str, solve: Callable[[Any], float], cases: Iterable[Any]) -> None:
        """Time `solve` on each case. Making the case is not timed."""
        seconds, self.answers[name] = [], []
        for case in cases:
            started = self.clock()
            answer = solve(case)
            seconds.append(self.clock() - started)
            self.answers[name].append(answer)
        figures = np.percentile(seconds, [50, 99, 100])
        self.median[name], self.p99[name] = figures[:2]
        columns = "".join(f"{1e3 * figure:11.3f}" for figure in figures)
        print(f"{name:44}{len(seconds):6}{columns}{self.answers[name][0]:13.4f} s", flush=True)

    def expect_agreement(self, name: str, other: str) -> None:
        """Fail the run unless a rival found the planner's answers."""
        pairs = zip(self.answers[name], self.answers[other], strict=False)
        if not all(abs(first / second - 1) <= AGREEMENT for first, second in pairs):
            print(f"  DISAGREES with {other}")
            self.passed = False

    def judge(self, name: str, ratio: float, target: float, at_most: bool = False) -> None:
        """Print a ratio beside its target."""
        met = ratio <= target if at_most else ratio >= target
        self.passed &= met
        wanted = f"{'at most' if at_most else 'at least'} {target:,g}"
        print(f"{name:58}{ratio:10,.1f} ×   {wanted:16}{'met' if met else 'MISSED'}")


def scenario_named(name: str, **changes: Any) -> Scenario:
    """Return a freshly read scenario, so that nothing is cached for it."""
    return replace(load_scenario(bundled_scenarios()[name]), **changes)


def nearby_states(scenario: Scenario, count: int) -> FloatArray:
    """Return the start with independent noise, the same for every method."""
    return scenario.start + STATE_CHANGE * np.random.default_rng(0).standard_normal((count, 6))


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


def measure_planner(bench: Benchmark, label: str, name: str, **changes: Any) -> None:
    """Time cold plans, each with its proof and a new planner, and then warm ones."""
    scenarios = (scenario_named(name, **changes) for _ in range(COLD_RUNS))
    bench.measure(f"{label}, cold", lambda case: Planner(case).plan().time_of_flight, scenarios)
    planner = Planner(scenario_named(name, **changes))
    planner.plan()
    states = nearby_states(planner.scenario, WARM_RUNS)
    bench.measure(f"{label}, warm", lambda state: planner.plan(state).time_of_flight, states)


def measure_flights(bench: Benchmark, flights: int) -> None:
    """Time a minimum-time re-solve from every estimate of whole flights."""
    scenario, statuses = scenario_named("station"), Counter[str]()

    def cases() -> Iterable[tuple[Planner, FloatArray]]:
        for seed in range(flights):
            planner = Planner(scenario)
            planner.plan()
            yield from ((planner, state) for state in flown_estimates(scenario, seed))

    def solve(case: tuple[Planner, FloatArray]) -> float:
        plan = case[0].plan(case[1])
        statuses[str(plan.status)] += 1
        return plan.time_of_flight

    bench.measure("station, warm over noisy flights", solve, cases())
    if set(statuses) != {"optimal"}:
        print(f"  NOT ALL SOLVED: {dict(statuses)}")
        bench.passed = False


def peak_memory(nodes: int) -> int:
    """Return the most bytes that Python and NumPy hold for a cold plan and a warm one."""
    scenario = scenario_named("station", nodes=nodes)
    tracemalloc.start()
    planner = Planner(scenario)
    planner.plan()
    planner.plan(nearby_states(scenario, 1)[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"Peak memory at N = {nodes}: {peak / 1e6:.2f} MB")
    return peak


def measure_rivals(bench: Benchmark) -> list[str]:
    """Time the paper's method and the strong rivals. Return the names of the latter's warm rows."""
    import rivals

    for name in ("station", "gimballed"):
        row = f"paper's method, {name}"
        bench.measure(row, rivals.papers_method, [scenario_named(name)] * PAPER_RUNS)
        bench.expect_agreement(row, f"{name}, cold")
    station = scenario_named("station")
    finders = rivals.strong_rivals(station)
    for name, finder in finders.items():
        bench.measure(f"{name}, cold", rivals.RootFinder.cold, [finder])
        bench.expect_agreement(f"{name}, cold", "station, cold")
        finder.learn_slope()
        bench.measure(f"{name}, warm", finder.warm, nearby_states(station, RIVAL_RUNS))
        bench.expect_agreement(f"{name}, warm", "station, warm")
    return [f"{name}, warm" for name in finders]


def judge_speed(bench: Benchmark, warm_rivals: list[str]) -> None:
    """Print how many times faster the planner is."""
    median, paper = bench.median, bench.median["paper's method, station"]
    bench.judge(
        "Cold, with its proof, against the paper's method", paper / median["station, cold"], 200
    )
    bench.judge("Warm, median, against the paper's method", paper / median["station, warm"], 3000)
    if slowest := bench.p99.get("station, warm over noisy flights"):
        bench.judge("Warm, 99th percentile over noisy flights", paper / slowest, 500)
    cones = median["paper's method, gimballed"] / median["gimballed, warm"]
    bench.judge("Gimballed, warm, against bisection", cones, 100)
    best = min(warm_rivals, key=median.__getitem__)
    bench.judge(
        f"Warm, against the best rival ({best})", median[best] / median["station, warm"], 20
    )


def main() -> int:
    """Run the benchmark and return its exit status."""
    parser = argparse.ArgumentParser(description="Time the planner beside its rivals.")
    parser.add_argument("--planner-only", action="store_true", help="leave out the rivals")
    parser.add_argument("--flights", type=int, default=3, help="noisy flights (default: 3)")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu_time else time.perf_counter
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, one BLAS thread, timed by {clock.__name__}\n")

    bench = Benchmark(clock)
    measure_planner(bench, "station", "station")
    measure_planner(bench, "station at N = 3000", "station", nodes=3000)
    measure_planner(bench, "gimballed", "gimballed")
    if arguments.flights > 0:
        measure_flights(bench, arguments.flights)
    warm_rivals = [] if arguments.planner_only else measure_rivals(bench)
    print()
    memory = peak_memory(3000) / peak_memory(300)
    print()
    if warm_rivals:
        judge_speed(bench, warm_rivals)
    for kind in ("cold", "warm"):
        growth = bench.median[f"station at N = 3000, {kind}"] / bench.median[f"station, {kind}"]
        bench.judge(f"N = 3000 against N = 300, {kind} time", growth, 10, at_most=True)
    bench.judge("N = 3000 against N = 300, memory", memory, 10, at_most=True)
    return 0 if bench.passed else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
