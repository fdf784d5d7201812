import dataclasses
import io
import shutil
import sqlite3
import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags import rosbag1
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cav_tap_scheduler.bags import decoding
from cav_tap_scheduler.bags.reading import Bag
from cav_tap_scheduler.bags.storage import compression, mcap
from cav_tap_scheduler.errors import InputError
from rigs.cases import ROOT

KIND = "sensor_msgs/msg/CompressedImage"
STORES = {1: get_typestore(Stores.ROS1_NOETIC), 2: get_typestore(Stores.ROS2_JAZZY)}
RELEASED = ROOT / "test/released/0.2.0/frames"
ALL = list(range(40))


def image(version, number, size):
    types = STORES[version].types
    stamp = types["builtin_interfaces/msg/Time"](number, 5)
    header = types["std_msgs/msg/Header"](*[0] * (version == 1), stamp, "radar")
    return types[KIND](header, "raw", np.random.default_rng(number).integers(0, 9, size, np.uint8))


def record(path, storage="MCAP", mode="NONE", numbers=ALL, size=100_000):
    """Odd and even numbers go to two topics. Each is also its time of recording, in s."""
    if storage == "ROS1":
        writer, version, serialize = rosbag1.Writer(path), 1, STORES[1].serialize_ros1
        if mode != "NONE":
            writer.set_compression(writer.CompressionFormat[mode])
    else:
        writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage])
        writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
        version, serialize = 2, STORES[2].serialize_cdr
    with writer:
        ends = [writer.add_connection(t, KIND, typestore=STORES[version]) for t in ("/a", "/b")]
        for n in numbers:
            writer.write(ends[n % 2], n * 10**9, serialize(image(version, n, size), KIND))
    return path


def storage_file(bag):
    return bag if bag.is_file() else next(f for f in bag.iterdir() if f.suffix != ".yaml")


def read(path, topics=None):
    warnings = []
    bag = Bag(path, [KIND], warnings.append)
    entries = list(bag.entries(topics))
    bag.close()
    assert all(entry.time == entry.message.header.stamp.sec * 10**9 for entry in entries)
    return [entry.time // 10**9 for entry in entries], " ".join(warnings)


@pytest.mark.parametrize(
    "form",
    ["MCAP NONE", "MCAP STORAGE", "MCAP MESSAGE", "MCAP FILE", "SQLITE3 NONE", "SQLITE3 MESSAGE",
     "SQLITE3 FILE", "ROS1 NONE", "ROS1 BZ2", "ROS1 LZ4"],
)  # fmt: skip
def test_every_form_is_read_in_the_order_of_time_also_without_its_metadata(tmp_path, form):
    by_topic = ALL[1::2] + ALL[::2]
    bag = record(tmp_path / "run.bag", *form.split(), by_topic, 1000 if "BZ2" in form else 60_000)
    assert read(bag) == read(storage_file(bag)) == (ALL, "")
    assert read(bag, ["/b"]) == (ALL[1::2], "")
    assert sorted(Bag(bag, [], print).all_topics) == [("/a", KIND, 20), ("/b", KIND, 20)]


@pytest.mark.parametrize("form", ["MCAP NONE", "MCAP STORAGE", "MCAP FILE", "SQLITE3", "ROS1 LZ4"])
def test_a_file_that_is_cut_off_gives_its_start_and_says_so(tmp_path, form):
    file = storage_file(record(tmp_path / "run.bag", *form.split()))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    numbers, warnings = read(tmp_path / "run.bag")
    assert 20 <= len(numbers) < 40 and numbers == ALL[: len(numbers)] and "cut off" in warnings


def test_packed_splits_of_a_recorder_that_lost_power_are_all_read(tmp_path):
    (folder := tmp_path / "run").mkdir()
    for n, mode in enumerate(["FILE"] * 10 + ["NONE"]):
        file = storage_file(record(tmp_path / f"{n}", "MCAP", mode, ALL[3 * n :][:3], 10))
        file.rename(folder / f"run_{n}{''.join(file.suffixes)}")
    (folder / "._run_0.mcap").write_bytes(b"left by a Mac")
    assert read(folder) == (ALL[:33], "")


@pytest.mark.parametrize("keeps_packed", [False, True])
def test_a_bag_that_was_unpacked_by_hand_is_whole(tmp_path, keeps_packed):
    file = storage_file(bag := record(tmp_path / "run", "SQLITE3", "FILE", size=10))
    file.with_suffix("").write_bytes(compression.unpacked(file.read_bytes(), "zstd"))
    if not keeps_packed:
        file.unlink()
    assert read(bag) == (ALL, "")


def test_a_missing_split_or_a_damaged_chunk_is_told(tmp_path):
    file = storage_file(bag := record(tmp_path / "run", "MCAP", "STORAGE"))
    data = bytearray(file.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 50_000] = bytes(50_000)
    file.write_bytes(data)
    numbers, warnings = read(bag)
    assert numbers[-1] == 39 and f"left out {40 - len(numbers)} damaged or missing" in warnings
    shutil.copy(storage_file(record(tmp_path / "less", numbers=ALL[:7])), file)
    assert read(bag) == (ALL[:7], f"{bag} holds 7 of the 40 messages that its metadata.yaml counts")


def as_mcap(records):
    ending = [(0x0F, bytes(4)), (mcap.Kind.FOOTER, bytes(20))]
    packed = (struct.pack("<BQ", kind, len(body)) + body for kind, body in [*records, *ending])
    return mcap.MAGIC + b"".join(packed) + mcap.MAGIC


def records_of(file):
    data = file.read_bytes()
    return [each[:2] for each in mcap._records(io.BytesIO(data), len(mcap.MAGIC), len(data))]


def test_an_mcap_needs_no_chunks_no_order_and_no_index(tmp_path, write):
    records = records_of(storage_file(record(tmp_path / "run", numbers=[1, 0, *ALL[:1:-1]])))
    data = records[: [kind for kind, _ in records].index(0x0F)]
    loose = [inner for outer in data for inner in mcap._unchunked(*outer) if inner[0] != 7]
    assert read(write("fastwrite.mcap", as_mcap(loose))) == (ALL, "")
    assert read(write("lean.mcap", as_mcap(r for r in data if r[0] != 7))) == (ALL, "")


@pytest.fixture(scope="module")
def small_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    bags = (record(folder / f"{s}.bag", s, size=3) for s in ("MCAP", "SQLITE3", "ROS1"))
    return folder / "spoilt", [storage_file(bag).read_bytes() for bag in bags]


@given(st.integers(0, 2), st.floats(0, 0.999), st.binary(min_size=1, max_size=12))
def test_damage_anywhere_gives_messages_or_a_refusal(small_files, index, share, noise):
    path, data = small_files[0], bytearray(small_files[1][index])
    data[int(share * len(data)) : int(share * len(data)) + len(noise)] = noise
    path.write_bytes(data)
    try:
        assert len(list(Bag(path, [KIND], print).entries())) <= len(ALL)
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_memory_does_not_follow_the_bag(tmp_path, storage):
    bag = Bag(record(tmp_path / "run.bag", storage, numbers=range(300)), [KIND], pytest.fail)
    tracemalloc.start()
    count = sum(1 for _ in bag.entries())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 300 and peak < 8e6


def test_a_bag_from_humble_is_read_with_the_definitions_known_here(tmp_path):
    """This one has the messages of version 0.2.0."""
    with Reader(RELEASED) as source, Writer(tmp_path / "run", version=8) as writer:
        ends = {
            c.id: writer.add_connection(c.topic, c.msgtype, msgdef=c.msgdef.data, rihs01=c.digest)
            for c in source.connections
        }
        for connection, time, data in source.messages():
            writer.write(ends[connection.id], time, data)
    database = sqlite3.connect(storage_file(tmp_path / "run"), isolation_level=None)
    database.execute("DROP TABLE message_definitions")
    database.close()
    kinds = [kind for _, kind, _ in Bag(RELEASED, [], print).all_topics]
    bare, described = (
        Bag(bag, kinds, pytest.fail).entries() for bag in (tmp_path / "run", RELEASED)
    )
    pairs = list(zip(bare, described, strict=True))
    assert len(pairs) > 100
    for one, other in pairs:
        assert_same(one, other)


def assert_same(read, recorded):
    if dataclasses.is_dataclass(recorded):
        for field in dataclasses.fields(recorded):
            if not field.name.isupper():
                assert_same(getattr(read, field.name), getattr(recorded, field.name))
    elif isinstance(recorded, list):
        for one, other in zip(read, recorded, strict=True):
            assert_same(one, other)
    else:
        np.testing.assert_equal(read, recorded)


def test_a_field_that_a_message_lacked_has_its_default(monkeypatch):
    name = "cav_tap_scheduler/msg/Cue"
    newer = "# some are newer\nint8 old\nfloat32 gain 1.5  # dB\nbool on true\n"
    newer += "int16[<=9] some\nfloat32[2] two\nstring[] names\nbuiltin_interfaces/Time when"
    known = get_typestore(Stores.EMPTY)
    known.register(get_types_from_msg(newer, name))
    monkeypatch.setattr(decoding, "_definitions", lambda: {name: newer})
    monkeypatch.setattr(decoding, "_known_store", lambda _: known)
    cue = decoding.decoder(decoding.Channel("/cue", name, "ros2msg", "int8 old"))(b"\0\1\0\0\7")
    assert (cue.old, cue.gain, cue.on, cue.names, cue.when.sec) == (7, 1.5, True, [], 0)
    assert (cue.some.dtype, cue.some.size, cue.two.tolist()) == (np.int16, 0, [0, 0])
