"""Read the messages of a rosbag2, without ROS, as far as its files are whole."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from lcvx_guidance.errors import InputError, needs_extra
from lcvx_guidance.files import data_directory
from lcvx_guidance.rigs.bags import journal

with needs_extra("record", "Reading a recording"):
    from mcap.records import Channel, Message, Schema
    from mcap.stream_reader import StreamReader
    from mcap.writer import MCAP0_MAGIC
    from rosbags.interfaces import MessageDefinitionFormat
    from rosbags.rosbag2 import Reader
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_SQLITE_MAGIC = b"SQLite f"
_SPLIT_FILES = (".mcap", ".db3")


class Recorded(NamedTuple):
    """One message, with its topic's namespace and last name, and when it was logged [s]."""

    namespace: str
    name: str
    time: float
    message: Any


class _Topic(NamedTuple):
    """A topic, with the `.msg` text of its type, or "" if the bag lacks that."""

    name: str
    type_name: str
    definition: str


_Raw = Iterator[tuple[_Topic, int, bytes]]


class BagReader:
    """A bag's directory, in MCAP or sqlite3 and compressed or not, or one of its files.

    Attributes:
        topics: The type of each topic that has messages, by its full name.
        damage: Why reading ended before the end of a file, or None.

    Raises:
        InputError: There is no bag there.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.damage: str | None = None
        self._sources = _sources(self.path)
        self.topics = {topic.name: topic.type_name for topic, _, _ in self._raw()}

    def messages(self, names: Collection[str]) -> Iterator[Recorded]:
        """Yield, in order, the messages of the topics with these full names or last names."""
        for topic, nanoseconds, data in self._raw():
            namespace, _, name = topic.name.rpartition("/")
            if name in names or topic.name in names:
                try:
                    message = _decoder(topic.type_name, topic.definition)(data)
                except Exception as error:
                    raise InputError(
                        f"{self.path}: {topic.name} cannot be read as {topic.type_name}: {error}"
                    ) from error
                yield Recorded(namespace, name, nanoseconds / 1e9, message)

    def _raw(self) -> _Raw:
        for path, read in self._sources:
            try:
                yield from read(path)
            # A torn file fails anywhere in the parser or the decompressor.
            except Exception as error:
                self.damage = f"{path.name} is cut short or damaged ({type(error).__name__})"


def _sources(path: Path) -> list[tuple[Path, Callable[[Path], _Raw]]]:
    """Return what to read, and how.

    rosbags reads every kind of bag. But it refuses a torn file, and sorts by log time, which
    would shuffle a journal across a jump of the clock. Those two are read as they were written.
    """
    if not path.is_dir():
        return [_file_source(path)]
    try:
        with Reader(path) as reader:
            journalled = any(name.endswith(f"/{journal.TOPIC}") for name in reader.topics)
            if reader.compression_mode or not journalled:
                return [(path, _read_by_time)]
        cause = ""
    except Exception as error:  # A recorder that crashed leaves no metadata, or a torn file.
        cause = f" ({error})" if (path / "metadata.yaml").exists() else ""
    files = sorted((file for file in path.iterdir() if file.suffix in _SPLIT_FILES), key=_number)
    if not files:
        raise InputError(f"{path} is no readable bag: it holds no .mcap file or .db3 file{cause}.")
    return [_file_source(file) for file in files]


def _file_source(file: Path) -> tuple[Path, Callable[[Path], _Raw]]:
    try:
        with file.open("rb") as stream:
            magic = stream.read(len(MCAP0_MAGIC))
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from error
    if magic not in (MCAP0_MAGIC, _SQLITE_MAGIC):
        raise InputError(f"{file} is not an MCAP or sqlite3 file. Give the bag's directory.")
    return file, _read_as_written if magic == MCAP0_MAGIC else _read_by_time


def _read_by_time(path: Path) -> _Raw:
    with Reader(path) as reader:
        for connection, nanoseconds, data in reader.messages():
            definition = connection.msgdef
            text = definition.data if definition.format is MessageDefinitionFormat.MSG else ""
            yield _Topic(connection.topic, connection.msgtype, text), nanoseconds, data


def _read_as_written(file: Path) -> _Raw:
    schemas: dict[int, Schema] = {}
    topics: dict[int, _Topic] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, validate_crcs=True).records:
            if isinstance(record, Schema):
                schemas[record.id] = record
            elif isinstance(record, Channel) and (schema := schemas.get(record.schema_id)):
                text = schema.data.decode() if schema.encoding == "ros2msg" else ""
                topics[record.id] = _Topic(record.topic, schema.name, text)
            elif isinstance(record, Message) and record.channel_id in topics:
                yield topics[record.channel_id], record.log_time, record.data


@lru_cache(maxsize=64)
def _decoder(type_name: str, definition: str) -> Callable[[bytes], Any]:
    """Return what decodes a type. Humble's bags hold no definitions, so ours stand in for them."""
    types = get_typestore(Stores.EMPTY if definition else Stores.LATEST)
    if not definition and type_name.startswith("lcvx_guidance/msg/"):
        file = data_directory() / f"{type_name.removeprefix('lcvx_guidance/')}.msg"
        definition = file.read_text("utf-8")
    if definition:
        types.register(get_types_from_msg(definition, type_name))
    return partial(types.deserialize_cdr, typename=type_name)


def _number(file: Path) -> list[int]:
    """Order the files of a split bag, in which flight_10 follows flight_9."""
    return [int(digits) for digits in re.findall(r"\d+", file.stem)]
