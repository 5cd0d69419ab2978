"""The paper's scene as a user runs it: from a bag, with a rig."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from pmb_tracking import InputError, load_rig, track_scans
from pmb_tracking.cli.group import pmb
from pmb_tracking.evaluation import score
from pmb_tracking.evaluation.paper.rigs import rig_of
from pmb_tracking.evaluation.paper.scenario import PAIR
from pmb_tracking.settings.rig import Rig, Section
from pmb_tracking.sim import load_scene, simulate

PRESET = Path(__file__).parents[2] / "config" / "printed.yaml"


@pytest.mark.parametrize(
    "options", [["--set", "model=paper"], ["--config", str(PRESET)]], ids=["paper", "printed"]
)
def test_a_bag_of_the_scene_is_tracked(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in (
        ["simulate", "paper", "--out", "bag"],
        ["track", "bag", "--out", "tracks.jsonl", *options],
        ["evaluate", "tracks.jsonl", "bag.truth.csv", "--json"],
    ):
        result = CliRunner().invoke(pmb, command)
        assert result.exit_code == 0, result.output
    figures = json.loads(result.stdout)
    assert min(figures["recall"], figures["precision"]) >= 0.9


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_paper_model_needs_no_other_setting_whatever_the_noise(seed):
    scans, truth = zip(*simulate(load_scene("paper"), seed))
    scores = score(track_scans(scans, rig=Rig().overridden({"model": "paper"})), truth)
    assert scores.recall >= 0.9 and scores.switches == 0 and scores.centre_m < 1


@pytest.mark.parametrize("sensor", PAIR, ids=lambda sensor: sensor.name)
def test_the_preset_is_what_the_experiments_run(sensor):
    shipped, used = (
        asdict(load_rig(PRESET).tracker(sensor.name)),
        asdict(rig_of("printed", PAIR).tracker(sensor.name)),
    )
    assert shipped["point_noise"] == pytest.approx(used["point_noise"], abs=1e-6)
    assert {name for name in used if shipped[name] != used[name]} == {"topic", "point_noise", "noise_on_rays"}


def test_with_a_birth_place_one_empty_view_does_not_erase_a_target():
    scans = [scan for scan, _ in simulate(load_scene({"base": "paper", "duration": 4}))]
    scans = [replace(scan, points=scan.points[:0]) if scan.sensor == "sensor_1" else scan for scan in scans]
    rig = load_rig(PRESET).overridden({"model": "paper", "fusion_rule": "adaptive"})
    assert {len(output.tracks) for output in track_scans(scans, rig=rig)} == {1}


@pytest.mark.parametrize(("name", "value"), [("scene", "open_plane"), ("fusion_rule", "printed")])
def test_fusion_must_agree_with_the_trackers(name, value):
    scans = (scan for scan, _ in simulate(load_scene("paper")))
    with pytest.raises(InputError, match=f"{name} is .* for sensor_1 but {value} for fusion"):
        next(track_scans(scans, rig=Rig((Section("/fusion", {name: value}),))))
