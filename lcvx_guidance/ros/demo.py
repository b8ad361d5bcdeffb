"""Fly one docking with guidance and a simulator as two ROS processes, in lockstep."""

import contextlib
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from lcvx_guidance.errors import InputError, LcvxError
from lcvx_guidance.ros.common.children import private_environment, start_module, stop
from lcvx_guidance.simulation.flight_record import FlightRecord

_WATCH_PERIOD = 0.2  # [s]
_BAD_INPUT = 2


def fly_demo(
    scenario_file: Path,
    speed: float,
    seed: int = 0,
    bag: Path | None = None,
    simulator_command: str = "simulator",
) -> FlightRecord:
    """Run both nodes until the flight ends, in a ROS domain of their own. They log to stderr.

    Raises:
        LcvxError: A node ended before the flight did.
    """
    environment = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **private_environment()}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        flight, parameter_file = Path(folder, "flight.npz"), Path(folder, "parameters.yaml")
        parameters = {
            "lockstep": True,
            "speed": speed,
            "seed": seed,
            "unattended": True,
            "guidance.auto_start": True,
            "save": str(flight),
            **({"record": str(bag.absolute())} if bag else {}),
        }
        text = yaml.safe_dump({"/**": {"ros__parameters": parameters}})
        parameter_file.write_text(text, encoding="utf-8")
        # Without this, SIGTERM would end this process at once and leave the nodes running.
        cleanup.callback(
            signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler)
        )

        def start(command: str) -> "subprocess.Popen[bytes]":
            arguments = [command, str(scenario_file.absolute()), "--ros-args"]
            arguments += ["--params-file", str(parameter_file), "--disable-external-lib-logs"]
            node = start_module(
                "lcvx_guidance", *arguments, env=environment, stdout=subprocess.DEVNULL
            )
            cleanup.callback(stop, node)
            return node

        print("Starting the guidance and simulator nodes.", file=sys.stderr, flush=True)
        guidance, simulator = start("guidance"), start(simulator_command)
        while simulator.poll() is None:
            if guidance.poll() is not None:
                raise _ended_early("guidance", guidance.returncode)
            with contextlib.suppress(subprocess.TimeoutExpired):
                simulator.wait(_WATCH_PERIOD)
        if not flight.exists():
            raise _ended_early("simulator", simulator.returncode)
        return FlightRecord.load(flight)


def _ended_early(name: str, status: int) -> LcvxError:
    kind = InputError if status == _BAD_INPUT else LcvxError
    return kind(f"the {name} node ended before the flight did, with exit status {status}.")
