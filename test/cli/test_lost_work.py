"""No run loses what it has tracked, and no command replaces what it did not write."""

import csv
import errno
import itertools
import os
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from command_line import run
from made_up import track, track_list
from mcap.reader import make_reader
from recordings import passing_car, write_ros2

from pmb_tracking import InputError, read_scans, read_tracks, write_tracks
from pmb_tracking.io.atomic import atomic_output
from pmb_tracking.offline.scans.scan_reader import ScanReader

LONG = passing_car(scans=400)
SCENE = "{duration: 0.3, lidars: [{position: [0, -8, 0.6], beams: 1}], road_users: [{position: [0, 0]}]}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_ros2("bag", LONG[:21])
    Path("scene.yaml").write_text(SCENE)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def started(line, before=None):
    """A long run, once its first lines can be read."""
    write_ros2("long", LONG)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONDONTWRITEBYTECODE": "1"}

    def prepare():
        for number in (signal.SIGINT, signal.SIGHUP):  # whatever runs the tests may ignore them
            signal.signal(number, signal.SIG_DFL)
        if before:
            before()

    command = [sys.executable, "-m", "pmb_tracking.cli", "track", "long", *line.split()]
    process = subprocess.Popen(
        command, env=environment, stderr=subprocess.PIPE, text=True, preexec_fn=prepare
    )
    partial = Path("t.partial.jsonl")
    while process.poll() is None and not (partial.exists() and partial.read_text().count("\n") > 20):
        time.sleep(0.01)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_run_that_is_stopped_keeps_its_work_beside_the_earlier_result(number):
    outputs = "--out t.jsonl --out t.csv --out t.mcap --out t.parquet --report r.html"
    run(f"track bag {outputs}")
    earlier = files()
    process = started(outputs)
    assert len(list(csv.DictReader(Path("t.partial.csv").read_text().splitlines()))) > 5  # while it runs
    process.send_signal(number)
    said = process.communicate()[1]
    assert (
        process.returncode != 0
        and "what was tracked is in t.partial.jsonl" in said
        and "Traceback" not in said
    )
    assert earlier.items() <= files().items()
    new = {path.name for path in Path().iterdir()} - {path.parts[0] for path in earlier}
    assert new == {"long", "r.partial.html", *(f"t.partial.{x}" for x in ("jsonl", "csv", "mcap", "parquet"))}
    lines, rows, messages = (list(read_tracks(f"t.partial.{kind}")) for kind in ("jsonl", "csv", "mcap"))
    assert len(lines) == len(messages) > 20 and len(rows) == sum(bool(line.tracks) for line in lines)
    assert [each.stamp for each in read_tracks("t.partial.parquet")] == [line.stamp for line in lines]
    with Path("t.partial.mcap").open("rb") as file:
        assert make_reader(file).get_summary().statistics.message_count > 20
    assert Path("r.partial.html").read_text().rstrip().endswith("</html>")


def test_under_nohup_a_hang_up_stops_nothing():
    process = started("--out t.jsonl --end 6", lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    process.send_signal(signal.SIGHUP)
    process.communicate()
    assert process.returncode == 0 and len(list(read_tracks("t.jsonl"))) > 60


def test_a_full_disk_leaves_whole_lines():
    process = started(
        "--out t.jsonl --out t.mcap", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000,) * 2)
    )
    said = process.communicate()[1]
    assert process.returncode == 1 and "File too large" in said and "Traceback" not in said
    assert not Path("t.jsonl").exists() and len(list(read_tracks("t.partial.jsonl"))) > 20
    assert not list(Path().glob(".*")) and not list(Path().glob("*.folder"))


def test_a_report_that_fails_at_the_end_costs_no_tracks():
    process = started("--out t.jsonl --end 8 --report gone/r.html")
    Path("gone/r.partial.html").unlink()
    Path("gone").rmdir()
    Path("gone").write_text("now a file")
    assert "cannot write" in process.communicate()[1] and process.returncode == 1
    assert len(list(read_tracks("t.partial.jsonl"))) > 80


@pytest.mark.parametrize(
    "option", ["--out scene.yaml/t.csv", "--report scene.yaml/r.html", "--report /proc/r.png"]
)
def test_paths_are_tried_before_the_work(option):
    write_ros2("empty", LONG[:1])
    before = files()
    assert "cannot write" in run(f"track empty --out t.jsonl {option}", code=1) and files() == before


def test_the_work_of_an_earlier_failed_run_stays():
    def failing():
        yield track_list(track())
        raise KeyboardInterrupt

    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            write_tracks("t.jsonl", failing())
    run("track bag --out t.jsonl")
    assert [len(list(read_tracks(f"t.partial{n}.jsonl"))) for n in ("", "-2")] == [1, 1]


def test_a_damaged_chunk_costs_only_itself_and_is_named(caplog):
    file = next(Path(write_ros2("long", LONG)).glob("*.mcap"))
    with file.open("r+b") as stream:
        chunks = make_reader(stream).get_summary().chunk_indexes
        stream.seek(chunks[1].chunk_start_offset)
        stream.write(bytes(4096))
    start, end = (time / 1e9 for time in (chunks[1].message_start_time, chunks[1].message_end_time))
    stamps = [scan.stamp for scan in read_scans("long")]
    lost = 800 - len(stamps)
    assert len(chunks) > 2 and lost == pytest.approx(20 * (end - start), abs=2)
    assert not [stamp for stamp in stamps if start < stamp < end]
    assert f"to {end - stamps[0]:.2f} s into the bag, {lost} in all, cannot be read" in caplog.text


@pytest.mark.parametrize("line", ["--out X.mcap", "--out X", "--out labelled", "--out sim"])
def test_simulate_replaces_no_recording_and_no_labels(line):
    write_ros2("X", LONG[:9])
    Path("X.mcap").write_bytes(Path("X/X.mcap").read_bytes())
    run("simulate scene.yaml --out sim")
    Path("labelled.truth.csv").write_text(Path("sim.truth.csv").read_text())
    with Path("sim.truth.csv").open("a") as truth:
        truth.write("1750000000.0,added,car,1,2,0,4,2,0,9\n")
    before = files()
    assert "remove it, or choose another name" in run(f"simulate scene.yaml {line}", code=1)
    assert files() == before


@pytest.mark.parametrize("name", ["sim", "sim.mcap"])
def test_simulate_replaces_its_own(name):
    run(f"simulate scene.yaml --out {name}")
    before = files()
    run(f"simulate scene.yaml --out {name} --seed 1")
    assert files().keys() == before.keys() and files() != before


@pytest.mark.parametrize(
    "name", ["t.mcap", "t.csv", "t.parquet", "t.txt", "t.jsonl", "r.html", "r.png", "r.gif"]
)
def test_track_replaces_its_own_and_nothing_else(name):
    line = f"track bag --end 0.4 {'--out' if name[0] == 't' else '--report'} {name}"
    Path(name).write_bytes(Path("bag/bag.mcap").read_bytes() if "mcap" in name else b"stamp,id,class\n")
    before = files()
    assert "did not write it" in run(line, code=1) and files() == before
    Path(name).write_bytes(b"")  # as mktemp leaves it
    run(line)
    run(line)
    assert files().keys() == before.keys()


def test_calibrate_replaces_no_rig_that_was_typed():
    assert "did not write it" in run("calibrate bag --out scene.yaml", code=1)
    assert Path("scene.yaml").read_text() == SCENE


@pytest.mark.parametrize("failure", [OSError(errno.EIO, "I/O error"), KeyboardInterrupt()])
def test_a_failure_between_the_two_renames_leaves_the_old_folder(failure, monkeypatch):
    def fail(*_):
        raise failure

    before = files()
    with pytest.raises(type(failure)), atomic_output("bag") as draft:
        draft.mkdir()
        monkeypatch.setattr(Path, "replace", fail)
    assert files() == before and not list(Path().glob(".*"))


def test_a_table_that_has_been_labelled_is_not_replaced():
    run("track bag --out t.csv")
    Path("t.csv").write_bytes(Path("t.csv").read_bytes().replace(b",lidars\r\n", b",lidars,label\r\n"))
    assert "did not write it" in run("track bag --out t.csv", code=1)


def test_a_table_whose_stamps_were_rounded_is_refused():
    run("track bag --out t.csv")
    Path("t.csv").write_text(re.sub(r"(?m)^(\d+)\.\d+", r"\1", Path("t.csv").read_text()))
    with pytest.raises(InputError, match="if a spreadsheet has rounded the stamps"):
        list(read_tracks("t.csv"))


def test_a_run_with_hindsight_that_is_stopped_writes_what_it_held_back(monkeypatch):
    scans = itertools.count()

    def stop_after_some(reader, *arguments):
        if next(scans) == 15:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(ScanReader, "note_tracks", stop_after_some)
    run("track bag --hindsight --out t.jsonl", code=128 + signal.SIGTERM)
    lines = list(read_tracks("t.partial.jsonl"))
    assert len(lines) >= 7 and all(line.tracks[0].smoothed for line in lines)


def test_a_pipe_that_closes_costs_a_file_none_of_what_hindsight_held_back():
    write_ros2("long", LONG)
    line = f"{sys.executable} -m pmb_tracking.cli track long --hindsight --out - --out t.jsonl | head -1"
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run(line, shell=True, env=environment, capture_output=True, check=True)
    run("track long --hindsight --out whole.jsonl")
    assert Path("t.partial.jsonl").read_text() == Path("whole.jsonl").read_text()
