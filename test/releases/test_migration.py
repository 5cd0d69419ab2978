"""`pmb migrate` on the bags that earlier releases wrote, and on those with other topics mixed in."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from mcap.reader import make_reader
from mcap.writer import Writer as McapWriter
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import get_types_from_msg

from pmb_tracking import Fuser, InputError, VehicleModel, extract_tracks, register_model
from pmb_tracking.cli.group import pmb
from pmb_tracking.io.bags.reader import Bag
from pmb_tracking.io.messages import read_posterior, read_track_array
from pmb_tracking.io.messages.feedback_shares import decode_feedback
from pmb_tracking.io.messages.posteriors import decode_posterior
from pmb_tracking.tracking.targets import model_registry

HERE = Path(__file__).parent
BAGS = sorted(HERE.glob("0.[12].0/*.mcap"))
TRACKS, POSTERIORS = HERE / "0.2.0" / "tracks.mcap", HERE / "0.2.0" / "posteriors.mcap"
QOS = "offered_qos_profiles"
OWN_TYPE = ("/shop/tally", "shop_msgs/msg/Tally", "uint8 count\n")


def run(*arguments):
    return CliRunner().invoke(pmb, list(map(str, arguments)))


def migrated(old, new):
    result = run("migrate", old, "--out", new)
    assert result.exit_code == 0, result.output
    return result.output


def stored(path, ours=False):
    """Each message's topic, definition, latching, time and bytes, as rosbags reads them."""
    with AnyReader([path]) as bag:
        return [
            (c.topic, c.msgdef.data, [q.durability for q in c.ext.offered_qos_profiles], time, bytes(data))
            for c, time, data in bag.messages()
            if c.msgtype.startswith("ros2_pmb/") == ours
        ]


def decoded(path, topic):
    with AnyReader([path]) as bag:
        return [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages() if c.topic == topic]


def rerecorded(source, path, storage="MCAP", edit=lambda topic, time, data: (time, data)):
    """A bag as a recorder might have left it, with a topic of a type that only the bag defines."""
    with AnyReader([source]) as old, Writer(path, version=8, storage_plugin=StoragePlugin[storage]) as new:
        links = {
            c.topic: new.add_connection(
                c.topic, c.msgtype, typestore=old.typestore, offered_qos_profiles=c.ext.offered_qos_profiles
            )
            for c in old.connections
        }
        old.typestore.register(get_types_from_msg(OWN_TYPE[2], OWN_TYPE[1]))
        new.write(
            new.add_connection(*OWN_TYPE[:2], typestore=old.typestore), old.start_time + 7, b"\0\1\0\0\5"
        )
        for c, time, data in old.messages():
            if entry := edit(c.topic, time, bytes(data)):
                new.write(links[c.topic], *entry)
    return path


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("source", BAGS, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_other_topics_and_the_original_stay_as_they_were(source, storage, tmp_path):
    old = rerecorded(source, tmp_path / "old", storage)
    before = {file: file.read_bytes() for file in old.iterdir()}
    assert "rewritten" in migrated(old, tmp_path / "new")
    assert {file: file.read_bytes() for file in old.iterdir()} == before
    others = stored(tmp_path / "new")
    assert sorted(others) == sorted(stored(old)) and OWN_TYPE[0] in {topic for topic, *_ in others}
    assert all(
        qos == [QosDurability.TRANSIENT_LOCAL] for topic, _, qos, *_ in others if topic == "/tf_static"
    )
    kept = [
        (topic, time)
        for topic, *_, time, _ in stored(old, True)
        if not topic.endswith(("_detail", "_classes"))
    ]
    assert sorted((topic, time) for topic, *_, time, _ in stored(tmp_path / "new", True)) == sorted(kept)


def test_a_second_migration_changes_nothing(tmp_path):
    migrated(POSTERIORS, tmp_path / "once")
    assert "No message is of an earlier release" in migrated(tmp_path / "once", tmp_path / "twice")
    assert stored(tmp_path / "twice", True) == stored(tmp_path / "once", True)


def test_classes_are_joined_though_they_came_late_or_one_was_lost(tmp_path):
    classes = decoded(TRACKS, "/pmb/track_classes")
    times = [time for topic, *_, time, _ in stored(TRACKS, True) if topic == "/pmb/track_classes"]

    def edit(topic, time, data):
        is_side = topic == "/pmb/track_classes"
        return None if is_side and time == times[2] else (time + is_side * 130_000_000, data)

    migrated(rerecorded(TRACKS, tmp_path / "old", edit=edit), tmp_path / "new")
    outputs = list(map(read_track_array, decoded(tmp_path / "new", "/pmb/tracks")))
    for index, (output, side) in enumerate(zip(outputs, classes)):
        assert [track.object_class for track in output.tracks] == side.object_class
        if index != 2:
            found = [share for track in output.tracks for share in track.class_probabilities]
            assert found == side.probabilities.tolist()
    assert outputs[-1].tracks[0].age == pytest.approx(outputs[-1].stamp - outputs[0].stamp)


def test_a_garbled_message_is_kept_and_named(tmp_path):
    old = rerecorded(TRACKS, tmp_path / "old", edit=lambda topic, time, data: (time, data[:90]))
    assert "5 message(s) on /pmb/tracks are of no release's form" in migrated(old, tmp_path / "new")
    assert [len(data) for *_, data in stored(tmp_path / "new", True)].count(90) == 5  # one list is empty


def test_a_model_of_ones_own_must_be_registered(tmp_path, monkeypatch):
    old = rerecorded(
        POSTERIORS, tmp_path / "old", edit=lambda _, time, data: (time, data.replace(b"vehicle", b"my_auto"))
    )
    assert "'my_auto'; register that first" in run("migrate", old, "--out", tmp_path / "new").output
    assert not (tmp_path / "new").exists()
    monkeypatch.setattr(model_registry, "_MODELS", dict(model_registry._MODELS))
    register_model(type("Own", (VehicleModel,), {"name": "my_auto"}))
    migrated(old, tmp_path / "new")
    before, after = (decoded(path, "/pmb/fused")[0] for path in (old, tmp_path / "new"))
    np.testing.assert_array_equal(
        read_posterior(after).bernoullis.mean, before.bernoullis.mean.reshape(-1, 12)[:, :8]
    )


@pytest.mark.parametrize(
    ("name", "told"), [("old", "exists"), ("old/old.mcap", "exists"), ("old/new.mcap", "input")]
)
def test_the_original_is_never_written_to(name, told, tmp_path):
    result = run("migrate", rerecorded(TRACKS, tmp_path / "old"), "--out", tmp_path / name)
    assert result.exit_code == 1 and told in result.output


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_old_message_names_the_command(release):
    with pytest.raises(InputError, match="pmb migrate"):
        read_track_array(decoded(HERE / release / "tracks.mcap", "/pmb/tracks")[-1])
    path = HERE / release / "posteriors.mcap"
    with pytest.raises(InputError, match="pmb migrate"):
        read_posterior(decoded(path, "/pmb/fused")[0])
    with Bag(path) as bag:
        for record in bag.records(["/pmb/local", "/pmb/fused", "/pmb/fused/to_pole"]):
            with pytest.raises(InputError, match="pmb migrate"):
                (decode_feedback if "to_" in record.topic else decode_posterior)(bytes(record.cdr()))
    assert "pmb migrate" in run("calibrate", path).output


def test_a_bag_with_no_definitions_as_humble_records_it(tmp_path):
    old = rerecorded(TRACKS, tmp_path / "old", "SQLITE3")
    with closing(sqlite3.connect(old / "old.db3")) as database:
        database.execute("DROP TABLE message_definitions")
    migrated(old, tmp_path / "new")
    assert decoded(tmp_path / "new", "/pmb/tracks")[-1].tracks[0].object_class
    assert decoded(tmp_path / "new", "/pmb/markers")[-1].markers
    assert [data for topic, *_, data in stored(tmp_path / "new") if topic == OWN_TYPE[0]] == [b"\0\1\0\0\5"]


def foreign_channels(path):
    with path.open("rb") as file:
        return {
            (c.topic, c.message_encoding, c.metadata.get(QOS, ""), m.log_time, m.publish_time, m.data)
            + ((s.name, s.encoding, s.data) if s else ())
            for s, c, m in make_reader(file).iter_messages()
        }


@pytest.mark.parametrize("repeats", [True, False])
def test_topics_that_ros_would_not_write_are_copied_whole(repeats, tmp_path):
    channels = [
        ("/bare", "json", None, ""),
        ("/proto", "protobuf", ("shop.Tally", "protobuf", b"\xff\x80"), ""),
        ("/twice", "cdr", ("a_msgs/msg/A", "ros2msg", b"uint8 a"), "- history: 3"),
        ("/twice", "cdr", ("a_msgs/msg/B", "ros2msg", b"uint8 b"), "]["),
    ]
    with (tmp_path / "old.mcap").open("wb") as file:
        writer = McapWriter(file, repeat_channels=repeats, repeat_schemas=repeats)
        writer.start()
        for index, (topic, encoding, schema, qos) in enumerate(channels):
            channel = writer.register_channel(
                topic, encoding, writer.register_schema(*schema) if schema else 0, {QOS: qos}
            )
            writer.add_message(channel, 10 + index, b"\x28\xb5\x2f\xfd junk", publish_time=index)
        writer.finish()
    migrated(tmp_path / "old.mcap", tmp_path / "new.mcap")
    assert foreign_channels(tmp_path / "new.mcap") == {
        (topic, encoding, qos, 10 + index, index, b"\x28\xb5\x2f\xfd junk", *(schema or ()))
        for index, (topic, encoding, schema, qos) in enumerate(channels)
    }


def test_classes_of_long_ago_are_not_joined_and_their_lack_is_named(tmp_path):
    def edit(topic, time, data):
        return time - 600 * 10**9 * (topic == "/pmb/track_classes"), data

    assert "have no classes beside them" in migrated(
        rerecorded(TRACKS, tmp_path / "old", edit=edit), tmp_path / "new"
    )
    assert {t.object_class for each in decoded(tmp_path / "new", "/pmb/tracks") for t in each.tracks} == {""}


def test_migrated_posteriors_fuse_with_no_acceleration_made_up(tmp_path):
    migrated(POSTERIORS, tmp_path / "new")
    fuser = Fuser()
    for message in decoded(tmp_path / "new", "/pmb/local"):
        fuser.add(read_posterior(message))
    tracks = extract_tracks(fuser.fuse()).tracks
    assert sorted((t.object_class, t.ax, t.acceleration_variance) for t in tracks) == [
        ("car", 0, 0),
        ("person", 0, 0),
    ]
