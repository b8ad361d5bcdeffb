"""Time the bundled missions: a cold plan beside the paper's method, and a simulated flight.

    python benchmarks/missions.py [--no-flights] [NAME ...]

It needs the `benchmark` extra. Times are CPU times. The exit status is 1 if a target is missed.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from rivals import papers_method
from threadpoolctl import threadpool_limits

from lcvx_guidance import Planner, load_scenario
from lcvx_guidance.planning.constraints.effort import Effort
from lcvx_guidance.simulation.closed_loop import fly

MISSIONS = ("afrl", "art", "freeflyer", "iss_close", "iss", "station_fuel")
COLD_RUNS, WARM_CALLS = 3, 60
MOST_OF_PAPER, LEAST_PACE = 0.5, 20.0

Result = TypeVar("Result")


def timed(work: Callable[[], Result], runs: int = 1) -> tuple[float, Result]:
    """Return the median CPU time of some work [s], and its last result."""
    seconds = []
    for _ in range(runs):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), result


def measure(name: str, paper: float, with_flight: bool) -> bool:
    """Print a mission's row, and return whether it meets its targets."""
    seconds, plan = timed(lambda: Planner(load_scenario(name)).plan(), COLD_RUNS)
    met = plan.ok and seconds < MOST_OF_PAPER * paper
    row = f"{name:14}{plan.time_of_flight:10.1f}{plan.delta_v:10.4f}"
    row += f"{seconds:10.3f}{seconds / paper:10.3f}"
    scenario = load_scenario(name)
    if with_flight and scenario.dynamics.is_orbit:
        seconds, record = timed(lambda: fly(scenario))
        pace = record.summary.duration / seconds
        met &= record.summary.docked and pace >= LEAST_PACE
        row += f"{pace:13.0f}"
    print(f"{row:70}{'met' if met else 'MISSED'}", flush=True)
    return met


def warm_route(name: str) -> float:
    """Return the median CPU time of one routed plan in flight, along its own route [s]."""
    scenario = load_scenario(name)
    scenario = replace(scenario, nodes=scenario.guidance.flight_nodes)
    planner = Planner(scenario, effort=Effort(in_flight=True))
    plan = planner.plan(thrust_share=0.9)

    def follow() -> None:
        nonlocal plan
        plan = planner.plan_fixed_time(plan.states[1], plan.time_of_flight - plan.times[1])

    return timed(follow, WARM_CALLS)[0]


def main() -> int:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=MISSIONS, help="scenarios; by default, all")
    parser.add_argument("--no-flights", action="store_true", help="only plan")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        paper, _ = timed(lambda: papers_method(load_scenario("station")))
        print(f"The paper's method on station: {paper:.2f} s")
        print(f"{'':14}{'time [s]':>10}{'Δv [m/s]':>10}{'cold [s]':>10}{'of paper':>10}", end="")
        print(f"{'× real time':>13}")
        results = [measure(name, paper, not arguments.no_flights) for name in arguments.names]
        for name in ("station_corridor", "iss_close", "freeflyer"):
            print(f"A warm route in flight, {name}: {1e3 * warm_route(name):.1f} ms")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
