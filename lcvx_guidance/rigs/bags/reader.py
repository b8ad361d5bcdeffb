"""Read the messages of a rosbag2 in MCAP format, without ROS, as far as the file is whole."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lcvx_guidance.errors import InputError, needs_extra

with needs_extra("record", "Reading a recording"):
    from mcap.records import Channel, Message, Schema
    from mcap.stream_reader import StreamReader
    from mcap.writer import MCAP0_MAGIC
    from mcap_ros2.decoder import DecoderFactory


class Recorded(NamedTuple):
    """One message, with its topic's namespace and last name, and when it was logged [s]."""

    namespace: str
    name: str
    time: float
    message: Any


class BagReader:
    """A bag's directory, or one of its `.mcap` files.

    Attributes:
        damage: Why reading ended before the end of a file, or None.

    Raises:
        InputError: There is no MCAP file there.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.damage: str | None = None
        self._files = [self.path]
        if self.path.is_dir():
            self._files = sorted(self.path.glob("*.mcap"), key=_split_number)
        if not self._files:
            raise InputError(f"{path} holds no .mcap file. Give a bag recorded as MCAP.")
        for file in self._files:
            try:
                with file.open("rb") as stream:
                    if stream.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                        raise InputError(f"{file} is not an MCAP file. Give a recording.")
            except OSError as error:
                raise InputError(f"{file} cannot be read: {error.strerror}.") from error

    def messages(self, names: Collection[str]) -> Iterator[Recorded]:
        """Yield the messages whose topics end in one of the names, in the order of writing."""
        for file in self._files:
            try:
                yield from _decode(file, names)
            # A torn file fails anywhere in the parser, the decompressor or the decoder.
            except Exception as error:
                self.damage = f"{file.name} is cut short or damaged ({type(error).__name__})"


def _decode(file: Path, names: Collection[str]) -> Iterator[Recorded]:
    decoders = DecoderFactory()
    schemas: dict[int, Schema] = {}
    channels: dict[int, Channel] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, validate_crcs=True).records:
            if isinstance(record, Schema):
                schemas[record.id] = record
            elif isinstance(record, Channel):
                channels[record.id] = record
            elif isinstance(record, Message):
                channel = channels[record.channel_id]
                namespace, _, name = channel.topic.rpartition("/")
                if name in names and (
                    decode := decoders.decoder_for("cdr", schemas[channel.schema_id])
                ):
                    yield Recorded(namespace, name, record.log_time / 1e9, decode(record.data))


def _split_number(file: Path) -> list[int]:
    """Order the files of a split bag, in which flight_10 follows flight_9."""
    return [int(digits) for digits in re.findall(r"\d+", file.stem)]
