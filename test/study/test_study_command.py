"""`pmb study` as its users run it: what it reads, what it writes, and what it leaves alone."""

import csv
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from command_line import run
from made_up_sites import T_JUNCTION, along, outputs, traffic
from pyproj import Transformer

from pmb_tracking import write_tracks
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record
from pmb_tracking.study import table_files

TRACKS = list(outputs([*traffic(T_JUNCTION, 12), along(50, [20 - 8j, 20 + 8j], 9, 1.4, "person")], 5, 55, 5))
FILES = {"trips.csv", "counts.csv", "conflicts.csv", "study.xlsx", "study.html", "site.yaml", ".pmb-study"}
ON_EARTH = "latitude: 49\nlongitude: 9\nnorth: {}\nanchor: [10, 0]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tracks("tracks.parquet", TRACKS)


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def edit(path, old, new):
    assert old in (text := Path(path).read_text("utf-8"))
    Path(path).write_text(text.replace(old, new), "utf-8")


def test_every_format_gives_the_same_study():
    assert "13 trips" in run("study tracks.parquet --out a") and set(contents("a")) == FILES
    for name in ("tracks.jsonl", "tracks.csv"):
        write_tracks(name, TRACKS)
        run(f"study {name} --out b")
        for table in ("counts.csv", "site.yaml"):
            assert contents("a")[table] == contents("b")[table]
        assert [(x["id"], x["turn"]) for x in rows("a/trips.csv")] == [
            (x["id"], x["turn"]) for x in rows("b/trips.csv")
        ]


def test_another_trackers_file_needs_only_places_velocities_and_polygons():
    def bare(track):
        return {key: getattr(track, key) for key in ("id", "x", "y", "vx", "vy")} | {
            "polygon": track.polygon.tolist()
        }

    lines = (json.dumps({"stamp": each.stamp, "tracks": list(map(bare, each.tracks))}) for each in TRACKS)
    Path("other.jsonl").write_text("\n".join(lines))
    assert "does not name its lidars" in run("study other.jsonl --out b")
    run("study tracks.parquet --out a")
    ours, theirs = (
        [(x["entry"], x["exit"], x["object_class"]) for x in rows(f"{out}/trips.csv")] for out in "ab"
    )
    assert ours == [(entry, exit, kind.replace("truck", "bus")) for entry, exit, kind in theirs]


def test_a_recording_is_tracked_with_hindsight_and_its_tracks_are_kept():
    cars = [{"position": [-25 * side, -2 * side], "yaw": 90 - 90 * side, "speed": 10} for side in (1, -1)]
    lidar = {"position": [0, -8, 0.6], "beams": 1, "resolution": 0.25}
    Path("scene.yaml").write_text(json.dumps({"duration": 5, "lidars": [lidar], "road_users": cars}))
    run("simulate scene.yaml --out bag")
    assert "smoothed first" not in run("study bag --out a")
    assert sorted((x["entry"], x["exit"]) for x in rows("a/trips.csv")) == [("A", "B"), ("B", "A")]
    assert [float(x["entry_speed_kmh"]) for x in rows("a/trips.csv")] == pytest.approx([36, 36], abs=1)
    before = contents("a")
    run("study a/tracks.jsonl --out a --site a/site.yaml")
    assert all(contents("a")[name] == before[name] for name in ("trips.csv", "tracks.jsonl"))
    assert "only --out and --site go with" in run("study a/tracks.jsonl --out a --start 2", 1)


def test_a_lidar_that_is_covered_throughout_makes_the_time_missing():
    lidars = [
        {"name": name, "position": [0, y, 3], "beams": 16, "resolution": 1}
        for name, y in (("open", -8), ("covered", 8))
    ]
    scene = load_scene({"duration": 3, "lidars": lidars, "road_users": [{"position": [-15, 0], "speed": 10}]})
    scans = (
        (x if x.sensor == "open" else replace(x, points=x.points[:0], intensity=None), truth)
        for x, truth in simulate(scene)
    )
    record(scene, scans, Path("bag"))
    assert "is missing (silent: covered)" in run("study bag --out a")


def test_a_name_in_another_encoding_is_a_title_and_a_missing_input_leaves_nothing():
    Path("tracks.parquet").rename("stra\udcdfe.parquet")
    run("study stra\udcdfe.parquet --out a")
    assert "No such file" in run("study tracks.parquet --out b", 1) and not Path("b").exists()


def test_names_stay_text_in_every_file():
    run("study tracks.parquet --out a")
    edit("a/site.yaml", "name: A", "name: '=HYPERLINK(\"x\")'")
    edit("a/site.yaml", "name: B", "name: http://Straße,</script>")
    edit("a/site.yaml", "name: C\n", "name: '{=1+1}'\n")
    edit("a/site.yaml", "UTC", "Europe/Berlin")
    run("study tracks.parquet --out a --site a/site.yaml")
    names = {'=HYPERLINK("x")', "http://Straße,</script>", "{=1+1}"}
    assert {x["entry"] for x in rows("a/trips.csv")} == {"'" * x.startswith("=") + x for x in names} | {""}
    book = openpyxl.load_workbook("a/study.xlsx")
    assert {cell.value for cell in book["Trips"]["C"][1:]} == names | {None}
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert book["Counts"]["A2"].value == datetime(2025, 6, 16, 14)
    assert rows("a/counts.csv")[0]["start"] == "2025-06-16T14:00:00.000+02:00"


def test_the_spreadsheet_has_every_row_of_the_tables(monkeypatch):
    monkeypatch.setattr(table_files, "SHEET_ROWS", 5)
    run("study tracks.parquet --out a")
    book = openpyxl.load_workbook("a/study.xlsx")
    assert {"Summary", "Movements", "Counts", "Speeds", "Queues", "Zones", "Conflicts"} < set(book.sheetnames)
    ids = [cell.value for name in ("Trips", "Trips 2", "Trips 3") for cell in book[name]["A"][1:]]
    assert ids == [int(row["id"]) for row in rows("a/trips.csv")]


@pytest.mark.parametrize("north", [90, 0, -135])
def test_trips_are_placed_on_the_earth(north):
    Path("site.yaml").write_text(ON_EARTH.format(north))
    run("study tracks.parquet --out a --site site.yaml")
    features = json.loads(Path("a/trips.geojson").read_text("utf-8"))["features"]
    assert [each["properties"]["id"] for each in features] == [int(row["id"]) for row in rows("a/trips.csv")]
    (walk,) = (each["geometry"]["coordinates"] for each in features if each["properties"]["id"] == 50)
    utm = Transformer.from_crs(4326, 32632, always_xy=True)  # whose grid points north at 9° east
    found = (complex(*utm.transform(*walk[0])) - complex(*utm.transform(9, 49))) / 0.9996
    assert found == pytest.approx((10 - 8j) * np.exp(1j * np.radians(90 - north)), abs=0.02)
    run("study tracks.parquet --out a")
    assert set(contents("a")) == FILES


def test_an_edited_site_file_is_used_and_never_replaced():
    run("study tracks.parquet --out a")
    run("study tracks.parquet --out a")
    edit("a/site.yaml", "name: A", "name: High Street  # by the church")
    before = contents("a")
    assert (
        "give it with --site a/site.yaml" in run("study tracks.parquet --out a", 1)
        and contents("a") == before
    )
    run("study tracks.parquet --out a --site a/site.yaml")
    assert contents("a")["site.yaml"] == before["site.yaml"] and b"High Street" in contents("a")["counts.csv"]
    run("study tracks.parquet --out a", 1)


@pytest.mark.parametrize("name", ["trips.csv", "study.xlsx", "study.html"])
def test_a_file_that_was_changed_or_is_anothers_is_not_replaced(name):
    run("study tracks.parquet --out a")
    Path("b").mkdir()
    for out in "ab":
        Path(out, name).write_text("my notes")
        before = contents(out)
        assert f"{name} has been changed" in run(f"study tracks.parquet --out {out}", 1)
        assert contents(out) == before


def test_a_study_that_fails_leaves_the_last_one_whole(monkeypatch):
    run("study tracks.parquet --out a")
    before = contents("a")

    def fill_the_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(table_files, "_add", fill_the_disk)
    write_tracks("tracks.parquet", TRACKS[:100])
    assert "No space left" in run("study tracks.parquet --out a", 1) and contents("a") == before


def test_an_empty_road_is_a_study_with_nothing_in_it():
    write_tracks("empty.jsonl", (replace(each, tracks=[]) for each in TRACKS))
    assert (
        "0 trips and 0 conflicts in 50 s" in run("study empty.jsonl --out a") and set(contents("a")) == FILES
    )


def test_the_fused_tracks_are_taken_from_among_each_lidars():
    write_tracks(
        "all.jsonl", (replace(each, source=source) for each in TRACKS for source in ("east", "fused"))
    )
    assert "13 trips" in run("study all.jsonl --out a")


@pytest.mark.parametrize(
    ("tracks", "cause"),
    [
        ([], "is empty"),
        ([replace(each, source=name) for each in TRACKS for name in "ab"], "would be counted twice"),
        (TRACKS + TRACKS, "time goes back"),
        ([*TRACKS[:9], replace(TRACKS[9], frame_id="odom")], "the frame changes from 'map' to 'odom'"),
        ([replace(TRACKS[0], stamp=0.0), *TRACKS], "beyond the limit of 31 days"),
        ([replace(each, stamp=each.stamp * 1e9) for each in TRACKS], "no time in seconds"),
        ([replace(TRACKS[9], tracks=[replace(TRACKS[9].tracks[0], vx=1e300)])], "impossible place or speed"),
    ],
)
def test_what_would_be_counted_wrongly_is_refused(tracks, cause):
    write_tracks("bad.jsonl", tracks)
    assert cause in run("study bad.jsonl --out a", 1) and not contents("a")
