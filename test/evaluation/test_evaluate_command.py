"""`pmb evaluate` on files such as another tracker would write."""

import json

import pytest
from click.testing import CliRunner

from pmb_tracking.cli.group import pmb

STAMPS = [100 + i / 4 for i in range(8)]


def line(stamp, source, places):
    tracks = [
        {"id": i, "x": x, "y": y, "vx": 5, "vy": 0, "position_covariance": [[1, 0], [0, 1]]}
        | {"polygon": [[x + 2, y + 1], [x - 2, y + 1], [x - 2, y - 1], [x + 2, y - 1]]}
        for i, (x, y) in enumerate(places)
    ]
    return json.dumps({"stamp": stamp, "source": source, "tracks": tracks}) + "\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{t},a,car,{5 * t},0,0,4,2,5,30\n" for t in STAMPS)
    files = {
        "truth.csv": "stamp,id,class,x,y,yaw,length,width,speed,points\n" + rows,
        "tracks.jsonl": "".join(
            line(t, "pole", [(5 * t + 1, 0), (0, 50)]) + line(t, "car", []) for t in STAMPS
        ),
        "region.json": json.dumps({t: [[0, -9], [999, -9], [999, 9], [0, 9]] for t in STAMPS}),
        "later.jsonl": line(900, "pole", []),
        "empty.jsonl": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return lambda command: CliRunner().invoke(pmb, ["evaluate", *command.split()])


def test_json_has_a_line_for_each_source(run):
    pole, car = map(json.loads, run("tracks.jsonl truth.csv --json --cutoff 20").output.splitlines())
    expected = {
        "source": "pole",
        "wanted": 6,
        "ghosts": 8,
        "f1": 0.6,
        "centre_m": 1,
        "iou": 0.6,
        "inside95": 1,
    }
    assert pole | expected | {"gospa_false_m2": 200, "gospa_missed_m2": 0} == pole
    assert (car["source"], car["recall"], car["iou"], car["gospa_missed_m2"]) == ("car", 0, None, 150)


def test_the_figures_over_every_road_user_lead(run):
    pole = json.loads(run("tracks.jsonl truth.csv --json").output.splitlines()[0])
    assert list(pole)[:4] == ["source", "hota", "idf1", "f1_all"]
    assert (pole["hota"], pole["idf1"], pole["false"], pole["misshapen"]) == (0.707, 0.667, 1, 0)
    assert run("tracks.jsonl truth.csv").output.splitlines()[2].split() == ["HOTA", "0.707", "0.000"]


def test_the_table_has_a_column_for_each_source_and_the_region_excuses_ghosts(run):
    rows = [row.split() for row in run("tracks.jsonl truth.csv --region region.json").output.splitlines()]
    assert rows[0] == ["pole", "car"]
    assert all(row in rows for row in (["F1", "1.000", "0.000"], ["ghosts", "0", "0"], ["IoU", "0.600", "-"]))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("missing.jsonl truth.csv", "cannot read missing.jsonl"),
        ("truth.csv tracks.jsonl", "truth.csv is no table of tracks"),
        ("tracks.jsonl tracks.jsonl", "not a truth file"),
        ("tracks.jsonl truth.csv --region truth.csv", "truth.csv is not JSON"),
        ("later.jsonl truth.csv", "not of one recording"),
        ("empty.jsonl truth.csv", "the track file is empty"),
        ("tracks.jsonl truth.csv --cutoff nan", "--cutoff must be above 0"),
        ("tracks.jsonl truth.csv --scale 0", "--scale must be above 0"),
    ],
)
def test_bad_input_gets_one_line(run, command, message):
    result = run(command)
    assert result.exit_code == 1 and message in result.output and result.output.count("\n") == 1


def test_a_truth_too_slow_to_score_gets_a_warning(run):
    assert (
        "passes 20 m/s, so the figures of moving vehicles say nothing"
        in run("tracks.jsonl truth.csv --scale 10").output
    )
    assert "Warning" not in run("tracks.jsonl truth.csv").output
