"""The bag's container, checked with rosbags, which shares no code with our writer."""

import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from lcvx_guidance.errors import InputError
from lcvx_guidance.rigs.bags.reader import BagReader
from lcvx_guidance.rigs.bags.writer import BagWriter

STRING, TYPES = "std_msgs/msg/String", get_typestore(Stores.LATEST)


def started(directory, batches):
    bag = BagWriter(directory)
    bag.add_topic("/rig/words", STRING, "string data")
    for time, word in enumerate(batches):
        bag.write("/rig/words", time, bytes(TYPES.serialize_cdr(TYPES.types[STRING](word), STRING)))
        bag.checkpoint()
    return bag


def read_independently(directory):
    with AnyReader([directory]) as reader:
        words = [reader.deserialize(raw, each.msgtype).data for each, _, raw in reader.messages()]
        assert reader.message_count == len(words)
    return words


def test_the_bag_is_whole_at_each_checkpoint_and_at_the_end(tmp_path):
    bag = started(tmp_path / "bag", ["one", "two"])
    assert read_independently(tmp_path / "bag") == ["one", "two"]
    bag.close()
    assert read_independently(tmp_path / "bag") == ["one", "two"]


def test_a_file_torn_at_any_byte_gives_what_came_before(tmp_path):
    words = ["one", "two", "three"]
    started(tmp_path / "bag", words).close()
    whole, torn = (tmp_path / "bag" / "bag_0.mcap").read_bytes(), tmp_path / "torn.mcap"
    counts = []
    for length in range(8, len(whole)):
        torn.write_bytes(whole[:length])
        reader = BagReader(torn)
        found = [each.message.data for each in reader.messages(["words"])]
        assert found == words[: len(found)]
        assert reader.damage
        counts.append(len(found))
    assert counts == sorted(counts)
    assert set(counts) == {0, 1, 2, 3}


def test_an_earlier_recording_is_never_overwritten(tmp_path):
    started(tmp_path / "bag", ["kept"]).close()
    with pytest.raises(InputError, match="not empty"):
        BagWriter(tmp_path / "bag")
    assert read_independently(tmp_path / "bag") == ["kept"]


@pytest.mark.parametrize(
    ("name", "cause"), [("", "no .mcap file"), ("notes.txt", "not an MCAP"), ("gone", "cannot be")]
)
def test_what_is_no_bag_is_refused(name, cause, tmp_path):
    (tmp_path / "notes.txt").write_text("not a bag at all")
    with pytest.raises(InputError, match=cause):
        BagReader(tmp_path / name)
