"""An output names the lidars that were heard for it, and every format keeps those names."""

import csv
from dataclasses import replace
from pathlib import Path

import made_up
import pytest
from click.testing import CliRunner
from recordings import EPOCH, passing_car, write_ros2

from pmb_tracking import InputError, extract_tracks, read_tracks, write_tracks
from pmb_tracking.cli.group import pmb
from pmb_tracking.io.tracks.writing import check_own_tracks

RELEASES = Path(__file__).parents[1] / "releases"
KINDS = ("jsonl", "csv", "mcap", "parquet")


def tracked(folder, *options):
    """The south lidar's last scan before its silence is at 0.93 s, and its next at 2.53 s."""
    messages = [x for x in passing_car(scans=32) if not (x[0] == "/south/scan" and 1 < x[1] < 2.5)]
    outs = [f"--out={folder}/t.{kind}" for kind in KINDS]
    result = CliRunner().invoke(pmb, ["track", str(write_ros2(folder / "bag", messages)), *outs, *options])
    assert result.exit_code == 0, result.output
    return [list(read_tracks(folder / f"t.{kind}")) for kind in KINDS]


@pytest.mark.parametrize("hindsight", [[], ["--hindsight"]], ids=["live", "hindsight"])
@pytest.mark.parametrize("mode", ["fused", "centralized"])
def test_a_lidar_that_falls_silent_is_not_named_until_it_is_back(mode, hindsight, tmp_path):
    for outputs in tracked(tmp_path, "--mode", mode, *hindsight):

        def heard(start, end, outputs=outputs):
            return {each.lidars for each in outputs if start < each.stamp - EPOCH < end}

        assert heard(0.05, 1.25) == heard(2.55, 4) == {("north", "south")}
        assert heard(1.43, 2.52) == {("north",)}


@pytest.mark.parametrize("hindsight", [[], ["--hindsight"]], ids=["live", "hindsight"])
def test_an_independent_lidar_names_itself(hindsight, tmp_path):
    for outputs in tracked(tmp_path, "--mode", "independent", *hindsight):
        assert {(each.source, each.lidars) for each in outputs} == {(x, (x,)) for x in ("north", "south")}


def test_a_covered_lidar_and_a_late_one_are_not_heard():
    posterior = made_up.posterior()
    ages = {"west": 0.0, "east": 0.5, "late": 0.51}
    views = [replace(posterior.views[0], sensor=x, stamp=posterior.stamp - age) for x, age in ages.items()]
    views.append(replace(views[0], sensor="muddy").covered())
    assert extract_tracks(replace(posterior, views=tuple(views))).lidars == ("east", "west")


@pytest.mark.parametrize("names", [(), ("007",), ("=1+1", 'a, "b"; c\n', "北 ]")])
def test_any_names_survive_as_text(names, tmp_path):
    output = replace(made_up.track_list(made_up.track()), lidars=names)
    for kind in (".jsonl", ".csv", ".parquet"):
        write_tracks(tmp_path / f"t{kind}", [output])
        assert [each.lidars for each in read_tracks(tmp_path / f"t{kind}")] == [names]
        check_own_tracks(tmp_path / f"t{kind}", "track")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        header, row = csv.reader(file)
    assert (header[-1], row[-1][0]) == ("lidars", "[")


@pytest.mark.parametrize("path", sorted(RELEASES.glob("0.[12].0/tracks.*")), ids=lambda path: path.name)
def test_files_of_earlier_releases_name_none_and_are_still_ours(path):
    assert {each.lidars for each in read_tracks(path)} == {()}
    if path.suffix != ".mcap":
        check_own_tracks(path, "track")


def test_names_that_are_no_list_are_refused(tmp_path):
    (tmp_path / "t.jsonl").write_text('{"stamp": 1, "lidars": "east", "tracks": []}')
    with pytest.raises(InputError, match="line 1: lidars must be a list of names"):
        list(read_tracks(tmp_path / "t.jsonl"))
