"""Tracks survive their files, and other trackers' files can be read."""

import csv
import json
from dataclasses import fields

import numpy as np
import pytest
from made_up import track, track_list
from shapely import wkt

from pmb_tracking import read_tracks, write_tracks
from pmb_tracking.core.errors import InputError
from pmb_tracking.core.track import Track, TrackList
from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.io.tracks.csv_file import table_writer

FOREIGN = {
    "stamp": 1.5,
    "tracks": [{"id": 3, "x": 1, "y": 2, "vx": 0, "vy": 0, "polygon": [[0, 0], [1, 0], [0, 1]]}],
}


def test_a_track_survives_its_file(tmp_path):
    original = track_list(track())
    write_tracks(tmp_path / "t.jsonl", [original, TrackList(2.0, 'a "frame"\n', "北", [])])
    first, second = read_tracks(tmp_path / "t.jsonl")
    assert (first.stamp, second.frame_id, second.source) == (original.stamp, 'a "frame"\n', "北")
    for field in fields(Track):
        assert getattr(first.tracks[0], field.name) == pytest.approx(getattr(track(), field.name), abs=1e-3)
    line = json.loads((tmp_path / "t.jsonl").read_text().splitlines()[0])
    np.testing.assert_allclose(line["tracks"][0]["position_covariance"], track().position_covariance)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_another_trackers_file(encoding, tmp_path):
    (tmp_path / "t.jsonl").write_bytes(f"{json.dumps(FOREIGN)}\r\n\r\n".encode(encoding))
    (line,) = read_tracks(tmp_path / "t.jsonl")
    assert (line.stamp, line.tracks[0].id, line.tracks[0].y, line.tracks[0].existence) == (1.5, 3, 2.0, 1.0)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("}]}", "", "not JSON"),
        ('"vx": 0, ', "", "'vx' is missing"),
        ('"x": 1', '"x": NaN', "x must be a finite number"),
        ("[1, 0]", "[1]", "polygon must be"),
        ('"tracks": [{', '"tracks": [7, {', "not an object"),
    ],
)
def test_a_bad_line_is_named(old, new, told, tmp_path):
    good = json.dumps(FOREIGN)
    (tmp_path / "t.jsonl").write_text(f"{good}\n{good.replace(old, new)}\n")
    with pytest.raises(InputError, match=f"line 2: .*{told}"):
        list(read_tracks(tmp_path / "t.jsonl"))


def test_a_table_has_a_row_for_each_track_and_keeps_names_as_text(tmp_path):
    with table_writer(tmp_path / "t.csv") as write:
        write(TrackList(1.5, "=1+1", 'a,"b"', [track(), track(id=9)]))
    first, second = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert (first["frame_id"], first["source"], second["id"], float(first["x"])) == (
        "'=1+1",
        'a,"b"',
        "9",
        track().x,
    )
    assert wkt.loads(first["polygon"]).area == pytest.approx(8.0)


def test_output_goes_through_a_link_and_keeps_a_files_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_output(tmp_path / "link") as draft:
        draft.write_text("new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_text_that_is_null_is_taken_as_not_given(tmp_path):
    track = {"id": 1, "x": 0, "y": 0, "vx": 0, "vy": 0, "polygon": [[0, 0], [1, 0], [0, 1]]}
    track |= {"size_class": None, "object_class": None}
    path = tmp_path / "tracks.jsonl"
    path.write_text(json.dumps({"stamp": 1, "frame_id": None, "source": None, "tracks": [track]}))
    (read,) = read_tracks(path)
    assert (read.frame_id, read.source) == ("", "")
    assert (read.tracks[0].size_class, read.tracks[0].object_class) == ("car", "")


def table_of(path, outputs):
    with table_writer(path) as write:
        for output in outputs:
            write(output)
    return path.read_text().splitlines(keepends=True)


def test_a_table_in_order_of_time_is_read_as_it_goes(tmp_path):
    lines = table_of(tmp_path / "t.csv", [TrackList(i, "map", "fused", [track()]) for i in range(9)])
    (tmp_path / "t.csv").write_text("".join(lines[:-1]) + lines[-1].replace("0.9700", "high"))
    outputs = read_tracks(tmp_path / "t.csv")
    assert [next(outputs).stamp for _ in range(7)] == list(range(7))
    with pytest.raises(InputError, match="row 10: existence"):
        list(outputs)


@pytest.mark.parametrize("order", ["time", "id", "backwards"])
def test_a_table_reads_the_same_in_any_order(order, tmp_path):
    written = [TrackList(i, "map", name, [track(id=1), track(id=2)]) for i in (9, 10) for name in "ab"]
    header, *rows = table_of(tmp_path / "t.csv", written)
    rows = {"time": rows, "id": rows[::2] + rows[1::2], "backwards": rows[::-1]}[order]
    (tmp_path / "t.csv").write_text("".join([header, *rows]))
    found = [(x.stamp, x.source, [t.id for t in x.tracks]) for x in read_tracks(tmp_path / "t.csv")]
    assert found == [(x.stamp, x.source, [1, 2]) for x in written]
