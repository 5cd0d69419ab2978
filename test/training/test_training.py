"""The script that fits the shape likelihood runs, repeats itself, and makes what the tracker reads."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from pmb_tracking.tracking.road.shape_likelihood import WEIGHTS
from training.examples import examples_of


def test_a_seed_gives_the_same_examples_every_time():
    first, second = examples_of(3), examples_of(3)
    assert len(first["cloud"]) == len(second["cloud"]) > 0
    for ours, theirs in zip(first["cloud"] + first["planar"], second["cloud"] + second["planar"]):
        assert np.array_equal(ours[0], theirs[0]) and np.array_equal(ours[1], theirs[1])
        assert np.isfinite(ours[0]).all()


def test_the_shipped_file_is_small_and_has_the_form_that_the_script_writes(tmp_path):
    command = [sys.executable, "-m", "training", "--places", "4", "--out", tmp_path / "new.npz"]
    result = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0 and "average precision" in result.stdout, result.stderr
    with np.load(WEIGHTS, allow_pickle=False) as shipped, np.load(tmp_path / "new.npz") as new:
        assert {name: new[name].shape for name in new} == {name: shipped[name].shape for name in shipped}
    assert WEIGHTS.stat().st_size < 200_000
