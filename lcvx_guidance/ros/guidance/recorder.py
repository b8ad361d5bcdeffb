"""Record what a guidance node hears and says, without ever making its timer wait for a disk."""

import json
import re
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import String

from lcvx_guidance.flight.guidance.plan_service import SolverService
from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags import journal
from lcvx_guidance.rigs.bags.writer import BagWriter

# A crash loses at most about this much of the flight [s of wall time].
CHECKPOINT_PERIOD = 0.25
# The most that may wait for the disk: minutes of a usual flight [bytes].
LARGEST_BACKLOG = 32_000_000
# How long `close` waits for the disk [s of wall time].
CLOSE_TIMEOUT = 5.0


class Recorder:
    """Writes messages to a new bag, on a thread of its own.

    If the disk fails or stalls, the recording ends with an error in the log, and the flight goes
    on. Log times are the flight's, except that they start with its clock and never run back.

    Args:
        node: Gives the namespace and the log.
        directory: Where the bag goes.
        now: Returns the flight's time [s], where that is not the node's own clock.

    Raises:
        InputError: The directory already holds files, or cannot be made.
    """

    def __init__(
        self, node: Node, directory: str | Path, now: Callable[[], float] | None = None
    ) -> None:
        self._now = now or (lambda: node.get_clock().now().nanoseconds / 1e9)
        self._node, self._bag = node, BagWriter(Path(directory).expanduser())
        self._namespace = node.get_namespace().rstrip("/")
        self._waiting: deque[tuple[str, type, int, bytes]] = deque()
        # Each count has one thread that changes it, so neither needs a lock.
        self._bytes_queued = self._bytes_taken = 0
        self._first_time = self._last_time = self._time_lost = 0  # [ns]
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def law(self, scenario: Scenario, solver_service: SolverService, **more: Any) -> FlightLaw:
        """Return a flight law whose calls are journalled in the bag."""
        return journal.JournalledLaw(self._write_entry, scenario, solver_service, **more)

    def write(self, topic: str, message: Any) -> None:
        """Record a message under the topic's own name in the node's namespace, not remapped."""
        if self._ended.is_set():
            return
        if self._backlog() > LARGEST_BACKLOG:
            self._stop(f"the disk has stalled, with {LARGEST_BACKLOG / 1e6:.0f} MB waiting")
            return
        name = topic if topic.startswith("/") else f"{self._namespace}/{topic}"
        data = serialize_message(message)
        self._bytes_queued += len(data)
        self._waiting.append((name, type(message), self._log_time(), data))

    def close(self) -> None:
        """Write what is waiting, and finish the bag, unless the disk has stalled."""
        self._ended.set()
        self._thread.join(CLOSE_TIMEOUT)
        if self._thread.is_alive():
            self._stop("the disk has stalled, so the bag ends at its last checkpoint")

    def _log_time(self) -> int:
        if (now := round(1e9 * self._now())) > 0:  # Zero is no time, and not a jump back.
            self._time_lost = max(self._time_lost, self._last_time - now)
            self._last_time = now + self._time_lost
            self._first_time = self._first_time or now
        return self._last_time

    def _backlog(self) -> int:
        return self._bytes_queued - self._bytes_taken

    def _stop(self, cause: str) -> None:
        self._ended.set()
        self._node.get_logger().error(f"The recording has stopped: {cause}")

    def _write_entry(self, entry: journal.Entry) -> None:
        self.write(journal.TOPIC, String(data=json.dumps(entry)))

    def _run(self) -> None:
        try:
            while not self._ended.wait(CHECKPOINT_PERIOD):
                # Simulated time is zero until /clock comes, which may then say today's date.
                has_time = self._first_time or self._backlog() > LARGEST_BACKLOG / 2
                if has_time and self._drain():
                    self._bag.checkpoint()
            self._drain()
            self._bag.close()
        except Exception as error:  # Whatever it is, the queue must not grow for ever.
            self._stop(str(error))

    def _drain(self) -> int:
        count = len(self._waiting)
        for _ in range(count):
            topic, kind, nanoseconds, data = self._waiting.popleft()
            self._bytes_taken += len(data)
            if topic not in self._bag:
                package = kind.__module__.partition(".")[0]
                definition = _definition(f"{package}/{kind.__name__}")
                self._bag.add_topic(topic, f"{package}/msg/{kind.__name__}", definition)
            self._bag.write(topic, nanoseconds or self._first_time, data)
        return count


def _definition(root: str) -> str:
    """Return the `.msg` text of a `package/Type`, and of each type in it, as rosbag2 joins them."""
    texts: dict[str, str] = {}
    unread = [root]
    while unread:
        name = unread.pop()
        package, _, kind = name.partition("/")
        text = Path(get_package_share_directory(package), "msg", f"{kind}.msg").read_text("utf-8")
        texts[name] = text if name == root else f"{'=' * 80}\nMSG: {name}\n{text}"
        # A field of message type starts with a capital, after its package if that is another.
        for other, field_type in re.findall(r"^\s*(?:(\w+)/)?([A-Z]\w*)", text, re.MULTILINE):
            if (inner := f"{other or package}/{field_type}") not in texts:
                unread.append(inner)
    return "\n".join(texts.values())
