"""Fly both nodes in real time with one core kept busy, and measure jitter, misses and memory.

    .venv/bin/python benchmarks/soak.py [--minutes 10]

The chaser approaches, and is aborted and sent in again whenever it comes near the port, so the
solver works for the whole run. Intervals are those between the stamps of consecutive commands.
"""

import argparse
import contextlib
import os
import platform
import subprocess
import sys
import time

import numpy as np
import psutil
import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from lcvx_guidance.action import Dock
from lcvx_guidance.cli.common import Progress, print_rows
from lcvx_guidance.model.reader import find_scenario, load_scenario
from lcvx_guidance.msg import GuidanceStatus, ThrusterCommand
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common.children import private_environment, start_module, stop

TARGET = 1.25  # For the 99th percentile of the intervals, in command periods.
ABORT_AT = 25.0  # The time to go at which an approach is given up [s].
START_UP_LIMIT = 60.0  # [s]


class Operator:
    """Keeps the chaser flying, and notes what guidance publishes."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("soak")
        self.stamps: list[float] = []
        self.arrivals: list[float] = []
        self.statuses: list[GuidanceStatus] = []
        self.aborts = 0
        self._abort = node.create_client(Trigger, "abort")
        self._dock = ActionClient(node, Dock, "dock")
        self._acted_in = ""
        node.create_subscription(ThrusterCommand, "thruster_command", self._on_command, 1000)
        node.create_subscription(GuidanceStatus, "status", self._on_status, 100)

    def _on_command(self, command: ThrusterCommand) -> None:
        if self.statuses:  # The loop is running.
            self.stamps.append(seconds(command.header.stamp))
            self.arrivals.append(time.monotonic())

    def _on_status(self, status: GuidanceStatus) -> None:
        self.statuses.append(status)
        if status.phase == self._acted_in:
            return
        if status.phase == "approach" and status.time_to_go < ABORT_AT:
            self._abort.call_async(Trigger.Request())
            self._acted_in, self.aborts = status.phase, self.aborts + 1
        elif status.phase == "hold":
            self._dock.send_goal_async(Dock.Goal())
            self._acted_in = status.phase


def soak(scenario_file: str, duration: int) -> tuple[Operator, np.ndarray]:
    """Return what was heard, and the memory of guidance and its solver at each second [MB]."""
    os.environ.update(private_environment())
    with contextlib.ExitStack() as cleanup:
        rclpy.init()
        cleanup.callback(rclpy.try_shutdown)
        operator, executor = Operator(), SingleThreadedExecutor()
        executor.add_node(operator.node)
        cleanup.callback(stop, subprocess.Popen([sys.executable, "-c", "while True: pass"]))
        guidance = start_module("lcvx_guidance", "guidance", scenario_file)
        cleanup.callback(stop, guidance)
        cleanup.callback(stop, start_module("lcvx_guidance", "simulator", scenario_file))

        deadline = time.monotonic() + START_UP_LIMIT
        while not operator.stamps:
            if time.monotonic() > deadline:
                sys.exit("Guidance did not start.")
            executor.spin_once(timeout_sec=0.1)
        node, progress, memory = psutil.Process(guidance.pid), Progress("seconds", duration), []
        start = time.monotonic()
        for second in range(1, duration + 1):
            while time.monotonic() < start + second:
                executor.spin_once(timeout_sec=0.1)
            memory.append(sum(part.memory_info().rss for part in (node, *node.children())) / 1e6)
            progress.update(second)
    return operator, np.array(memory)


def spread(values: np.ndarray) -> str:
    """Return the median, the 99th percentile and the greatest."""
    return "median {:.3f}, 99th percentile {:.3f}, greatest {:.3f}".format(
        *np.percentile(values, [50, 99, 100])
    )


def main() -> int:
    """Run the soak, print its figures, and return 1 if the jitter misses its target."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=10.0)
    parser.add_argument("--scenario", default="station")
    arguments = parser.parse_args()
    file = find_scenario(arguments.scenario).absolute()
    rate = load_scenario(file).guidance.command_rate
    operator, memory = soak(str(file), max(1, round(60 * arguments.minutes)))

    intervals = np.diff(operator.stamps) * rate
    solve_times = np.array([status.solve_time for status in operator.statuses])
    phases = [status.phase for status in operator.statuses]
    shares = (f"{name} {phases.count(name) / len(phases):.0%}" for name in dict.fromkeys(phases))
    samples = memory[np.linspace(0, len(memory) - 1, 6).astype(int)]
    print(
        f"{len(memory)} s at {rate:g} Hz on {os.cpu_count()} {platform.machine()} cores, one busy"
    )
    print_rows(
        [
            ("commands", str(len(operator.stamps))),
            ("tick interval [periods]", spread(intervals)),
            ("as received [periods]", spread(np.diff(operator.arrivals) * rate)),
            ("solve time [ms]", spread(1e3 * solve_times[np.isfinite(solve_times)])),
            ("deadline misses", str(operator.statuses[-1].deadline_misses)),
            ("memory at each fifth [MB]", ", ".join(f"{sample:.1f}" for sample in samples)),
            ("phases", f"{', '.join(shares)}; {operator.aborts} aborts"),
        ]
    )
    return int(np.percentile(intervals, 99) >= TARGET)


if __name__ == "__main__":
    sys.exit(main())
