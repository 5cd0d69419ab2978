"""Each command, rig and piece of Python in the manual is run. test/ros has the parts that need ROS."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import documented
import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.__main__ import main as benchmarks
from pmb_tracking import load_rig
from pmb_tracking.cli.bag_options import read_rig
from pmb_tracking.cli.group import pmb
from pmb_tracking.cli.reproduce import reproduce
from pmb_tracking.core.text_files import parse_yaml
from pmb_tracking.sim import load_scene, loading, simulate
from pmb_tracking.sim.recording import record

QUICK = r"pmb (?!reproduce|.*NAME=)"
OWN_MODEL = "python -c .*pmb_tracking.cli"
SLOW = r"pmb reproduce|.*python -m benchmarks|make "
WITH_OWN_TESTS = r".*python -m (training|pmb_tracking.settings|pytest)|python (examples|test)/|.*ruff format"
OTHERS = r"\S*pip |python3\S* -m (venv|pip)|source |export |rosdep |colcon |ros2 bag |pmb .*NAME="
OTHERS += "|cibuildwheel "
OTHER_YAML = [code for _, code in documented.blocks("yaml") if "ros__parameters" not in code]
(SITE,) = (code for page, code in documented.blocks("yaml") if page == "study.md")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    documented.lay_out_bags(folder)
    paper = load_scene({"base": "paper", "duration": 5})
    record(paper, simulate(paper), folder / "paper")
    (folder / "my_clouds").mkdir()
    scans = [scan for scan, _ in simulate(load_scene({"base": "drive", "duration": 0.3}))]
    for number, scan in enumerate(scans):
        np.c_[scan.points, scan.intensity].astype("<f4").tofile(folder / "my_clouds" / f"{number}.bin")
    np.savetxt(folder / "poses.txt", [scan.pose[:3].ravel() for scan in scans])
    for command in (
        f"inspect {folder}/sim --rig {folder}/rig.yaml",
        f"track {folder}/sim --out {folder}/TRACKS",
    ):
        assert CliRunner().invoke(pmb, command.split()).exit_code == 0
    shutil.copy(folder / "TRACKS", folder / "tracks.jsonl")
    (folder / "site.yaml").write_text(SITE)
    shutil.copy(folder / "sim.truth.csv", folder / "TRUTH")
    return folder


@pytest.fixture
def folder(inputs, tmp_path, monkeypatch):
    for path in (*inputs.iterdir(), documented.ROOT / "config"):
        (tmp_path / path.name).symlink_to(path)
    (tmp_path / "docs" / "images").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_no_command_is_left_without_a_test():
    kinds = (QUICK, OWN_MODEL, SLOW, WITH_OWN_TESTS, OTHERS, documented.NODES, documented.LAUNCHES)
    assert [each for each in documented.commands() if not re.match("|".join(kinds), each)] == []
    assert len(documented.commands(QUICK)) > 20 and len(documented.commands(documented.NODES)) > 10


@pytest.mark.parametrize("command", documented.commands(QUICK))
def test_a_command_runs_and_writes_what_it_names(command, folder, monkeypatch):
    words = shlex.split(command.partition(" '>' ")[0])[1:]
    outputs = [Path(name) for flag, name in zip(words, words[1:]) if flag in ("--out", "--report", "--rig")]
    for path in (*outputs, *(Path(f"{path}.truth.csv") for path in outputs)):
        with suppress(FileNotFoundError):
            path.unlink()
    monkeypatch.setattr(loading, "load_scene", lambda name: replace(load_scene(name), duration=0.2))
    result = CliRunner().invoke(pmb, words, catch_exceptions=False)
    assert result.exit_code == 0 and "would stop" not in result.stdout.partition("Commands:")[0], (
        result.output
    )
    assert result.output and all(path.exists() for path in outputs)


def test_the_command_takes_a_users_model(folder):
    (command,) = documented.commands(OWN_MODEL)
    documented.write_own_model(folder)
    Path("tracks.jsonl").unlink()
    variables = {**os.environ, "PYTHONPATH": str(documented.ROOT)}
    subprocess.run([sys.executable, *shlex.split(command)[1:]], check=True, env=variables)
    assert '"object_class"' in Path("tracks.jsonl").read_text()


@pytest.mark.parametrize("command", documented.commands(SLOW))
def test_a_command_that_takes_minutes_is_understood(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("FOLDER").mkdir()
    if command.startswith("make"):
        words = [
            "make",
            "--dry-run",
            "--no-print-directory",
            "-C",
            documented.ROOT,
            *shlex.split(command)[1:],
        ]
        command = subprocess.run(words, check=True, capture_output=True, text=True).stdout
        assert command
    for start, program in (("pmb reproduce", reproduce), ("-m benchmarks", benchmarks)):
        if start in command:
            assert program.make_context("", shlex.split(command.partition(start)[2])).params


@pytest.mark.parametrize("name", documented.rigs())
def test_a_rig_is_read(name, tmp_path):
    (tmp_path / "rig.yaml").write_text(documented.rigs()[name])
    assert load_rig(tmp_path / "rig.yaml").sections


@pytest.mark.parametrize(("name", "text"), documented.parameters())
def test_a_setting_is_taken(name, text):
    assert (
        getattr(read_rig(None, [f"{name}={text}"]).tracker("any"), name) != documented.SETTINGS[name].default
    )


def test_the_scene_runs():
    (text,) = (code for code in OTHER_YAML if code != SITE)
    scan, truth = next(simulate(load_scene(parse_yaml(text, "scenes.md"))))
    assert len(scan.points) and len(truth.objects) == 2


@pytest.mark.parametrize(
    ("page", "code"),
    [
        pytest.param(*each, id=each[0])
        for each in documented.blocks("python")
        if each[0] not in ("library.md", "topics.md")
    ],
)
def test_the_python_of_a_page_runs(page, code, folder, capsys):
    before = set(folder.iterdir())
    exec(code, {})
    assert capsys.readouterr().out or set(folder.iterdir()) - before
