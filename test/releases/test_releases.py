"""Programs written against a release keep working, and what users stored with it still opens."""

import csv
import json
from functools import cache
from pathlib import Path

import pytest
import release_record
from click.testing import CliRunner

from pmb_tracking import TargetModel
from pmb_tracking.cli.group import pmb

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
today = cache(release_record.interface)

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def promised(release, part):
    return json.loads((release / "interface.json").read_text())[part]


def lost(old, new, where=""):
    """Where `new` lacks or changes anything in `old`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [fault for key in old for fault in lost(old[key], new.get(key, ...), f"{where}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [fault for i in range(len(old)) for fault in lost(old[i], new[i], f"{where}[{i}]")]
    same = pytest.approx(old, rel=1e-12, abs=1e-6) if isinstance(old, float) else old
    return [] if new == same else [f"{where} was {old!r:.60} and is {new!r:.60}"]


def takes_the_same_calls(old, new):
    old, new = old.split(), new.split()
    positional = [name.rstrip("=") for name in old if not name.startswith("*")]
    required = {name.lstrip("*") for name in new if not name.endswith("=")}
    return (
        [name.rstrip("=") for name in new[: len(positional)]] == positional
        and {name.strip("*=") for name in old} <= {name.strip("*=") for name in new}
        and required <= {name.lstrip("*") for name in old}
    )


def test_python_names_take_the_same_calls(release):
    now = today()["python"]
    broken = {
        name: (old, now.get(name))
        for name, old in promised(release, "python").items()
        if name not in now or not takes_the_same_calls(old, now[name])
    }
    assert broken == {}


def test_a_users_model_need_not_grow(release):
    required = {"birth", "update", "log_likelihood", "outline", "half_size", "turn_around"}
    assert TargetModel.__abstractmethods__ <= required
    assert {f"pmb_tracking.TargetModel.{name}" for name in required} <= promised(release, "python").keys()


def test_commands_take_the_same_flags(release):
    old, new = promised(release, "commands"), today()["commands"]
    assert old.keys() <= new.keys()
    assert [flag for flag in old if not set(old[flag][1:]) <= set(new[flag][1:])] == []
    released = {flag.split()[0] for flag in old}
    required = [flag for flag in new if new[flag][0] and flag.split()[0] in released]
    assert [flag for flag in required if not old.get(flag, [False])[0]] == []


@pytest.mark.parametrize("part", ["settings", "messages"])
def test_settings_and_messages_are_as_they_were(release, part):
    assert lost(promised(release, part), today()[part]) == []


@pytest.mark.parametrize("part", ["scenes", "topics", "files"])
def test_names_that_users_type_still_exist(release, part):
    assert set(promised(release, part)) <= set(today()[part])


def test_stored_files_give_all_that_they_gave(release):
    stored = json.loads((release / "contents.json").read_text())
    assert stored["tracks"][-1]["tracks"] and stored["posteriors.mcap"][-1]["bernoullis"]["weight"][0]
    assert lost(stored, release_record.contents(release)) == []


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
