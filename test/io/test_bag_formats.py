"""Every kind of bag gives the same scans, and a damaged one gives what can be read."""

import re
import shutil
import sqlite3
import struct
from contextlib import closing

import lz4.frame
import numpy as np
import pytest
from recordings import EPOCH, STORE, cloud, make, nanoseconds, passing_car, write_ros1, write_ros2
from rosbags.highlevel import AnyReader

from pmb_tracking.core.errors import InputError
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.bags.writer import write_bag
from pmb_tracking.offline.scans.scan_reader import read_scans

MESSAGES = passing_car(scans=60)


def summary(path):
    return [
        (scan.sensor, scan.stamp, scan.points.tobytes(), scan.pose.tobytes()) for scan in read_scans(path)
    ]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    scans = summary(write_ros2(tmp_path_factory.mktemp("clean") / "bag", MESSAGES))
    assert len(scans) == 120
    return scans


def only_file(folder):
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


def without_metadata(folder):
    (folder / "metadata.yaml").unlink()
    return folder


def split(path, storage):
    path.mkdir()
    for number in range(11):
        part = write_ros2(path.with_name(f"bag_{number}"), MESSAGES[11 * number : 11 * number + 11], storage)
        shutil.move(only_file(part), path)
    (path / "._bag_0.mcap").write_bytes(b"\0\5\26\7")
    return path


def foreign_mcap(path, chunk=None, crc=0):
    """As other writers make it: no index, no summary, and its messages bare or in an lz4 chunk."""

    def record(opcode, *parts):
        return struct.pack("<BQ", opcode, sum(map(len, parts))) + b"".join(parts)

    def text(value):
        return struct.pack("<I", len(value)) + value.encode()

    topics = list({topic: message.__msgtype__ for topic, _, message in MESSAGES}.items())
    body = b""
    for number, (topic, kind) in enumerate(topics, 1):
        body += record(3, struct.pack("<H", number), text(kind), text("ros2msg"), text(""))
        body += record(4, struct.pack("<HH", number, number), text(topic), text("cdr"), text(""))
    for topic, time, message in MESSAGES:
        head = struct.pack("<HIQQ", topics.index((topic, message.__msgtype__)) + 1, 0, nanoseconds(time), 0)
        body += record(5, head, bytes(STORE.serialize_cdr(message, message.__msgtype__)))
    if chunk:
        packed = lz4.frame.compress(body)
        body = record(
            6, struct.pack("<QQQI", 0, 0, len(body), crc), text(chunk), struct.pack("<Q", len(packed)), packed
        )
    magic = b"\x89MCAP0\r\n"
    path.write_bytes(magic + record(1, text(""), text("")) + body + record(2, bytes(20)) + magic)
    return path


KINDS = {
    "sqlite": lambda path: write_ros2(path, MESSAGES, "SQLITE3"),
    "bare mcap": lambda path: only_file(write_ros2(path, MESSAGES)),
    "bare db3": lambda path: only_file(write_ros2(path, MESSAGES, "SQLITE3")),
    "its metadata file": lambda path: write_ros2(path, MESSAGES) / "metadata.yaml",
    "no metadata": lambda path: without_metadata(write_ros2(path, MESSAGES)),
    "zstd chunks": lambda path: write_ros2(path, MESSAGES, "MCAP", "STORAGE"),
    "zstd file": lambda path: write_ros2(path, MESSAGES, "SQLITE3", "FILE"),
    "bare zstd file": lambda path: only_file(write_ros2(path, MESSAGES, "MCAP", "FILE")),
    "zstd messages": lambda path: without_metadata(write_ros2(path, MESSAGES, "SQLITE3", "MESSAGE")),
    "split mcap": lambda path: split(path, "MCAP"),
    "split sqlite": lambda path: split(path, "SQLITE3"),
    "written topic by topic": lambda path: write_ros2(path, sorted(MESSAGES, key=lambda entry: entry[0])),
    "no chunks": foreign_mcap,
    "lz4 chunk with no index": lambda path: foreign_mcap(path, "lz4"),
    "ros 1": lambda path: write_ros1(path, MESSAGES),
    "ros 1 bz2": lambda path: write_ros1(path, MESSAGES, "BZ2"),
    "ros 1 lz4": lambda path: write_ros1(path, MESSAGES, "LZ4"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bag(kind, clean, tmp_path, caplog):
    folder = tmp_path / "a bag? 100% #1"
    folder.mkdir()
    path = KINDS[kind](tmp_path / "bag")
    assert summary(shutil.move(path, folder) if kind == "bare db3" else path) == clean
    assert not caplog.records


@pytest.mark.parametrize(
    "kind", ["bare mcap", "bare db3", "zstd chunks", "bare zstd file", "no chunks", "ros 1 lz4"]
)
def test_a_recording_that_was_cut_off_gives_its_readable_part(kind, clean, tmp_path, caplog):
    path = KINDS[kind](tmp_path / "bag")
    file = only_file(path) if path.is_dir() else path
    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 6 // 10])
    scans = summary(path)
    assert 30 < len(scans) <= len(clean) and scans == clean[: len(scans)]
    assert len(caplog.records) == 1 and "cut off" in caplog.text


@pytest.mark.parametrize("kind", ["bare mcap", "bare db3", "ros 1"])
def test_rosbags_refuses_a_recording_that_was_cut_off(kind, tmp_path):
    """This is why the records are walked here. Once it fails, rosbags can take over."""
    file = KINDS[kind](tmp_path / "bag")
    file = file if file.suffix else file.rename(file.with_suffix(".bag"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    with (
        pytest.raises(Exception, match="(?i)magic|malformed|damaged|index|header"),
        AnyReader([file]) as reader,
    ):
        list(reader.messages())


def test_junk_after_a_cut_costs_no_earlier_message(clean, tmp_path):
    file = KINDS["no chunks"](tmp_path / "bag")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10] + b"\xff" * 9000)
    assert summary(file)[:60] == clean[:60]


@pytest.mark.parametrize(("kind", "place"), [("bare mcap", 22), ("ros 1", 26)])
def test_damage_to_a_header_that_is_not_needed_costs_nothing(kind, place, clean, tmp_path):
    file = KINDS[kind](tmp_path / "bag")
    data = bytearray(file.read_bytes())
    data[place] = 0xFF
    file.write_bytes(data)
    assert summary(file) == clean


def test_rows_that_are_only_in_the_write_ahead_log_are_read(clean, tmp_path):
    file = KINDS["bare db3"](tmp_path / "bag")
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        rows = recorder.execute("SELECT * FROM messages").fetchall()
        recorder.executescript("DELETE FROM messages; PRAGMA journal_mode = WAL")
        recorder.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    assert summary(crashed) == clean


@pytest.mark.parametrize(("before", "size"), [(0, 1), (60, 4096)], ids=["its data", "its header"])
def test_a_damaged_chunk_is_skipped(before, size, tmp_path, caplog):
    points = np.random.default_rng(0).integers(
        1, 9, (70_000, 3)
    )  # a chunk each, which starts with zstd's magic
    messages = [("/points", time, cloud(time, "map", points)) for time in np.arange(6) / 10]
    file = only_file(write_ros2(tmp_path / "bag", messages, "MCAP", "STORAGE"))
    data = bytearray(file.read_bytes())
    start = list(re.finditer(re.escape(b"\x28\xb5\x2f\xfd"), data))[3].start() - before
    data[start : start + size] = bytes(size)
    file.write_bytes(data)
    assert [round(scan.stamp - EPOCH, 3) for scan in read_scans(file)] == [0, 0.1, 0.2, 0.4, 0.5]
    assert "damaged" in caplog.text


@pytest.mark.parametrize("kind", ["bare mcap", "bare db3", "no chunks", "ros 1"])
def test_random_damage_gives_scans_or_one_line(kind, tmp_path):
    file = KINDS[kind](tmp_path / "bag")
    whole, rng = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(1)
    for _ in range(12):
        data = whole.copy()
        data[rng.integers(16, 6000, 10)] = rng.integers(256, size=10)
        data[-rng.integers(1, 3000, 10)] = rng.integers(256, size=10)
        file.write_bytes(data.tobytes())
        try:
            assert all(np.isfinite(scan.points).all() for scan in read_scans(file))
        except InputError as error:
            assert str(error)


def test_one_file_of_a_split_bag_is_read_with_a_warning(tmp_path, caplog):
    file = only_file(write_ros2(tmp_path / "bag", MESSAGES))
    metadata = {"rosbag2_bagfile_information": {"relative_file_paths": ["first.mcap", file.name]}}
    file.with_name("metadata.yaml").write_text(str(metadata))
    assert summary(file) and "one of the 2 files of a bag" in caplog.text


@pytest.mark.parametrize(("second", "warned"), [("run_2024-05-02_1.bag", False), ("parking.bag", True)])
def test_a_folder_of_unrelated_bags_is_read_with_a_warning(second, warned, clean, tmp_path, caplog):
    write_ros1(tmp_path / "run_2024-05-01_0.bag", MESSAGES[:50])
    write_ros1(tmp_path / second, MESSAGES[50:])
    assert summary(tmp_path) == clean
    assert ("reading the 2 bags" in caplog.text) == warned


def test_a_missing_part_of_a_split_bag_is_named(tmp_path, caplog):
    folder = write_ros2(tmp_path / "bag", MESSAGES)
    metadata = folder / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("  - bag.mcap", "  - bag.mcap\n  - bag_1.mcap"))
    assert summary(folder) and "lacks bag_1.mcap" in caplog.text


@pytest.mark.parametrize(
    ("prepare", "told"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("x,y\n1,2\n"), "is not a bag"),
        (lambda path: path.write_bytes(b"\x28\xb5\x2f\xfd junk"), "is not a bag"),
        (lambda path: path.write_bytes(b"\x89MCAP0\r\n\1"), "no message of it can be read"),
        (lambda path: path.write_bytes(b"SQLite format 3\0" + bytes(99)), "no message of it can be read"),
        (lambda path: foreign_mcap(path, "lz4", crc=1), "no message of it can be read"),
        (lambda path: path.mkdir(), "holds no bag file"),
        (lambda path: write_ros2(path / "inner", MESSAGES), "did you mean .*inner"),
        (lambda path: write_ros2(path, []), "PointCloud2 or .*LaserScan; it has no messages"),
        (
            lambda path: write_ros2(path, [("/chat", 0, make("std_msgs/String", "hi"))]),
            r"PointCloud2 or .*LaserScan; it has /chat \(std_msgs/msg/String\)",
        ),
    ],
)
def test_what_is_no_bag_of_lidars_is_refused(prepare, told, tmp_path):
    prepare(tmp_path / "bag")
    with pytest.raises(InputError, match=told):
        summary(tmp_path / "bag")


def test_a_ros_1_message_can_be_sent_as_ros_2(tmp_path):
    topic, _, message = MESSAGES[1]
    with Bag(KINDS["ros 1"](tmp_path / "old.bag")) as bag:
        assert bytes(next(bag.records([topic])).cdr()) == bytes(
            STORE.serialize_cdr(message, message.__msgtype__)
        )


@pytest.mark.parametrize("name", ["bag", "bag.mcap"])
def test_a_written_bag_replaces_the_last_only_when_it_is_whole(name, clean, tmp_path):
    for messages in (MESSAGES[:9], MESSAGES):
        with write_bag(tmp_path / name) as bag:
            for topic, time, message in messages:
                bag.write(topic, EPOCH + time, message)
    with pytest.raises(KeyboardInterrupt), write_bag(tmp_path / name):
        raise KeyboardInterrupt
    assert summary(tmp_path / name) == clean
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_folder_of_other_files_is_never_replaced(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="holds other files"), write_bag(tmp_path):
        pass
    assert (tmp_path / "thesis.tex").exists()


def test_a_damaged_definition_costs_no_other_topic(tmp_path):
    file = KINDS["no chunks"](tmp_path / "bag")
    with Bag(file) as bag:
        lost, *others = bag.topics.values()
    file.write_bytes(file.read_bytes().replace(lost.type.encode(), b"\xff" * len(lost.type), 1))
    with Bag(file) as bag:
        assert others and list(bag.topics.values()) == others
