"""Write a rosbag2 in MCAP format that is a complete bag at every checkpoint."""

import io
import os
from collections import Counter
from pathlib import Path
from typing import IO, Any, cast

import yaml

from lcvx_guidance.errors import InputError, needs_extra
from lcvx_guidance.files import write_atomically

with needs_extra("record", "Recording"):
    from mcap.data_stream import RecordBuilder
    from mcap.records import DataEnd, Footer
    from mcap.writer import MCAP0_MAGIC, Writer

# Every ROS 2 release since Humble reads this version of metadata.yaml.
METADATA_VERSION = 5


class _Spool(io.BytesIO):
    """Holds what the MCAP writer has written since the last checkpoint."""

    offset = 0

    def tell(self) -> int:
        return self.offset + super().tell()

    def take(self) -> tuple[int, bytes]:
        """Return the held bytes with their place in the file, and let go of them."""
        start, data = self.offset, self.getvalue()
        self.offset += len(data)
        self.seek(0)
        self.truncate()
        return start, data


class BagWriter:
    """A new rosbag2 directory: `metadata.yaml` and one MCAP file.

    An MCAP file needs a footer, which a writer that crashes never adds. So each checkpoint
    writes its messages and a footer in one call, over the footer of the checkpoint before.

    Raises:
        InputError: The directory already holds files, or cannot be made.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._name = f"{directory.resolve().name}_0.mcap"
        try:
            directory.mkdir(parents=True, exist_ok=True)
            if any(directory.iterdir()):
                raise InputError(f"{directory} is not empty. Record into a new directory.")
            self._file = (directory / self._name).open("xb")
        except OSError as error:
            raise InputError(f"Cannot record into {directory}: {error.strerror}.") from error
        self._spool = _Spool()
        self._writer = Writer(cast(IO[Any], self._spool))
        self._writer.start(profile="ros2")
        self._channels: dict[str, tuple[int, str]] = {}
        self._counts: Counter[str] = Counter()
        self._span: tuple[int, int] | None = None
        self.checkpoint()

    def __contains__(self, topic: str) -> bool:
        return topic in self._channels

    def add_topic(self, topic: str, type_name: str, definition: str) -> None:
        """Declare a topic, with the text of its message and of every message inside that."""
        schema = self._writer.register_schema(type_name, "ros2msg", definition.encode())
        channel = self._writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": ""})
        self._channels[topic] = (channel, type_name)

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        """Add one serialised message."""
        self._writer.add_message(self._channels[topic][0], nanoseconds, data, nanoseconds)
        self._counts[topic] += 1
        first, last = self._span or (nanoseconds, nanoseconds)
        self._span = (min(first, nanoseconds), max(last, nanoseconds))

    def checkpoint(self) -> None:
        """Put everything so far on disk, as a bag without an index."""
        self._writer.flush()
        ending = RecordBuilder()
        DataEnd(data_section_crc=0).write(ending)
        Footer(summary_start=0, summary_offset_start=0, summary_crc=0).write(ending)
        self._save(ending.end() + MCAP0_MAGIC)

    def close(self) -> None:
        """Finish the bag with its index."""
        with self._file:
            self._writer.finish()
            self._save(b"")

    def _save(self, ending: bytes) -> None:
        start, data = self._spool.take()
        self._file.seek(start)
        self._file.write(data + ending)
        self._file.flush()
        os.fsync(self._file.fileno())
        write_atomically(self._directory / "metadata.yaml", self._metadata())

    def _metadata(self) -> str:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": self._counts.total(),
            }

        encoding = {"serialization_format": "cdr", "offered_qos_profiles": ""}
        information = {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {
                    "topic_metadata": {"name": topic, "type": type_name, **encoding},
                    "message_count": self._counts[topic],
                }
                for topic, (_, type_name) in self._channels.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name, **extent()}],
        }
        # The C dumper keeps the time for which this holds up the command timer short.
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        document = {"rosbag2_bagfile_information": information}
        return yaml.dump(document, Dumper=dumper, sort_keys=False)
