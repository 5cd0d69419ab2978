"""What users stored with a release still opens, whole."""

import csv
import json
from pathlib import Path

import pytest
import release_record
from click.testing import CliRunner

from pmb_tracking.cli.group import pmb

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/contents.json"))

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def lost(old, new, where=""):
    """Where `new` lacks or changes anything in `old`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [fault for key in old for fault in lost(old[key], new.get(key, ...), f"{where}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [fault for i in range(len(old)) for fault in lost(old[i], new[i], f"{where}[{i}]")]
    same = pytest.approx(old, rel=1e-12, abs=1e-6) if isinstance(old, float) else old
    return [] if new == same else [f"{where} was {old!r:.60} and is {new!r:.60}"]


def migrated(old, new):
    result = CliRunner().invoke(pmb, ["migrate", str(old), "--out", str(new)])
    assert result.exit_code == 0, result.output
    return result


def test_stored_files_give_all_that_they_gave(release, tmp_path):
    stored = json.loads((release / "contents.json").read_text())
    assert stored["tracks"][-1]["tracks"] and stored["posteriors.mcap"][-1]["bernoullis"]["weight"][0]
    for name in ("tracks.mcap", "posteriors.mcap"):
        migrated(release / name, tmp_path / name)
    for posterior in stored["posteriors.mcap"]:
        for part in ("bernoullis", "poisson"):
            posterior[part].pop("motion_llr", None)  # no release recorded it, and migration infers it
    assert lost(stored, release_record.contents(release, tmp_path)) == []


def test_its_scene_and_rig_run_and_give_files_with_the_same_keys(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in (
        ["simulate", release / "scene.yaml", "--out", "bag"],
        ["track", "bag", "--config", release / "rig.yaml", "--out", "tracks.jsonl", "--out", "tracks.csv"],
        ["evaluate", "tracks.jsonl", release / "truth.csv", "--json"],
    ):
        result = CliRunner().invoke(pmb, list(map(str, command)))
        assert result.exit_code == 0, result.output
    assert json.loads(result.stdout)["recall"] > 0.5

    old, new = (json.loads((at / "tracks.jsonl").read_text().splitlines()[-1]) for at in (release, tmp_path))
    assert old.keys() <= new.keys() and old["tracks"][0].keys() <= new["tracks"][0].keys()
    for stored, written in (("tracks.csv", "tracks.csv"), ("truth.csv", "bag.truth.csv")):
        old, new = (next(csv.reader(p.read_text().splitlines())) for p in (release / stored, Path(written)))
        assert new[: len(old)] == old
