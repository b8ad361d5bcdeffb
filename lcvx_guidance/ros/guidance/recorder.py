"""Record what a guidance node hears and says, without ever making its timer wait for a disk."""

import json
import queue
import re
import threading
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


class Recorder:
    """Writes messages to a new bag, on a thread of its own.

    If the disk fails, the recording ends with an error in the log, and the flight goes on.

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
        self._waiting: queue.SimpleQueue[tuple[str, type, int, bytes]] = queue.SimpleQueue()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def law(self, scenario: Scenario, solver_service: SolverService, **more: Any) -> FlightLaw:
        """Return a flight law whose calls are journalled in the bag."""
        return journal.JournalledLaw(self._write_entry, scenario, solver_service, **more)

    def write(self, topic: str, message: Any) -> None:
        """Record a message under the topic's own name in the node's namespace, not remapped."""
        if not self._ended.is_set():
            name = topic if topic.startswith("/") else f"{self._namespace}/{topic}"
            now = max(0, round(1e9 * self._now()))
            self._waiting.put((name, type(message), now, serialize_message(message)))

    def close(self) -> None:
        """Write what is waiting, and finish the bag."""
        self._ended.set()
        self._thread.join()

    def _write_entry(self, entry: journal.Entry) -> None:
        self.write(journal.TOPIC, String(data=json.dumps(entry)))

    def _run(self) -> None:
        try:
            while not self._ended.wait(CHECKPOINT_PERIOD):
                if self._drain():
                    self._bag.checkpoint()
            self._drain()
            self._bag.close()
        except Exception as error:  # Whatever it is, the queue must not grow for ever.
            self._ended.set()
            self._node.get_logger().error(f"The recording has stopped: {error}")

    def _drain(self) -> int:
        count = self._waiting.qsize()
        for _ in range(count):
            topic, kind, nanoseconds, data = self._waiting.get()
            if topic not in self._bag:
                package = kind.__module__.partition(".")[0]
                definition = _definition(f"{package}/{kind.__name__}")
                self._bag.add_topic(topic, f"{package}/msg/{kind.__name__}", definition)
            self._bag.write(topic, nanoseconds, data)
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
