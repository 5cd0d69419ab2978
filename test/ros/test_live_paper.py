"""The paper's scene through the real nodes."""

from pathlib import Path

import pytest
from bench import Recording

from pmb_tracking import load_rig, read_scans, track_scans
from pmb_tracking.sim import EPOCH

PRESET = Path(__file__).parents[2] / "config" / "printed.yaml"
SENSORS = ("sensor_1", "sensor_2")


def play(system, scene, arguments, end):
    system.start("fusion", *arguments)
    for name in SENSORS:
        system.tracker(name, *arguments)
    system.latch_mounts(scene)
    system.ready("fusion", *SENSORS)
    system.play(scene.messages(end=end))


def test_the_paper_model_tracks_both_vehicles(system, tmp_path):
    scene = Recording("paper", tmp_path)
    play(system, scene, ("-p", "model:=paper"), end=50)
    scores = scene.score(system.track_lists(), end=50)
    assert scores.wanted > 170 and scores.recall >= 0.9


def test_the_printed_preset_gives_the_track_that_it_gives_from_a_bag(system, tmp_path):
    """With no feedback, since the printed centre depends for good on which early feedback comes in time."""
    scene, end = Recording("paper", tmp_path), 10
    rig = load_rig(PRESET).overridden({"feedback": False})
    scans = [scan for scan in read_scans(scene.bag, rig=rig) if scan.stamp < EPOCH + end]
    *_, expected = track_scans(scans, rig=rig)
    (wanted,) = expected.tracks

    play(system, scene, ("--params-file", str(PRESET), "-p", "feedback:=false"), end)

    def agrees():
        tracks = system.track_lists()[-1].tracks
        found = [value for track in tracks for value in (track.x, track.y, track.vx, track.vy)]
        return found == pytest.approx([wanted.x, wanted.y, wanted.vx, wanted.vy], abs=0.01)

    system.wait(agrees, "the fusion of both last scans")
    scores = scene.score(system.track_lists(), end=end)
    assert scores.wanted > 15 and scores.recall >= 0.7
