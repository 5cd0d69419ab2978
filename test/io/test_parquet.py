"""Tracks survive Parquet, also after another program has saved it again. What cannot be read is named."""

import logging
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from made_up import STAMP, UTM, track, track_list, with_obstacles
from shapely import wkb

from pmb_tracking import InputError, Track, TrackList, read_tracks, write_tracks
from pmb_tracking.core.arrays import direction, rotate
from pmb_tracking.io.tracks import parquet_reading, parquet_writing
from pmb_tracking.io.tracks.batches import batches_of
from pmb_tracking.io.tracks.parquet_columns import HAS_CHECKSUMS
from pmb_tracking.io.tracks.reading import read_batches
from pmb_tracking.io.tracks.writing import check_own_tracks

ROOT = Path(__file__).parents[2]
SHARES = (0.0, 0.01, 0.9, 0.05, 0.02, 0.01, 0.01)
BODY = np.array([[2.2004, -0.9], [2.2004, 0.9005], [-2.1995, 0.9005], [-2.3, 0.0], [-2.1995, -0.9]])
READERS = pytest.mark.parametrize("read", [read_tracks, read_batches])


@pytest.fixture(autouse=True)
def small_groups(tmp_path, monkeypatch):
    """So that outputs straddle the row groups and the batches."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(parquet_writing, "GROUP", 20)
    monkeypatch.setattr(parquet_reading, "AS_OBJECTS", 7)
    monkeypatch.setattr(parquet_reading, "AS_ARRAYS", 11)


def car(number, step):
    place, yaw = UTM + (0.7137 * step, 5.0 * number), 0.0713 * step
    pose = {"x": place[0], "y": place[1], "yaw": yaw, "polygon": place + rotate(BODY, direction(yaw))}
    kind = {"object_class": ("car", "bus", "")[number % 3], "class_probabilities": SHARES}
    return track(id=number, **pose, **kind, ax=0.25, age=step / 10, smoothed=True, filled_in=step % 2 == 0)


def traffic(steps=24):
    """Two sources at the same stamps. Each has times with no track."""
    return [
        TrackList(
            STAMP + step / 10,
            "map",
            name,
            [car(number + 1, step) for number in range((step + len(name)) % 5)],
            lidars=(name,) * (step != 3),
        )
        for step in range(steps)
        for name in ("west", "a")
    ]


def heads(outputs):
    return [(x.stamp, x.frame_id, x.source, x.lidars, [each.id for each in x.tracks]) for x in outputs]


def flat(batches):
    """The outputs, rows and outlines of all batches, wherever those end."""
    outputs, rows, outlines = [], [], []
    for batch in batches:
        outlines += [batch.outline(row) for row in range(len(batch.rows))]
        rows += [(len(outputs) + output, *rest) for output, *rest in batch.rows.tolist()]
        outputs += batch.outputs
    return outputs, np.array(rows, float), outlines


def assert_holds(path, expected):
    found = list(read_tracks(path))
    assert heads(found) == heads(expected)
    for got, sent in zip(*([each for x in outputs for each in x.tracks] for outputs in (found, expected))):
        np.testing.assert_allclose(got.polygon, sent.polygon, rtol=0, atol=0.003)
        np.testing.assert_allclose(got.position_covariance, sent.position_covariance, rtol=1e-6)
        for name in {field.name for field in fields(Track)} - {"polygon", "covariance"}:
            assert getattr(got, name) == pytest.approx(getattr(sent, name), abs=1e-4), name
    (outputs, rows, outlines), wanted = flat(read_batches(path)), flat(batches_of(expected))
    assert outputs == wanted[0]
    np.testing.assert_allclose(rows, wanted[1], rtol=0, atol=1e-3)
    for got, sent in zip(outlines, wanted[2], strict=True):
        np.testing.assert_allclose(got, sent, rtol=0, atol=0.002)


def table_of(outputs):
    write_tracks("t.parquet", outputs)
    return pq.read_table("t.parquet")


def changed(table, name, values):
    return table.set_column(table.schema.get_field_index(name), name, values)


def test_tracks_survive_and_an_empty_road_has_one_row():
    table = table_of(traffic())
    assert_holds("t.parquet", traffic())
    assert table["id"].null_count == sum(not each.tracks for each in traffic()) > 0
    assert table["stationary"].null_count == 0 and pq.read_metadata("t.parquet").num_row_groups > 3
    stored = wkb.loads(table["outline"].drop_null()[0].as_py()).exterior.coords[:-1]
    np.testing.assert_allclose(stored, BODY, atol=0.00051)


@pytest.mark.parametrize("outputs", [[], [track_list()], [with_obstacles(track_list(track()))]])
def test_the_smallest_files(outputs):
    write_tracks("t.parquet", outputs)
    assert_holds("t.parquet", outputs)
    check_own_tracks(Path("t.parquet"), "track")


def test_a_bag_that_loops_or_repeats_a_stamp_keeps_its_order():
    outputs = [*traffic(4), *traffic(4), *traffic(1), *traffic(1)]
    assert pc.unique(table_of(outputs)["lap"]).to_pylist() == [0, 1, 2, 3]
    assert_holds("t.parquet", outputs)


def test_a_constant_outline_is_stored_once_though_text_has_rounded_it_and_a_growing_one_is_followed():
    write_tracks("t.jsonl", [TrackList(step, "map", "fused", [car(1, step)]) for step in range(99)])
    assert len(pc.unique(table_of(read_tracks("t.jsonl"))["outline"])) == 1
    growing = [track(polygon=UTM + BODY * (1 + step / 4000)) for step in range(40)]
    outputs = [TrackList(step, "map", "fused", [each]) for step, each in enumerate(growing)]
    write_tracks("t.parquet", outputs)
    assert_holds("t.parquet", outputs)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_files_of_earlier_releases_convert(release):
    outputs = list(read_tracks(ROOT / "test/releases" / release / "tracks.jsonl"))
    write_tracks("t.parquet", outputs)
    assert_holds("t.parquet", outputs)


def test_another_trackers_polygons_give_a_yaw():
    polygons = [UTM + rotate(BODY, direction(0.5)), UTM + BODY[:1], np.zeros((0, 2))]
    tracks = [track(id=i, yaw=0.0, length=0.0, polygon=polygon) for i, polygon in enumerate(polygons)]
    write_tracks("t.parquet", [track_list(*tracks)])
    assert_holds("t.parquet", [track_list(*tracks)])
    assert next(read_batches("t.parquet")).rows["yaw"] == pytest.approx([0.5, 0, 0], abs=1e-3)


@pytest.mark.parametrize("texts", [pa.string(), pa.large_string(), "categories"], ids=str)
@pytest.mark.parametrize("group", [3, 1000])
def test_a_file_that_was_filtered_and_saved_with_other_types_reads_the_same(texts, group):
    table = table_of(traffic())
    table = table.filter(pc.greater(table["stamp"], STAMP + 0.45))
    wider = {pa.binary(): pa.large_binary(), pa.float32(): pa.float64(), pa.int32(): pa.int64()}
    wider |= {pa.int64(): pa.float64(), pa.string(): texts}  # pandas makes floats of integers with a null
    columns = {"label": pa.nulls(len(table))}
    for field in reversed(table.schema):
        kind, column = wider.get(field.type, field.type), table[field.name]
        columns[field.name] = column.dictionary_encode() if kind == "categories" else column.cast(kind)
    pq.write_table(pa.table(columns), "saved.parquet", row_group_size=group, use_dictionary=False)
    assert_holds("saved.parquet", traffic()[10:])


def test_the_rows_of_one_time_may_be_in_any_order():
    table = table_of(traffic()).sort_by([("stamp", "ascending"), ("id", "descending")])
    pq.write_table(table, "saved.parquet")
    found = list(read_tracks("saved.parquet"))
    assert sorted(heads(found)) == sorted(heads(traffic()))
    assert_holds("saved.parquet", found)


@READERS
@pytest.mark.parametrize("order", [("id", "ascending"), ("stamp", "descending"), ("source", "ascending")])
def test_rows_out_of_time_order_are_refused_before_any_is_given(read, order):
    pq.write_table(table_of(traffic()).sort_by([order]), "saved.parquet")
    with pytest.raises(InputError, match=r"not in order of time.*sort its rows by lap and stamp"):
        next(read("saved.parquet"))


@READERS
@pytest.mark.parametrize(
    ("name", "value", "told"),
    [
        ("x", np.nan, "x must be a finite number, not nan, at the stamp"),
        ("vy", np.inf, "vy must be a finite number, not inf"),
        ("yaw", None, "yaw is null"),
        ("smoothed", None, "smoothed is null"),
        ("stamp", np.nan, "stamp is null, NaN"),
        ("id", 2, "the id 2 comes twice"),
        ("id", 1.5, "id holds double values"),
        ("outline", None, "outline is null"),
        ("outline", b"a box", "outline must be one ring"),
        ("lidars", "east", "lidars must be a list of names"),
    ],
)
def test_a_bad_value_is_named(read, name, value, told):
    table = table_of(traffic())
    pq.write_table(changed(table, name, pa.array([value, *table[name].to_pylist()[1:]])), "saved.parquet")
    with pytest.raises(InputError, match=f"^saved.parquet: {told}"):
        flat(read("saved.parquet")) if read is read_batches else list(read("saved.parquet"))


def test_one_lost_probability_is_named():
    table = table_of(traffic())
    pq.write_table(changed(table, "probability_van", pa.nulls(len(table))), "saved.parquet")
    with pytest.raises(InputError, match="probability_van is null"):
        list(read_tracks("saved.parquet"))


@READERS
def test_a_file_that_is_not_one_of_tracks_is_named(read):
    table = table_of(traffic())
    pq.write_table(table.drop(["vx"]), "less.parquet")
    pq.write_table(changed(table, "x", table["source"]), "words.parquet")
    pq.write_table(pa.table({"price": [1]}), "prices.parquet")
    Path("cut.parquet").write_bytes(Path("t.parquet").read_bytes()[:-99])
    Path("empty.parquet").touch()
    for name, told in {
        "less": "has no column vx$",
        "words": "x holds string values",
        "prices": "is no table of tracks",
        "cut": "is cut off, damaged or no Parquet file",
        "empty": "is cut off, damaged or no Parquet file",
        "none": "No such file",
    }.items():
        with pytest.raises(InputError, match=f"{name}.parquet.*{told}"):
            list(read(f"{name}.parquet"))


@READERS
@pytest.mark.skipif(not HAS_CHECKSUMS, reason="this pyarrow verifies no checksums")
def test_one_wrong_bit_is_found(read):
    names = table_of(traffic()).schema.names
    column = pq.read_metadata("t.parquet").row_group(1).column(names.index("x"))
    data = bytearray(Path("t.parquet").read_bytes())
    data[column.data_page_offset + column.total_compressed_size - 9] ^= 1
    Path("t.parquet").write_bytes(data)
    with pytest.raises(InputError, match=r"damaged.*checksum"):
        list(read("t.parquet"))


def test_a_failed_run_leaves_all_its_rows_and_the_earlier_result(caplog):
    def failing():
        yield from traffic()
        raise KeyboardInterrupt

    write_tracks("t.parquet", traffic(2))
    with pytest.raises(KeyboardInterrupt), caplog.at_level(logging.WARNING):
        write_tracks("t.parquet", failing())
    assert "t.partial.parquet" in caplog.text
    assert_holds("t.partial.parquet", traffic())
    assert_holds("t.parquet", traffic(2))


def test_a_full_disk_leaves_the_whole_row_groups():
    write_tracks("all.parquet", traffic(200))
    code = f"""import resource, sys; sys.path[:0] = {sys.path!r}
from pmb_tracking import read_tracks, write_tracks
from pmb_tracking.io.tracks import parquet_writing
parquet_writing.GROUP = 20
resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))
write_tracks("t.parquet", read_tracks("all.parquet"))"""
    assert (
        "File too large"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
    count = len(list(read_tracks("t.partial.parquet")))
    assert 20 < count < 400
    assert_holds("t.partial.parquet", traffic(200)[:count])


def test_a_file_that_another_program_saved_is_not_replaced_though_it_has_our_mark():
    table = table_of(traffic())
    check_own_tracks(Path("t.parquet"), "track")
    for other in (table.slice(5), pa.table({"price": [1]})):
        pq.write_table(other, "t.parquet", compression="zstd")
        with pytest.raises(InputError, match="did not write it"):
            check_own_tracks(Path("t.parquet"), "track")


def test_the_ending_chooses_the_format():
    outputs = [replace(track_list(car(1, 0)), lidars=("pole",))]
    for name, start in {"t.PARQUET": b"PAR1", "t.csv": b"stamp,", "t.log": b'{"stamp"'}.items():
        write_tracks(name, outputs)
        assert Path(name).read_bytes().startswith(start) and heads(read_tracks(name)) == heads(outputs)
    with pytest.raises(InputError, match="only pmb track writes a bag"):
        write_tracks("t.mcap", outputs)


@pytest.mark.parametrize("line", ["track {}/tracks.mcap --out t.parquet", "evaluate t.parquet {}/truth.csv"])
def test_without_pyarrow_one_line_says_how_to_install_it(line):
    code = f"import sys; sys.path[:0] = {sys.path!r}; sys.modules['pyarrow'] = None\n"
    code += "from pmb_tracking.cli import main; main()"
    arguments = [word.format(ROOT / "test/releases/0.2.0") for word in line.split()]
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert result.stderr == "Error: Parquet needs pyarrow; run `python3 -m pip install pyarrow`\n"
    assert result.returncode == 1 and not list(Path().iterdir())
