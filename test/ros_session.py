"""Real ROS processes for tests, in a domain of their own, with a node that talks to them."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor

from lcvx_guidance.ros.common.children import private_environment, stop

PATIENCE = 120.0  # Only a broken test waits this long, even on a crowded machine [s].
_AFTER_PRELUDE = """
import sys
from lcvx_guidance.cli import main
{}
sys.exit(main())
"""


class Process(subprocess.Popen):
    """A child in its own process group, with its output in files."""

    def __init__(self, command, stem, **options):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            super().__init__(command, stdout=out, stderr=err, start_new_session=True, **options)

    @property
    def output(self):
        return self._out.read_text()

    @property
    def log(self):
        return self._err.read_text(errors="replace")


class RosSession:
    """Starts `lcvx` commands in `folder`. Its `node` is in their domain."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.environment = {
            **private_environment(),
            "ROS_LOG_DIR": str(folder / "log"),
            "ROS_PYTHON_CHECK_FIELDS": "1",  # Humble always checks the types of a message's fields.
        }
        self._context = rclpy.Context()
        rclpy.init(
            args=["test", "--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            domain_id=int(self.environment["ROS_DOMAIN_ID"]),
        )
        self.node = rclpy.create_node("test", context=self._context)
        self.executor = SingleThreadedExecutor(context=self._context)
        self.executor.add_node(self.node)

    def start(self, *arguments, parameters=None, ros_args=(), prelude=None):
        """Start `lcvx ARGUMENTS` with a dict of ROS parameters, after any Python in `prelude`."""
        pairs = (("-p", f"{name}:={value}") for name, value in (parameters or {}).items())
        ros_args = [*ros_args, *itertools.chain(*pairs)]
        arguments = [*arguments, *(["--ros-args", *ros_args] if ros_args else [])]
        if prelude:
            return self.start_python("-c", _AFTER_PRELUDE.format(prelude), *arguments)
        return self.start_python("-m", "lcvx_guidance", *arguments)

    def start_python(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        stem = self.folder / f"process_{len(self.processes)}"
        self.processes.append(Process(command, stem, env=self.environment, cwd=self.folder))
        return self.processes[-1]

    def collect(self, kind, topic, qos=1000):
        """Return a list that grows by each message on a topic while this session spins."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def spin_until(self, condition, timeout=PATIENCE):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, f"timed out after {timeout} s"
            for process in self.processes:
                assert process.poll() != 1 or "Traceback" not in process.log, process.log
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def spin_for(self, duration):
        end = time.monotonic() + duration
        self.spin_until(lambda: time.monotonic() >= end)

    def result(self, future):
        self.spin_until(future.done)
        return future.result()

    def call(self, kind, service, **fields):
        """Call a service, and return its response."""
        client = self.node.create_client(kind, service)
        self.spin_until(client.service_is_ready)
        return self.result(client.call_async(kind.Request(**fields)))

    def wait(self, process, timeout=PATIENCE):
        """Spin until a process has ended, and return its exit status."""
        self.spin_until(lambda: process.poll() is not None, timeout)
        return process.returncode

    def close(self):
        for process in self.processes:
            stop(process)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # Whatever it may have left behind.
            print(f"--- {' '.join(process.args[1:])}\n{process.log[-5000:]}")  # Shown on failure.
        self.executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
