"""`pmb track` and `pmb inspect`, as a user runs them."""

import base64
import csv
import gzip
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import run
from made_up import track_list
from recordings import EPOCH, cloud, laser_scan, make, passing_car, pose, tf, write_ros2
from rosbags.highlevel import AnyReader

from pmb_tracking import read_tracks, write_tracks
from pmb_tracking.cli.group import COMMANDS
from pmb_tracking.version import __version__

MESSAGES = passing_car(scans=10)


@pytest.fixture(autouse=True)
def bag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_ros2("bag", MESSAGES)


def run_python(*arguments):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True, env=environment
    )


def lines_of(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def test_every_output_tells_the_same():
    summary = run("track bag --out new/t.jsonl --out t.csv --out t.mcap --report r.html")
    assert "/north/scan  10" in summary and "1 track " in summary and "x real time" in summary
    lines = lines_of("new/t.jsonl")
    (car,) = lines[-1]["tracks"]
    assert len(lines) >= 10 and (lines[-1]["frame_id"], lines[-1]["source"]) == ("map", "fused")
    assert car.keys() >= {"id", "existence", "yaw", "vx", "vy", "yaw_rate", "length", "width", "polygon"}

    *_, row = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert (int(row["id"]), float(row["x"])) == (car["id"], car["x"])

    with AnyReader([Path("t.mcap")]) as reader:  # from the file's own definitions, as Foxglove reads it
        last = {link.topic: reader.deserialize(data, link.msgtype) for link, _, data in reader.messages()}
    assert last["/pmb/tracks"].tracks[0].position.x == pytest.approx(car["x"], abs=1e-3)
    assert "outline" in {marker.ns for marker in last["/pmb/markers"].markers}
    assert last["/tf_static"].transforms[0].header.frame_id == "map"
    assert Path("r.html").read_text("utf-8").lower().startswith("<!doctype html")


def test_an_untidy_recording_gives_the_tracks_of_the_tidy_one():
    static, *scans = MESSAGES
    swapped = [
        (topic, time + 0.15 * (index == 6), message) for index, (topic, time, message) in enumerate(scans)
    ]
    write_ros2("untidy", [*swapped, *scans[8:12], (static[0], 5.0, static[2])], "SQLITE3")
    run("track bag --out tidy.jsonl")
    assert "Warning: /north/scan: 2 scans dropped (repeated)" in run("track untidy --out untidy.jsonl")
    assert lines_of("untidy.jsonl") == lines_of("tidy.jsonl")


def test_a_rig_names_the_trackers_and_set_overrides_it():
    Path("rig.yaml").write_text("mast: {ros__parameters: {topic: /north/scan, max_range: 1}}")
    run("track bag --out blind.jsonl --config rig.yaml --mode independent")
    run("track bag --out t.jsonl --config rig.yaml --mode independent --set max_range:=30")
    assert {line["source"] for line in lines_of("t.jsonl")} == {"mast"}
    assert lines_of("t.jsonl")[-1]["tracks"] and not lines_of("blind.jsonl")[-1]["tracks"]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("track nowhere --out t.jsonl", "cannot read nowhere"),
        ("track t.jsonl --out other.jsonl", "t.jsonl is not a bag"),
        ("track chat --out t.jsonl", "it has /chat"),
        ("inspect chat", "it has /chat"),
        ("track loose --out t.jsonl", "'north' (/north/scan), 'south'"),
        ("track bag --out t.jsonl --config nothing.yaml", "cannot read nothing.yaml"),
        ("track bag --out t.jsonl --set max_rnage=5", "did you mean 'max_range'"),
        ("track bag --out t.jsonl --set model=vehcle", "'vehcle'"),
        ("track bag --out t.jsonl --set scale", "NAME=VALUE"),
        ("track bag --out t.jsonl --start 5 --end 0", "0 to 0.9 s into the bag, not 5 s"),
        ("track bag --out t.jsonl --start nan", "not nan s"),
        ("track bag --out t.jsonl --start 0.5 --end 0.2", "must come after the start"),
        ("inspect bag --start 1750000000", "not 1750000000 s"),
        ("track bag --out t.jsonl.gz", "--out writes .jsonl, .csv, .parquet, .mcap or .openlabel.json"),
        ("track bag --out bag/metadata.yaml", "--out writes"),
        ("track bag --out t.jsonl --report r.pdf", "must end in .html"),
        ("track bag --out t.jsonl --report r.html --truth nothing.csv", "nothing.csv"),
        ("track bag --out t.jsonl --report t.jsonl/r.html", "cannot write t.jsonl/r.html"),
        ("track bag --out t.jsonl --out r.html", "use --report"),
        ("track bag --out t.jsonl --out ./t.jsonl", "twice"),
        ("track bag --out bag", "it is a folder"),
        ("track bag --out bag/bag.mcap", "would change the input"),
        ("track bag/metadata.yaml --out bag/bag.mcap", "would change the input"),
        ("track bag/bag.mcap --out bag/bag.mcap", "would change the input"),
        ("track bag --out t.jsonl --config mixed.yaml", "set it under /**"),
        ("inspect bag --rig mixed.yaml", "mixed.yaml exists"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(line, told):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    write_ros2("chat", [("/chat", 0, make("std_msgs/String", "hi"))])
    write_ros2("loose", MESSAGES[1:5])
    write_tracks("t.jsonl", [track_list()])
    Path("mixed.yaml").write_text("north: {ros__parameters: {scale: 0.5}}\nsouth: {ros__parameters: {}}")
    before = files()
    (message,) = run(line, code=1).splitlines()
    assert message.startswith("Error: ") and told in message
    assert files() == before


def test_a_tilde_that_the_shell_left_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run("track ~/bag --out=~/t.jsonl --out ~draft.jsonl")
    assert lines_of("t.jsonl") == lines_of("~draft.jsonl")


@pytest.mark.parametrize("command", ["inspect", "track --out t.jsonl"])
def test_only_a_room_at_the_scale_of_a_street_gets_advice_on_scale(command):
    write_ros2("room", [("/scan", time, laser_scan(time, "laser", [3.5] * 90)) for time in (0, 0.1)])
    assert "within 4 m; to track model cars" in run(f"{command} room")
    assert "model cars" not in run(f"{command} room --set scale=0.1") + run(f"{command} bag")


def test_a_reports_scores_follow_the_scale():
    rows = "".join(f"{EPOCH + i / 10},a,car,0,0,0,0.4,0.2,1.0,30\n" for i in range(10))
    Path("truth.csv").write_text("stamp,id,class,x,y,yaw,length,width,speed,points\n" + rows)
    run("track bag --report r.html --truth truth.csv --set scale=0.1")
    packed = re.search(r'type="application/gzip">([^<]*)', Path("r.html").read_text("utf-8"))[1]
    assert json.loads(gzip.decompress(base64.b64decode(packed)))["sources"][0]["scores"]["wanted"] == 5


def test_tracks_can_be_piped():
    result = run_python("-m", "pmb_tracking.cli", "track", "bag", "--out", "-")
    assert all(json.loads(line)["source"] == "fused" for line in result.stdout.splitlines())
    assert result.stderr.startswith("lidar")  # the summary, with no progress bar before it


def test_help_loads_no_numerical_library():
    script = (
        "import sys; from pmb_tracking.cli.group import pmb\n"
        "for line in ('-h', 'track -h', 'inspect -h'): pmb(line.split(), standalone_mode=False)\n"
        "print('numpy' in sys.modules)"
    )
    assert run_python("-c", script).stdout.endswith("False\n")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example(command):
    assert f"  pmb {command}" in run(f"{command} --help").partition("Example")[2]


def test_version():
    assert run("--version") == f"pmb {__version__}\n"


def test_inspect_describes_a_bag_and_its_rig_changes_nothing():
    text = run("inspect bag --rig rig.yaml")
    for fact in ("LaserScan  north  10        10.0 Hz", "720 rays", "    south  (static)  <- /south/scan"):
        assert fact in text
    assert "Ready to track north, south in the frame 'map': 20 scans usable" in text
    run("track bag --out plain.jsonl")
    run("track bag --out rigged.jsonl --config rig.yaml")
    assert lines_of("rigged.jsonl") == lines_of("plain.jsonl")


def test_inspect_says_what_to_supply_and_where():
    write_ros2("loose", MESSAGES[1:])
    assert "Tracking would stop: nothing links" in run("inspect loose --rig rig.yaml")
    Path("rig.yaml").write_text(Path("rig.yaml").read_text().replace("# sensor_pose", "sensor_pose"))
    assert "Ready to track" in run("inspect loose --config rig.yaml")
    assert "Tracking would stop" in run("inspect loose --config rig.yaml --set model=vehcle")


def test_inspect_notes_what_spoils_tracks_and_prints_names_as_text():
    frame = "lidar\x1b[2J"
    clouds = [
        ("/points", time, cloud(time, frame, np.full((9, 3), 7000.0))) for time in (0, 0.1, 0.2, 0.3, 2)
    ]
    links = [("/tf_static", 0, tf(0, (parent, frame, pose()))) for parent in ("map", "odom")]
    write_ros2("odd", clouds + links)
    text = run("inspect odd")
    assert all(note in text for note in ("must be in metres", "gap is 1.7 s", "several parents", r"\x1b[2J"))


def test_inspect_tells_of_heavy_precipitation_only():
    Path("scene.yaml").write_text(
        "{duration: 0.3, lidars: [{position: [0, 0, 2]}], weather: {precipitation: 0.1}}"
    )
    run("simulate scene.yaml --out snowy")
    assert "Note: lidar_1: heavy precipitation: " in run("inspect snowy")
    assert "precipitation" not in run("inspect bag")


def test_obstacles_are_in_the_files_unless_they_are_turned_off():
    Path("scene.yaml").write_text(
        "{duration: 0.3, lidars: [{position: [0, 0, 2]}], fixtures: [{class: cabinet, position: [9, 0]}]}"
    )
    run("simulate scene.yaml --out yard")
    for setting in ("true", "false"):
        run(f"track yard --out t.jsonl --out t.mcap --set obstacles={setting}")
        count = len(lines_of("t.jsonl")[-1]["obstacles"])
        assert bool(count) == (setting == "true")
        with AnyReader([Path("t.mcap")]) as reader:
            last = {link.topic: reader.deserialize(data, link.msgtype) for link, _, data in reader.messages()}
        assert (len(last["/pmb/obstacles"].obstacles) if "/pmb/obstacles" in last else 0) == count


def test_inspect_tells_of_a_lidar_that_gets_covered():
    Path("scene.yaml").write_text(
        "{duration: 2, lidars: [{position: [0, 0, 2], beams: 16}], road_users: "
        "[{class: box, size: [0.1, 0.16, 3], position: [0.15, 0], appear: 1}]}"
    )
    run("simulate scene.yaml --out muddy")
    told = run("inspect muddy")
    assert "Note: lidar_1: it is partly covered" in told and "may go wrong: lidar_1 is partly covered" in told
    assert "covered" not in run("inspect bag")


def test_every_track_file_is_read_and_scored_alike():
    scene = "{duration: 2, lidars: [{position: [0, -8, 0.6], beams: 1}]"
    scene += ", road_users: [{position: [-5, 0], speed: 5}]"
    Path("scene.yaml").write_text(scene + ", fixtures: [{class: wall, from: [-9, 6], to: [9, 6]}]}")
    run("simulate scene.yaml --out sim")
    run("track sim --out t.jsonl --out t.csv --out t.mcap --out t.parquet")
    rows = list(csv.reader(Path("t.csv").read_text().splitlines()))
    with Path("excel.csv").open("w", encoding="utf-8-sig", newline="") as file:  # sorted, in a German locale
        local = [
            [c if "POLY" in c else c.replace(".", ",").replace("false", "FALSCH") for c in row]
            for row in rows
        ]
        csv.writer(file, delimiter=";").writerows([local[0], *local[:0:-1]])
    lines = list(read_tracks("t.jsonl"))
    for name in ("t.csv", "excel.csv", "t.parquet", "t.mcap"):
        found = list(read_tracks(name))
        wanted = lines if name == "t.mcap" else [line for line in lines if line.tracks]
        assert [(x.stamp, x.frame_id, x.source) for x in found] == [
            (x.stamp, x.frame_id, x.source) for x in wanted
        ]
        (ours,), (theirs,) = found[-1].tracks, lines[-1].tracks
        assert (ours.id, ours.object_class, ours.stationary) == (theirs.id, theirs.object_class, False)
        np.testing.assert_allclose(ours.polygon, theirs.polygon, atol=1e-3)
        np.testing.assert_allclose(ours.position_covariance, theirs.position_covariance, rtol=1e-6)
        scores = [json.loads(run(f"evaluate {each} sim.truth.csv --json")) for each in (name, "t.jsonl")]
        assert (
            scores[0]["centre_m"] == pytest.approx(scores[1]["centre_m"], abs=0.02)
            and scores[0]["hota"] > 0.8
        )
    assert len(found[-1].obstacles) == len(lines[-1].obstacles) > 0
    assert "to track its scans, run pmb track" in run("evaluate sim sim.truth.csv", code=1)


def test_hindsight_writes_the_usual_files_and_labels():
    line = (
        "track bag --hindsight --out t.jsonl --out t.csv --out t.mcap --out t.openlabel.json --report r.html"
    )
    run(line)
    assert "1 track (1 moved)" in run(line)  # it knows its own files
    lines, rows, messages = (list(read_tracks(f"t.{kind}")) for kind in ("jsonl", "csv", "mcap"))
    for outputs in (lines, rows, messages):
        assert [[(t.id, t.smoothed) for t in output.tracks] for output in outputs] == [[(1, True)]] * len(
            lines
        )
    assert len(json.loads(Path("t.openlabel.json").read_text())["openlabel"]["frames"]) == len(lines)
    packed = re.search(r'type="application/gzip">([^<]*)', Path("r.html").read_text())[1]
    sources = json.loads(gzip.decompress(base64.b64decode(packed)))["sources"]
    assert [source["name"] for source in sources] == ["fused", "live"]
    piped = run("track bag --hindsight --out -")
    assert [text for text in piped.splitlines() if text.startswith("{")] == Path(
        "t.jsonl"
    ).read_text().splitlines()


def test_labels_that_someone_has_saved_again_are_not_replaced():
    run("track bag --out t.openlabel.json")
    Path("t.openlabel.json").write_text(json.dumps(json.loads(Path("t.openlabel.json").read_text())))
    assert "did not write it" in run("track bag --out t.openlabel.json", code=1)


def test_labels_of_several_independent_lidars_are_refused():
    assert "use --topic" in run("track bag --mode independent --out t.openlabel.json", code=1)
