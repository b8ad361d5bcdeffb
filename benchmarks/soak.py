"""Fly the nodes in real time with one core kept busy, and measure jitter, misses, CPU and memory.

    .venv/bin/python benchmarks/soak.py [--minutes 10] [--clock-rate 1000]

The chaser approaches, flies most of its terminal tracking, and is then
aborted and sent in again, so the solver and the allocation both work throughout the run.
Intervals are those between the stamps of consecutive commands.
With a clock rate, guidance and the adapter follow a /clock that repeats the wall clock.
"""

import argparse
import contextlib
import os
import platform
import subprocess
import sys
import threading
import time
from dataclasses import dataclass

import numpy as np
import psutil
import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from lcvx_guidance.action import Dock
from lcvx_guidance.cli.common import Progress, print_rows
from lcvx_guidance.model.reader import find_scenario, load_scenario
from lcvx_guidance.msg import GuidanceStatus, ThrusterCommand
from lcvx_guidance.rigs.messages import seconds
from lcvx_guidance.ros.common.children import private_environment, start_module, stop
from lcvx_guidance.ros.common.messages import stamp

TARGET = 1.25  # For the 99th percentile of the intervals, in command periods.
CPU_TARGET = 0.5  # For guidance, its solver and the adapter together, in cores.
ABORT_AT = 2.5  # The time to contact at which terminal tracking is given up [s].
START_UP_LIMIT = 60.0  # [s]


class Operator:
    """Keeps the chaser flying, and notes what guidance publishes."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("soak")
        self.stamps: list[float] = []
        self.arrivals: list[float] = []
        self.phases: list[str] = []  # The phase in which each command came.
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
            self.phases.append(self.statuses[-1].phase)

    def _on_status(self, status: GuidanceStatus) -> None:
        self.statuses.append(status)
        if status.phase == self._acted_in:
            return
        if status.phase == "terminal" and status.time_to_go < ABORT_AT:
            self._abort.call_async(Trigger.Request())
            self._acted_in, self.aborts = status.phase, self.aborts + 1
        elif status.phase == "hold":
            self._dock.send_goal_async(Dock.Goal())
            self._acted_in = status.phase


@dataclass
class Usage:
    """What the nodes took.

    Attributes:
        memory: Of guidance and its solver, at each second [MB].
        cores: Each process's CPU time over real time, by name.
        clock_rate: At which /clock really went out [Hz].
    """

    memory: np.ndarray
    cores: dict[str, float]
    clock_rate: float


class WallClock(threading.Thread):
    """Publishes the wall clock on /clock, free-running, as Gazebo does at real time."""

    def __init__(self, node: rclpy.node.Node, rate: float) -> None:
        super().__init__(daemon=True)
        self._topic, self._period = node.create_publisher(Clock, "/clock", 1), 1 / rate
        self._ended = threading.Event()
        self.sent = 0

    def run(self) -> None:
        """Publish until `stop`. Ticks that were held up follow at once."""
        start = time.monotonic()
        while not self._ended.wait(start + self.sent * self._period - time.monotonic()):
            self._topic.publish(Clock(clock=stamp(time.time())))
            self.sent += 1

    def stop(self) -> None:
        """End the thread."""
        self._ended.set()
        self.join()


def cpu_time(process: psutil.Process, children: bool = False) -> float:
    """Return the CPU time of a process's threads or, instead, of its children so far [s]."""
    times = process.cpu_times()
    if children:
        return times.children_user + times.children_system + sum(map(cpu_time, process.children()))
    return times.user + times.system


def soak(scenario_file: str, duration: int, clock_rate: float) -> tuple[Operator, Usage]:
    """Return what was heard, and what it took."""
    os.environ.update(private_environment())
    with contextlib.ExitStack() as cleanup:

        def start(command: str, *ros_args: str) -> psutil.Process:
            process = start_module("lcvx_guidance", command, scenario_file, "--ros-args", *ros_args)
            cleanup.callback(stop, process)
            return psutil.Process(process.pid)

        def cpu_times() -> np.ndarray:
            return np.array([cpu_time(guidance), cpu_time(guidance, True), cpu_time(adapter)])

        rclpy.init()
        cleanup.callback(rclpy.try_shutdown)
        operator, executor = Operator(), SingleThreadedExecutor()
        executor.add_node(operator.node)
        cleanup.callback(stop, subprocess.Popen([sys.executable, "-c", "while True: pass"]))
        clock = WallClock(operator.node, clock_rate) if clock_rate else None
        if clock:
            clock.start()
            cleanup.callback(clock.stop)
        timing = ("-p", f"use_sim_time:={bool(clock)}")
        guidance, adapter = start("guidance", *timing), start("adapter", *timing)
        start("simulator")

        deadline = time.monotonic() + START_UP_LIMIT
        while not operator.stamps or operator.statuses[-1].phase == "waiting":
            if time.monotonic() > deadline:
                sys.exit("Guidance did not start.")
            executor.spin_once(timeout_sec=0.1)
        operator.stamps.clear()
        operator.arrivals.clear()
        operator.phases.clear()
        progress, memory = Progress("seconds", duration), []
        began, cpu_before, sent_before = time.monotonic(), cpu_times(), clock.sent if clock else 0
        for second in range(1, duration + 1):
            while time.monotonic() < began + second:
                executor.spin_once(timeout_sec=0.1)
            parts = (guidance, *guidance.children())
            memory.append(sum(part.memory_info().rss for part in parts) / 1e6)
            progress.update(second)
        cores = (cpu_times() - cpu_before) / duration
        rate = (clock.sent - sent_before) / duration if clock else 0.0
    names = ("guidance", "solver", "adapter")
    return operator, Usage(np.array(memory), dict(zip(names, cores, strict=True)), rate)


def spread(values: np.ndarray) -> str:
    """Return the median, the 99th percentile and the greatest."""
    return "median {:.3f}, 99th percentile {:.3f}, greatest {:.3f}".format(
        *np.percentile(values, [50, 99, 100])
    )


def main() -> int:
    """Run the soak, print its figures, and return 1 if it misses a target or stops flying."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=10.0)
    parser.add_argument("--scenario", default="station")
    parser.add_argument(
        "--clock-rate", type=float, default=0.0, help="of /clock, in Hz (default: none)"
    )
    arguments = parser.parse_args()
    file = find_scenario(arguments.scenario).absolute()
    rate = load_scenario(file).guidance.command_rate
    operator, usage = soak(str(file), max(1, round(60 * arguments.minutes)), arguments.clock_rate)
    memory, cores = usage.memory, sum(usage.cores.values())
    each = ", ".join(f"{name} {share:.3f}" for name, share in usage.cores.items())

    intervals = np.diff(operator.stamps) * rate
    terminal = intervals[np.array(operator.phases[1:]) == "terminal"]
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
            ("in terminal tracking", spread(terminal) if len(terminal) else "never reached"),
            ("as received [periods]", spread(np.diff(operator.arrivals) * rate)),
            ("solve time [ms]", spread(1e3 * solve_times[np.isfinite(solve_times)])),
            ("deadline misses", str(operator.statuses[-1].deadline_misses)),
            ("/clock [Hz]", f"{usage.clock_rate:.0f}" if usage.clock_rate else "none"),
            ("CPU [cores]", f"{cores:.3f}: {each}"),
            ("memory at each fifth [MB]", ", ".join(f"{sample:.1f}" for sample in samples)),
            ("phases", f"{', '.join(shares)}; {operator.aborts} aborts"),
        ]
    )
    worst = max(np.percentile(each, 99) for each in (intervals, terminal) if len(each))
    has_flown = not {"docked", "contact", "inhibited"} & set(phases)
    return int(worst >= TARGET or cores >= CPU_TARGET or not has_flown)


if __name__ == "__main__":
    sys.exit(main())
