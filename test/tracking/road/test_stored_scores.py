"""Small scenes are held to stored scores. Run this file as a script to store today's."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pmb_tracking import track_scans
from pmb_tracking.evaluation import score
from pmb_tracking.sim import load_scene, simulate, street

STORED = Path(__file__).with_name("stored_scores.json")
BUSY = {"duration": 4, "resolution": 0.4, "people": 10, "riders": 4, "furniture": 20}
SCENES = {
    "junction": {"base": "junction", "duration": 4},
    "planar junction": {"base": "junction_2d", "duration": 4},
    "drive": {"base": "drive", "duration": 4},
    "drive in sweeps": {"base": "drive", "duration": 4},
    "street from a pole": street(15, seed=1, beams=64, **BUSY),
    "street from a low mount": street(15, seed=2, beams=32, height=2.0, **BUSY),
}
# Another CPU's rounding changes which scan confirms a faint car, so each figure is a mean over seeds.
SEEDS = (1, 2, 3)
# By how much it may be worse than the stored mean of the same seeds. The sign says which way that is.
SLACK = {
    "hota": -0.015,
    "recall_moving": -0.02,
    "recall_parked": -0.03,
    "recall_two_wheelers": -0.04,
    "recall_people": -0.04,
    "class_right": -0.02,
    "false": 0.2,
    "centre_m": 0.03,
    "speed_mps": 0.06,
}


def figures(name):
    scene = load_scene(SCENES[name])
    if name == "drive":  # as data sets have it, with no point times and no skew
        scene = replace(scene, lidars=[replace(lidar, sweep_time=0.0) for lidar in scene.lidars])
    runs = (zip(*simulate(scene, seed=seed)) for seed in SEEDS)
    scores = [score(track_scans(scans), truth) for scans, truth in runs]
    means = {key: float(np.mean([getattr(each, key) for each in scores])) for key in SLACK}
    return {key: round(mean, 3) for key, mean in means.items() if not math.isnan(mean)}


@pytest.mark.parametrize("name", SCENES)
def test_no_figure_is_worse_than_the_stored_one(name):
    stored, found = json.loads(STORED.read_text("utf-8"))[name], figures(name)
    assert found.keys() == stored.keys()
    assert {
        key: (stored[key], found[key]) for key in stored if (found[key] - stored[key]) / SLACK[key] > 1
    } == {}


if __name__ == "__main__":
    STORED.write_text(json.dumps({name: figures(name) for name in SCENES}, indent=2) + "\n", "utf-8")
