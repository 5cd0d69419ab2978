"""What a user's program or model may do, though the kernels take only float64 and plain indices."""

import copy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pmb_tracking import Tracker, TrackerSettings, VehicleModel, extract_tracks, register_model
from pmb_tracking.perception.front_end import FrontEnd
from pmb_tracking.sim import load_scene, simulate, street
from pmb_tracking.sim.recording import record
from pmb_tracking.tracking.targets import model_registry
from pmb_tracking.tracking.targets.cells import Cells

SCENE = load_scene(street(4, seed=1, duration=1, beams=16, resolution=0.5))
LOGGING_MODEL = """
from pmb_tracking import VehicleModel, register_model
log = open("log.txt", "w")
@register_model
class Logging(VehicleModel):
    name = "logging"
    def process_noise(self, dt):
        log.write("step\\n")
        return super().process_noise(dt)
"""


@pytest.fixture(scope="module")
def scans():
    return [scan for scan, _ in simulate(SCENE)]


def places(tracker, scans):
    posteriors = [tracker.process(scan) for scan in scans]
    return sorted((track.x, track.y) for track in extract_tracks(posteriors[-1]).tracks)


def test_a_model_may_give_single_precision(scans, monkeypatch):
    monkeypatch.setattr(model_registry, "_MODELS", dict(model_registry._MODELS))

    @register_model
    class Single(VehicleModel):
        name = "single"

        def predict(self, *arguments):
            return [part.astype(np.float32) for part in super().predict(*arguments)]

        def update(self, *arguments):
            return [part.astype(np.float32) for part in super().update(*arguments)]

    expected = places(Tracker("a"), scans)
    assert expected
    np.testing.assert_allclose(
        places(Tracker("a", TrackerSettings(model="single")), scans), expected, atol=0.1
    )


@pytest.mark.parametrize("kind", ["mask", "slice", "from the end"])
def test_cells_are_selected_as_an_arrays_rows_are(scans, kind):
    cells = Cells.clusters(FrontEnd(TrackerSettings()).observe(scans[0]))
    which = {"mask": np.arange(len(cells)) % 3 == 1, "slice": slice(1, 3), "from the end": np.array([-1])}[
        kind
    ]
    chosen = cells[which]
    assert len(chosen)
    np.testing.assert_array_equal(chosen.centroid, cells.centroid[which])


def test_a_tracker_copied_before_it_starts_to_register_its_scans_goes_on_alike():
    every = [scan for scan, _ in simulate(load_scene({"base": "junction_2d", "duration": 1}))]
    unplaced = [replace(scan, pose=np.eye(4)) for scan in every if scan.sensor == every[0].sensor]
    places(tracker := Tracker("a"), unplaced[:1])
    twin = copy.deepcopy(tracker)
    assert places(twin, unplaced[1:]) == places(tracker, unplaced[1:]) != []


def test_a_file_that_a_model_leaves_open_is_written_when_the_command_ends(tmp_path):
    record(SCENE, simulate(SCENE), tmp_path / "bag")
    (tmp_path / "my_model.py").write_text(LOGGING_MODEL)
    program = "import my_model; from pmb_tracking.cli import main; main()"
    command = [sys.executable, "-c", program, "track", "bag", "--out", "t.jsonl", "--set", "model=logging"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "log.txt").read_text().count("step") >= 9
